import type { Chip } from "../core/circuit.ts";
import type { SourceLine, StackFrame } from "../core/origin.ts";
import { formatTime, SECOND } from "../core/time.ts";
import type { Warning } from "../core/warnings.ts";

export interface FirmwareError {
  readonly message: string;
  readonly file?: string;
  readonly line?: number;
  /** Nanoseconds. */
  readonly at: number;
  /** The calls that led to it, innermost first. */
  readonly stack: StackFrame[];
}

/** Code that is cut short after running for longer than this counts as an endless loop. */
export const ENDLESS_AFTER = SECOND;

export function endlessLoop(ran: number): string {
  return `Endless loop? This code had been running for ${formatTime(ran)} when the run ended`;
}

/** The USB cable, as the computer at its other end sees it. */
export interface UsbConsole {
  /** Plugs the cable in and opens the port, or unplugs it. */
  connect(connected: boolean): void;
  /** Opens or closes the port, and leaves the cable in. A board sleeps only while the port is closed. */
  setPortOpen(open: boolean): void;
  write(bytes: Uint8Array): void;
  /** Makes the host keep what it writes until the console has a port. Just after a boot, that would miss the console. */
  waitsForConsole?: boolean;
  /** Every byte that the board sends: echo, prompt and all. */
  onData(listener: (bytes: Uint8Array) => void): void;
}

export interface McuStatistics {
  /** Bytes that a UART's full FIFO dropped. */
  readonly uartBytesLost: number;
  /** Starts after the first: power cuts, the watchdog and `E.reboot()`. */
  readonly reboots: number;
  /** `busy` is the share of the run in which code ran, with the idle loop's work to start it. */
  readonly cpu: { readonly busy: number };
  /** Variable blocks, where the engine can estimate them. */
  readonly memory?: { readonly used: number; readonly peak: number; readonly total: number };
}

/** For `McuStatistics.cpu`. */
export function cpuUse(busyTime: number, now: number): McuStatistics["cpu"] {
  return { busy: now > 0 ? Number((busyTime / now).toFixed(4)) : 0 };
}

/** What drives a pin. "gpio" is the firmware's own code, and "other" a peripheral that is not listed. */
export type PinFunction = "none" | "gpio" | "uart" | "i2c" | "spi" | "pwm" | "pio" | "other";

/** The microcontroller with its interpreter. It alone moves the clock; both engines implement it. */
export interface Mcu extends Chip {
  /** What the program printed, line by line, whether or not a host listened. */
  readonly console: readonly string[];
  readonly errors: readonly FirmwareError[];
  /** True once an error has ended the emulation for good. */
  readonly stopped: boolean;
  /** The code that was still running at the limit of `runUntil`: when it began, and where it was. */
  readonly abandoned?: { readonly since: number; readonly origin: SourceLine | undefined };
  readonly usb: UsbConsole;
  /**
   * Moves the clock to `time`, also while the power is off. JavaScript cannot be suspended, so a callback that is
   * running then goes on until it returns. If it has not returned by `limit`, the MCU stops there for good.
   */
  runUntil(time: number, limit: number): void;
  /** Called from an event: makes `runUntil` return as soon as no JavaScript is running. */
  pause(): void;
  /** May be called from an event, in the middle of a statement or a flash operation. */
  setPower(on: boolean): void;
  /** Calls `listener` with each line that the program prints. */
  onLine(listener: (line: string) => void): void;
  /** What drives the pin now. */
  functionOf(pin: number): PinFunction;
  /** Whether the program has read the pin, watched it or made it an input, where the engine can tell. */
  isUsedAsInput?(pin: number): boolean;
  statistics(): McuStatistics;
  /** Those of the circuit, and those that hold of the running program at present. */
  warnings(): Warning[];
}
