import { LEDS } from "pinlight:board";
import defaultFont from "pinlight:font";
import { STATE } from "../link/receiver-state.ts";
import type { ScrollOptions } from "../module/api.ts";
import { digitAt, RADIX } from "./digits.ts";
import { flashText } from "./flash-text.ts";
import { BITS_PER_DIGIT, CODE, FONT } from "./font-layout.ts";
import { checkRate, runFrames } from "./pace.ts";
import { link } from "./stage.ts";
import { toFontCodes } from "./text-codes.ts";

const WHITE = 0xffffff;
const DEFAULT_SPEED = 20;
/** Zeros that end the text, and make a short one flat. */
const PADDING = 20;

function firstColumn(font: Uint8Array, code: number): number {
  "native";
  const at = FONT.firstColumns + 2 * ((code - CODE.first) & 0xff);
  return digitAt(font, at) * RADIX + digitAt(font, at + 1);
}

/** A single LED takes the strongest part of `color`. */
function drawColumn(store: Uint8Array, topAt: number, font: Uint8Array, column: number, color: number): void {
  "native";
  const height = digitAt(font, FONT.height) & 0x7f;
  // Half a row is rounded towards the bottom, since a font's last rows hold only descenders.
  const top = (LEDS.height - height + 1) >> 1;
  const red = (color >> 16) & 0xff;
  const green = (color >> 8) & 0xff;
  const blue = color & 0xff;
  for (let y = Math.max(0, top); y < Math.min(LEDS.height, top + height); y++) {
    const bit = ((column & 0x3fff) * height + y - top) & 0xfffff;
    const digit = digitAt(font, FONT.bits + Math.trunc(bit / BITS_PER_DIGIT));
    if (((digit >> (bit % BITS_PER_DIGIT)) & 1) === 0) continue;
    const at = topAt + y * LEDS.width * LEDS.colors;
    if (LEDS.colors === 1) store[at] = Math.max(red, green, blue);
    else {
      store[at] = red;
      store[at + 1] = green;
      store[at + 2] = blue;
    }
  }
}

/**
 * Draws the text on black, from the column `left`. Says whether its end is still to pass the left edge. The first time,
 * `rawBytes` is its length, and it is turned into the font's codes. A function of its own for that would take 55 blocks.
 * As a constant it is loaded at the start, since memory that has broken up may later have no gap for it.
 */
const drawText = (
  store: Uint8Array,
  font: Uint8Array,
  text: Uint8Array,
  frameAt: number,
  left: number,
  color: number,
  rawBytes: number,
): boolean => {
  "native";
  if (rawBytes > 0) toFontCodes(text, rawBytes);
  for (let at = 0; at < LEDS.width * LEDS.height * LEDS.colors; at++) store[frameAt + at] = 0;
  let x = left;
  for (let at = 0; text[at] > 0 && x < LEDS.width; at++) {
    let code = text[at];
    if (firstColumn(font, code) === firstColumn(font, code + 1)) code = CODE.missing;
    const end = firstColumn(font, code + 1);
    for (let column = firstColumn(font, code); column < end; column++) {
      if (x >= 0 && x < LEDS.width) drawColumn(store, (frameAt + x * LEDS.colors) | 0, font, column, color);
      x++;
    }
  }
  return x > 0;
};

export function scroll(given: string | ArrayLike<number>, options?: ScrollOptions): void {
  const { color = WHITE, speed = DEFAULT_SPEED, font = defaultFont, loop, onEnd } = options ?? {};
  const glyphs = flashText(font?.glyphs, "scroll: the font is not an imported one");
  if (given?.length === undefined) throw new Error("scroll: the text must be a string or bytes");
  if (typeof color !== "number" || (color & WHITE) !== color) throw new Error("scroll: write the color as in 0xff8000");
  checkRate("scroll: speed", speed);
  const text = E.toUint8Array(given, { data: 0, count: PADDING });
  let rawBytes = text.length - PADDING;
  let left = LEDS.width;
  function drawNext(): number {
    left--;
    const hasMore = drawText(link.store, glyphs, text, link.state[STATE.front], left, color, rawBytes);
    rawBytes = 0;
    if (!hasMore) left = LEDS.width;
    return hasMore || loop ? 1 / speed : 0;
  }
  runFrames({ loop, onEnd }, drawNext);
}
