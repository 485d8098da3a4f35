// DMX universes, as sACN and Art-Net both carry them: where each lies in the picture, and who is sending it.
import type { FrameOutput } from "./receiver.ts";

export const MOST_CHANNELS = 512;
/** 170 pixels, so that none is split between two universes. */
export const USUAL_CHANNELS = 510;
/** A sequence number that is behind by less than this is a late datagram. Further back, the sender has restarted. */
const LATE_WINDOW = 20;

export interface UniverseLayout {
  /** The universe that holds the top left pixel. */
  readonly first: number;
  /** How many channels of each universe are used. */
  readonly channels: number;
}

/** One sender of one universe. */
export interface Source {
  priority: number;
  sequence: number;
  heardAt: number;
  /** A datagram may end early, and the channels after its end keep their levels. */
  readonly levels: Uint8Array;
}

/** How far a sequence number of 8 bits has moved on, from -128 to 127. */
function sequenceStep(last: number, next: number): number {
  return ((next - last + 384) % 256) - 128;
}

export function isBehind(last: number, next: number): boolean {
  const step = sequenceStep(last, next);
  return step < 0 && step > -LATE_WINDOW;
}

export class Universes<S extends Source> {
  /** By universe, and then by what tells senders apart. */
  private readonly sources = new Map<number, Map<string, S>>();

  constructor(
    readonly layout: UniverseLayout,
    private readonly output: FrameOutput,
    /** A source that is silent for this long has gone. */
    private readonly timeoutMs: number,
  ) {}

  /** The universes that the picture takes. */
  list(): number[] {
    return Array.from({ length: this.count() }, (_, index) => this.layout.first + index);
  }

  /** Why a universe is of no use, if it is not. */
  checkRange(universe: number): string | undefined {
    const { first } = this.layout;
    const last = first + this.count() - 1;
    if (universe >= first && universe <= last) return undefined;
    return `it is for universe ${universe}, and the picture takes ${last > first ? `${first} to ${last}` : first}`;
  }

  offsetOf(universe: number): number {
    return (universe - this.layout.first) * this.layout.channels;
  }

  /** Those that have not gone. The caller adds and removes its own. */
  sourcesOf(universe: number): Map<string, S> {
    const sources = this.sources.get(universe) ?? new Map<string, S>();
    this.sources.set(universe, sources);
    const now = performance.now();
    for (const [name, { heardAt }] of sources) {
      if (now - heardAt >= this.timeoutMs) sources.delete(name);
    }
    return sources;
  }

  /** The sources with the highest priority. */
  winnersOf(universe: number): S[] {
    const sources = [...this.sourcesOf(universe).values()];
    const highest = Math.max(...sources.map(({ priority }) => priority));
    return sources.filter(({ priority }) => priority === highest);
  }

  /** For each channel, the highest level of those sources: what lighting calls HTP. */
  levelsOf(universe: number): Uint8Array {
    const merged = new Uint8Array(this.layout.channels);
    for (const { levels } of this.winnersOf(universe)) {
      for (let at = 0; at < merged.length; at++) merged[at] = Math.max(merged[at], levels[at]);
    }
    return merged;
  }

  private count(): number {
    return Math.ceil(this.output.frameBytes() / this.layout.channels);
  }
}
