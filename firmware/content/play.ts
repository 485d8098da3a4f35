import { LEDS } from "pinlight:board";
import { STATE } from "../link/receiver-state.ts";
import type { PlayOptions } from "../module/api.ts";
import { decodeFrame } from "./decode-picture.ts";
import { flashText } from "./flash-text.ts";
import { runFrames } from "./pace.ts";
import { CODER, CONTEXT, HEADER } from "./picture-model.ts";
import { link, takeStage } from "./stage.ts";

const PIXELS = LEDS.width * LEDS.height;

// These arrays and the machine code are constants, and so are made at the start. Memory that has broken up may later have
// no gap that is large enough.
const frames = /*#__PURE__*/ new Int32Array(2 * PIXELS);
const state = /*#__PURE__*/ new Int32Array(CODER.words);
const chances = /*#__PURE__*/ new Uint16Array(CONTEXT.count);

const unpackFrame = (frames: Int32Array, store: Uint8Array, frameAt: number): void => {
  "native";
  let at = frameAt;
  for (let pixel = 0; pixel < PIXELS; pixel++) {
    for (let color = 0; color < LEDS.colors; color++) store[at++] = frames[pixel] >> (8 * color);
  }
};

export function play(picture: ImportedPicture, options?: PlayOptions): void {
  const text = flashText(picture?.frames, "play: this is not an imported picture");
  const { loop, onEnd } = options ?? {};
  takeStage();
  // The decoder then starts from the picture's header.
  state[CODER.framesLeft] = 0;
  /** The delay of the frame that is decoded and waiting, or 0 once the last has been shown. */
  let hundredths = decodeFrame(text, frames, state, chances);

  function drawNext(): number {
    unpackFrame(frames, link.store, link.state[STATE.front]);
    return hundredths / 100;
  }

  // Each frame is decoded while the one before it shows, so the time that this takes does not delay it.
  function decodeNext(): void {
    hundredths = loop || state[CODER.framesLeft] ? decodeFrame(text, frames, state, chances) : 0;
  }

  if (state[HEADER.frames] > 1) runFrames({ loop, onEnd }, drawNext, decodeNext);
  else {
    drawNext();
    link.showAgain();
  }
}
