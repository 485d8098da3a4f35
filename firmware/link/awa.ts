// HyperHDR's AWA frames: Adalight's, with three Fletcher sums after the pixels. It runs as machine code.
import { POSITIONS, receivedCount } from "pinlight:mcu";
import { AWA_CHECK_BYTES, addToCounter, PHASE, STATE } from "./receiver-state.ts";
import { backPicture, byteAt, finishPicture } from "./scanner.ts";

const MODULUS = 255;
/** The third sum is never sent as "A", which starts a header. */
const LETTER_A = 0x41;
const STAND_IN_FOR_A = 0xaa;

function addModulo(sum: number, byte: number): number {
  "native";
  const total = (sum & 0xff) + (byte & 0xff);
  return total >= MODULUS ? total - MODULUS : total;
}

/** The three sums are the bytes of one word, the first lowest. */
function addByte(sums: number, byte: number, index: number): number {
  "native";
  const first = addModulo(sums, byte);
  return first | (addModulo(sums >> 8, first) << 8) | (addModulo(sums >> 16, byte ^ index) << 16);
}

/** Takes the bytes of the frame that have come. Returns whether the frame has ended. */
export function takeAwa(ring: Uint8Array, store: Uint8Array, state: Int32Array): boolean {
  "native";
  const head = receivedCount(ring);
  const pixelsEnd = Math.min(state[STATE.end], (backPicture(state) + 3 * (state[STATE.count] & 0xffff) + 3) | 0);
  let sums = state[STATE.sums];
  let at = state[STATE.at];
  while (state[STATE.left] > 0 && state[STATE.tail] !== head) {
    const byte = byteAt(ring, state, state[STATE.tail]);
    const left = state[STATE.left] & 0xfffff;
    if (left > AWA_CHECK_BYTES) {
      sums = addByte(sums, byte, (state[STATE.bodyLength] - left) | 0);
      if (at < pixelsEnd) store[at++] = byte;
    } else {
      if (left === AWA_CHECK_BYTES && sums >> 16 === LETTER_A) sums ^= (LETTER_A ^ STAND_IN_FOR_A) << 16;
      // The right bytes leave 0.
      sums ^= byte << (8 * ((AWA_CHECK_BYTES - left) & 3));
    }
    state[STATE.left] = left - 1;
    state[STATE.tail] = ((state[STATE.tail] + 1) | 0) & (POSITIONS - 1);
  }
  state[STATE.sums] = sums;
  state[STATE.at] = at;
  if (state[STATE.left] > 0) return false;
  state[STATE.phase] = PHASE.hunting;
  if (sums === 0) finishPicture(store, state);
  else addToCounter(state, STATE.framesDamaged, 1);
  return true;
}
