// jpeg-js decodes the pixels. This checks the file first, and turns the picture upright after.
import { createRequire } from "node:module";
import type { Picture } from "../../../emulator/core/picture.ts";
import { decodeMeans } from "./jpeg-means.ts";
import { BLOCK_SIDE, blockCount, type Frame, MARKER, readFrame, segmentsOf } from "./jpeg-segments.ts";
import { makeRoomFor } from "./make-room.ts";

/** As jpeg-js counts them. It takes about half as much again. */
const MOST_DECODER_MEGABYTES = 400;

// An Exif segment is "Exif", two zeros, and a TIFF file whose first directory holds the tags.
const EXIF_PREFIX_BYTES = 6;
const TIFF_HEADER = { bytes: 8, byteOrder: 0, firstDirectory: 4 };
const LITTLE_ENDIAN_MARK = "I".charCodeAt(0);
const DIRECTORY_ENTRY = { bytes: 12, tag: 0, value: 8 };
const ORIENTATION_TAG = 0x112;

/** 1 to 8, or undefined if the segment has none. As in viewers, a damaged one has none. */
function exifOrientation(body: Buffer): number | undefined {
  const tiffBytes = body.length - EXIF_PREFIX_BYTES;
  if (body.toString("latin1", 0, 4) !== "Exif" || tiffBytes < TIFF_HEADER.bytes) return undefined;
  const tiff = new DataView(body.buffer, body.byteOffset + EXIF_PREFIX_BYTES, tiffBytes);
  const little = tiff.getUint8(TIFF_HEADER.byteOrder) === LITTLE_ENDIAN_MARK;
  // A directory is a 16-bit count, and that many entries.
  const directory = tiff.getUint32(TIFF_HEADER.firstDirectory, little);
  const firstEntry = directory + 2;
  if (firstEntry > tiffBytes) return undefined;
  const entries = tiff.getUint16(directory, little);
  const end = Math.min(tiffBytes, firstEntry + entries * DIRECTORY_ENTRY.bytes);
  for (let at = firstEntry; at + DIRECTORY_ENTRY.bytes <= end; at += DIRECTORY_ENTRY.bytes) {
    const tag = tiff.getUint16(at + DIRECTORY_ENTRY.tag, little);
    const value = tiff.getUint16(at + DIRECTORY_ENTRY.value, little);
    if (tag === ORIENTATION_TAG && value >= 1 && value <= 8) return value;
  }
  return undefined;
}

function upright(stored: Picture, orientation: number): Picture {
  if (orientation === 1) return stored;
  const transposed = orientation >= 5;
  const fromRight = [2, 3, 7, 8].includes(orientation);
  const fromBottom = [3, 4, 6, 7].includes(orientation);
  const width = transposed ? stored.height : stored.width;
  const height = transposed ? stored.width : stored.height;
  const rgb = new Uint8Array(stored.rgb.length);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const column = transposed ? y : x;
      const row = transposed ? x : y;
      const storedX = fromRight ? stored.width - 1 - column : column;
      const storedY = fromBottom ? stored.height - 1 - row : row;
      const from = storedY * stored.width + storedX;
      for (let color = 0; color < 3; color++) rgb[to++] = stored.rgb[from * 3 + color];
    }
  }
  return { width, height, rgb };
}

/** jpeg-js holds each sample as a coefficient of 4 bytes and as a byte, and each pixel twice more. */
function decoderMegabytes(frame: Frame): number {
  const samples = blockCount(frame) * BLOCK_SIDE * BLOCK_SIDE;
  return (5 * samples + (frame.components.length + 3) * frame.width * frame.height) / 2 ** 20;
}

function decodeWhole(file: Buffer): Picture {
  const { decode } = createRequire(import.meta.url)("jpeg-js") as typeof import("jpeg-js");
  // A little more than was reckoned, for blocks that only fill up the last row and column.
  const maxMemoryUsageInMB = 1.1 * MOST_DECODER_MEGABYTES;
  // It copies a file that is not given as a whole ArrayBuffer.
  const source = file.length === file.buffer.byteLength ? (file.buffer as ArrayBuffer) : file;
  const { width, height, data } = decode(source, { useTArray: true, formatAsRGBA: false, maxMemoryUsageInMB });
  return { width, height, rgb: data };
}

export function decodeJpeg(file: Buffer): Picture {
  const frame = readFrame(file);
  let orientation: number | undefined;
  for (const { marker, body } of segmentsOf(file)) {
    if (marker === MARKER.APP1) orientation ??= exifOrientation(body);
  }
  makeRoomFor(frame.width, frame.height);
  let stored: Picture;
  try {
    stored = decoderMegabytes(frame) <= MOST_DECODER_MEGABYTES ? decodeWhole(file) : decodeMeans(file, frame);
  } catch {
    // The decoder's own words mean nothing to a user.
    throw new Error("its pixel data is damaged or cut short");
  }
  makeRoomFor(stored.width, stored.height);
  return upright(stored, orientation ?? 1);
}
