// Colours as a surface of each depth holds them.

import { clamp } from "./surface.ts";

/** Each from 0 to 1. */
export type Rgb = readonly [red: number, green: number, blue: number];

/** For each of a pixel's channels, highest first, the place in `Rgb` that it comes from. */
export type ChannelOrder = readonly [number, number, number];

/** Espruino's test of `color_order` is upside down: it takes "brg" for BGR, and all else but "rgb" for BRG. */
export function channelOrderFor(name: unknown): ChannelOrder {
  if (name === undefined || name === "rgb") return [0, 1, 2];
  return name === "brg" ? [2, 1, 0] : [2, 0, 1];
}

/** Reads "#rgb" or "#rrggbb". Espruino takes any first character, and any letter for a digit. */
export function parseColour(text: string): Rgb | undefined {
  const characterAt = (at: number): string => text[at] ?? "\0";
  const isShort = characterAt(4) === "\0";
  const size = isShort ? 1 : 2;
  const digits = Array.from(text.slice(1, 1 + 3 * size), (digit) => Number.parseInt(digit, 36));
  if (digits.length < 3 * size || digits.some(Number.isNaN) || characterAt(7) !== "\0") return undefined;
  const channel = (at: number): number =>
    isShort ? digits[at] / 15 : ((digits[2 * at] << 4) | digits[2 * at + 1]) / 255;
  return [channel(0), channel(1), channel(2)];
}

/** Below 16 bits there are only black and white. */
export function packColour(rgb: Rgb, order: ChannelOrder, depth: number): number {
  const [high, middle, low] = order.map((channel) => clamp(Math.trunc(rgb[channel] * 256), 0, 255));
  if (depth === 16) return ((high >> 3) << 11) | ((middle >> 2) << 5) | (low >> 3);
  if (depth < 16) return high + middle + low >= 384 ? -1 : 0;
  const alpha = depth === 32 ? 255 : 0;
  return (alpha << 24) | (high << 16) | (middle << 8) | low;
}

export const RGB565_MASKS = [0xf800, 0x07e0, 0x001f];
/** The bits of each channel, by depth. */
const CHANNEL_MASKS: Readonly<Record<number, readonly number[]>> = {
  16: RGB565_MASKS,
  24: [0xff0000, 0x00ff00, 0x0000ff],
};

/** `share` 256ths of `front`, and the rest of `back`. */
export function blend(front: number, back: number, share: number, depth: number): number {
  if (depth === 1 || depth === 32) return share >= 128 ? front : back;
  if (depth <= 8) return (Math.imul(front, share) + Math.imul(back, 256 - share) + 127) >>> 8;
  let colour = 0;
  for (const mask of CHANNEL_MASKS[depth]) {
    colour |= (((front & mask) * share + (back & mask) * (256 - share)) / 256) & mask;
  }
  return colour;
}
