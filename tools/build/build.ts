import { join } from "node:path";
import type { Board } from "../../emulator/board/board.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Program } from "../../emulator/mcu/mcu.ts";
import { PACKAGE_ROOT } from "../files/package-root.ts";

export const MODULE_FIRMWARE: string = join(PACKAGE_ROOT, "firmware", "main.ts");

/** The Pico's 256 KiB of Storage, less the header of the one file that holds the bundle. */
const ROOM_BYTES = 256 * 1024 - 32;

export interface BuildOptions {
  /** A .ts or .js file. Default: the module firmware. */
  readonly entry?: string;
  readonly board: Board;
  /** What `VERSION` of `pinlight:board` holds. Default "0.0.0". */
  readonly version?: string;
  /** More named exports for `pinlight:board`. All values are JSON. */
  readonly constants?: Readonly<Record<string, unknown>>;
}

export interface Bundle extends Program {
  readonly map: string;
  /** Bytes of code. */
  readonly size: number;
  /** The most bytes of code that the board can store. */
  readonly room: number;
  /** The absolute path of every source file that was read. */
  readonly files: readonly string[];
}

/** Turns firmware sources into one file that Espruino runs. Throws an InputError for whatever the build refuses. */
export async function build(options: BuildOptions): Promise<Bundle> {
  const entry = options.entry ?? MODULE_FIRMWARE;
  const { bundle } = await import("./bundle.ts");
  const built = await bundle(entry, options);
  const size = built.code.length;
  if (size > ROOM_BYTES) {
    throw new InputError(
      `The bundle is ${size} bytes, but the Storage of board ${options.board.name} has room for ${ROOM_BYTES}. ` +
        "Remove code or data.",
    );
  }
  return { ...built, size, room: ROOM_BYTES };
}
