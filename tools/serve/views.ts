// What the page sees of the board: the waveforms of its pins, and the light of its LEDs.
import { type Exposure, FILM_REST, lightPicture } from "../../emulator/board/exposure.ts";
import type { Simulation } from "../../emulator/simulation.ts";
import type { LiveModules } from "./live-modules.ts";
import type { FromBoard, WaveRequest, Waves } from "./messages.ts";
import { recordTrack, type Track } from "./wave-history.ts";

/** How far from the left edge of the view a sought activity begins. */
const SEEK_MARGIN = 0.1;

interface History {
  readonly tracks: Track[];
  readonly now: number;
}

/** The recent waveforms of the MCU's pins, for any number of viewers. */
export class Oscilloscope {
  private readonly tracks: Track[];
  /** For each viewer who has stopped the display, the history as it was then. */
  private readonly held = new Map<number, History>();

  constructor(private readonly simulation: Simulation) {
    const { circuit, board } = simulation;
    const named = Object.keys(board.pins);
    const names = named.length > 0 ? named : [...circuit.nets.keys()];
    this.tracks = names.map((name) => recordTrack(circuit.clock, circuit.net(name)));
  }

  draw(viewer: number, { end, span, columns, seek }: WaveRequest): Waves {
    const held = end !== undefined || seek !== undefined;
    if (!held) this.release(viewer);
    const { tracks, now } = held ? this.hold(viewer) : { tracks: this.tracks, now: this.simulation.now };
    const activityAt = tracks.find(({ name }) => name === seek)?.latestActivity(now);
    let wantedEnd = end ?? now;
    if (activityAt !== undefined) wantedEnd = activityAt + span * (1 - SEEK_MARGIN);
    const to = Math.max(0, Math.min(wantedEnd, now));
    const nets = tracks.map((track) => ({ name: track.name, columns: track.draw(to - span, to, columns, now) }));
    return { type: "waves", end: to, span, held, nets };
  }

  release(viewer: number): void {
    this.held.delete(viewer);
  }

  private hold(viewer: number): History {
    let history = this.held.get(viewer);
    history ??= { tracks: this.tracks.map((track) => track.copy()), now: this.simulation.now };
    this.held.set(viewer, history);
    return history;
  }
}

/** Takes one picture of the LEDs after another. It slows the emulation, so it runs only while somebody looks. */
export class Camera {
  private exposures: Exposure[] = [];

  constructor(private readonly modules: LiveModules) {}

  /** The light since the last call, if that opened the shutter. */
  next(wanted: boolean): FromBoard | undefined {
    const { boards } = this.modules;
    const { leds } = boards[0].board;
    if (!leds) return undefined;
    const pictures = this.exposures.map((exposure) => lightPicture(leds, exposure.close()));
    this.exposures = wanted ? boards.map((board) => board.expose(FILM_REST)) : [];
    return pictures.length > 0 ? { type: "light", ...this.modules.join(pictures) } : undefined;
  }
}
