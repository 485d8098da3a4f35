// What the receiver keeps from one poll to the next. It is one Int32Array, which native code and JavaScript share.
import { FRAME_OVERHEAD, MAX_PAYLOAD } from "./frame.ts";

/** The index of each word. A position counts received bytes, modulo POSITIONS. */
export const STATE = {
  /** The ring's offset in its array, and its size less one. */
  ringStart: 0,
  ringMask: 1,
  /** The size of a picture. */
  frameBytes: 2,
  /** Where in the store the newest whole picture is. */
  front: 3,
  /** The position of the next byte to look at. */
  tail: 4,
  phase: 5,
  /** The EVENT bits that have not been dealt with. */
  events: 6,

  /** The length of the body that is under way, and how many of its bytes are still to come. */
  bodyLength: 7,
  left: 8,
  /** The part of the store that those bytes go to. */
  at: 9,
  end: 10,
  /** The last four bytes of a hunt for a header, the newest lowest, and the four before them. */
  recent: 11,
  earlier: 12,

  /** The count in the last Adalight header. It should be the number of LEDs less one. */
  count: 13,
  /** A count that has turned out to be the number of LEDs itself. */
  countOneTooHigh: 14,
  /** Counts down the rest of a header whose "Ada" the picture before it may have swallowed. */
  swallowedHeader: 15,

  /** The body length of the last whole picture. */
  lastLength: 16,
  /** Counts down the bytes, after an overrun, in which a header must have that length to be believed. */
  doubtfulBytes: 17,
  /** In microseconds: when bytes last came. */
  heardAt: 18,
  /** 1 once the line has paused, until bytes come again. */
  quiet: 19,

  // For the status.
  framesReceived: 20,
  framesShown: 21,
  framesDamaged: 22,
  bytesLost: 23,
  /** Each poll sets it to 1. */
  polled: 24,
  /** Those that were part of no frame, and those of the hunt that is under way. */
  strayBytes: 25,
  huntedBytes: 26,

  /** The module's address, or 0 if only JavaScript knows it. */
  address: 27,
  /** How much of a wall's next picture has come, and that picture's number. */
  tileBytes: 28,
  tilePicture: 29,
  /** The position at which the wall shows it, and 1 while that is waited for. */
  latchAt: 30,
  awaitsLatch: 31,
  /** Of the AWA frame that is under way. */
  sums: 32,
  words: 33,
} as const;

export const PHASE = {
  hunting: 0,
  adalight: 1,
  tpm2Pixels: 2,
  tpm2Command: 3,
  command: 4,
  // From here on the scan rests, and `receivePictures` takes over.
  awa: 5,
  /** A whole TPM2 command is in the store. */
  tilePiece: 6,
} as const;
export const AWA_CHECK_BYTES = 3;

export const EVENT = {
  /** The picture at `front` is to be shown. */
  picture: 1,
  /** A command is in the store. Nothing more is read until it has been answered. */
  command: 2,
} as const;

/** The store holds the last command from its start, and from here two pictures: the newest whole one and the next. */
export const FRAMES_AT = FRAME_OVERHEAD + MAX_PAYLOAD;

/** Adds to one of the status's counters, which wrap at 31 bits. */
export function addToCounter(state: Int32Array, counter: number, amount: number): void {
  "native";
  state[counter] = (state[counter] + amount) & 0x7fffffff;
}
