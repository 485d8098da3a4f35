// The files that a run writes: a trace, the bytes on TX, a picture and an animation.
import type { Leds } from "../../emulator/board/board.ts";
import type { HostLine } from "../../emulator/board/bus.ts";
import { type Exposure, FILM_REST, lightPicture, USUAL_EXPOSURE } from "../../emulator/board/exposure.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Picture } from "../../emulator/core/picture.ts";
import { formatTime, MS } from "../../emulator/core/time.ts";
import { traceNets } from "../../emulator/core/vcd-writer.ts";
import type { Simulation } from "../../emulator/simulation.ts";
import { OutputFile, writeOutput } from "../support/files/write.ts";
import { enlarge } from "../support/pictures/enlarge.ts";
import { parseWindow } from "../support/window.ts";
import { findNets } from "./nets.ts";
import type { RunScript } from "./stimuli.ts";

/** Ends an output once the run is over. */
export type FinishOutput = () => void | Promise<void>;

function windowOf(script: RunScript, text = ".."): { from: number; to: number } {
  const window = parseWindow(text);
  if (window.from <= script.duration) return window;
  const end = formatTime(script.duration);
  throw new InputError(`The window ${text} begins after the run has ended, at ${end}. Raise --for.`);
}

/** The boards that a camera sees, and how their pictures make one. */
export interface Scene {
  readonly boards: readonly Simulation[];
  join(pictures: readonly Picture[]): Picture;
}

export const sceneOf = (simulation: Simulation): Scene => ({ boards: [simulation], join: ([picture]) => picture });

function ledsIn({ boards: [{ board }] }: Scene): Leds {
  if (!board.leds) throw new InputError(`Board ${board.name} has no LEDs to take a picture of.`);
  return board.leds;
}

export function recordVcd(
  simulation: Simulation,
  script: RunScript,
  path: string,
  options: { nets?: string; window?: string },
): FinishOutput {
  const { circuit } = simulation;
  const names = options.nets?.split(",").filter(Boolean) ?? [];
  const nets = options.nets ? findNets(simulation, names) : [...circuit.nets.values()];
  const window = windowOf(script, options.window);
  const file = new OutputFile({ path, what: "trace" });
  const close = traceNets(circuit.clock, nets, (data) => file.write(data), window, simulation.corner);
  return () => {
    close();
    file.finish();
  };
}

export function recordUart(line: HostLine, path: string): FinishOutput {
  const file = new OutputFile({ path, what: "UART output" });
  line.onData((data) => file.write(data));
  return () => file.finish();
}

/** The light of the run's last moments: the LEDs themselves, or the panel's glass in front of them. */
export function recordPng(scene: Scene, script: RunScript, path: string, scale: number): FinishOutput {
  const { boards } = scene;
  const panel = boards.length === 1 ? boards[0].panel : undefined;
  const leds = ledsIn(scene);
  const exposures: Exposure[] = [];
  for (const [index, board] of boards.entries()) {
    board.circuit.clock.at(script.duration - USUAL_EXPOSURE, () => {
      exposures[index] = board.expose();
    });
  }
  return async () => {
    const lights = boards.map((board, index) => (exposures[index] ?? board.expose()).close());
    let picture: Picture;
    if (panel && script.picture) {
      const { backlitPicture } = await import("../panel/backlight.ts");
      picture = backlitPicture(panel, script.picture, leds, lights[0]);
    } else {
      const { width, height, rgb } = scene.join(lights.map((light) => lightPicture(leds, light)));
      picture = { width: width * scale, height: height * scale, rgb: enlarge(rgb, width, 3, scale) };
    }
    const { encodePng } = await import("../support/pictures/png.ts");
    writeOutput(path, "picture", encodePng(picture));
  };
}

/** Takes one picture of a board after another. Returns the function that takes the last. */
function film(
  board: Simulation,
  leds: Leds,
  from: number,
  to: number,
  onPicture: (picture: Picture) => void,
): () => void {
  const { clock } = board.circuit;
  let exposure: Exposure | undefined;
  let dueAt = from;
  function takePicture(): void {
    if (exposure) onPicture(lightPicture(leds, exposure.close()));
    exposure = undefined;
  }
  const shutter = clock.alarm(() => {
    takePicture();
    dueAt += USUAL_EXPOSURE;
    if (dueAt > to) return;
    exposure = board.expose(FILM_REST);
    shutter.set(dueAt);
  });
  shutter.set(Math.max(from, clock.now));
  return takePicture;
}

/** The light of the LEDs, from one exposure to the next, as an animation. */
export async function recordGif(
  scene: Scene,
  script: RunScript,
  path: string,
  options: { scale: number; window?: string },
): Promise<FinishOutput> {
  const leds = ledsIn(scene);
  const window = windowOf(script, options.window);
  const end = Math.min(window.to, script.duration);
  if (end - window.from < USUAL_EXPOSURE) {
    throw new InputError(`An animation needs at least ${formatTime(USUAL_EXPOSURE)}. Raise --for, or widen --window.`);
  }
  const { GifWriter } = await import("../support/pictures/gif-writer.ts");
  const file = new OutputFile({ path, what: "animation" });
  const gif = new GifWriter((data) => file.write(data), options.scale);
  // Each board has a clock of its own, so its pictures wait for those of the others.
  const queues = scene.boards.map((): Picture[] => []);
  const lastPictures = scene.boards.map((board, index) =>
    film(board, leds, window.from, end, (picture) => {
      queues[index].push(picture);
      if (queues.some((queue) => queue.length === 0)) return;
      gif.add(scene.join(queues.flatMap((queue) => queue.splice(0, 1))), USUAL_EXPOSURE / MS);
    }),
  );
  return () => {
    for (const takeLast of lastPictures) takeLast();
    gif.finish();
    file.finish();
  };
}
