import type { Clock } from "./clock.ts";
import type { Net } from "./net.ts";
import type { SourceLine } from "./origin.ts";
import { NEVER, type Waveform } from "./waveform.ts";

/** The number of the lowest bit that is set in `mask`. */
function lowestInput(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

/**
 * Lets a chip model run behind the clock and catch up only when it must.
 *
 * It remembers the waveforms of up to 30 inputs and replays them instant by instant. All the changes
 * of one instant come together, so the order in which the nets were driven does not matter.
 * Sets of inputs are bit masks, in which bit n stands for `nets[n]`.
 */
export class Sampler {
  /** The inputs that are high. One that floats or is in conflict keeps its last level. */
  levels = 0;
  /** The inputs that float or are in conflict. */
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

  /** Reads the inputs that are due by `time`. Returns the mask of those that changed. */
  sample(time: number): number {
    const { dueAt, levels } = this;
    for (let input = 0; input < dueAt.length; input++) {
      if (dueAt[input] > time) continue;
      const waveform = this.waveforms[input];
      const level = waveform.levelAt(time);
      const bit = 1 << input;
      dueAt[input] = waveform.nextEdge(time);
      const isUndriven = level > 1;
      this.undriven = isUndriven ? this.undriven | bit : this.undriven & ~bit;
      if (isUndriven || level === ((levels >> input) & 1)) continue;
      this.levels ^= bit;
      this.edgesSeen[input]++;
    }
    return levels ^ this.levels;
  }

  /** The firmware line behind the lowest input in the mask. */
  originOf(inputs: number): SourceLine | undefined {
    return this.origins[lowestInput(inputs)];
  }

  /** The net on the lowest input in the mask. */
  nameOf(inputs: number): string {
    return this.nets[lowestInput(inputs)].name;
  }
}
