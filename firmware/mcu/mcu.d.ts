/**
 * All that the firmware needs of the MCU beyond Espruino's API. The build takes it from the index.ts in the folder of
 * the board's MCU family. Only those folders touch registers. The functions marked "native" are for native code to call.
 */
declare module "pinlight:mcu" {
  type ByteBus = import("../drivers/tlc5903.ts").ByteBus;
  type Refresh = import("../drivers/tlc5903.ts").Refresh;

  /** Names a family's exports, if they are all that is declared here. */
  export type Implementation<Exports extends typeof import("pinlight:mcu")> = Exports;

  /** Whether release 0.1.0 ran on this family, so that firmware may find itself on that release's loader. */
  export const WAS_IN_FIRST_RELEASE: boolean;

  /** Native. A count that wraps at 32 bits. It runs once the field port is open, in steps of up to 1024. */
  export function microseconds(): number;

  /** The lowest 26 bits of that count, for JavaScript. A native function would take 75 variable blocks. */
  export function shortMicroseconds(): number;

  /** Seconds since the program started, or since shortly before. `getTime` may go on through a reboot. */
  export function uptime(): number;

  // The field port

  export interface FieldUartOptions {
    readonly tx: number;
    readonly rx: number;
    /** An RS-485 driver's enable pin. */
    readonly direction?: number;
    readonly baud: number;
    /** The ring is to hold 2 to the power of this many bytes; 14 at most. */
    readonly ringBits: number;
    /** What will do on an MCU that is short of memory. */
    readonly leastRingBits: number;
    /** The most bytes that `send` takes at once; at least 20. */
    readonly sendBytes: number;
    /** The ring was moved: what it held is lost, and counting starts again at 0. */
    readonly onRestart: () => void;
  }

  export interface FieldUart {
    /** The byte at a position is `memory[ringStart + position % ring size]`. */
    readonly memory: Uint8Array;
    ringStart: number;
    /** Fewer than were asked for, on an MCU that is short of memory. */
    readonly ringBits: number;
    send(data: ByteData): void;
    /** False once other code has changed the UART, its pins or its DMA. */
    isIntact(): boolean;
  }

  /** Starts to receive into a FIFO of 32 bytes, which is quick to set up. */
  export function startReceiver(rx: number, direction: number | undefined, baud: number): void;
  /** Empties that FIFO. */
  export function readWaitingBytes(rx: number): string;
  /** Call it before other code runs: where DMA stands in for the FIFO, it must not outlive its array. */
  export function stopReceiver(rx: number): void;

  /** Starts to receive into a ring, with no help from the CPU. A program has only one. */
  export function openFieldUart(options: FieldUartOptions): FieldUart;
  /** A power of 2. */
  export const POSITIONS: number;
  /** Native. The position of the next byte to come, modulo POSITIONS. It takes the FieldUart's `memory`. */
  export function receivedCount(memory: Uint8Array): number;

  // The LED chain

  export interface RefreshPins {
    readonly GSCLK: number;
    readonly BLANK: number;
    readonly LATCH: number;
  }

  export interface ScanRefresh extends Refresh {
    /** Pulses LATCH in every cycle from now on, or ends that. */
    latchEveryCycle(on: boolean): void;
  }

  export interface RowScannerOptions {
    readonly lines: number;
    readonly bytesPerLine: number;
    /** As given to `startRefresh`. */
    readonly blankPeriods: number;
    /** DIN0 and ROW0 are each the first of consecutive pins. */
    readonly pins: Readonly<Record<"DIN0" | "DCLK" | "LATCH" | "RSEL" | "BLANK" | "ROW0" | "WDT", number>>;
  }

  export interface RowScanner {
    /** Takes over the bus and shifts in the first line. Start it while LATCH is still, then pulse LATCH once a line. */
    start(): void;
    stop(): void;
    /** Latches a brightness byte for each chip while the scan runs, which stays dark for one cycle. */
    writeBrightness(bytes: Uint8Array): void;
    /** One is scanned, and one is spare. Each holds line after line in the order of the wire, and a spare byte. */
    readonly buffers: readonly [Uint8Array, Uint8Array];
    /** For `awaitSpareBuffer` and `swapBuffers`. */
    readonly state: Int32Array;
  }

  /** Starts GSCLK and BLANK, dark. Each cycle is blanked for `blankPeriods` of GSCLK. */
  export function startRefresh(pins: RefreshPins, blankPeriods: number): ScanRefresh;
  /** Starts a square wave for WDT. */
  export function startScanSignal(pin: number): void;
  /** The fastest bus that the MCU has. `dataPins` are DIN0 to DIN7. */
  export function openByteBus(dataPins: ArrayLike<number>, clockPin: number): ByteBus;
  /** Readies the pins for `shiftBytes`, and gives the bus that takes least code. */
  export function prepareByteBus(dataPins: readonly number[], clockPin: number): ByteBus;
  /** Native. Clocks the first `count` bytes out on the fastest bus, and returns once they are out. */
  export function shiftBytes(bytes: Uint8Array, count: number, dataPins: Uint8Array, clockPin: number): void;
  /** Native. Pulses LATCH in the refresh's next blanking. */
  export function pulseLatch(latchPin: number): void;
  export function openRowScanner(options: RowScannerOptions): RowScanner;
  /** Native. Waits until the scan has left the spare buffer, and gives that buffer's index. */
  export function awaitSpareBuffer(state: Int32Array): number;
  /** Native. Scans the spare buffer, from the next line 0 on. */
  export function swapBuffers(state: Int32Array): void;
  /** `pause` runs before arrays move and before the program ends; `resume` runs after they have moved, if they can. */
  export function guardDma(pause: () => void, resume: () => void): void;

  // Pins

  /** Reads a pin without taking it from the peripheral that drives it. */
  export function isPinHigh(pin: number): boolean;
  /** The hardware I2C that can have this pin as its SDA. */
  export function i2cOnPin(sda: number): import("../drivers/eeprom-24c02.ts").EepromOptions["i2c"];

  // Resets

  /** The longest time that the firmware gives `E.enableWatchdog`. */
  export const LONGEST_WATCHDOG_SECONDS: number;
  /** Keeps the watchdog from firing while Espruino works, even after `reset()`. */
  export function stopWatchdog(): void;
  /** Unlike `E.reboot`, it runs no more JavaScript first. */
  export function rebootAtOnce(): void;
  /** Why the MCU last started. The reset pin counts as "power". */
  export function resetReason(): "power" | "reboot" | "watchdog";
  /** There are four such words. They outlive a reboot, a power cut clears them, and writing them wears nothing. */
  export function readRetainedWord(index: number): number;
  export function writeRetainedWord(index: number, value: number): void;
}
