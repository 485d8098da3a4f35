import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Board } from "../../emulator/board/board.ts";
import { messageOf } from "../../emulator/core/errors.ts";
import type { Program } from "../../emulator/core/origin.ts";
import { loadBoard } from "../board/load.ts";
import { type FirmwareChoice, loadProgram } from "../device/flash/firmware.ts";

/** Polling a few dozen files costs little, and works on network and container mounts, where events do not. */
const POLL_MS = 150;
const SOURCE_FILE = /\.([cm]?[jt]s|json)$/i;

interface BuiltFirmware {
  readonly board: Board;
  readonly program: Program;
  /** All that it was made from. */
  readonly files: readonly string[];
}

interface BuildListener {
  onBuilt(firmware: BuiltFirmware): void;
  onFailed(message: string): void;
}

async function buildFirmware(choice: FirmwareChoice): Promise<BuiltFirmware> {
  const board = await loadBoard(choice.board);
  const program = await loadProgram(choice, board);
  const boardFiles = typeof choice.board === "string" && existsSync(choice.board) ? [choice.board] : [];
  return { board, program, files: [...program.files, ...boardFiles].map((file) => resolve(file)) };
}

/** Changes whenever one of the files does, even if an editor puts another in its place. */
function fingerprint(files: readonly string[]): string {
  const stats = files.map((file) => statSync(file, { throwIfNoEntry: false }));
  return JSON.stringify(stats.map((stat) => [stat?.ino, stat?.size, stat?.mtimeMs]));
}

/** A build that fails may be waiting for a file that it never read, so then the neighbours count too. */
function withNeighbours(files: readonly string[]): string[] {
  const folders = [...new Set(files.map(dirname))].filter((folder) => existsSync(folder));
  const neighbours = folders.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  return [...files, ...neighbours.filter((file) => SOURCE_FILE.test(file))];
}

/** Rebuilds whenever a source changes, until it is closed. */
export async function watchSources(choice: FirmwareChoice, listener: BuildListener): Promise<{ close(): void }> {
  let { files } = await buildFirmware(choice);
  let isBroken = false;
  let isWatching = true;
  const currentFingerprint = (): string => fingerprint(isBroken ? withNeighbours(files) : files);
  let seen: string | undefined = currentFingerprint();

  async function rebuild(): Promise<void> {
    const oldFiles = files;
    const before = fingerprint(oldFiles);
    let built: BuiltFirmware | undefined;
    let problem = "";
    try {
      built = await buildFirmware(choice);
      files = built.files;
    } catch (error) {
      problem = messageOf(error);
    }
    isBroken = !built;
    // A file that was saved during the build calls for another.
    const wasSavedMeanwhile = fingerprint(oldFiles) !== before;
    seen = wasSavedMeanwhile ? undefined : currentFingerprint();
    if (built) listener.onBuilt(built);
    else listener.onFailed(problem);
  }

  async function poll(): Promise<void> {
    while (isWatching) {
      if (currentFingerprint() !== seen) await rebuild();
      await sleep(POLL_MS);
    }
  }

  void poll();
  return {
    close() {
      isWatching = false;
    },
  };
}
