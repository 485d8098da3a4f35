// What `--uart`, `--show` and `--drive` do to a board during a run, and when.
import { existsSync } from "node:fs";
import type { Board } from "../../emulator/board/board.ts";
import { wireTime } from "../../emulator/board/field-port.ts";
import type { Wall } from "../../emulator/board/wall.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Picture } from "../../emulator/core/picture.ts";
import { formatTime, MS, parseTime, SECOND } from "../../emulator/core/time.ts";
import { type Corner, DEFAULT_CORNER } from "../../emulator/mcu/corner.ts";
import type { Simulation } from "../../emulator/simulation.ts";
import { boardPixels, gridOf, ledsOf } from "../board/pixels.ts";
import { adalightFrame } from "../device/link/pixel-frames.ts";
import { WallFramer } from "../device/wall/framer.ts";
import { readInput } from "../support/files/read.ts";
import { type Drive, driveNet, parseDrive } from "./drives.ts";
import { findNet } from "./nets.ts";

const MAX_UART_BYTES = 256 << 20;
/** By then the module firmware listens, and the slowest of the built-in panels has started. */
const USUAL_START: Record<Corner, number> = { best: 500 * MS, typical: 500 * MS, worst: 700 * MS };
/** For the module to show the last frame, and for the picture to be taken. */
const SETTLING = 100 * MS;

interface TimedBytes {
  readonly bytes: Uint8Array;
  readonly at: number;
  /** Of a wall. Default 0. */
  readonly bus?: number;
}

interface TimedFile extends TimedBytes {
  readonly path: string;
}

/** What is sent to a board in one run, and how long the run lasts. */
export interface RunScript {
  readonly duration: number;
  readonly transfers: readonly TimedBytes[];
  readonly drives?: readonly Drive[];
  /** Input that the run is too short for. */
  readonly warnings?: readonly string[];
  /** The picture of `--show`, at its own size. */
  readonly picture: Picture | undefined;
}

/** Reads FILE or FILE@TIME. A file that exists is taken by its whole name, even with an @ in it. */
export function parseFileAtTime(argument: string): { path: string; at?: number } {
  const match = /^(.+)@([^@/\\]*)$/.exec(argument);
  if (!match || existsSync(argument)) return { path: argument };
  return { path: match[1], at: parseTime(match[2]) };
}

function readUartFile(argument: string, usualStart: number): TimedFile {
  const { path, at = usualStart } = parseFileAtTime(argument);
  return { path, bytes: readInput(path, "UART data", MAX_UART_BYTES), at };
}

function wallFrames(picture: Picture, wall: Wall): Uint8Array[] {
  return new WallFramer(wall, wall.board.field.baud).lastFrame(boardPixels(picture, gridOf(wall), undefined));
}

/** Unless it has a time, the picture is sent early enough to show by `runEnd`. */
async function readShow(
  argument: string,
  board: Board,
  runEnd: number,
  usualStart: number,
  wall: Wall | undefined,
): Promise<TimedFile & { picture: Picture; otherBuses: Uint8Array[]; warning?: string }> {
  const leds = ledsOf(board);
  const { path, at } = parseFileAtTime(argument);
  const { readPicture } = await import("../support/pictures/read.ts");
  const picture = readPicture(path);
  const [bytes, ...otherBuses] = wall
    ? wallFrames(picture, wall)
    : [adalightFrame(boardPixels(picture, leds, board.panel))];
  const timeToSend = wireTime(bytes.length, board.field.baud);
  const latest = runEnd - timeToSend - SETTLING;
  if (latest < 0) {
    throw new InputError(`The picture takes ${formatTime(timeToSend)} to send. Give a --for of 1s or more.`);
  }
  if (at !== undefined || latest >= usualStart) return { path, bytes, otherBuses, picture, at: at ?? usualStart };
  const warning = `${path} is sent at ${formatTime(latest)}, when the firmware may not listen yet. Raise --for.`;
  return { path, bytes, otherBuses, picture, at: latest, warning };
}

/** With no `for`, the run lasts a second, or until all has been sent and shown. */
export async function readScript(
  options: { uart?: string[]; show?: string; drive?: string[]; for?: number; corner?: Corner },
  board: Board,
  wall?: Wall,
): Promise<RunScript> {
  const { corner = DEFAULT_CORNER } = options;
  // A wall's modules do not all start at once.
  const usualStart = USUAL_START[corner] + (wall ? SETTLING : 0);
  const runEnd = options.for ?? Number.POSITIVE_INFINITY;
  const transfers = (options.uart ?? []).map((argument) => readUartFile(argument, usualStart));
  const show = options.show === undefined ? undefined : await readShow(options.show, board, runEnd, usualStart, wall);
  if (show) transfers.push(show);
  transfers.sort((a, b) => a.at - b.at);

  const warnings = show?.warning ? [show.warning] : [];
  let lineFreeAt = 0;
  for (const { path, bytes, at } of transfers) {
    const start = Math.max(lineFreeAt, at);
    lineFreeAt = start + wireTime(bytes.length, board.field.baud);
    if (lineFreeAt <= runEnd) continue;
    const span = `${formatTime(start)} to ${formatTime(lineFreeAt)}`;
    warnings.push(`${path} needs the time from ${span}, but the run ends at ${formatTime(runEnd)}.`);
  }
  for (const [index, bytes] of show?.otherBuses.entries() ?? []) {
    transfers.push({ ...(show as TimedFile), bytes, bus: index + 1 });
  }
  const drives = (options.drive ?? []).map(parseDrive);
  for (const { net, at } of drives) {
    if (at >= runEnd) {
      warnings.push(`${net} is driven at ${formatTime(at)}, but the run ends at ${formatTime(runEnd)}.`);
    }
  }
  const lastInputAt = Math.max(lineFreeAt, ...drives.map(({ at }) => at));
  const duration = options.for ?? Math.max(SECOND, lastInputAt + SETTLING);
  return { duration, transfers, drives, warnings, picture: show?.picture };
}

export function playScript(simulation: Simulation, script: RunScript): void {
  const { circuit, field } = simulation;
  for (const { bytes, at } of script.transfers) circuit.clock.at(at, () => field.send(bytes));
  for (const { net, level, at } of script.drives ?? []) {
    const driven = findNet(simulation, net);
    circuit.clock.at(at, () => driveNet(driven, level));
  }
}
