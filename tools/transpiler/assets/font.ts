// Writes a font as firmware/content/font-layout.ts lays it out.
import { RADIX } from "../../../firmware/content/digits.ts";
import { BITS_PER_DIGIT, CODE } from "../../../firmware/content/font-layout.ts";
import { digitsAsCode } from "./digits.ts";

/** Its columns, each from the top, with the gap to the next glyph. */
export type Glyph = readonly (readonly boolean[])[];

export interface Font {
  readonly height: number;
  /** By the codes of CODE. There is always one for `CODE.missing`. */
  readonly glyphs: ReadonlyMap<number, Glyph>;
}

export const NO_BREAK_SPACE = 0xa0;
export const TALLEST_FONT = RADIX - 1;
/** Of all glyphs together. */
export const MOST_FONT_COLUMNS = RADIX * RADIX - 1;

/** Gives the code of the function that holds the font. */
export function encodeFont({ height, glyphs }: Font): string {
  const digits = [height];
  const columns: (readonly boolean[])[] = [];
  for (let code = CODE.first; code <= CODE.last + 1; code++) {
    digits.push(Math.floor(columns.length / RADIX), columns.length % RADIX);
    columns.push(...(glyphs.get(code) ?? []));
  }
  const bits = columns.flat();
  for (let at = 0; at < bits.length; at += BITS_PER_DIGIT) {
    digits.push(bits.slice(at, at + BITS_PER_DIGIT).reduce((digit, isLit, bit) => digit | (Number(isLit) << bit), 0));
  }
  return digitsAsCode(digits);
}
