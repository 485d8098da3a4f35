import type { Board, Leds } from "../../emulator/board/board.ts";

/** Scan lines follow each other, and within one the last channel goes first. The spare byte follows them all. */
function placeOnWire(channel: number, leds: Leds): number {
  const perLine = leds.chips * leds.outputs;
  return channel < 0 ? perLine * leds.scanLines : channel + perLine - 1 - 2 * (channel % perLine);
}

/** Evenly spaced places as runs of count, first place and step. Missing LEDs get runs of their own. */
function toRuns(places: readonly number[], spare: number): number[] {
  const runs: number[] = [];
  for (let first = 0, end = 1; first < places.length; first = end++) {
    const step = places[first] === spare ? 0 : (places[end] ?? 0) - places[first];
    while (places[end] === places[end - 1] + step && (places[end] === spare) === (places[first] === spare)) end++;
    runs.push(end - first, places[first], step & 0xffff);
  }
  return runs;
}

function ledTables(leds: Leds): string {
  const curve = Array.from({ length: 256 }, (_, value) => Math.round(255 * (value / 255) ** leds.gamma));
  const places = Array.from(leds.channels, (channel) => placeOnWire(channel, leds));
  const runs = Array.from({ length: leds.colors }, (_, color) =>
    toRuns(
      places.filter((_place, at) => at % leds.colors === color),
      placeOnWire(-1, leds),
    ),
  );
  return Buffer.from(Uint16Array.from([...curve, ...runs.flat(), 0]).buffer).toString("base64");
}

/** One step of gray is at most 1/256 of an output's current, for one scan line's share of the time. */
function grayBudget(leds: Leds): number {
  if (leds.maxMilliamps === undefined) return 0;
  const budget = Math.max(1, Math.floor((leds.maxMilliamps * 256 * leds.scanLines) / leds.milliamps));
  return budget < 255 * leds.channels.length ? budget : 0;
}

const NO_LEDS = { chips: 0, outputs: 16, scanLines: 1, width: 0, height: 0, colors: 1 };

/** The named exports of `pinlight:board`, as firmware/board.d.ts declares them. All values are JSON. */
export function boardConstants(board: Board): Record<string, unknown> {
  const { leds } = board;
  const { chips, outputs, scanLines, width, height, colors } = leds ?? NO_LEDS;
  return {
    BOARD_NAME: board.name,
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
    HAS_PANEL: board.panel !== undefined,
  };
}
