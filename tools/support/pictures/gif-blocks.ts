// The blocks of a GIF file (GIF89a), read as far as each frame's compressed pixels.

const EXTENSION = 0x21;
const IMAGE = 0x2c;
const TRAILER = 0x3b;
const GRAPHIC_CONTROL = 0xf9;

/** The signature and the logical screen descriptor. */
const HEADER = { bytes: 13, width: 6, height: 8, flags: 10 };
const IMAGE_DESCRIPTOR = { bytes: 9, left: 0, top: 2, width: 4, height: 6, flags: 8 };
const CONTROL = { bytes: 4, flags: 0, delay: 1, transparent: 3 };

// The flags of the screen and of an image.
const HAS_PALETTE = 0x80;
const INTERLACED = 0x40;
const PALETTE_SIZE_MASK = 0x07;
// The flags of a graphic control extension.
const HAS_TRANSPARENCY = 0x01;
const DISPOSAL_SHIFT = 2;
const DISPOSAL_MASK = 0x07;

interface GraphicControl {
  readonly milliseconds: number;
  /** What becomes of the frame's rectangle before the next frame. */
  readonly disposal: number;
  /** The palette index that is not drawn, or -1. */
  readonly transparent: number;
}

const NO_CONTROL: GraphicControl = { milliseconds: 100, disposal: 0, transparent: -1 };

export interface StoredFrame extends GraphicControl {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
  readonly interlaced: boolean;
  readonly palette: Buffer;
  /** The bits of a palette index in the LZW data. */
  readonly codeSize: number;
  readonly subBlocks: Buffer;
}

class BlockReader {
  at = 0;

  constructor(private readonly file: Buffer) {}

  get atEnd(): boolean {
    return this.at >= this.file.length || this.file[this.at] === TRAILER;
  }

  bytes(count: number): Buffer {
    const start = this.at;
    this.at += count;
    if (this.at > this.file.length) throw new Error("it ends too soon");
    return this.file.subarray(start, this.at);
  }

  byte(): number {
    return this.bytes(1)[0];
  }

  /** The palette that comes next, if `flags` say that there is one. */
  palette(flags: number): Buffer | undefined {
    if (!(flags & HAS_PALETTE)) return undefined;
    const colors = 2 << (flags & PALETTE_SIZE_MASK);
    return this.bytes(3 * colors);
  }

  /** Each starts with its size, and a size of 0 ends them. They stay in one piece, since there may be millions. */
  subBlocks(): Buffer {
    let end = this.at;
    while (this.file[end] > 0) end += 1 + this.file[end];
    return this.bytes(end + 1 - this.at);
  }
}

/** What they hold, without their sizes. */
export function joinSubBlocks(blocks: Buffer): Buffer {
  const data = Buffer.allocUnsafe(blocks.length);
  let length = 0;
  for (let at = 0; blocks[at] > 0; at += 1 + blocks[at])
    length += blocks.copy(data, length, at + 1, at + 1 + blocks[at]);
  return data.subarray(0, length);
}

/** Undefined for any extension but a whole graphic control. */
function readExtension(reader: BlockReader): GraphicControl | undefined {
  const label = reader.byte();
  const blocks = reader.subBlocks();
  if (label !== GRAPHIC_CONTROL || blocks[0] < CONTROL.bytes) return undefined;
  const body = blocks.subarray(1);
  const flags = body[CONTROL.flags];
  const delay = body.readUInt16LE(CONTROL.delay) * 10;
  return {
    // Browsers show a frame of 0 or 10 ms for 100 ms, and files are made to suit them.
    milliseconds: delay > 10 ? delay : NO_CONTROL.milliseconds,
    disposal: (flags >> DISPOSAL_SHIFT) & DISPOSAL_MASK,
    transparent: flags & HAS_TRANSPARENCY ? body[CONTROL.transparent] : -1,
  };
}

function readImage(reader: BlockReader, control: GraphicControl, globalPalette?: Buffer): StoredFrame {
  const descriptor = reader.bytes(IMAGE_DESCRIPTOR.bytes);
  const flags = descriptor[IMAGE_DESCRIPTOR.flags];
  const palette = reader.palette(flags) ?? globalPalette;
  if (!palette) throw new Error("a frame has no palette");
  const codeSize = reader.byte();
  const subBlocks = reader.subBlocks();
  return {
    ...control,
    left: descriptor.readUInt16LE(IMAGE_DESCRIPTOR.left),
    top: descriptor.readUInt16LE(IMAGE_DESCRIPTOR.top),
    width: descriptor.readUInt16LE(IMAGE_DESCRIPTOR.width),
    height: descriptor.readUInt16LE(IMAGE_DESCRIPTOR.height),
    interlaced: (flags & INTERLACED) !== 0,
    palette,
    codeSize,
    subBlocks,
  };
}

export function* storedFrames(file: Buffer): Generator<StoredFrame> {
  const reader = new BlockReader(file);
  const header = reader.bytes(HEADER.bytes);
  const globalPalette = reader.palette(header[HEADER.flags]);
  let control = NO_CONTROL;
  while (!reader.atEnd) {
    const introducer = reader.byte();
    if (introducer === EXTENSION) {
      control = readExtension(reader) ?? control;
    } else if (introducer === IMAGE) {
      yield readImage(reader, control, globalPalette);
      control = NO_CONTROL;
    } else if (introducer !== 0) {
      throw new Error(`there is an unknown block at byte ${reader.at - 1}`);
    }
  }
}

export function screenSize(file: Buffer): { width: number; height: number } {
  return { width: file.readUInt16LE(HEADER.width), height: file.readUInt16LE(HEADER.height) };
}
