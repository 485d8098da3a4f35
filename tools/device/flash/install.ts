// Puts files into an Espruino's Storage over its console. It uses no host API, so the web page shares it.
import { Failure } from "../../../emulator/core/errors.ts";
import type { Port } from "../ports/port.ts";
import { crc32 } from "./crc32.ts";
import { type McuIdentity, STOP_HARDWARE } from "./families.ts";
import { readSettings, writeFreeFlash } from "./free-flash.ts";
import type { FileToStore, StorageLayout } from "./layout.ts";
import {
  bytesToWrite,
  mustCompact,
  namesToSurvey,
  planStorage,
  type StoragePlan,
  type StorageSurvey,
  sizeOf,
} from "./plan.ts";
import { OUT_OF_MEMORY, PIECE_BYTES, Repl, type SleepWait } from "./repl.ts";
import { stopProgram } from "./stop-program.ts";

/** What an installation that stops now leaves on the board. */
export type InstallStage = "untouched" | "stopped" | "compacting" | "incomplete" | "written";

interface InstallOptions {
  /** What the firmware was built for. */
  readonly mcu: McuIdentity;
  /** Take any Espruino, not only that one. */
  readonly force?: boolean;
  readonly sleepWait?: SleepWait;
  readonly onProgress?: (bytesDone: number, bytesInAll: number) => void;
  readonly onStage?: (stage: InstallStage) => void;
}

export interface Installation {
  readonly device: { readonly board: string; readonly version: string };
  readonly written: { readonly name: string; readonly size: number; readonly crc32: number }[];
  readonly removed: string[];
  /** Boot files of the user's own that were left alone. They run before the firmware. */
  readonly otherBootFiles: string[];
  /** The first lines that the new program printed. */
  readonly console: string[];
  /** Among them, the first that tells of a failed start. */
  readonly error?: string;
}

const STORAGE = 'require("Storage")';
const COMPACT_TIMEOUT_MS = 60_000;
/** The loader catches what the firmware throws, and prints a line of its own. */
const FAILED_START = /^Uncaught |^Loader: firmware \S+ is given up/;
/** The loader and the module firmware together are silent for over half a second as they start. */
const FIRST_LINES = { most: 20, quietMs: 1000, totalMs: 2500 };

const quote = JSON.stringify;

async function surveyStorage(repl: Repl, names: string[]): Promise<StorageSurvey> {
  const lengthOf = `function(n){n=${STORAGE}.read(n);return n===undefined?0:n.length}`;
  const lengths = await repl.interruptAndEvaluate<number[]>(`${quote(names)}.map(${lengthOf})`);
  const sizes = new Map<string, number>();
  for (const [index, name] of names.entries()) {
    if (lengths[index] > 0) sizes.set(name, lengths[index]);
  }
  const { totalBytes, fileBytes } = await repl.interruptAndEvaluate<StorageSurvey>(`${STORAGE}.getStats()`);
  return { sizes, totalBytes, fileBytes };
}

/** Writes a file and verifies it. Returns its CRC. */
async function writeFile(repl: Repl, file: FileToStore, onPiece: (bytes: number) => void): Promise<number> {
  const name = quote(file.name);
  const contents = bytesToWrite(file);
  for (let offset = 0; offset < contents.length; offset += PIECE_BYTES) {
    const piece = contents.subarray(offset, offset + PIECE_BYTES);
    const data = `atob("${btoa(String.fromCharCode(...piece))}")`;
    await repl.evaluate(`${STORAGE}.write(${name},${data},${offset},${sizeOf(file)})`);
    onPiece(file.contents?.length ? piece.length : 0);
  }
  const expected = crc32(contents);
  const found = (await repl.evaluate<number>(`E.CRC32(${STORAGE}.read(${name},0,${contents.length}))`)) >>> 0;
  if (found === expected) return expected;
  await repl.evaluate(`${STORAGE}.erase(${name})`);
  throw new Failure(
    `${file.name} was damaged on its way: its CRC on the board is ${found.toString(16)}, ` +
      `not ${expected.toString(16)}. It has been erased. Check the cable and flash again.`,
  );
}

async function writeFiles(
  repl: Repl,
  files: readonly FileToStore[],
  onPiece: (bytes: number) => void,
): Promise<Installation["written"]> {
  const written: Installation["written"] = [];
  for (const file of files) {
    const crc = await writeFile(repl, file, onPiece);
    if (file.contents?.length) written.push({ name: file.name, size: file.contents.length, crc32: crc });
  }
  return written;
}

/** Gives the function to call with the size of each piece that has been written. */
function countProgress({ write, freeFlash }: StoragePlan, onProgress: InstallOptions["onProgress"]) {
  const total = [...write, ...(freeFlash?.parts ?? [])].reduce((sum, { contents }) => sum + (contents?.length ?? 0), 0);
  let done = 0;
  return (bytes: number): void => {
    done += bytes;
    onProgress?.(done, total);
  };
}

/** Checks board and room, stops the program, writes the files in their order, verifies them and starts them. */
export async function installFiles(
  port: Port,
  layout: StorageLayout,
  { mcu, force, sleepWait, onProgress, onStage }: InstallOptions,
): Promise<Installation> {
  const repl = new Repl(port, sleepWait);
  const [board, version] = await repl.interruptAndEvaluate<string[]>("[process.env.BOARD,process.version]");
  const isRightBoard = board === mcu.espruinoBoard;
  if (!isRightBoard && !force) {
    throw new Failure(
      `The board on ${port.name} is ${quote(board)}, but the firmware is for the ${mcu.title} ` +
        `(${mcu.espruinoBoard}). Nothing was erased. Check the port, or build with the --board that is there. ` +
        "--force flashes it all the same.",
    );
  }

  if (!isRightBoard && layout.freeFlash && !layout.freeFlash.onlyWithout) {
    throw new Failure(
      `The loader for a ${mcu.title} is written to fixed addresses, where ${quote(board)} may keep Espruino itself. ` +
        "Nothing was erased. --force takes only firmware without --key.",
    );
  }

  const plan = planStorage(layout, await surveyStorage(repl, namesToSurvey(layout)));
  if (plan.neededBytes > plan.roomBytes) {
    throw new Failure(
      `The firmware does not fit: it needs ${plan.neededBytes} bytes of Storage, and the board on ${port.name} ` +
        `has room for ${plan.roomBytes}. Nothing was erased. Make it smaller, or erase other files: ` +
        `${STORAGE}.list() at the console names them.`,
    );
  }

  onStage?.("stopped");
  // On another MCU the same addresses are other registers.
  await stopProgram(repl, isRightBoard ? STOP_HARDWARE[mcu.family] : []);
  const freeFlash = isRightBoard ? plan.freeFlash : undefined;
  const settings = freeFlash && (await readSettings(repl, freeFlash));
  onStage?.("incomplete");
  for (const name of plan.erase) await repl.evaluate(`${STORAGE}.erase(${quote(name)})`);
  const onPiece = countProgress(plan, onProgress);
  if (freeFlash) await writeFreeFlash(repl, freeFlash, settings, onPiece);
  const freeBytes = await repl.evaluate<number>(`${STORAGE}.getFree()`);
  if (mustCompact(plan, freeBytes)) {
    onStage?.("compacting");
    await repl.evaluate(`${STORAGE}.compact()`, COMPACT_TIMEOUT_MS);
    onStage?.("incomplete");
  }
  const written = await writeFiles(repl, plan.write, onPiece);
  onStage?.("written");

  // E.reboot() would take the board off USB, and its first lines with it.
  const lines = await repl.runAndListen("load()", FIRST_LINES);
  const error = lines.find((line) => FAILED_START.test(line) || line.includes(OUT_OF_MEMORY));
  const { removed, otherBootFiles } = plan;
  return { device: { board, version }, written, removed, otherBootFiles, console: lines, error };
}
