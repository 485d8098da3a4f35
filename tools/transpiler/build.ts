import { join, resolve, sep } from "node:path";
import type { Board } from "../../emulator/board/board.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Program } from "../../emulator/core/origin.ts";
import { checkModuleWiring } from "../board/module-wiring.ts";
import {
  type AssetCost,
  type BuildWarning,
  type BundlerResult,
  cachedResult,
} from "../support/bundler/cached-bundle.ts";
import { MODULE_LIBRARY } from "../support/bundler/pinlight-imports.ts";
import { displayPath, isScript, MAX_SOURCE_BYTES } from "../support/bundler/source-files.ts";
import { PACKAGE_ROOT } from "../support/files/package-root.ts";
import { readInput } from "../support/files/read.ts";
import { constantsOf } from "./board-module/source.ts";
import { printWarnings } from "./print-warnings.ts";
import { roomForBundle } from "./room.ts";

export const MODULE_FIRMWARE: string = join(PACKAGE_ROOT, "firmware", "main.ts");

export interface BuildOptions {
  /** A .ts or .js file. Default: the module firmware. */
  readonly entry?: string;
  /** Text that stands for the entry, which then need not exist. */
  readonly source?: string;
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
  /** `build` has already printed these on stderr. */
  readonly warnings: readonly BuildWarning[];
  /** The pictures and fonts in it, the largest first. */
  readonly assets: readonly AssetCost[];
}

/**
 * Maps and warnings name their files relative to the working directory. For pinlight's own firmware, seen from
 * outside the package, only the way to the package matters. So many directories can share one build of it.
 */
function pointOfView(entry: string, source: string | undefined): string {
  const isOwnFirmware = source === undefined && resolve(entry).startsWith(join(PACKAGE_ROOT, "firmware", sep));
  const isInPackage = join(process.cwd(), sep).startsWith(join(PACKAGE_ROOT, sep));
  return isOwnFirmware && !isInPackage ? `to ${displayPath(PACKAGE_ROOT)}` : `in ${process.cwd()}`;
}

/** Rollup and Babel are loaded only here, so that a cached build is quick. */
async function buildAfresh(entry: string, options: BuildOptions): Promise<BundlerResult> {
  const [{ runRollup }, { pinlight }] = await Promise.all([
    import("../support/bundler/run-rollup.ts"),
    import("./rollup-plugin.ts"),
  ]);
  return runRollup({ entry, source: options.source, plugins: pinlight(options) });
}

/** Turns firmware sources into one file that Espruino runs. Throws an InputError for what it refuses. */
export async function build(options: BuildOptions): Promise<Bundle> {
  const { entry = MODULE_FIRMWARE, source, board } = options;
  if (source === undefined) {
    if (resolve(entry) === MODULE_FIRMWARE) checkModuleWiring(board);
    // A file that is missing or too large gets a clearer message here than from Rollup.
    readInput(entry, "entry", MAX_SOURCE_BYTES);
  }
  if (!isScript(entry)) throw new InputError(`The entry ${entry} is not a .ts or .js file.`);
  const room = roomForBundle(board);
  const constants = constantsOf(board, options.version, options.constants);
  const key = [
    "firmware",
    pointOfView(entry, source),
    resolve(entry),
    source,
    board.mcu.espruinoBoard,
    room,
    constants,
    // Behind a panel, a picture is scaled in another way.
    Boolean(board.panel),
  ];
  const result = await cachedResult(key, () => buildAfresh(entry, options));
  // A cached bundle has not passed the plugin's own check with this board.
  if (result.files.includes(MODULE_LIBRARY)) checkModuleWiring(board);
  printWarnings(result);
  const { name, code, map, files, warnings, assets } = result;
  return { name, code, map, files, warnings, assets, size: code.length, room };
}
