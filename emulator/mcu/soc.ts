// All that the interpreter knows of the hardware. Espruino makes the same cut in jshardware.h, which each of its
// ports implements. A Soc (system on chip) is one family's peripherals together with that port's use of them.
// Pins are numbers: places in `McuFacts.pins`. Times are nanoseconds.

import type { McuFacts } from "../../boards/mcu/mcu-facts.ts";
import type { Circuit } from "../core/circuit.ts";
import type { Net } from "../core/net.ts";
import type { UartFormat } from "../core/uart.ts";
import type { Bit, Waveform } from "../core/waveform.ts";
import type { AccessSize, AddressSpace } from "./address-space.ts";
import type { Corner } from "./corner.ts";
import type { Costs } from "./costs.ts";
import type { PinFunction } from "./mcu.ts";
import type { Core } from "./thumb/core.ts";

/** An error that the port raises in the firmware, which can catch it. The message is Espruino's own. */
export class SocError extends Error {
  override readonly name: string = "SocError";

  constructor(
    message: string,
    readonly type: "Error" | "InternalError" = "Error",
  ) {
    super(message);
  }
}

export const PIN_MODES = [
  "analog",
  "input",
  "input_pullup",
  "input_pulldown",
  "output",
  "opendrain",
  "opendrain_pullup",
  "af_output",
  "af_opendrain",
] as const;
export type PinModeName = (typeof PIN_MODES)[number];

export interface PwmRequest {
  /** From 0 to 1. */
  readonly duty: number;
  /** Undefined for the port's default. */
  readonly hertz: number | undefined;
  /** The firmware has fixed the pin's mode with `pinMode`. */
  readonly keepsMode: boolean;
  /** Software PWM will do, if the hardware cannot. */
  readonly allowsSoftware: boolean;
}

export interface SocGpio {
  read(pin: number): Bit;
  /** Sets the output level, whatever the pin's mode. */
  write(pin: number, level: Bit): void;
  lastWritten(pin: number): Bit;
  setMode(pin: number, mode: PinModeName): void;
  /** What `getPinMode` gives. */
  modeOf(pin: number): PinModeName | undefined;
  /** What `reset()` and `load()` do to the modes. */
  resetModes(): void;
  functionOf(pin: number): PinFunction;
  /** True if `write` drives the pin both high and low. */
  isPushPull(pin: number): boolean;
  /** Stands for a run of writes to a push-pull pin. End it with `write`. */
  play(pin: number, waveform: Waveform): void;
  /** False if the pin needs an interrupt that one of the `watched` has. */
  canWatch(pin: number, watched: readonly number[]): boolean;
  /** Calls `listener` whenever `read` may have changed. Returns a function that ends it. */
  onEdge(pin: number, listener: () => void): () => void;
  /** False if the hardware cannot make that PWM on that pin. */
  startPwm(pin: number, request: PwmRequest): boolean;
}

/** One instance of a peripheral. */
export interface SocUnit {
  /** From 0, as in `McuFacts.roles`: unit 0 is Serial1, I2C1 or SPI1. */
  readonly unit: number;
}

export type UartFault = "framing" | "parity";

export interface UartSettings extends UartFormat {
  readonly tx?: number;
  readonly rx?: number;
  /** The clock of a synchronous port. */
  readonly ck?: number;
  /** Whether to pass framing and parity errors on. */
  readonly reportsFaults?: boolean;
}

/** What it receives goes to `SocHost.receive`: from `Soc.poll`, or from a clock event that stands for an interrupt. */
export interface SocUart extends SocUnit {
  readonly isOpen: boolean;
  /** Received bytes that never reached the interpreter, over all resets. */
  readonly bytesLost: number;
  setup(settings: UartSettings): void;
  unsetup(): void;
  /** Takes as long as the port makes the firmware wait. */
  send(bytes: Uint8Array): void;
  /** Waits until the interpreter's own buffer holds nothing more to send. */
  flush(): void;
}

export interface I2cSettings {
  readonly scl: number | undefined;
  readonly sda: number | undefined;
  readonly bitrate: number;
}

export interface I2cRequest {
  /** Seven bits. */
  readonly address: number;
  readonly reads: boolean;
  /** What to write, or where to put what is read. */
  readonly bytes: Uint8Array;
  /** False holds the bus, for a repeated START. */
  readonly stop: boolean;
}

export interface I2cController {
  setup(settings: I2cSettings): void;
  transfer(request: I2cRequest): void;
}

export interface SpiSettings {
  readonly sck?: number;
  readonly mosi?: number;
  readonly miso?: number;
  readonly baud: number;
  /** CPOL: the clock's level between bytes. */
  readonly clockIdle: Bit;
  /** CPHA: 1 if data is sampled on the second edge of each clock pulse. */
  readonly clockPhase: Bit;
  readonly lsbFirst: boolean;
  readonly bits: number;
}

export const DEFAULT_SPI_SETTINGS: SpiSettings = {
  baud: 100_000,
  clockIdle: 0,
  clockPhase: 0,
  lsbFirst: false,
  bits: 8,
};

export interface SpiController {
  setup(settings: SpiSettings): void;
  /** Sends one byte, and returns the one that came in meanwhile. */
  exchange(byte: number): number;
}

/** It ends a hang by calling `SocHost.restart`. */
export interface SocWatchdog {
  enable(milliseconds: number): void;
  kick(): void;
  /** Stands for being kicked all the time, until the next `kick`. */
  hold(): void;
  /** Back to its state after a reset, in which it never fires. */
  reset(): void;
  /** Restarts the chip now, for `E.reboot()`. */
  reboot(): void;
}

/** Memory and registers, as the processor reaches them. */
export interface MemoryBus {
  read(address: number, size: AccessSize): number;
  write(address: number, value: number, size: AccessSize): void;
  /** Brings the peripherals, and the memory that DMA fills, up to the present. */
  settle(): void;
}

export interface AddressRange {
  readonly address: number;
  readonly bytes: number;
}

/** The rules of `require("Flash")`. */
export interface SocFlash {
  /** The sector that holds `address`, anywhere in the flash. */
  sectorAt(address: number): AddressRange | undefined;
  freeAreas(): AddressRange[];
  /** Each throws a `SocError` where the port refuses. */
  checkErase(address: number): void;
  checkWrite(address: number, bytes: number): void;
  /** A write is split where it crosses a multiple of this. */
  readonly longestWrite: number;
  /** Keeps the processor while the flash erases a sector, or programs `units` of `programBytes` in a row. */
  waitFor(duration: number, units: number): void;
  /** What was programmed at `address` reads back otherwise. Throws a `SocError` if the port checks. */
  reportMismatch(address: number): void;
  /** False if a reset of the chip leaves an erase or a program half done. */
  readonly finishesInReset: boolean;
}

/** The clock that `getTime` reads, in seconds. */
export interface SocTime {
  readonly ticksPerSecond: number;
  /** The whole ticks of a span, rounded as the port does. */
  ticksIn(milliseconds: number): number;
  /** What it reads at a boot. `runningOn` is what it would read if nothing had stopped it. */
  atBoot(runningOn: number): number;
  /** What it reads after `setTime(seconds)`. */
  afterSetting(seconds: number): number;
}

export type ConsolePort = "USB" | "Serial1";

/** Where the port puts the console, unless the firmware has forced it. */
export interface SocConsole {
  /** After a boot the console is nowhere, and holds its output, until at least this time. Asked after `startUp`. */
  limboEndsAt(): number;
  /** False if the prompt that follows the boot code reaches nobody. */
  readonly sendsFirstPrompt: boolean;
  portAfterLimbo(): ConsolePort;
  /** Asked in each pass of the idle loop. `hostHasChanged`: since the last, a host has opened or closed the port. */
  portToMoveTo(isOnUsb: boolean, hostHasChanged: boolean): ConsolePort | undefined;
}

/** What differs between Espruino's builds, and matters only to the emulated interpreter. */
export interface SocTraits {
  /** The RAM that holds the variable blocks. */
  readonly variables: AddressRange;
  /** For `process.memory()`: where the stack and the interpreter's code end. */
  readonly ends: { readonly stack: number; readonly code: number };
  /** True if `E.getClock` and `E.setClock` do something. */
  readonly hasClockSettings: boolean;
  readonly inputBufferBytes: number;
  readonly outputBufferBytes: number;
  /** What the USB stack holds between two passes of the idle loop. */
  readonly usbBufferBytes: number;
  /** False if a sleep that ends at a set time goes on through all that the USB host asks. */
  readonly servesUsbAsleep: boolean;
  /** The share of the time of `reset()` and `load()` that passes before they let go of the pins. */
  readonly restartShareWithPins: number;
  /** The pins that start with their mode fixed, as if by `pinMode`. */
  readonly pinsWithFixedMode: readonly number[];
  /** The length of `getSerial()`, in words of 32 bits. */
  readonly serialNumberWords: number;
  /** Room for the pin writes that `digitalPulse` and software PWM schedule. */
  readonly timerTasks: number;
  /** After the boot code, Espruino sets each watch up again. True if that makes its pin an input again. */
  readonly renewsWatchedInputs: boolean;
  /** How long the interpreter waits for those writes before it gives up, in nanoseconds. */
  readonly longestTimerWait: number;
  /** False if only the idle loop frees the room of a write that has been made. */
  readonly freesTimerTasksAtOnce: boolean;
  /** `process.env.EXPTR`: the address of the interpreter's table of functions for native code. */
  readonly exportTable: number;
  /** `E.getAnalogVRef()`, in volts. */
  readonly analogReference: number;
  /** The error to report for the `bits` option of `SPI.setup`, where that crashes the board. */
  readonly spiBitsFault?: string;
}

export interface Soc {
  readonly costs: Costs;
  readonly traits: SocTraits;
  readonly gpio: SocGpio;
  readonly uarts: readonly SocUart[];
  readonly i2cs: readonly (I2cController & SocUnit)[];
  readonly spis: readonly (SpiController & SocUnit)[];
  readonly watchdog: SocWatchdog;
  readonly bus: MemoryBus;
  readonly flash: SocFlash;
  readonly console: SocConsole;
  readonly time: SocTime;
  /**
   * jshPinAnalog: the pin's voltage as a share of the reference, or what the port gives for a pin with no ADC channel.
   * `keepsMode`: the firmware has fixed the pin's mode with `pinMode`.
   */
  readAnalog(pin: number | undefined, keepsMode: boolean): number;
  /** A processor for native code, on this chip's bus and at its speed. */
  createCore(): Core;
  /** jshInit: what the image does to the hardware before any JavaScript runs. */
  startUp(): void;
  /** True if a button that is held at this boot keeps the saved code from running. */
  skipsSavedCode(): boolean;
  /** jshIdle: called in each pass of the idle loop. */
  poll(): void;
  /** jshSleep: when a sleep that begins now ends, if the first of so many timers is due at `dueAt` and nothing wakes it. */
  sleepEnd(dueAt: number, timerCount: number): number;
  /** With a host on USB the loop never sleeps. This is when its `poll` could next find something. */
  nextInputAt(): number;
  /** jshReset: `reset()` and `load()` close every UART and bus. */
  closePeripherals(): void;
  /** The chip goes into reset, and its pins let go. */
  reset(): void;
  /** Loses what outlives a reset but not a power cut. */
  powerOff(): void;
}

/** What a Soc may ask of the interpreter. */
export interface SocHost {
  /** Keeps the processor busy, while the rest of the board goes on. */
  spend(duration: number): void;
  /** An interrupt's handler has taken that long from the code that is running. */
  spendInInterrupt(duration: number): void;
  /** Prints an error that the firmware cannot catch. `advice` follows on lines of its own. */
  printError(message: string, advice: string): void;
  /** Fails the run and lets it go on, where a board does one thing or another by chance. */
  reportChance(message: string): void;
  /** Asks for a pass of the idle loop. */
  wake(): void;
  /** Resets the chip, in the middle of whatever runs. */
  restart(): void;
  /** The cable is in. */
  hasUsbPower(): boolean;
  /** The host has the port open. */
  isUsbConnected(): boolean;
  /** The watchdog is in its automatic mode. */
  kicksWatchdogWhenIdle(): boolean;
  /** A pulse or software PWM is under way, whose interrupts end any sleep. */
  hasTimerTasks(): boolean;
  /** The clock goes back to the start of its second, and every timer waits that much longer. */
  loseBegunSecond(): void;
  /** Espruino's own PWM ends when a pin's mode is set. */
  stopSoftwarePwm(pin: number): void;
  /** Puts what a UART received into the input queue, one character a byte. */
  receive(unit: number, text: string): void;
  receiveFault(unit: number, fault: UartFault): void;
}

export interface SocOptions {
  readonly facts: McuFacts;
  readonly corner: Corner;
  /** In place of the corner's own. */
  readonly costs?: Costs;
  readonly circuit: Circuit;
  /** By pin. */
  readonly nets: readonly Net[];
  /** The arrays and the flash that DMA and native code can reach. */
  readonly memory: AddressSpace;
  readonly host: SocHost;
  /** Gives 32 bits, from the seed. */
  readonly random: () => number;
}
