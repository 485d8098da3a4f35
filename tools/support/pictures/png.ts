// pngjs writes PNG files. It does not read them, since it holds nine times the pixels of a large one in memory.
import { createRequire } from "node:module";
import type { Picture } from "../../../emulator/core/picture.ts";
import { makeRoomFor } from "./make-room.ts";
import { COLOR_TYPE, type PngFile, readPngFile } from "./png-chunks.ts";
import { pngRows } from "./png-rows.ts";

const FILTER_UP = 2;
/** What pictures are meant for where they do not say. */
const DISPLAY_GAMMA = 2.2;
/** A file's gamma that is this near to the usual one is taken for it, as libpng does. */
const GAMMA_TOLERANCE = 0.05;
const OPAQUE = 255;

export function encodePng({ width, height, rgb }: Picture): Uint8Array {
  // Loaded on first use, since most commands write no picture.
  const { PNG } = createRequire(import.meta.url)("pngjs") as typeof import("pngjs");
  const png = { width, height, data: Buffer.from(rgb.buffer, rgb.byteOffset, rgb.length) };
  return PNG.sync.write(png as import("pngjs").PNG, {
    colorType: COLOR_TYPE.truecolor,
    inputColorType: COLOR_TYPE.truecolor,
    inputHasAlpha: false,
    filterType: FILTER_UP,
    deflateLevel: 4,
    deflateStrategy: 0,
  });
}

/** For each value of a sample, its level in 8 bits. */
function levelTable(depth: number, gamma = 1 / DISPLAY_GAMMA): Uint8Array {
  const highest = 2 ** depth - 1;
  const exponent = 1 / (gamma * DISPLAY_GAMMA);
  const isUsual = Math.abs(exponent - 1) < GAMMA_TOLERANCE;
  return Uint8Array.from({ length: highest + 1 }, (_, value) => {
    if (isUsual && depth === 16) return value >> 8;
    return Math.round(255 * (value / highest) ** (isUsual ? 1 : exponent));
  });
}

function sampleAt(row: Uint8Array, index: number, depth: number): number {
  if (depth === 8) return row[index];
  if (depth === 16) return (row[2 * index] << 8) | row[2 * index + 1];
  const bit = index * depth;
  return (row[bit >> 3] >> (8 - depth - (bit & 7))) & ((1 << depth) - 1);
}

/** Puts a pixel of a row into `rgba`. */
type PixelReader = (row: Uint8Array, column: number, rgba: Uint8Array) => void;

function indexedReader({ palette, transparency, depth, gamma }: PngFile): PixelReader {
  if (!palette) throw new Error("it has no palette");
  const levels = levelTable(8, gamma);
  return (row, column, rgba) => {
    const index = sampleAt(row, column, depth);
    if (3 * index + 3 > palette.length) throw new Error(`its palette has no colour ${index}`);
    for (let color = 0; color < 3; color++) rgba[color] = levels[palette[3 * index + color]];
    rgba[3] = transparency?.[index] ?? OPAQUE;
  };
}

function directReader({ transparency, depth, samples, gamma }: PngFile): PixelReader {
  const levels = levelTable(depth, gamma);
  const alphas = levelTable(depth);
  const colors = samples < 3 ? 1 : 3;
  const hasAlpha = samples > colors;
  const key = transparency?.length === 2 * colors ? transparency : undefined;
  return (row, column, rgba) => {
    let isKey = key !== undefined;
    for (let color = 0; color < 3; color++) {
      const sample = sampleAt(row, column * samples + (color % colors), depth);
      rgba[color] = levels[sample];
      if (key && sample !== sampleAt(key, color % colors, 16)) isKey = false;
    }
    if (hasAlpha) rgba[3] = alphas[sampleAt(row, column * samples + colors, depth)];
    else rgba[3] = isKey ? 0 : OPAQUE;
  };
}

export function decodePng(file: Buffer): Picture {
  const png = readPngFile(file);
  const { width, height } = png;
  makeRoomFor(width, height);
  const readPixel = png.colorType === COLOR_TYPE.indexed ? indexedReader(png) : directReader(png);
  const rgb = new Uint8Array(width * height * 3);
  const rgba = new Uint8Array(4);
  for (const { bytes, y, left, stepX } of pngRows(png)) {
    for (let x = left, column = 0; x < width; x += stepX, column++) {
      readPixel(bytes, column, rgba);
      // Over black, and rounded to the nearest.
      for (let color = 0; color < 3; color++) rgb[3 * (y * width + x) + color] = (rgba[color] * rgba[3] + 127) / 255;
    }
  }
  return { width, height, rgb };
}
