// A picture as the bytes of one frame for a board: rows from the top, and R, G, B or a single level for each LED.
import type { Board, Leds } from "../../emulator/board/board.ts";
import type { WallLayout } from "../../emulator/board/wall.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Picture } from "../../emulator/core/picture.ts";
import { scalePicture } from "../support/pictures/scale.ts";

export type LedGrid = Pick<Leds, "width" | "height" | "colors">;

export function ledsOf({ name, leds }: Board): Leds {
  if (!leds) throw new InputError(`Board ${name} has no LEDs to show a picture on.`);
  return leds;
}

export const gridOf = ({ width, height, leds }: WallLayout): LedGrid => ({ width, height, colors: leds.colors });

export const frameBytesOf = ({ width, height, colors }: LedGrid): number => width * height * colors;

/** How much each colour counts towards brightness (ITU-R BT.709). */
const LUMA = { red: 0.2126, green: 0.7152, blue: 0.0722 };

/** A sign shows the picture itself. LEDs behind a `panel` are its backlight. */
export function boardPixels(picture: Picture, leds: LedGrid, panel: Board["panel"]): Uint8Array {
  return panel ? zoneLevels(picture, leds) : framePixels(picture, leds);
}

/** The picture, scaled to the LEDs. Single LEDs show its luma. */
function framePixels(picture: Picture, leds: LedGrid): Uint8Array {
  const { rgb } = scalePicture(picture, leds.width, leds.height);
  if (leds.colors === 3) return rgb;
  return Uint8Array.from({ length: rgb.length / 3 }, (_, pixel) => {
    const [red, green, blue] = rgb.subarray(3 * pixel, 3 * pixel + 3);
    return Math.round(LUMA.red * red + LUMA.green * green + LUMA.blue * blue);
  });
}

/** The pixels in front of one of `zones` equal zones. A pixel on a border belongs to both sides. */
function pixelsOfZone(zone: number, zones: number, pixels: number): { from: number; to: number } {
  return {
    from: Math.floor((zone * pixels) / zones),
    to: Math.ceil(((zone + 1) * pixels) / zones),
  };
}

/** Local dimming: each zone is as bright as the brightest subpixel in front of it. */
export function zoneLevels({ width, height, rgb }: Picture, zones: LedGrid): Uint8Array {
  const levels = new Uint8Array(zones.width * zones.height * zones.colors);
  for (let zone = 0; zone < zones.width * zones.height; zone++) {
    const columns = pixelsOfZone(zone % zones.width, zones.width, width);
    const rows = pixelsOfZone(Math.floor(zone / zones.width), zones.height, height);
    for (let color = 0; color < 3; color++) {
      const led = zone * zones.colors + (color % zones.colors);
      let peak = levels[led];
      for (let y = rows.from; y < rows.to; y++) {
        for (let x = columns.from; x < columns.to; x++) {
          peak = Math.max(peak, rgb[(y * width + x) * 3 + color]);
        }
      }
      levels[led] = peak;
    }
  }
  return levels;
}
