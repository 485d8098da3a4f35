import type { McuFacts } from "../../boards/mcu/mcu-facts.ts";
import type { Circuit } from "../core/circuit.ts";
import type { CodeCache } from "../core/code-cache.ts";
import type { Net } from "../core/net.ts";
import type { Program } from "../core/origin.ts";
import type { Corner } from "./corner.ts";
import type { Costs } from "./costs.ts";
import type { Debugging } from "./debugging.ts";
import type { Flash } from "./flash.ts";
import type { Mcu } from "./mcu.ts";
import type { CodeObserver } from "./observer.ts";

/** An image of Espruino that the user has named. */
export interface InterpreterFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export interface McuOptions {
  readonly facts: McuFacts;
  readonly flash: Flash;
  /** A computer is on the USB cable, with the console open. */
  readonly usb: boolean;
  readonly seed: number;
  readonly corner: Corner;
  /** For the fitter: what the fast engine charges, in place of the corner's own costs. */
  readonly costs?: Costs;
  /** When the board runs text that is one of these, errors use its name and source map. */
  readonly programs: readonly Program[];
  /** For the fast engine, which reads the glyphs of the built-in fonts from it. */
  readonly interpreterFile?: () => InterpreterFile;
  /** Keeps instrumented code between runs. */
  readonly cache?: CodeCache;
  /** For coverage and profiles, which only the fast engine can give. */
  readonly observers?: readonly CodeObserver[];
  /** For a process that a debugger is attached to. Only the fast engine heeds it. */
  readonly debugging?: Debugging;
}

/** Makes the MCU. `pins` holds the net on each of `options.facts.pins`. */
export type Engine = (circuit: Circuit, pins: Net[], options: McuOptions) => Mcu;
