// The picture that a zoned backlight and the glass in front of it make together.
import type { Picture } from "../../emulator/core/picture.ts";
import { type Backlight, viewGlass } from "../../emulator/panel/glass.ts";
import type { LcdPanel } from "../../emulator/panel/lcd-panel.ts";
import type { LedGrid } from "../board/pixels.ts";
import { scalePicture } from "../support/pictures/scale.ts";

/** The two zones whose centres a pixel lies between, and the second one's share of its light. */
function zonesAround(pixel: number, pixels: number, zones: number): { first: number; second: number; share: number } {
  const fromFirstCentre = ((pixel + 0.5) * zones) / pixels - 0.5;
  const place = Math.max(0, Math.min(fromFirstCentre, zones - 1));
  return { first: Math.floor(place), second: Math.ceil(place), share: place % 1 };
}

/** The light of one row of zones, for each subpixel of a line that is `width` pixels wide. */
function diffuseRow(zones: LedGrid, light: ArrayLike<number>, row: number, width: number): Float32Array {
  function lightOf(column: number, color: number): number {
    const led = (row * zones.width + column) * zones.colors + (color % zones.colors);
    return Math.min(1, light[led]);
  }
  return Float32Array.from({ length: width * 3 }, (_, subpixel) => {
    const { first, second, share } = zonesAround(Math.floor(subpixel / 3), width, zones.width);
    const left = lightOf(first, subpixel % 3);
    const right = lightOf(second, subpixel % 3);
    return left + (right - left) * share;
  });
}

/** The diffuser blends each zone's light into its neighbours', in a straight line from centre to centre. */
function diffuse(zones: LedGrid, light: ArrayLike<number>, width: number, height: number): Backlight {
  const zoneRows = Array.from({ length: zones.height }, (_, row) => diffuseRow(zones, light, row, width));
  const line = new Float32Array(width * 3);
  return (y) => {
    const { first, second, share } = zonesAround(y, height, zones.height);
    const top = zoneRows[first];
    const bottom = zoneRows[second];
    for (let at = 0; at < line.length; at++) line[at] = top[at] + (bottom[at] - top[at]) * share;
    return line;
  };
}

/** Backlight times glass, as it is now. `light` has the linear light, from 0 to 1, for each byte of a frame. */
export function backlitPicture(panel: LcdPanel, picture: Picture, zones: LedGrid, light: ArrayLike<number>): Picture {
  const glass = panel.expose(scalePicture(picture, ...panel.size));
  return viewGlass(glass, diffuse(zones, light, ...panel.size));
}
