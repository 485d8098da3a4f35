// From a command's options to all that a simulation needs to start.
import type { Board } from "../../emulator/board/board.ts";
import type { Corner } from "../../emulator/mcu/corner.ts";
import { Flash } from "../../emulator/mcu/flash.ts";
import type { SimulationOptions } from "../../emulator/simulation.ts";
import { loadBoard } from "../board/load.ts";
import { checkOneFirmware, type FirmwareChoice, type LoadedProgram, loadProgram } from "../device/flash/firmware.ts";
import { programLayout } from "../device/flash/layout.ts";
import { holdsProgram, storeFiles } from "../device/flash/store.ts";
import { CACHE } from "../support/cache.ts";
import { type EngineOptions, loadEngine } from "./engine.ts";
import { openInterpreterFile } from "./interpreter-file.ts";

/** With no `entry`, `bundle` or `blank`, the flash's own program boots, or else `defaultEntry`. */
export interface EmulationOptions extends FirmwareChoice, EngineOptions {
  /** Default: the module firmware. */
  readonly defaultEntry?: string;
  /** Put no firmware on the board. */
  readonly blank?: boolean;
  /** An image file, ROM0 to ROM3, or "none". */
  readonly eeprom?: string;
  /** A file that is the MCU's flash. */
  readonly flash?: string;
  /** An image of Espruino, for the glyphs of its built-in fonts. */
  readonly image?: string;
  readonly usb?: boolean;
  readonly seed?: number;
  readonly corner?: Corner;
  readonly edgeByEdge?: boolean;
}

export interface PreparedBoot extends SimulationOptions {
  readonly flash: Flash;
  /** The files that the program was made from. */
  readonly sources: readonly string[];
  /** For the user to read: what the flash file has lost to the new program. */
  readonly notes: readonly string[];
}

async function readEeprom(eeprom: string | undefined): Promise<Uint8Array | null | undefined> {
  if (eeprom === undefined) return undefined;
  if (eeprom === "none") return null;
  const { readEepromImage } = await import("../eeprom/read-image.ts");
  return readEepromImage(eeprom);
}

async function openFlash(path: string | undefined, { mcu }: Board): Promise<Flash> {
  if (!path) return new Flash(mcu);
  const { openFlashFile } = await import("../support/files/flash-file.ts");
  return openFlashFile(path, mcu);
}

/** Reads and builds all that a board needs to start, and gives its flash the program. */
export async function prepareBoot(options: EmulationOptions): Promise<PreparedBoot> {
  const { entry, bundle, blank, usb, seed, corner, edgeByEdge } = options;
  checkOneFirmware(options);
  const board = await loadBoard(options.board);
  const eeprom = await readEeprom(options.eeprom);
  const engine = await loadEngine(options);
  const interpreterFile = openInterpreterFile(options.image ?? options.uf2);
  // The flash file is touched only once the firmware is known to be good.
  let program: LoadedProgram | undefined;
  if (entry || bundle) program = await loadProgram(options, board);
  const flash = await openFlash(options.flash, board);
  const getsDefault = !program && !blank && !holdsProgram(flash);
  if (getsDefault) program = await loadProgram({ ...options, entry: options.defaultEntry }, board);

  const notes = program ? storeFiles(flash, programLayout(program.code, board.mcu)) : [];
  const programs = program ? [program] : [];
  return {
    board,
    eeprom,
    imageRules: board.panel && (await import("../eeprom/image-rules.ts")).imageRules,
    flash,
    usb,
    seed,
    corner,
    edgeByEdge,
    engine,
    interpreterFile,
    cache: CACHE,
    programs,
    sources: program?.files ?? [],
    notes,
  };
}
