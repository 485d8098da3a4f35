// The pictures of a GIF file, as a browser shows them one after the other.
// omggif and gifuct-js loop for ever on some damaged files and misplace some frames' settings, so no library is used.
import type { Picture } from "../../../emulator/core/picture.ts";
import type { Animation, AnimationFrame } from "./animation.ts";
import { joinSubBlocks, type StoredFrame, screenSize, storedFrames } from "./gif-blocks.ts";
import { decompress } from "./gif-lzw.ts";
import { checkSize, MAX_ANIMATION_PIXELS, MAX_FRAMES, TooLarge } from "./limits.ts";
import { makeRoomFor } from "./make-room.ts";

// The disposal methods that change the canvas.
const RESTORE_BACKGROUND = 2;
const RESTORE_PREVIOUS = 3;

/** The pass of an interlaced frame that holds each of eight rows. */
const INTERLACE_PASS = [0, 3, 2, 3, 1, 3, 2, 3];

/** The frame's rows, in the order that they are stored. */
function rowOrder({ height, interlaced }: StoredFrame): number[] {
  const rows = Array.from({ length: height }, (_, row) => row);
  const pass = (row: number) => INTERLACE_PASS[row % INTERLACE_PASS.length];
  return interlaced ? rows.sort((a, b) => pass(a) - pass(b) || a - b) : rows;
}

function visibleColumns(canvas: Picture, frame: StoredFrame): number {
  return Math.max(0, Math.min(frame.width, canvas.width - frame.left));
}

/** Where a row of the frame begins in the canvas's bytes. */
function rowStart(canvas: Picture, frame: StoredFrame, row: number): number {
  return ((frame.top + row) * canvas.width + frame.left) * 3;
}

function draw(canvas: Picture, frame: StoredFrame): void {
  const { palette, transparent, width, height } = frame;
  const indices = decompress(joinSubBlocks(frame.subBlocks), frame.codeSize, width * height);
  const columns = visibleColumns(canvas, frame);
  rowOrder(frame).forEach((row, storedRow) => {
    if (frame.top + row >= canvas.height) return;
    let to = rowStart(canvas, frame, row);
    for (let x = 0; x < columns; x++, to += 3) {
      const index = indices[storedRow * width + x];
      if (index === transparent) continue;
      for (let color = 0; color < 3; color++) canvas.rgb[to + color] = palette[index * 3 + color];
    }
  });
}

/** Makes the frame's rectangle black. */
function erase(canvas: Picture, frame: StoredFrame): void {
  const rows = Math.min(frame.height, canvas.height - frame.top);
  const rowBytes = visibleColumns(canvas, frame) * 3;
  for (let row = 0; row < rows; row++) {
    const start = rowStart(canvas, frame, row);
    canvas.rgb.fill(0, start, start + rowBytes);
  }
}

function readFrames(file: Buffer, firstOnly: boolean): StoredFrame[] {
  const frames: StoredFrame[] = [];
  for (const frame of storedFrames(file)) {
    frames.push(frame);
    if (frames.length > MAX_FRAMES) {
      throw new TooLarge(`has more than the limit of ${MAX_FRAMES} frames.`);
    }
    if (firstOnly) break;
  }
  if (frames.length === 0) throw new Error("it has no frames");
  return frames;
}

function checkTotalPixels(frames: StoredFrame[], width: number, height: number): void {
  let pixels = 0;
  for (const frame of frames) pixels += Math.max(width * height, frame.width * frame.height);
  if (pixels <= MAX_ANIMATION_PIXELS) return;
  const size = `${frames.length} frames of ${width} x ${height}`;
  const limit = `${MAX_ANIMATION_PIXELS / 1e6} megapixels in all`;
  throw new TooLarge(`has ${size}, past the limit of ${limit}. Scale it down.`);
}

function* drawFrames(frames: StoredFrame[], width: number, height: number): Generator<AnimationFrame> {
  const canvas: Picture = { width, height, rgb: new Uint8Array(width * height * 3) };
  for (const frame of frames) {
    makeRoomFor(width, height);
    // The last frame needs no copy, which matters when it is very large.
    const picture = frame === frames.at(-1) ? canvas : { width, height, rgb: canvas.rgb.slice() };
    draw(picture, frame);
    if (picture !== canvas && frame.disposal !== RESTORE_PREVIOUS) {
      canvas.rgb.set(picture.rgb);
      if (frame.disposal === RESTORE_BACKGROUND) erase(canvas, frame);
    }
    yield { picture, milliseconds: frame.milliseconds };
  }
}

export function decodeGif(file: Buffer, firstOnly: boolean): Animation {
  const frames = readFrames(file, firstOnly);
  const [first] = frames;
  const screen = screenSize(file);
  // Like browsers, grow a screen that is too small for the first frame.
  const width = Math.max(screen.width, first.left + first.width);
  const height = Math.max(screen.height, first.top + first.height);
  checkSize(width, height);
  checkTotalPixels(frames, width, height);
  return { length: frames.length, [Symbol.iterator]: () => drawFrames(frames, width, height) };
}
