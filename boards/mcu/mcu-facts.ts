/** One signal of one of the MCU's peripherals, and a pin that can carry it. */
export interface PinRole {
  /** Which instance of the peripheral, from 0: unit 0 of `uart` is Espruino's Serial1. */
  readonly unit: number;
  /** "tx", "rx", "ck"; "sda", "scl"; "sck", "mosi", "miso"; or a PWM unit's channel. */
  readonly signal: string;
  readonly pin: string;
  /** What selects this role on the pin, on an MCU where that differs from role to role. */
  readonly alternateFunction?: number;
}

/** Neighbouring sectors of one size. A sector, `eraseBytes` long, is the least that can be erased. */
export interface FlashArea {
  readonly address: number;
  readonly bytes: number;
  readonly eraseBytes: number;
}

/** How the loader and the settings use the flash. Each names a folder in firmware/flash/. */
export type FlashLayoutName = "two-slots" | "large-sector" | "small-sectors";

/** What the build and the emulator need to know of an MCU with Espruino on it. */
export interface McuFacts {
  /** As a board file's `mcu` gives it. */
  readonly name: string;
  /** Names the folder in firmware/mcu/ that `pinlight:mcu` stands for. */
  readonly family: string;
  /** The board, as messages call it. */
  readonly title: string;
  /** The same without its maker, as in "a pin of the Pico". */
  readonly shortTitle: string;
  /** What `process.env.BOARD` holds. */
  readonly espruinoBoard: string;
  readonly espruinoVersion: string;
  readonly espruinoCommit: string;
  /** The libraries that this build's `require` finds. */
  readonly espruinoModules: readonly string[];
  /** The fonts that its `Graphics` has built in. */
  readonly espruinoFonts: readonly ("4x6" | "6x8" | "Vector")[];
  /** Its globals beyond the pins and those that every build has. `E.name` is a member of `E`. */
  readonly espruinoGlobals: readonly string[];
  /** True if it compiles a function that begins with "jit". */
  readonly hasJit: boolean;
  /** False if its arithmetic gives Infinity in place of NaN, and has no subnormal numbers. */
  readonly hasStandardFloats: boolean;
  /** True if it saves flash by working out sines and arc tangents from short series. */
  readonly hasRoughTrigonometry: boolean;
  /** If it can sleep through a timer's time: a pin that takes no notice of writes. Software PWM there wakes it up. */
  readonly wakeUpPin?: string;
  /** Espruino's name for each pin. A pin's number is its place in this list. */
  readonly pins: readonly string[];
  /** Pins that the board itself uses, and that a board file therefore cannot. */
  readonly reservedPins: readonly string[];
  /** Espruino's other globals for a pin, such as LED1, each with the pin's name. */
  readonly pinAliases: Readonly<Record<string, string>>;
  /** Where Serial1 is after a boot, and so where the field port is on a board that names no TX and RX. */
  readonly serial1Pins: { readonly tx: string; readonly rx: string };
  /** What a board file may write in place of the letter of a pin's name, each with that letter. */
  readonly pinPrefixes: Readonly<Record<string, string>>;
  /** The processor's clock, as Espruino sets it up. */
  readonly clockHertz: number;
  /** The longest that its watchdog can be made to wait. */
  readonly longestWatchdogSeconds: number;
  readonly variableBlocks: number;
  readonly ramBytes: number;
  /** All of the flash, with the interpreter's own part. */
  readonly flash: { readonly address: number; readonly bytes: number };
  /** The flash that holds Espruino's Storage. `programBytes` is what the flash programs in one step. */
  readonly storage: FlashArea & { readonly programBytes: number };
  /** The flash outside Storage that firmware may use. */
  readonly freeFlash: readonly FlashArea[];
  readonly flashLayout: FlashLayoutName;
  readonly roles: Readonly<Record<"uart" | "i2c" | "spi" | "pwm", readonly PinRole[]>>;
}
