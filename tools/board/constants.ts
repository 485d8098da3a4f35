// What firmware knows of its board: the values of `pinlight:board`.

import type { Board, Leds } from "../../emulator/board/board.ts";
import { takesTiles } from "./tiles.ts";

const MAX_GRAY = 255;
const GRAY_LEVELS = 256;
const NO_LEDS = { chips: 0, outputs: 16, scanLines: 1, width: 0, height: 0, colors: 1 };

/** The byte after all that are sent, where a pixel without an LED goes. */
const sparePlace = (leds: Leds): number => leds.chips * leds.outputs * leds.scanLines;

/** Which byte on the wire feeds a channel. Scan lines follow each other, each with its last channel first. */
function placeOnWire(channel: number, leds: Leds): number {
  if (channel < 0) return sparePlace(leds);
  const lineBytes = leds.chips * leds.outputs;
  const inLine = channel % lineBytes;
  const lineStart = channel - inLine;
  return lineStart + (lineBytes - 1 - inLine);
}

/** Evenly spaced places as runs of count, first place and step. Missing LEDs get runs of their own. */
function toRuns(places: readonly number[], spare: number): number[] {
  const runs: number[] = [];
  let first = 0;
  while (first < places.length) {
    const isSpare = places[first] === spare;
    const step = isSpare ? 0 : (places[first + 1] ?? 0) - places[first];
    const continuesRun = (at: number): boolean =>
      places[at] === places[at - 1] + step && (places[at] === spare) === isSpare;
    let end = first + 1;
    while (continuesRun(end)) end++;
    runs.push(end - first, places[first], step);
    first = end;
  }
  return runs;
}

/** In base 64, as 16-bit words: the gamma curve, the runs of each colour, and a count of 0. */
function ledTables(leds: Leds): string {
  const corrected = (gray: number): number => Math.round(MAX_GRAY * (gray / MAX_GRAY) ** leds.gamma);
  const curve = Array.from({ length: GRAY_LEVELS }, (_, gray) => corrected(gray));
  const places = Array.from(leds.channels, (channel) => placeOnWire(channel, leds));
  const runs = Array.from({ length: leds.colors }, (_, color) => {
    const placesOfColor = places.filter((_place, at) => at % leds.colors === color);
    return toRuns(placesOfColor, sparePlace(leds));
  });
  // A negative step wraps around, as do the firmware's sums.
  const words = Uint16Array.from([...curve, ...runs.flat(), 0]);
  return Buffer.from(words.buffer).toString("base64");
}

/** The most that all gray values may add up to under the current limit, or 0 if no picture can reach it. */
function grayBudget(leds: Leds): number {
  if (leds.maxMilliamps === undefined) return 0;
  // One step of gray is at most 1/256 of an output's current, for one scan line's share of the
  // time.
  const steps = (leds.maxMilliamps * GRAY_LEVELS * leds.scanLines) / leds.milliamps;
  const budget = Math.max(1, Math.floor(steps));
  return budget < MAX_GRAY * leds.channels.length ? budget : 0;
}

/** The named exports of `pinlight:board`, as firmware/board.d.ts declares them. All values are JSON. */
export function boardConstants(board: Board): Record<string, unknown> {
  const { leds } = board;
  const { chips, outputs, scanLines, width, height, colors } = leds ?? NO_LEDS;
  return {
    BOARD_NAME: board.name,
    MCU: board.mcu.name,
    PINS: board.pins,
    FIELD: board.field,
    LEDS: {
      chips,
      outputs,
      scanLines,
      width,
      height,
      colors,
      transport: leds?.transport ?? "pio",
      watchdog: leds?.watchdogNanofarads !== undefined,
      whiteBalance: leds?.whiteBalance ?? [255, 255, 255],
      grayBudget: leds ? grayBudget(leds) : 0,
    },
    LED_TABLES: leds ? ledTables(leds) : "",
    HAS_EEPROM: board.eeprom !== undefined,
    TAKES_TILES: takesTiles(board),
    HAS_PANEL: board.panel !== undefined,
  };
}
