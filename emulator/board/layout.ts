import type { LayoutFile } from "../../boards/board-file.ts";
import { invalidField } from "./invalid-field.ts";

function regularPlace(layout: LayoutFile, position: number): number {
  const { width, height, origin = "top-left" } = layout;
  const [x, y] = [position % width, Math.floor(position / width)];
  const column = origin.endsWith("right") ? width - 1 - x : x;
  const row = origin.startsWith("bottom") ? height - 1 - y : y;
  const [run, step, length] = layout.direction === "columns" ? [column, row, height] : [row, column, width];
  return run * length + (layout.serpentine && run % 2 === 1 ? length - 1 - step : step);
}

function checkMap(layout: LayoutFile): number[] | undefined {
  const { map, width, height } = layout;
  if (map === undefined) return undefined;
  if (typeof map === "string")
    throw invalidField("leds.layout.map", "a path works only in a board file. Give the numbers.");
  if (map.length > width * height) {
    throw invalidField(
      "leds.layout.map",
      `it has ${map.length} entries, but ${width} x ${height} is ${width * height} pixels.`,
    );
  }
  const clash = (["origin", "direction", "serpentine"] as const).find((key) => layout[key] !== undefined);
  if (clash) throw invalidField(`leds.layout.${clash}`, "the map already places every pixel. Give one or the other.");
  return map;
}

/** The channel of each byte of a frame, or -1, on a chain with `available` channels. */
export function placeChannels(layout: LayoutFile, available: number): Int32Array {
  const order = layout.colorOrder ?? "RGB";
  const offsets = order === "W" ? [0] : [..."RGB"].map((color) => order.indexOf(color));
  const places = Math.floor(available / offsets.length);
  const pixels = layout.width * layout.height;
  const map = checkMap(layout);
  if (!map && pixels > places) {
    throw invalidField(
      "leds.layout",
      `${layout.width} x ${layout.height} is ${pixels} pixels, but the chips drive only ${places}.`,
    );
  }
  const channels = new Int32Array(pixels * offsets.length).fill(-1);
  const takenBy = new Int32Array(places).fill(-1);
  for (let position = 0; position < pixels; position++) {
    // As in WLED, positions past the end of a short map keep their own number.
    const place = map ? (map[position] ?? position) : regularPlace(layout, position);
    if (place < 0) continue;
    if (place >= places || takenBy[place] >= 0) {
      const problem =
        place >= places ? `the chain has only places 0 to ${places - 1}` : `entry ${takenBy[place]} has it too`;
      throw invalidField(`leds.layout.map[${position}]`, `place ${place} does not fit: ${problem}.`);
    }
    takenBy[place] = position;
    for (let color = 0; color < offsets.length; color++) {
      channels[position * offsets.length + color] = place * offsets.length + offsets[color];
    }
  }
  return channels;
}
