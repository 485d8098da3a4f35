// Checks that the module firmware can run on a board. These are the rules that hold on every MCU.
import type { PinRole } from "../../boards/mcu/mcu-facts.ts";
import type { Board, Leds } from "../../emulator/board/board.ts";
import { invalidField } from "../../emulator/board/invalid-field.ts";
import { MAX_CHIPS } from "../../firmware/link/settings-layout.ts";
import * as families from "./module-wiring/families.ts";
import { type FamilyRules, listPins, pinOf, wiringError } from "./module-wiring/family-rules.ts";

const RULES_BY_FAMILY: Readonly<Record<string, FamilyRules | undefined>> = families;

function checkSize(leds: Leds, maxFrameBytes: number): void {
  if (leds.chips > MAX_CHIPS) {
    throw wiringError("leds.chips", `drives at most ${MAX_CHIPS} chips, not ${leds.chips}`);
  }
  const limit = `has memory for ${maxFrameBytes} outputs`;
  const wireBytes = leds.chips * leds.outputs * leds.scanLines;
  if (wireBytes > maxFrameBytes) throw wiringError("leds.chips", `${limit}, not ${wireBytes}`);
  const pictureBytes = leds.channels.length;
  if (pictureBytes > maxFrameBytes) {
    throw wiringError("leds.layout", `${limit}, not a picture of ${pictureBytes} bytes`);
  }
}

/** The units of a peripheral for which `net` can be `signal`. There are none for a net that the board lacks. */
function unitsFor(board: Board, net: string, roles: readonly PinRole[], signal: string): number[] {
  const pin = pinOf(board, net);
  const matching = roles.filter((role) => role.pin === pin && role.signal === signal);
  return matching.map(({ unit }) => unit);
}

/** Lists the pins that can be `signal`: of any unit, or of one of `units`. */
function pinsFor(board: Board, roles: readonly PinRole[], signal: string, units?: readonly number[]): string {
  const matching = roles.filter((role) => role.signal === signal && (units?.includes(role.unit) ?? true));
  const pins = matching.map(({ pin }) => pin);
  return listPins(board, pins);
}

function checkFieldPort(board: Board, rules: FamilyRules): void {
  const roles = [...board.mcu.roles.uart, ...(rules.extraUartRoles ?? [])];
  const txUnits = unitsFor(board, "TX", roles, "tx");
  const rxUnits = unitsFor(board, "RX", roles, "rx");
  if (txUnits.length === 0) {
    throw wiringError("pins.TX", `needs a UART's TX pin: ${pinsFor(board, roles, "tx")}`);
  }
  const unit = rxUnits.find((each) => txUnits.includes(each));
  if (unit === undefined) {
    throw wiringError("pins.RX", `needs an RX pin of the same UART as TX: ${pinsFor(board, roles, "rx", txUnits)}`);
  }
  rules.checkBaud?.(board, unit);
}

function checkI2c(board: Board, rules: FamilyRules): void {
  const roles = board.mcu.roles.i2c;
  const sdaUnits = unitsFor(board, "SDA", roles, "sda");
  const sclUnits = unitsFor(board, "SCL", roles, "scl");
  if (sdaUnits.length === 0) {
    throw wiringError("pins.SDA", `needs a hardware I2C's SDA pin: ${rules.sdaPins ?? pinsFor(board, roles, "sda")}`);
  }
  if (!sclUnits.some((unit) => sdaUnits.includes(unit))) {
    throw wiringError("pins.SCL", `needs an SCL pin of the same I2C as SDA: ${pinsFor(board, roles, "scl", sdaUnits)}`);
  }
}

function check(board: Board): void {
  const { leds, mcu } = board;
  if (!leds) {
    throw invalidField("leds", "the module firmware needs LEDs. Name your own entry, or another board.");
  }
  const rules = RULES_BY_FAMILY[mcu.family];
  if (!rules) throw wiringError("mcu", `does not run on the ${mcu.title}`);
  checkSize(leds, rules.maxFrameBytes(mcu));
  checkFieldPort(board, rules);
  if (board.eeprom || board.panel) checkI2c(board, rules);
  rules.checkLeds(leds, board);
}

/** Refuses a board that the module firmware cannot run on. Other firmware may well run on it. */
export function checkModuleWiring(board: Board): void {
  try {
    check(board);
  } catch (error) {
    if (error instanceof Error) error.message = `Board ${board.name}: ${error.message}`;
    throw error;
  }
}
