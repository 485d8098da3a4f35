// Video, which ffmpeg decodes and scales in a process of its own.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { Failure, InputError } from "../../../emulator/core/errors.ts";
import { readStart } from "../files/read.ts";
import { printable } from "../printable.ts";
import type { AnimationFrame } from "./animation.ts";
import { type PictureSize, rawFrames } from "./raw-frames.ts";

/** How each container starts: MP4 and QuickTime, Matroska and WebM, AVI, Ogg, FLV, ASF, MPEG's two, and Y4M. */
const CONTAINERS =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are binary signatures
  /^(.{4}(ftyp|moov|mdat|wide|free)|\x1a\x45\xdf\xa3|RIFF.{4}AVI |OggS|FLV\x01|\x30\x26\xb2\x75|\0\0\x01\xba|G.{187}G.{187}G|YUV4MPEG2)/s;
const SIGNATURE_BYTES = 377;
const USUAL_FPS = 25;
export const HIGHEST_FPS = 1000;
const KEPT_MESSAGE_BYTES = 2000;
const HOW_TO_GET =
  "Install it with `sudo apt install ffmpeg`, `brew install ffmpeg` or `winget install ffmpeg`, or from ffmpeg.org.";

export interface Video {
  readonly path: string;
  readonly fps: number;
}

export function isVideo(path: string): boolean {
  return CONTAINERS.test(Buffer.from(readStart(path, SIGNATURE_BYTES)).toString("latin1"));
}

/** So that no name is taken for an option or a URL, and no file makes ffmpeg reach for the network. */
const inputOf = (path: string): string[] => [
  "-v",
  "error",
  "-protocol_whitelist",
  "file",
  "-i",
  `file:${resolve(path)}`,
];

const missing = (program: string): Failure =>
  new Failure(`Video needs ffmpeg, and there is no ${program} here. ${HOW_TO_GET}`);

function unreadable(path: string, messages: string): InputError {
  const reason =
    messages
      .trim()
      .split("\n")
      .at(-1)
      ?.replace(/^file:.*: /, "") || "it has no pictures";
  return new InputError(`The video ${path} cannot be read: ${printable(reason)}.`);
}

/** Checks the file, and finds its frame rate. */
export function openVideo(path: string): Video {
  const wanted = ["-select_streams", "V:0", "-show_entries", "stream=avg_frame_rate,r_frame_rate", "-of", "json"];
  const { error, status, stdout, stderr } = spawnSync("ffprobe", [...inputOf(path), ...wanted], { encoding: "utf8" });
  if (error) throw missing("ffprobe");
  const stream: Record<string, string> | undefined = status === 0 ? JSON.parse(stdout).streams?.[0] : undefined;
  if (!stream) throw unreadable(path, stderr);
  const rates = [stream.avg_frame_rate, stream.r_frame_rate].map((fraction = "") => {
    const [frames, seconds] = fraction.split("/").map(Number);
    return frames / seconds;
  });
  return { path, fps: rates.find((rate) => rate > 0 && rate <= HIGHEST_FPS) ?? USUAL_FPS };
}

export async function* videoFrames({ path, fps }: Video, size: PictureSize, loops = 1): AsyncGenerator<AnimationFrame> {
  const repeats = ["-stream_loop", String(Number.isFinite(loops) ? loops - 1 : -1)];
  const filters = ["-map", "0:V:0", "-vf", `fps=${fps},scale=${size.width}:${size.height}:flags=area+full_chroma_int`];
  const output = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-"];
  const ffmpeg = spawn("ffmpeg", ["-nostdin", ...repeats, ...inputOf(path), ...filters, ...output], {
    stdio: ["ignore", "pipe", "pipe"],
  });
  let messages = "";
  ffmpeg.stderr.on("data", (text) => {
    messages = (messages + text).slice(-KEPT_MESSAGE_BYTES);
  });
  await once(ffmpeg, "spawn").catch(() => Promise.reject(missing("ffmpeg")));
  const ended = once(ffmpeg, "close");
  try {
    for await (const picture of rawFrames(ffmpeg.stdout, size)) yield { picture, milliseconds: 1000 / fps };
    const [status] = await ended;
    if (status !== 0) throw unreadable(path, messages);
  } finally {
    ffmpeg.kill("SIGKILL");
  }
}
