// A surface's pixels as an image of Espruino's, or as a BMP file.
import type { Canvas } from "./canvas.ts";
import { RGB565_MASKS } from "./colours.ts";
import { bytesFor, maskOf, type Point } from "./surface.ts";

const FILE_HEADER_BYTES = 14;
/** BITMAPCOREHEADER, and BITMAPV3INFOHEADER, which 16 bits need for their masks. */
const CORE_HEADER_BYTES = 12;
const V3_HEADER_BYTES = 56;
const BI_BITFIELDS = 3;

/** The pixels of an area as an image holds them. Pixels from the row below fill the last byte. */
export function packPixels(canvas: Canvas, corner: Point, width: number, height: number): Uint8Array {
  const { depth } = canvas.format;
  const bytes = new Uint8Array(bytesFor({ width, height, depth }));
  let bits = 0;
  let waiting = 0;
  for (let index = 0, at = 0; at < bytes.length; index++) {
    canvas.charge("exportedPixel");
    const colour = canvas.getPixel(corner.x + (index % width), corner.y + Math.floor(index / width));
    bits = depth === 32 ? colour : (bits << depth) | colour;
    for (waiting += depth; waiting >= 8; waiting -= 8) bytes[at++] = bits >> (waiting - 8);
  }
  return bytes;
}

export interface Bitmap {
  readonly header: Uint8Array;
  /** From the bottom up, without their padding. */
  readonly rows: Uint8Array[];
  /** The bytes of a row with its padding. */
  readonly stride: number;
}

/** One bit is black on white. More are shades of grey. */
function greys(depth: number, entries: number): number[] {
  if (depth === 1) return [255, 0];
  return Array.from({ length: entries }, (_, index) => (index < 1 << depth ? (255 * index) >> depth : 0));
}

function bitmapHeader(canvas: Canvas, depth: number, stride: number): Uint8Array {
  const { width, height } = canvas;
  const palette = depth <= 8 ? greys(canvas.format.depth, 1 << depth) : [];
  const infoBytes = depth === 16 ? V3_HEADER_BYTES : CORE_HEADER_BYTES;
  const header = Buffer.alloc(FILE_HEADER_BYTES + infoBytes + 3 * palette.length);
  header.write("BM");
  header.writeUInt32LE(header.length + height * stride, 2);
  // Espruino writes only the low byte of where the pixels start.
  header.writeUInt8(header.length & 0xff, 10);
  const info = header.subarray(FILE_HEADER_BYTES);
  if (depth === 16) {
    const planesAndDepth = 1 | (depth << 16);
    const words = [
      infoBytes,
      width,
      height,
      planesAndDepth,
      BI_BITFIELDS,
      height * stride,
      0,
      0,
      0,
      0,
      ...RGB565_MASKS,
    ];
    for (const [index, word] of words.entries()) info.writeUInt32LE(word, 4 * index);
    return header;
  }
  for (const [index, half] of [infoBytes, 0, width, height, 1, depth].entries()) info.writeUInt16LE(half, 2 * index);
  info.set(
    palette.flatMap((grey) => [grey, grey, grey]),
    infoBytes,
  );
  return header;
}

function bitmapRow(canvas: Canvas, y: number, depth: number): Uint8Array {
  const row = new Uint8Array(Math.ceil((canvas.width * depth) / 8));
  for (let bit = 0; bit < 8 * row.length; bit += depth) {
    canvas.charge("exportedPixel");
    const colour = canvas.getPixel(bit / depth, y);
    if (depth < 8) row[bit >> 3] |= (colour & maskOf(depth)) << (8 - depth - (bit & 7));
    else for (let shift = 0; shift < depth; shift += 8) row[(bit + shift) >> 3] = colour >> shift;
  }
  return row;
}

export function bitmapOf(canvas: Canvas): Bitmap {
  // The format has no depth of 2.
  const depth = canvas.format.depth === 2 ? 4 : canvas.format.depth;
  const stride = 4 * Math.ceil((canvas.width * depth) / 32);
  const rows = Array.from({ length: canvas.height }, (_, row) => bitmapRow(canvas, canvas.height - 1 - row, depth));
  return { header: bitmapHeader(canvas, depth, stride), rows, stride };
}

export function bitmapFile({ header, rows, stride }: Bitmap): Buffer {
  const file = Buffer.alloc(header.length + rows.length * stride);
  file.set(header);
  for (const [index, row] of rows.entries()) file.set(row, header.length + index * stride);
  return file;
}

/** The file as `dump` prints it. That reuses one buffer for each row, whose padding keeps what was there before. */
export function dumpedBitmapFile({ header, rows, stride }: Bitmap): Buffer {
  const scratch = Buffer.alloc(header.length + stride);
  scratch.set(header);
  const pieces: Buffer[] = [];
  let used = header.length;
  for (const row of rows) {
    scratch.set(row, used);
    used += stride;
    // Base64 takes three bytes at a time.
    const sent = row === rows.at(-1) ? used : used - (used % 3);
    pieces.push(Buffer.from(scratch.subarray(0, sent)));
    scratch.copyWithin(0, sent, used);
    used -= sent;
  }
  return Buffer.concat(pieces);
}
