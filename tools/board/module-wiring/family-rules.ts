import type { McuFacts, PinRole } from "../../../boards/mcu/mcu-facts.ts";
import type { Board, Leds } from "../../../emulator/board/board.ts";
import { invalidField } from "../../../emulator/board/invalid-field.ts";

/** What the module firmware asks of a board because of how it works on one family of MCUs. */
export interface FamilyRules {
  /** The most bytes of one picture. Two pictures, the wire's bytes and the map must fit beside the receive ring. */
  maxFrameBytes(mcu: McuFacts): number;
  /** UART pins that Espruino does not offer, but that the firmware reaches through the registers. */
  readonly extraUartRoles?: readonly PinRole[];
  /** Words for the pins that can be SDA. Without them, a message lists the pins. */
  readonly sdaPins?: string;
  /** Throws a `wiringError` if the UART `unit` cannot make the field port's rate. */
  checkBaud?(board: Board, unit: number): void;
  /** Throws a `wiringError` if the MCU's peripherals cannot drive the LED chain as it is wired. */
  checkLeds(leds: Leds, board: Board): void;
}

/** `problem` completes "the module firmware ...". */
export function wiringError(field: string, problem: string): Error {
  return invalidField(field, `the module firmware ${problem}.`);
}

export const pinOf = (board: Board, net: string): string => board.mcu.pins[board.pins[net]];

/** As in "D0, D4 or D8", in the MCU's order and without those that a board file cannot use. */
export function listPins({ mcu }: Board, pins: readonly string[]): string {
  const usable = mcu.pins.filter((pin) => pins.includes(pin) && !mcu.reservedPins.includes(pin));
  return new Intl.ListFormat("en-GB", { type: "disjunction" }).format(usable);
}
