// Finds Adalight, AWA, TPM2 and command frames in the received bytes. It runs as machine code.

import { POSITIONS } from "pinlight:mcu";
import {
  FRAME,
  FRAME_OVERHEAD,
  HEADER_BYTES,
  hasHeader,
  LINK_VERSION,
  payloadLength,
  SYNC_0,
  SYNC_1,
} from "./frame.ts";
import { ANY_ADDRESS, BROADCAST_ADDRESS, REPLY } from "./protocol.ts";
import { AWA_CHECK_BYTES, addToCounter, EVENT, FRAMES_AT, PHASE, STATE } from "./receiver-state.ts";
import { TPM2_COMMAND, TPM2_END, TPM2_HEADER_BYTES, TPM2_PIXELS } from "./tpm2.ts";

const SYNC = (SYNC_0 << 8) | SYNC_1;
/** "Ada", which a count of two bytes and a check byte follow. */
const ADA = 0x416461;
/** "Awa" starts a header of the same kind. After "AwA", four bytes of white calibration follow the pixels. */
const AWA = 0x417761;
const LOWER_CASE_BIT = 0x20;
const AWA_CALIBRATION_BYTES = 4;
const ADALIGHT_HEADER_BYTES = 6;
const ADALIGHT_XOR = 0x55;
const BYTES_PER_LED = 3;
/** More than lies between the pixels of one picture and those of the next. */
const LONGEST_FRAMING = 8;

/** The last `headerBytes` of the hunt were a header. */
function endHunt(state: Int32Array, headerBytes: number): void {
  "native";
  addToCounter(state, STATE.strayBytes, Math.max(0, (state[STATE.huntedBytes] - headerBytes) | 0));
  state[STATE.huntedBytes] = 0;
  state[STATE.recent] = 0;
  state[STATE.earlier] = 0;
}

/** Where in the store the next picture goes. */
export function backPicture(state: Int32Array): number {
  "native";
  return state[STATE.front] === FRAMES_AT ? FRAMES_AT + (state[STATE.frameBytes] & 0xffff) : FRAMES_AT;
}

function beginBody(state: Int32Array, phase: number, headerBytes: number, length: number): void {
  "native";
  const isCommand = phase === PHASE.command || phase === PHASE.tpm2Command;
  // After an overrun the hunt starts among pixels, and some pixels look like a header.
  const isLikeLastPicture = !isCommand && length === state[STATE.lastLength];
  if (state[STATE.doubtfulBytes] > 0 && phase !== PHASE.command && !isLikeLastPicture) return;
  state[STATE.doubtfulBytes] = 0;
  state[STATE.phase] = phase;
  state[STATE.bodyLength] = length;
  state[STATE.left] = length;
  if (isCommand) {
    state[STATE.at] = phase === PHASE.command ? HEADER_BYTES : 0;
    state[STATE.end] = FRAMES_AT;
  } else {
    state[STATE.at] = backPicture(state);
    state[STATE.end] = (state[STATE.at] + state[STATE.frameBytes]) | 0;
    state[STATE.tileBytes] = 0;
    state[STATE.sums] = 0;
  }
  endHunt(state, headerBytes);
}

/** Pixels that a short frame left out are black. */
export function finishPicture(store: Uint8Array, state: Int32Array): void {
  "native";
  const end = state[STATE.end];
  for (let at = state[STATE.at]; at < end; at++) store[at] = 0;
  state[STATE.front] = (end - state[STATE.frameBytes]) | 0;
  state[STATE.lastLength] = state[STATE.bodyLength];
  addToCounter(state, STATE.framesReceived, 1);
  // Of the pictures that one poll finds, only the newest is shown.
  if ((state[STATE.events] & EVENT.picture) === 0) addToCounter(state, STATE.framesShown, 1);
  state[STATE.events] |= EVENT.picture;
}

function beginAdalight(store: Uint8Array, state: Int32Array, header: number): void {
  "native";
  const count = header & 0xffff;
  const bytes = state[STATE.frameBytes] & 0xffff;
  if (state[STATE.swallowedHeader] === 1) {
    // This header began inside the last picture, so that sender counts one too high, and "Ada" was no pixel.
    const last = state[STATE.count] & 0xffff;
    const end = Math.min(BYTES_PER_LED * (last + 1), bytes);
    state[STATE.countOneTooHigh] = last;
    for (let at = BYTES_PER_LED * last; at < end; at++) store[state[STATE.front] + at] = 0;
  }
  state[STATE.count] = count;
  const length = BYTES_PER_LED * count;
  const fillsModule = length >= bytes && length < bytes + BYTES_PER_LED;
  const isOneTooHigh = count > 0 && (fillsModule || count === state[STATE.countOneTooHigh]);
  beginBody(state, PHASE.adalight, ADALIGHT_HEADER_BYTES, isOneTooHigh ? length : length + BYTES_PER_LED);
}

function beginAwa(state: Int32Array, word: number, header: number): void {
  "native";
  const count = header & 0xffff;
  const extra = word === AWA ? AWA_CHECK_BYTES : AWA_CHECK_BYTES + AWA_CALIBRATION_BYTES;
  // A program that shows no pictures only has to pass over it.
  const phase = state[STATE.frameBytes] > 0 ? PHASE.awa : PHASE.adalight;
  state[STATE.count] = count;
  beginBody(state, phase, ADALIGHT_HEADER_BYTES, BYTES_PER_LED * (count + 1) + extra);
}

/** Puts eight bytes at the start of the store, and says whether they are a command's header. */
function storeHeader(store: Uint8Array, earlier: number, recent: number): boolean {
  "native";
  for (let at = 0; at < 4; at++) {
    store[at] = earlier >> (24 - 8 * at);
    store[at + 4] = recent >> (24 - 8 * at);
  }
  return hasHeader(store);
}

/** Takes one more byte, and begins a frame if a header ends with it. */
function hunt(store: Uint8Array, state: Int32Array, byte: number): void {
  "native";
  const earlier = (state[STATE.earlier] << 8) | (state[STATE.recent] >>> 24);
  const recent = (state[STATE.recent] << 8) | byte;
  addToCounter(state, STATE.huntedBytes, 1);
  state[STATE.earlier] = earlier;
  state[STATE.recent] = recent;
  const adalightWord = ((earlier & 0xffff) << 8) | (recent >>> 24);
  const adalightXor = ((recent >> 16) ^ (recent >> 8) ^ recent) & 0xff;
  const tpm2Type = recent >>> 16;
  const tpm2Length = recent & 0xffff;
  // The address, command and length of an answer on a shared bus can read as a TPM2 header, so ours counts first.
  const isInOwnHeader = (earlier & 0xffffff) === ((SYNC << 8) | LINK_VERSION);
  if (earlier >>> 16 === SYNC && storeHeader(store, earlier, recent)) {
    beginBody(state, PHASE.command, HEADER_BYTES, payloadLength(store) + FRAME_OVERHEAD - HEADER_BYTES);
  } else if (adalightWord === ADA && adalightXor === ADALIGHT_XOR) beginAdalight(store, state, recent >> 8);
  else if ((adalightWord | LOWER_CASE_BIT) === AWA && adalightXor === ADALIGHT_XOR)
    beginAwa(state, adalightWord, recent >> 8);
  else if (!isInOwnHeader) {
    if (tpm2Type === TPM2_PIXELS) beginBody(state, PHASE.tpm2Pixels, TPM2_HEADER_BYTES, tpm2Length);
    else if (tpm2Type === TPM2_COMMAND && tpm2Length <= 0xff)
      beginBody(state, PHASE.tpm2Command, TPM2_HEADER_BYTES, tpm2Length);
  }
  if (state[STATE.swallowedHeader] > 0) state[STATE.swallowedHeader]--;
  if (state[STATE.doubtfulBytes] > 0) state[STATE.doubtfulBytes]--;
}

export function byteAt(ring: Uint8Array, state: Int32Array, position: number): number {
  "native";
  return ring[state[STATE.ringStart] + (position & state[STATE.ringMask])];
}

/** Takes `count` bytes of a body from position `from`. What does not fit the module is dropped. */
function copyBody(ring: Uint8Array, store: Uint8Array, state: Int32Array, from: number, count: number): void {
  "native";
  const start = state[STATE.ringStart];
  const mask = state[STATE.ringMask];
  const end = Math.min(state[STATE.end], (state[STATE.at] + count) | 0);
  let source = from;
  for (let at = state[STATE.at]; at < end; at++) store[at] = ring[start + (source++ & mask)];
  state[STATE.at] = end;
  state[STATE.left] = (state[STATE.left] - count) | 0;
}

/** `end` is the position after the picture. */
function finishAdalight(ring: Uint8Array, store: Uint8Array, state: Int32Array, end: number): void {
  "native";
  state[STATE.phase] = PHASE.hunting;
  finishPicture(store, state);
  let lastLed = 0;
  for (let back = BYTES_PER_LED; back > 0; back--) lastLed = (lastLed << 8) | byteAt(ring, state, (end - back) | 0);
  if (lastLed !== ADA) return;
  state[STATE.recent] = ADA;
  state[STATE.swallowedHeader] = BYTES_PER_LED;
}

/** On a bus most frames are for others, and JavaScript would need a poll for each. */
function isForOthers(store: Uint8Array, state: Int32Array): boolean {
  "native";
  const to = store[FRAME.address];
  const isForAll = to === ANY_ADDRESS || to === BROADCAST_ADDRESS || state[STATE.address] === 0;
  return (store[FRAME.command] & REPLY) !== 0 || !(isForAll || to === state[STATE.address]);
}

/** Looks at the ring up to position `head`, up to the end of a command, or until a phase that is not its own. */
export function scan(ring: Uint8Array, store: Uint8Array, state: Int32Array, head: number): void {
  "native";
  let tail = state[STATE.tail] & (POSITIONS - 1);
  while (tail !== head && (state[STATE.events] & EVENT.command) === 0 && state[STATE.phase] < PHASE.awa) {
    const phase = state[STATE.phase];
    const byte = byteAt(ring, state, tail);
    let taken = 1;
    if (phase === PHASE.hunting) hunt(store, state, byte);
    else if (state[STATE.left] > 0) {
      taken = Math.min(state[STATE.left], ((head - tail) | 0) & (POSITIONS - 1));
      copyBody(ring, store, state, tail, taken);
    } else {
      // Only TPM2 has a byte after its body. A wrong one is left for the hunt, as it may start a header.
      state[STATE.phase] = PHASE.hunting;
      if (byte !== TPM2_END) {
        taken = 0;
        addToCounter(state, STATE.framesDamaged, 1);
      } else if (phase === PHASE.tpm2Pixels) finishPicture(store, state);
      else if (state[STATE.frameBytes] > 0) state[STATE.phase] = PHASE.tilePiece;
    }
    tail = ((tail + taken) | 0) & (POSITIONS - 1);
    if (state[STATE.left] > 0) continue;
    if (phase === PHASE.adalight) finishAdalight(ring, store, state, tail);
    if (phase === PHASE.command) {
      state[STATE.phase] = PHASE.hunting;
      if (!isForOthers(store, state)) state[STATE.events] |= EVENT.command;
    }
  }
  state[STATE.tail] = tail;
}

function dropFrame(state: Int32Array): void {
  "native";
  state[STATE.phase] = PHASE.hunting;
  state[STATE.left] = 0;
  state[STATE.swallowedHeader] = 0;
  endHunt(state, 0);
}

/** Bytes were lost, so the scan goes on from `position`, which may lie anywhere in a frame. */
export function skipTo(state: Int32Array, position: number): void {
  "native";
  dropFrame(state);
  state[STATE.tail] = position;
  state[STATE.doubtfulBytes] = (state[STATE.lastLength] + LONGEST_FRAMING) | 0;
}

/**
 * The line has gone quiet, so a frame that is under way was cut short. The exception is an Adalight frame of another
 * size than the module that lacks exactly one LED: its sender counts one too high.
 */
export function notePause(store: Uint8Array, state: Int32Array): void {
  "native";
  const phase = state[STATE.phase];
  const count = state[STATE.count] & 0xffff;
  const bytes = state[STATE.frameBytes] & 0xffff;
  const length = BYTES_PER_LED * count;
  const isModuleSize = length + BYTES_PER_LED >= bytes && length < bytes + BYTES_PER_LED;
  const lacksOneLed = phase === PHASE.adalight && state[STATE.left] === BYTES_PER_LED && count > 0;
  if (lacksOneLed && !isModuleSize && count !== state[STATE.countOneTooHigh]) finishPicture(store, state);
  else if (phase !== PHASE.hunting) addToCounter(state, STATE.framesDamaged, 1);
  dropFrame(state);
  state[STATE.countOneTooHigh] = 0;
  state[STATE.doubtfulBytes] = 0;
}
