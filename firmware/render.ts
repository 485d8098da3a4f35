// From a picture to the bytes on the wire, as machine code.
import { PATTERN } from "./link/protocol.ts";

/**
 * The tables are 16-bit words: the gray value for each byte value, then runs of three words each (how many pixels,
 * the first one's place on the wire, and the step to the next, modulo 65536). The runs cover every pixel for the first
 * colour, then for the second and third. A run of 0 pixels ends them. A missing LED's place is the spare byte at the end.
 */
export const CURVE_WORDS = 256;

/** Applies gamma, white balance (a byte a colour, red lowest) and the map. Returns the sum of the gray values. */
export function render(
  store: Uint8Array,
  frameAt: number,
  tables: Uint16Array,
  wire: Uint8Array,
  frameBytes: number,
  colors: number,
  balance: number,
  spare: number,
): number {
  "native";
  const stride = colors & 3;
  const end = (frameAt + frameBytes) | 0;
  let sum = 0;
  let color = 0;
  let from = frameAt;
  for (let run = CURVE_WORDS; tables[run] > 0; run += 3) {
    const level = (balance >> (8 * (color & 3))) & 0xff;
    const scale = level + (level >> 7);
    const step = tables[run + 2];
    let place = tables[run + 1];
    const weight = place === spare ? 0 : -1;
    for (let left = tables[run]; left > 0; left--) {
      const gray = ((tables[store[from]] & 0xff) * scale + 128) >> 8;
      wire[place] = gray;
      sum = (sum + (gray & weight)) | 0;
      place = (place + step) & 0xffff;
      from = (from + stride) | 0;
    }
    if (from >= end) {
      color++;
      from = (frameAt + color) | 0;
    }
  }
  return sum;
}

/** Scales the first `count` gray values, which add up to `sum`, so that they add up to `budget` at most. */
export function dim(wire: Uint8Array, count: number, sum: number, budget: number): void {
  "native";
  const scale = (((budget << 8) / sum) | 0) & 0xff;
  for (let at = 0; at < count; at++) wire[at] = (wire[at] * scale) >> 8;
}

/** Draws a test pattern in `color` (a byte a colour, red lowest) into a picture. */
export function drawPattern(
  store: Uint8Array,
  frameAt: number,
  width: number,
  height: number,
  colors: number,
  pattern: number,
  color: number,
): void {
  "native";
  let at = frameAt;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      let share = 256;
      if (pattern === PATTERN.ramp) share = ((((x + 1) << 8) / width) | 0) & 0x1ff;
      if (pattern === PATTERN.checker && ((x ^ y) & 1) === 1) share = 0;
      for (let part = 0; part < colors; part++) store[at++] = (((color >> (8 * (part & 3))) & 0xff) * share) >> 8;
    }
  }
}
