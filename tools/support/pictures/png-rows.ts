// The rows of a PNG file: inflated, and with their filters undone (ISO/IEC 15948, sections 8 and 9).
import { constants, inflateSync } from "node:zlib";
import { makeRoomFor } from "./make-room.ts";
import type { PngFile } from "./png-chunks.ts";

interface Pass {
  readonly left: number;
  readonly top: number;
  readonly stepX: number;
  readonly stepY: number;
}

/** Some of the pixels of one row of the picture: from `left` on, each `stepX`. */
export interface PngRow {
  readonly bytes: Uint8Array;
  readonly y: number;
  readonly left: number;
  readonly stepX: number;
}

const ONE_PASS: Pass[] = [{ left: 0, top: 0, stepX: 1, stepY: 1 }];
const ADAM7: Pass[] = [
  { left: 0, top: 0, stepX: 8, stepY: 8 },
  { left: 4, top: 0, stepX: 8, stepY: 8 },
  { left: 0, top: 4, stepX: 4, stepY: 8 },
  { left: 2, top: 0, stepX: 4, stepY: 4 },
  { left: 0, top: 2, stepX: 2, stepY: 4 },
  { left: 1, top: 0, stepX: 2, stepY: 2 },
  { left: 0, top: 1, stepX: 1, stepY: 2 },
];
const FILTER = { none: 0, sub: 1, up: 2, average: 3, paeth: 4 } as const;
/** Some writers leave a few bytes after the last row. */
const SPARE_BYTES = 1024;

function paeth(left: number, above: number, aboveLeft: number): number {
  const toLeft = Math.abs(above - aboveLeft);
  const toAbove = Math.abs(left - aboveLeft);
  const toAboveLeft = Math.abs(left + above - 2 * aboveLeft);
  if (toLeft <= toAbove && toLeft <= toAboveLeft) return left;
  return toAbove <= toAboveLeft ? above : aboveLeft;
}

function unfilter(filter: number, row: Uint8Array, above: Uint8Array, pixelBytes: number): void {
  if (filter === FILTER.none) return;
  if (filter > FILTER.paeth) throw new Error(`there is no filter ${filter}`);
  for (let at = 0; at < row.length; at++) {
    const left = at < pixelBytes ? 0 : row[at - pixelBytes];
    if (filter === FILTER.sub) row[at] += left;
    else if (filter === FILTER.up) row[at] += above[at];
    else if (filter === FILTER.average) row[at] += (left + above[at]) >> 1;
    else row[at] += paeth(left, above[at], at < pixelBytes ? 0 : above[at - pixelBytes]);
  }
}

/** Into one buffer of the size that the header promises, so that nothing is held twice and nothing can swell. */
function inflate(png: PngFile, bytes: number): Buffer {
  const compressed = png.joinCompressed();
  const most = bytes + SPARE_BYTES;
  let data: Buffer;
  try {
    data = inflateSync(compressed, { chunkSize: Math.max(most, constants.Z_MIN_CHUNK), maxOutputLength: most });
  } catch (error) {
    const swells = (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE";
    throw new Error(swells ? "its pixel data is larger than its header says" : "its pixel data is damaged");
  }
  if (data.length < bytes) throw new Error("rows are missing");
  return data;
}

export function* pngRows(png: PngFile): Generator<PngRow> {
  const pixelBits = png.depth * png.samples;
  const passes = (png.isInterlaced ? ADAM7 : ONE_PASS).map((pass) => {
    const columns = Math.ceil((png.width - pass.left) / pass.stepX);
    const rows = columns > 0 ? Math.ceil((png.height - pass.top) / pass.stepY) : 0;
    return { ...pass, rows, rowBytes: Math.ceil((columns * pixelBits) / 8) };
  });
  // Each row starts with the number of its filter.
  const total = passes.reduce((sum, { rows, rowBytes }) => sum + rows * (1 + rowBytes), 0);
  const data = inflate(png, total);
  makeRoomFor(png.width, png.height);
  let at = 0;
  for (const { left, top, stepX, stepY, rows, rowBytes } of passes) {
    let above: Uint8Array = new Uint8Array(rowBytes);
    for (let row = 0; row < rows; row++) {
      const bytes = data.subarray(at + 1, at + 1 + rowBytes);
      unfilter(data[at], bytes, above, Math.ceil(pixelBits / 8));
      yield { bytes, y: top + row * stepY, left, stepX };
      above = bytes;
      at += 1 + rowBytes;
    }
  }
}
