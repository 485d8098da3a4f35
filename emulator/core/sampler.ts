import type { Clock, SourceLine } from "./clock.ts";
import type { Net } from "./net.ts";
import { NEVER, type Waveform } from "./waveform.ts";

/**
 * Lets a chip work lazily. It remembers the waveforms of up to 30 inputs and replays them instant by instant,
 * with all the changes of one instant together, so that the order in which nets were driven does not matter.
 */
export class Sampler {
  /** A bit an input. One that floats or is in conflict keeps its last level and has its bit in `undriven`. */
  levels = 0;
  undriven = 0;
  readonly waveforms: Waveform[];
  readonly origins: (SourceLine | undefined)[];
  /** When each input is next to be looked at. */
  readonly dueAt: number[];
  /** The edges that each input has made since its waveform was replaced. */
  readonly edgesSeen: number[];

  /** `catchUp` must replay every instant before the time it is given. */
  constructor(
    clock: Clock,
    readonly nets: readonly Net[],
    catchUp: (before: number) => void,
  ) {
    this.waveforms = nets.map((net) => net.waveform);
    this.origins = nets.map((net) => net.origin);
    this.dueAt = nets.map(() => clock.now);
    this.edgesSeen = nets.map(() => 0);
    nets.forEach((net, input) => {
      net.onWaveform(() => {
        catchUp(clock.now);
        this.waveforms[input] = net.waveform;
        this.origins[input] = net.origin;
        this.dueAt[input] = clock.now;
        this.edgesSeen[input] = 0;
      });
    });
  }

  /** The next instant at which one of `inputs`, a bit mask, may change. */
  next(inputs = -1): number {
    const { dueAt } = this;
    let earliest = NEVER;
    for (let input = 0; input < dueAt.length; input++) {
      if (dueAt[input] < earliest && (inputs >> input) & 1) earliest = dueAt[input];
    }
    return earliest;
  }

  /** Takes the levels at `time`, of the inputs that are due by then. Returns the mask of those that changed. */
  sample(time: number): number {
    const { dueAt, levels } = this;
    for (let input = 0; input < dueAt.length; input++) {
      if (dueAt[input] > time) continue;
      const waveform = this.waveforms[input];
      const level = waveform.levelAt(time);
      const bit = 1 << input;
      dueAt[input] = waveform.nextEdge(time);
      this.undriven = level > 1 ? this.undriven | bit : this.undriven & ~bit;
      if (level > 1 || level === ((levels >> input) & 1)) continue;
      this.levels ^= bit;
      this.edgesSeen[input]++;
    }
    return levels ^ this.levels;
  }

  /** The firmware line behind the lowest input in the mask. */
  originOf(inputs: number): SourceLine | undefined {
    return this.origins[31 - Math.clz32(inputs & -inputs)];
  }

  nameOf(inputs: number): string {
    return this.nets[31 - Math.clz32(inputs & -inputs)].name;
  }
}
