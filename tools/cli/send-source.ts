// What `send` plays: a picture or a GIF, a video, or raw frames from a pipe.
import { InputError } from "../../emulator/core/errors.ts";
import { loopFrames, type ModuleFrame, moduleFrame } from "../device/link/play.ts";
import type { Screen } from "../device/link/screen.ts";
import { type PictureSize, rawFrames } from "../support/pictures/raw-frames.ts";
import { readAnimation } from "../support/pictures/read.ts";
import { isVideo, openVideo, type Video, videoFrames } from "../support/pictures/video.ts";

const PIPE = "-";
/** A backlight's zone takes its brightest pixel, so ffmpeg leaves it this many pixels a side to choose from. */
const PIXELS_PER_ZONE = 16;

export interface SourceOptions {
  readonly loops?: number;
  readonly fps?: number;
  readonly size?: PictureSize;
}

/** The frames can be made only once the screen's size is known. */
export type FrameSource = (screen: Screen) => Iterable<ModuleFrame> | AsyncIterable<ModuleFrame>;

async function* pipedFrames(screen: Screen, { size = screen.leds, fps }: SourceOptions): AsyncGenerator<ModuleFrame> {
  const milliseconds = fps ? 1000 / fps : 0;
  for await (const picture of rawFrames(process.stdin, size)) yield moduleFrame({ picture, milliseconds }, screen);
}

async function* scaledVideo(screen: Screen, video: Video, loops: number | undefined): AsyncGenerator<ModuleFrame> {
  const factor = screen.panel ? PIXELS_PER_ZONE : 1;
  const size = { width: factor * screen.leds.width, height: factor * screen.leds.height };
  for await (const frame of videoFrames(video, size, loops)) yield moduleFrame(frame, screen);
}

/** Checks the options and the file before a port is opened. A GIF's frames are decoded only once they can be scaled. */
export function openSource(name: string, options: SourceOptions): FrameSource {
  const { loops, fps, size } = options;
  if (name === PIPE) {
    if (loops !== undefined) throw new InputError("A pipe cannot be played again. Leave --loop out.");
    if (process.stdin.isTTY) throw new InputError("`send -` reads raw RGB frames from a pipe, and none is connected.");
    return (screen) => pipedFrames(screen, options);
  }
  if (size) throw new InputError("--size is for the raw frames of `send -`. A file has its own size.");
  if (isVideo(name)) {
    const video = openVideo(name);
    return (screen) => scaledVideo(screen, { ...video, fps: fps ?? video.fps }, loops);
  }
  if (fps) throw new InputError("--fps is for a video or a pipe. A GIF keeps its own delays.");
  const animation = readAnimation(name);
  return (screen) => loopFrames(animation, screen, loops);
}
