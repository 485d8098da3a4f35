import { clamp, type Point } from "./surface.ts";

/** What `setFontCustom` was given. A glyph is a run of columns, each from the top down, with no padding. */
export interface CustomGlyphs {
  readonly bitmap: Uint8Array;
  readonly firstCode: number;
  /** One for all characters, or one for each. */
  readonly widths: number | Uint8Array;
  readonly height: number;
}

export interface FontChoice {
  readonly name: "4x6" | "6x8" | "Vector" | "Custom";
  /** A scale, or two in one number: see `scalesOf`. For the vector font, a height in pixels. */
  readonly size: number;
  readonly glyphs?: CustomGlyphs;
  /** The bits a pixel of a custom font. */
  readonly depth?: number;
}

/** A size with this bit holds two scales of six bits each. */
const TWO_SCALES = 1 << 12;
const LARGEST_SCALE = 63;
export const LARGEST_SIZE = 2 * TWO_SCALES - 1;

export function sizeOfScales(x: number, y: number): number {
  return TWO_SCALES | (clamp(y, 0, LARGEST_SCALE) << 6) | clamp(x, 0, LARGEST_SCALE);
}

export function scalesOf(size: number): Point {
  return size & TWO_SCALES ? { x: size & LARGEST_SCALE, y: (size >> 6) & LARGEST_SCALE } : { x: size, y: size };
}

/** What `getFont` gives. */
export function describeFont({ name, size }: FontChoice): string {
  const { x, y } = scalesOf(size);
  if (size & TWO_SCALES) return `${name}:${x}x${y}`;
  return size > 1 ? `${name}:${size}` : name;
}
