// Compresses the frames of a picture. firmware/content/decode-picture.ts is its mirror.
import { RADIX } from "../../../firmware/content/digits.ts";
import {
  CODER,
  CONTEXT,
  DELAY_BITS,
  distanceClass,
  HEADER,
  LEAST_RANGE,
  learned,
  marginAt,
  moveTo,
  NEIGHBOURS,
  neighbourPixel,
  nodeForBit,
  noteError,
  predict,
  REPEATED,
  rangeOfZero,
  rateOf,
  repeatContext,
  rewind,
  splitContext,
} from "../../../firmware/content/picture-model.ts";
import type { LedGrid } from "../../board/pixels.ts";
import { digitsAsCode, wordDigits } from "./digits.ts";
import { type Histogram, levelOf, paletteTree, pathTo } from "./palette.ts";
import { WeightFit } from "./weights.ts";

export interface Frame {
  readonly pixels: Uint8Array;
  readonly milliseconds: number;
}

/** A node's field for its children has 11 bits. */
export const MOST_PALETTE_COLORS = 1024;

class RangeEncoder {
  /** The low end of the range. */
  readonly digits: number[] = [];
  readonly chances = new Uint16Array(CONTEXT.count);
  private range = 1;

  write(context: number, bit: number): void {
    for (; this.range < LEAST_RANGE; this.range *= RADIX) this.digits.push(0);
    const entry = this.chances[context];
    const zero = rangeOfZero(this.range, entry);
    this.range = bit ? this.range - zero : zero;
    this.chances[context] = learned(entry, rateOf(entry), bit);
    let carry = bit ? zero : 0;
    for (let at = this.digits.length - 1; carry > 0; at--) {
      carry += this.digits[at];
      this.digits[at] = carry % RADIX;
      carry = Math.floor(carry / RADIX);
    }
  }
}

const pixelAt = (pixels: Uint8Array, at: number, colors: number): number =>
  colors === 1 ? pixels[at] : pixels[at] | (pixels[at + 1] << 8) | (pixels[at + 2] << 16);

/** The model as the decoder has it at each pixel. */
class FrameWalk {
  readonly frames: Int32Array;
  readonly state = new Int32Array(CODER.words);
  readonly coder = new RangeEncoder();

  constructor(
    private readonly grid: LedGrid,
    header: readonly number[],
  ) {
    this.frames = new Int32Array(2 * grid.width * grid.height);
    rewind(Buffer.from(digitsAsCode(wordDigits(header))), this.frames, this.state, this.coder.chances);
  }

  visitPixels({ pixels }: Frame, visit: (pixel: number) => void): void {
    const { width, height, colors } = this.grid;
    this.frames.copyWithin(width * height, 0, width * height);
    for (let y = 0, at = 0; y < height; y++) {
      for (let x = 0; x < width; x++, at++) {
        const pixel = pixelAt(pixels, at * colors, colors);
        moveTo(this.frames, this.state, x, y);
        visit(pixel);
        this.frames[at] = pixel;
      }
    }
  }
}

function headerOf(grid: LedGrid, frames: number, nodes: number, repeats: number, weights: number[]): number[] {
  return [grid.width, grid.height, grid.colors, frames, nodes, repeats, ...weights];
}

function fitWeights(frames: readonly Frame[], grid: LedGrid): number[] {
  const walk = new FrameWalk(grid, headerOf(grid, frames.length, 0, 0, new Array(NEIGHBOURS).fill(0)));
  const fit = new WeightFit();
  const levels = new Array<number>(NEIGHBOURS + 1).fill(0);
  for (const frame of frames) {
    walk.visitPixels(frame, (pixel) => {
      for (let color = 0; color < grid.colors; color++) {
        for (let at = 0; at < NEIGHBOURS; at++) {
          levels[at] = levelOf(neighbourPixel(walk.frames, walk.state, at), color);
        }
        levels[NEIGHBOURS] = levelOf(pixel, color);
        fit.add(levels);
      }
    });
  }
  return fit.solve();
}

function writePixel({ frames, state, coder }: FrameWalk, tree: readonly number[], pixel: number): void {
  if (state[HEADER.repeats] > 0) {
    const context = repeatContext(frames, state);
    for (let tried = 0; tried < REPEATED.length; tried++) {
      const isRepeat = neighbourPixel(frames, state, REPEATED[tried]) === pixel;
      coder.write(context + tried, Number(isRepeat));
      if (isRepeat) return;
    }
  }
  predict(frames, state);
  function writeSide(node: number, side: number): void {
    const margin = marginAt(node, state[CODER.predicted]);
    coder.write(splitContext(node, distanceClass(margin), state[CODER.error]), side ^ Number(margin >= 0));
  }
  if (tree.length > 0) {
    for (const [node, side] of pathTo(tree, pixel).steps) writeSide(node, side);
  } else {
    for (let at = 8 * state[HEADER.colors] - 1; at >= 0; at--) {
      const higherBits = (pixel >> (at + 1)) << (at + 1);
      writeSide(nodeForBit(higherBits, at), (pixel >> at) & 1);
    }
  }
  noteError(state, pixel);
}

function encodeWith(frames: readonly Frame[], grid: LedGrid, header: number[], tree: readonly number[]): string {
  const walk = new FrameWalk(grid, header);
  for (const frame of frames) {
    walk.visitPixels(frame, (pixel) => writePixel(walk, tree, pixel));
    const delay = Math.round(frame.milliseconds / 10);
    for (let bit = 0; bit < DELAY_BITS; bit++) walk.coder.write(CONTEXT.delay + bit, (delay >> bit) & 1);
  }
  return digitsAsCode(wordDigits([...header, ...tree]).concat(walk.coder.digits));
}

export function histogramOf(frames: readonly Frame[], { colors }: LedGrid): Histogram {
  const histogram = new Map<number, number>();
  for (const { pixels } of frames) {
    for (let at = 0; at < pixels.length; at += colors) {
      const pixel = pixelAt(pixels, at, colors);
      histogram.set(pixel, (histogram.get(pixel) ?? 0) + 1);
    }
  }
  return histogram;
}

/** The same frames, with at most `most` different pixels. */
export function reduceColors(frames: readonly Frame[], grid: LedGrid, most: number): Frame[] {
  const tree = paletteTree(histogramOf(frames, grid), most);
  return frames.map(({ pixels, milliseconds }) => {
    const reduced = new Uint8Array(pixels.length);
    for (let at = 0; at < pixels.length; at += grid.colors) {
      const { leaf } = pathTo(tree, pixelAt(pixels, at, grid.colors));
      for (let color = 0; color < grid.colors; color++) reduced[at + color] = levelOf(leaf, color);
    }
    return { pixels: reduced, milliseconds };
  });
}

/** Loses nothing. Gives the code of the function that holds the picture, in the shortest of the format's forms. */
export function encodePicture(frames: readonly Frame[], grid: LedGrid): string {
  const histogram = histogramOf(frames, grid);
  const weights = fitWeights(frames, grid);
  const trees = histogram.size <= MOST_PALETTE_COLORS ? [paletteTree(histogram, histogram.size), []] : [[]];
  const forms = trees.flatMap((tree) =>
    [REPEATED.length, 0].map((repeats) =>
      encodeWith(frames, grid, headerOf(grid, frames.length, tree.length, repeats, weights), tree),
    ),
  );
  return forms.reduce((shortest, form) => (form.length < shortest.length ? form : shortest));
}
