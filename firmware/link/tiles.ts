// A module as a tile of a wall. It runs as machine code.
import { microseconds, POSITIONS, receivedCount } from "pinlight:mcu";
import { addToCounter, STATE } from "./receiver-state.ts";
import { backPicture, finishPicture } from "./scanner.ts";
import { PIECE, PIECE_CRC_BYTES, PIECE_KIND } from "./tile-piece.ts";

/** That of zlib's CRC-32, with its bits reversed. */
const CRC_POLYNOMIAL = 0xedb88320 | 0;
/** What the register holds after any bytes and their own CRC. */
const CRC_RESIDUE = 0xdebb20e3 | 0;
/** A host that has stopped for this long will not send the bytes that the tile waits for. */
const LONGEST_GAP_MICROSECONDS = 10_000;

function hasSoundCrc(store: Uint8Array, length: number): boolean {
  "native";
  let crc = -1;
  for (let at = 0; at < length; at++) {
    crc ^= store[at];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (-(crc & 1) & CRC_POLYNOMIAL);
  }
  return crc === CRC_RESIDUE;
}

/** Pieces count only if each follows on from the last, in the same picture. */
function takePixels(store: Uint8Array, state: Int32Array, offset: number, count: number): void {
  "native";
  if (offset === 0) {
    state[STATE.tileBytes] = 0;
    state[STATE.tilePicture] = store[PIECE.picture];
  }
  const followsOn = offset === state[STATE.tileBytes] && store[PIECE.picture] === state[STATE.tilePicture];
  const end = (offset + count) | 0;
  if (!followsOn || end > state[STATE.frameBytes]) return;
  const to = (backPicture(state) + offset) | 0;
  for (let at = 0; at < count; at++) store[to + at] = store[PIECE.pixels + at];
  state[STATE.tileBytes] = end;
}

/** Whether the byte at which the wall shows its picture is still to come. */
function isBeforeLatch(ring: Uint8Array, state: Int32Array): boolean {
  "native";
  const ahead = ((state[STATE.latchAt] - receivedCount(ring)) | 0) & (POSITIONS - 1);
  return ahead > 0 && ahead < POSITIONS / 2;
}

/** Takes the piece at the start of the store. Returns false if the scan must rest until a picture has been shown. */
export function takePiece(ring: Uint8Array, store: Uint8Array, state: Int32Array): boolean {
  "native";
  const length = state[STATE.bodyLength] & 0xff;
  const count = length - PIECE.pixels - PIECE_CRC_BYTES;
  const isOwn = store[PIECE.kind] === PIECE_KIND.pixels && store[PIECE.address] === state[STATE.address];
  if (count < 0 || !(isOwn || store[PIECE.kind] === PIECE_KIND.show)) return true;
  if (!hasSoundCrc(store, length)) {
    addToCounter(state, STATE.framesDamaged, 1);
    return true;
  }
  const number = store[PIECE.number] | (store[PIECE.number + 1] << 8);
  if (isOwn) {
    takePixels(store, state, number, count);
    return true;
  }
  const isWhole =
    state[STATE.tileBytes] === state[STATE.frameBytes] && store[PIECE.picture] === state[STATE.tilePicture];
  state[STATE.tileBytes] = 0;
  if (!isWhole) return true;
  state[STATE.end] = (backPicture(state) + state[STATE.frameBytes]) | 0;
  state[STATE.at] = state[STATE.end];
  finishPicture(store, state);
  state[STATE.latchAt] = (state[STATE.tail] + number) | 0;
  // A tile that has fallen behind goes on, and shows the newest picture.
  if (!isBeforeLatch(ring, state)) return true;
  state[STATE.awaitsLatch] = 1;
  return false;
}

/** Tiles poll at different times, but each byte reaches all of them at once. So the line itself is their clock. */
export function awaitLatch(ring: Uint8Array, state: Int32Array): void {
  "native";
  if (state[STATE.awaitsLatch] === 0) return;
  state[STATE.awaitsLatch] = 0;
  let head = -1;
  let heardAt = 0;
  while (isBeforeLatch(ring, state)) {
    const count = receivedCount(ring);
    if (count !== head) heardAt = microseconds();
    else if ((microseconds() - heardAt) >>> 0 > LONGEST_GAP_MICROSECONDS) return;
    head = count;
  }
}
