// From a wall's picture to the bytes for each of its buses.
import { crc32 } from "node:zlib";
import { cutTile, type WallLayout } from "../../../emulator/board/wall.ts";
import { BROADCAST_ADDRESS } from "../../../firmware/link/protocol.ts";
import { LONGEST_PIECE, PIECE, PIECE_CRC_BYTES, PIECE_KIND } from "../../../firmware/link/tile-piece.ts";
import { TPM2_COMMAND, TPM2_END, TPM2_HEADER_BYTES } from "../../../firmware/link/tpm2.ts";
import { frameBytesOf } from "../../board/pixels.ts";
import { wireMilliseconds } from "../ports/port.ts";

const TPM2_OVERHEAD = TPM2_HEADER_BYTES + 1;
const PIXELS_PER_PIECE = LONGEST_PIECE - PIECE.pixels - PIECE_CRC_BYTES;
/** A module polls a little more often than its pictures can come, and at least this often. */
const LONGEST_POLL_MS = 12.5;
/** A poll can be held up by a feature's tick, and then the picture has to be checked and rendered. */
const PREPARATION_MS = 9;
const LONGEST_LEAD = 2048;

function tpm2Command(body: Uint8Array): Uint8Array {
  const frame = new Uint8Array(body.length + TPM2_OVERHEAD);
  frame.set([TPM2_COMMAND >> 8, TPM2_COMMAND & 0xff, 0, body.length]);
  frame.set(body, TPM2_HEADER_BYTES);
  frame[frame.length - 1] = TPM2_END;
  return frame;
}

function piece(kind: number, address: number, picture: number, number: number, pixels: Uint8Array): Uint8Array {
  const crcAt = PIECE.pixels + pixels.length;
  const body = Buffer.alloc(crcAt + PIECE_CRC_BYTES);
  body[PIECE.kind] = kind;
  body[PIECE.address] = address;
  body[PIECE.picture] = picture;
  body.writeUInt16LE(number, PIECE.number);
  body.set(pixels, PIECE.pixels);
  body.writeUInt32LE(crc32(body.subarray(0, crcAt)), crcAt);
  return tpm2Command(body);
}

/** At least so many bytes that mean nothing. */
export function padding(bytes: number): Uint8Array {
  const frames: Uint8Array[] = [];
  for (let left = bytes; left > 0; left -= LONGEST_PIECE + TPM2_OVERHEAD) {
    const length = Math.max(1, Math.min(LONGEST_PIECE, left - TPM2_OVERHEAD));
    frames.push(tpm2Command(new Uint8Array(length).fill(PIECE_KIND.padding)));
  }
  return Buffer.concat(frames);
}

export class WallFramer {
  /** The tiles show a picture when so many bytes have followed it: those of the next picture, or padding. */
  readonly leadBytes: number;
  private picture = 0;

  constructor(
    private readonly wall: WallLayout,
    baud: number,
  ) {
    const pollMs = Math.min(LONGEST_POLL_MS, wireMilliseconds(frameBytesOf(wall.leds), baud));
    this.leadBytes = Math.min(LONGEST_LEAD, Math.ceil((pollMs + PREPARATION_MS) / wireMilliseconds(1, baud)));
  }

  /** The bytes for each bus. A bus with fewer tiles gets padding, so that all show the picture at once. */
  frame(pixels: Uint8Array): Uint8Array[] {
    const { wall } = this;
    this.picture = (this.picture + 1) & 0xff;
    const pieces = wall.ports.map((): Uint8Array[] => []);
    for (const tile of wall.tiles) {
      const frame = cutTile(wall, tile, pixels);
      for (let offset = 0; offset < frame.length; offset += PIXELS_PER_PIECE) {
        const part = frame.subarray(offset, offset + PIXELS_PER_PIECE);
        pieces[tile.bus].push(piece(PIECE_KIND.pixels, tile.address, this.picture, offset, part));
      }
    }
    const buses = pieces.map((list) => Buffer.concat(list));
    const longest = Math.max(...buses.map(({ length }) => length));
    const show = piece(PIECE_KIND.show, BROADCAST_ADDRESS, this.picture, this.leadBytes, new Uint8Array());
    return buses.map((bytes) => Buffer.concat([bytes, padding(longest - bytes.length), show]));
  }

  /** The same for a picture that no other follows. */
  lastFrame(pixels: Uint8Array): Uint8Array[] {
    return this.frame(pixels).map((bytes) => Buffer.concat([bytes, padding(this.leadBytes)]));
  }
}
