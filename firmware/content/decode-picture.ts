// Decodes the frames of an imported picture, as machine code. tools/transpiler/assets/encode-picture.ts is its mirror.
import { DIGITS_PER_WORD, digitAt, RADIX, wordAt } from "./digits.ts";
import {
  CODER,
  CONTEXT,
  DELAY_BITS,
  distanceClass,
  HEADER,
  LEAF,
  LEAST_RANGE,
  learned,
  marginAt,
  moveTo,
  NODE,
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
} from "./picture-model.ts";

function takeDigits(text: Uint8Array, state: Int32Array): void {
  "native";
  while (state[CODER.range] < LEAST_RANGE) {
    state[CODER.range] = Math.imul(state[CODER.range], RADIX);
    state[CODER.value] = Math.imul(state[CODER.value], RADIX) + digitAt(text, state[CODER.position]++);
  }
}

/** Takes the range down to the part that the value lies in, and says which that is. */
function narrow(state: Int32Array, zero: number): number {
  "native";
  const rest = (state[CODER.value] - zero) | 0;
  if (rest < 0) {
    state[CODER.range] = zero;
    return 0;
  }
  state[CODER.value] = rest;
  state[CODER.range] -= zero;
  return 1;
}

function readBit(text: Uint8Array, state: Int32Array, chances: Uint16Array, context: number): number {
  "native";
  if (state[CODER.range] < LEAST_RANGE) takeDigits(text, state);
  const entry = chances[context];
  const bit = narrow(state, rangeOfZero(state[CODER.range], entry));
  chances[context] = learned(entry, rateOf(entry), bit);
  return bit;
}

/** Follows the palette's tree to a leaf, or goes through the bits of each colour from the highest. */
function readNewPixel(text: Uint8Array, state: Int32Array, chances: Uint16Array): number {
  "native";
  const predicted = state[CODER.predicted];
  const errorClass = state[CODER.error];
  const hasPalette = state[HEADER.nodes] > 0;
  let at = (8 * (state[HEADER.colors] & 3)) & 31;
  let pixel = 0;
  let index = 0;
  for (;;) {
    let node = 0;
    if (hasPalette) {
      node = wordAt(text, HEADER.words + index);
      if (node >= LEAF) return node & (LEAF - 1);
    } else {
      if (at === 0) return pixel;
      at = (at - 1) & 31;
      node = nodeForBit(pixel, at);
    }
    const margin = marginAt(node, predicted);
    const context = splitContext(node, distanceClass(margin), errorClass);
    // This is readBit. The call would take a third of the time.
    if (state[CODER.range] < LEAST_RANGE) takeDigits(text, state);
    const entry = chances[context];
    const bit = narrow(state, rangeOfZero(state[CODER.range], entry));
    chances[context] = learned(entry, rateOf(entry), bit);
    const side = (bit ^ (~margin >> 31)) & 1;
    pixel |= side << at;
    index = (node >> NODE.childrenLsb) + side;
  }
}

function readPixel(text: Uint8Array, frames: Int32Array, state: Int32Array, chances: Uint16Array): number {
  "native";
  if (state[HEADER.repeats] > 0) {
    const context = repeatContext(frames, state);
    for (let tried = 0; tried < REPEATED.length; tried++) {
      if (readBit(text, state, chances, (context + tried) | 0)) return neighbourPixel(frames, state, REPEATED[tried]);
    }
  }
  predict(frames, state);
  const pixel = readNewPixel(text, state, chances);
  noteError(state, pixel);
  return pixel;
}

/**
 * Decodes the next frame into the first half of `frames`, and gives its delay in hundredths of a second. After the last
 * frame, and with a state of zeros, that is the first.
 */
export const decodeFrame = (text: Uint8Array, frames: Int32Array, state: Int32Array, chances: Uint16Array): number => {
  "native";
  if (state[CODER.framesLeft] === 0) {
    rewind(text, frames, state, chances);
    state[CODER.position] = (HEADER.words + (state[HEADER.nodes] & 0xffff)) * DIGITS_PER_WORD;
  }
  state[CODER.framesLeft]--;
  const half = frames.length >> 1;
  for (let at = 0; at < half; at++) frames[half + at] = frames[at];
  let at = 0;
  for (let y = 0; y < state[HEADER.height]; y++) {
    for (let x = 0; x < state[HEADER.width]; x++) {
      moveTo(frames, state, x, y);
      frames[at++] = readPixel(text, frames, state, chances);
    }
  }
  let delay = 0;
  for (let bit = 0; bit < DELAY_BITS; bit++) delay |= readBit(text, state, chances, CONTEXT.delay + bit) << bit;
  return delay;
};
