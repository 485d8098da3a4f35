// The chunks of a PNG file (ISO/IEC 15948, sections 5 and 11).
import { crc32 } from "node:zlib";
import { checkSize } from "./limits.ts";

const SIGNATURE_BYTES = 8;
/** A chunk is its data's length, its type, its data and a CRC. */
const CHUNK = { type: 4, data: 8, crcBytes: 4, overheadBytes: 12 };
const IHDR = { width: 0, height: 4, bitDepth: 8, colorType: 9, interlace: 12, bytes: 13 };
export const COLOR_TYPE = { gray: 0, truecolor: 2, indexed: 3, grayAlpha: 4, truecolorAlpha: 6 } as const;
const COLOR_TYPES = new Map<number, { samples: number; depths: number[] }>([
  [COLOR_TYPE.gray, { samples: 1, depths: [1, 2, 4, 8, 16] }],
  [COLOR_TYPE.truecolor, { samples: 3, depths: [8, 16] }],
  [COLOR_TYPE.indexed, { samples: 1, depths: [1, 2, 4, 8] }],
  [COLOR_TYPE.grayAlpha, { samples: 2, depths: [8, 16] }],
  [COLOR_TYPE.truecolorAlpha, { samples: 4, depths: [8, 16] }],
]);
const GAMMA_UNIT = 100_000;

export interface PngHeader {
  readonly width: number;
  readonly height: number;
  /** Bits to a sample. */
  readonly depth: number;
  readonly colorType: number;
  /** Samples to a pixel. */
  readonly samples: number;
  readonly isInterlaced: boolean;
}

export interface PngFile extends PngHeader {
  readonly palette: Buffer | undefined;
  /** The data of tRNS: an alpha for each entry of the palette, or the one colour that is transparent. */
  readonly transparency: Buffer | undefined;
  /** A sample is the light to this power. Undefined where the file does not say, or a colour profile overrides it. */
  readonly gamma: number | undefined;
  /** The data of all IDAT chunks, as a copy that is made at each call. */
  joinCompressed(): Buffer;
}

function* chunksOf(file: Buffer): Generator<{ type: string; data: Buffer }> {
  for (let at = SIGNATURE_BYTES; at + CHUNK.overheadBytes <= file.length; ) {
    const crcAt = at + CHUNK.data + file.readUInt32BE(at);
    if (crcAt + CHUNK.crcBytes > file.length) break;
    const type = file.toString("latin1", at + CHUNK.type, at + CHUNK.data);
    // A chunk whose name starts with a capital is one that no picture can do without.
    const matters = /^([A-Z]|tRNS|gAMA)/.test(type);
    if (matters && crc32(file.subarray(at + CHUNK.type, crcAt)) !== file.readUInt32BE(crcAt)) {
      throw new Error("a checksum is wrong");
    }
    if (type === "IEND") return;
    yield { type, data: file.subarray(at + CHUNK.data, crcAt) };
    at = crcAt + CHUNK.crcBytes;
  }
  throw new Error("it ends too soon");
}

function readHeader(file: Buffer): PngHeader {
  const start = SIGNATURE_BYTES + CHUNK.data;
  const data = file.subarray(start, start + IHDR.bytes);
  const type = file.toString("latin1", SIGNATURE_BYTES + CHUNK.type, start);
  if (type !== "IHDR" || data.length < IHDR.bytes) throw new Error("it has no header");
  const width = data.readUInt32BE(IHDR.width);
  const height = data.readUInt32BE(IHDR.height);
  checkSize(width, height);
  const depth = data[IHDR.bitDepth];
  const colorType = data[IHDR.colorType];
  const kind = COLOR_TYPES.get(colorType);
  if (!kind?.depths.includes(depth)) throw new Error(`there is no colour type ${colorType} with ${depth} bits`);
  return { width, height, depth, colorType, samples: kind.samples, isInterlaced: data[IHDR.interlace] !== 0 };
}

function joinCompressed(file: Buffer): Buffer {
  const compressed = Buffer.allocUnsafe(file.length);
  let length = 0;
  for (const { type, data } of chunksOf(file)) {
    if (type === "IDAT") length += data.copy(compressed, length);
  }
  return compressed.subarray(0, length);
}

export function readPngFile(file: Buffer): PngFile {
  const header = readHeader(file);
  const others = new Map<string, Buffer>();
  for (const { type, data } of chunksOf(file)) {
    if (["PLTE", "tRNS", "gAMA", "sRGB", "iCCP"].includes(type)) others.set(type, data);
  }
  const gammaChunk = others.has("sRGB") || others.has("iCCP") ? undefined : others.get("gAMA");
  const gamma = gammaChunk?.length === 4 ? gammaChunk.readUInt32BE() / GAMMA_UNIT : 0;
  return {
    ...header,
    palette: others.get("PLTE"),
    transparency: others.get("tRNS"),
    gamma: gamma > 0 ? gamma : undefined,
    joinCompressed: () => joinCompressed(file),
  };
}
