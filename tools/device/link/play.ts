// Sends a picture, an animation or a video to a screen, at the pace that it asks for.
import { Failure } from "../../../emulator/core/errors.ts";
import { boardPixels } from "../../board/pixels.ts";
import type { AnimationFrame } from "../../support/pictures/animation.ts";
import type { ModuleClient } from "./client.ts";
import type { Screen } from "./screen.ts";
import type { ModuleStatus } from "./status.ts";

const MOST_REPEATS = 2;

export interface ModuleFrame {
  readonly pixels: Uint8Array;
  /** How long it shows. With 0 it is never skipped, and the next follows as soon as the line is free. */
  readonly milliseconds: number;
}

export interface Played {
  readonly sent: number;
  /** Left out because the line was still busy when their time had passed. */
  readonly skipped: number;
}

type Grid = Pick<Screen, "leds" | "panel">;

export function moduleFrame({ picture, milliseconds }: AnimationFrame, { leds, panel }: Grid): ModuleFrame {
  return { pixels: boardPixels(picture, leds, panel), milliseconds };
}

/** An animation's frames, `loops` times over. A still picture comes once. */
export function* loopFrames(animation: Iterable<AnimationFrame>, grid: Grid, loops = 1): Generator<ModuleFrame> {
  const frames = Array.from(animation, (frame) => moduleFrame(frame, grid));
  for (let loop = 0; loop < (frames.length === 1 ? 1 : loops); loop++) yield* frames;
}

/** Sends each frame at its time. A slow line skips frames, never the last, and keeps the pace. */
export async function playFrames(
  screen: Pick<Screen, "now" | "show" | "sleep">,
  frames: Iterable<ModuleFrame> | AsyncIterable<ModuleFrame>,
  signal?: AbortSignal,
): Promise<Played & { readonly last: Uint8Array | undefined }> {
  let sent = 0;
  let skipped = 0;
  let last: Uint8Array | undefined;
  let isLastSkipped = false;
  let frameEndsAt = screen.now();
  let readyAt = frameEndsAt;
  for await (const { pixels, milliseconds } of frames) {
    if (signal?.aborted) break;
    // A source that keeps the line waiting for half a frame sets the pace itself.
    const hasStalled = last === undefined || screen.now() - readyAt > milliseconds / 2;
    if (hasStalled) frameEndsAt = screen.now();
    frameEndsAt += milliseconds;
    last = pixels;
    isLastSkipped = milliseconds > 0 && screen.now() >= frameEndsAt;
    if (isLastSkipped) {
      skipped++;
    } else {
      await screen.show(pixels);
      sent++;
      if (screen.now() < frameEndsAt) await screen.sleep(frameEndsAt - screen.now());
    }
    readyAt = screen.now();
  }
  if (!isLastSkipped || !last) return { sent, skipped, last };
  await screen.show(last);
  return { sent: sent + 1, skipped: skipped - 1, last };
}

/** Pixel frames get no answer, so this asks whether the module counted them, and repeats the last if not. */
export async function confirmFrames(client: ModuleClient, last: Uint8Array, expected: number): Promise<ModuleStatus> {
  let wanted = expected;
  for (let repeats = 0; ; repeats++) {
    const status = await client.status();
    if (status.framesReceived >= wanted) return status;
    if (repeats === MOST_REPEATS) {
      throw new Failure(
        `The module on ${client.port.name} answers, but pictures do not reach it whole. Check the wiring.`,
      );
    }
    wanted = status.framesReceived + 1;
    await client.showFrame(last);
  }
}
