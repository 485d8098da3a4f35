import { fileURLToPath } from "node:url";
import type { BoardFile, WallFile } from "../../boards/board-file.ts";
import type { Board } from "../../emulator/board/board.ts";
import { layOutNewModules, type Wall } from "../../emulator/board/wall.ts";
import { BusSimulation } from "../../emulator/bus-simulation.ts";
import type { Chip, Circuit } from "../../emulator/core/circuit.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Program } from "../../emulator/core/origin.ts";
import type { Corner } from "../../emulator/mcu/corner.ts";
import { Flash } from "../../emulator/mcu/flash.ts";
import { Simulation, type SimulationOptions } from "../../emulator/simulation.ts";
import { LAST_ADDRESS } from "../../firmware/link/settings-layout.ts";
import { loadBoard } from "../board/load.ts";
import { loadWall } from "../board/load-wall.ts";
import { ledsOf } from "../board/pixels.ts";
import { programLayout } from "../device/flash/layout.ts";
import { storeFiles } from "../device/flash/store.ts";
import { imageRules } from "../eeprom/image-rules.ts";
import { readEepromImage } from "../eeprom/read-image.ts";
import { debuggingOf, isInspected } from "../run/inspect/inspector.ts";
import { openInterpreterFile } from "../run/interpreter-file.ts";
import { wallMembers } from "../run/wall-boot.ts";
import { CACHE } from "../support/cache.ts";
import { checkOptionNames, checkRange } from "../support/check-arguments.ts";
import { build } from "../transpiler/build.ts";
import { coverageObservers } from "./coverage.ts";
import { TestBoard } from "./test-board.ts";
import { TestWall } from "./test-wall.ts";

/** With none of `entry`, `source`, `bundle` and `flash`, the module firmware boots. Paths are from the working folder. */
export interface BootOptions {
  /** A .ts or .js file to build. */
  readonly entry?: string | URL;
  /** TypeScript to build, as if it were the file `inline.ts` in the working folder. */
  readonly source?: string;
  /** Espruino code, run as it is. */
  readonly bundle?: string;
  /** A copy of this flash is what the board starts with: another board's `flash`. */
  readonly flash?: Uint8Array;
  /** A built-in board's name, a board file's path, or its contents. Default "sign-16x16". */
  readonly board?: string | URL | BoardFile;
  /** What `VERSION` of `pinlight:board` holds. */
  readonly version?: string;
  /** More named exports for `pinlight:board`. */
  readonly constants?: Readonly<Record<string, unknown>>;
  /** The EEPROM's bytes, an image file, "ROM0" to "ROM3", or "none" for a missing chip. */
  readonly eeprom?: ArrayLike<number> | string | URL;
  /** Espruino's image, for the glyphs of its built-in fonts. Default: the variable ESPRUINO_IMAGE or ESPRUINO_UF2. */
  readonly image?: string | URL;
  /** Whether a computer is on the USB cable. Default true. */
  readonly usb?: boolean;
  readonly seed?: number;
  /** How fast the MCU is. Default "typical"; "best" gives the times of release 0.1.0. */
  readonly corner?: Corner;
  /** The slow reference mode, in which every edge is an event. */
  readonly edgeByEdge?: boolean;
  /** Makes more chips and wires them to the board's nets, before it is powered. */
  readonly chips?: (circuit: Circuit) => readonly Chip[];
}

const EEPROM_BYTES = 256;
const OPTION_NAMES: readonly string[] = [
  "entry",
  "source",
  "bundle",
  "flash",
  "board",
  "version",
  "constants",
  "eeprom",
  "image",
  "usb",
  "seed",
  "corner",
  "edgeByEdge",
  "chips",
] satisfies (keyof BootOptions)[];

const pathOf = <T>(value: T | URL): T | string => (value instanceof URL ? fileURLToPath(value) : value);

function eepromImage(eeprom: BootOptions["eeprom"]): Uint8Array | null | undefined {
  const given = pathOf(eeprom);
  if (given === undefined) return undefined;
  if (typeof given === "string") return given === "none" ? null : readEepromImage(given);
  if (given.length <= EEPROM_BYTES) return Uint8Array.from(given);
  throw new InputError(`The EEPROM holds ${EEPROM_BYTES} bytes, but ${given.length} were given.`);
}

async function programOf(options: BootOptions, board: Board): Promise<Program | undefined> {
  const { entry, source, bundle, flash, version, constants } = options;
  const given = [entry, source, bundle].filter((firmware) => firmware !== undefined).length;
  if (given > 1) throw new InputError("Give only one of entry, source and bundle.");
  if (given === 0 && flash) return undefined;
  // Espruino's strings are bytes.
  if (bundle !== undefined) return { name: "bundle.js", code: Buffer.from(bundle).toString("latin1") };
  const path = source === undefined ? pathOf(entry) : "inline.ts";
  return build({ entry: path, source, board, version, constants });
}

async function prepare(options: BootOptions, board: Board): Promise<SimulationOptions & { flash: Flash }> {
  const { usb, seed, corner, edgeByEdge } = options;
  const flashBytes = new Flash(board.mcu).bytes.length;
  if (options.flash && options.flash.length !== flashBytes) {
    throw new InputError(`A board's flash has ${flashBytes} bytes, but ${options.flash.length} were given.`);
  }
  const eeprom = eepromImage(options.eeprom);
  const interpreterFile = openInterpreterFile(pathOf(options.image));
  const program = await programOf(options, board);
  const flash = new Flash(board.mcu, options.flash);
  if (program) storeFiles(flash, programLayout(program.code, board.mcu));
  const programs = program ? [program] : [];
  return {
    board,
    eeprom,
    imageRules,
    flash,
    usb,
    seed,
    corner,
    edgeByEdge,
    programs,
    interpreterFile,
    cache: CACHE,
    observers: await coverageObservers(program),
    debugging: isInspected() ? await debuggingOf() : undefined,
  };
}

function addChips({ circuit }: Simulation, options: BootOptions): void {
  for (const chip of options.chips?.(circuit) ?? []) {
    if (!circuit.chips.includes(chip)) circuit.add(chip);
  }
}

/** Builds the firmware, puts it on a board and switches that on. No virtual time has passed yet. */
export async function boot(options: BootOptions = {}): Promise<TestBoard> {
  checkOptionNames("boot", options, OPTION_NAMES);
  const simulation = new Simulation(await prepare(options, await loadBoard(pathOf(options.board))));
  addChips(simulation, options);
  return new TestBoard(simulation);
}

/** Give either `wall`, or `modules` and any `board`. */
export interface WallOptions extends BootOptions {
  /** A wall file's path, or its contents. Each module has its address already. */
  readonly wall?: string | URL | WallFile;
  /** So many new modules on one bus, all at address 1. */
  readonly modules?: number;
}

async function wallOf({ wall, modules, board: name }: WallOptions): Promise<Wall> {
  if (wall !== undefined && modules === undefined && name === undefined) return loadWall(pathOf(wall));
  if (wall !== undefined || modules === undefined) throw new InputError("Give either wall, or modules and any board.");
  checkRange("modules", modules, 1, LAST_ADDRESS);
  const board = await loadBoard(pathOf(name));
  return layOutNewModules(board, ledsOf(board), modules);
}

/** As `boot`, for several modules that all get the same firmware. */
export async function bootWall(options: WallOptions): Promise<TestWall> {
  checkOptionNames("bootWall", options, [...OPTION_NAMES, "wall", "modules"]);
  const wall = await wallOf(options);
  const simulation = new BusSimulation(wallMembers(wall, await prepare(options, wall.board)));
  for (const board of simulation.boards) addChips(board, options);
  return new TestWall(wall, simulation);
}
