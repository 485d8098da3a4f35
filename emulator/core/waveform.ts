/** Nothing drives or pulls the net. */
export const FLOATING = 2;
/** The net is driven high and low at once. */
export const CONFLICT = 3;
export type Bit = 0 | 1;
export type Level = Bit | typeof FLOATING | typeof CONFLICT;

export const NEVER = Number.POSITIVE_INFINITY;

/**
 * What a net does from now on, until a driver says otherwise.
 * Its edges are worked out on request, so those that nobody asks for take no time to emulate.
 */
export interface Waveform {
  /** The level once any edge at `time` has happened. */
  levelAt(time: number): Level;
  /** The first time later than `after` at which the level may change, or NEVER. */
  nextEdge(after: number): number;
}

export class Steady implements Waveform {
  constructor(readonly level: Level) {}

  levelAt(): Level {
    return this.level;
  }

  nextEdge(): number {
    return NEVER;
  }
}

/** Indexed by level. */
export const STEADY: readonly Steady[] = [new Steady(0), new Steady(1), new Steady(FLOATING), new Steady(CONFLICT)];
/** What a driver plays once it has let go of its net. */
export const RELEASED = STEADY[FLOATING];

/** A clock that rises at `riseAt` and at every whole `period` before and after it. 0 < high < period. */
export class Periodic implements Waveform {
  constructor(
    readonly riseAt: number,
    readonly period: number,
    readonly high: number,
  ) {}

  levelAt(time: number): Bit {
    return time - this.lastRise(time) < this.high ? 1 : 0;
  }

  nextEdge(after: number): number {
    const rise = this.lastRise(after);
    return rise + (after - rise < this.high ? this.high : this.period);
  }

  private lastRise(time: number): number {
    return this.riseAt + Math.floor((time - this.riseAt) / this.period) * this.period;
  }
}

/** When a counter takes its steps, where those do not all last the same whole nanoseconds. */
export interface StepTimes {
  timeOf(step: number): number;
  /** The last step that has begun by `time`. */
  stepAt(time: number): number;
}

/** A wave that is periodic in a counter's steps. */
export class SteppedWave implements Waveform {
  constructor(
    private readonly steps: Periodic,
    private readonly times: StepTimes,
  ) {}

  levelAt(time: number): Bit {
    return this.steps.levelAt(this.times.stepAt(time));
  }

  nextEdge(after: number): number {
    return this.times.timeOf(this.steps.nextEdge(this.times.stepAt(after)));
  }
}

/** One wave until a counter wraps, then another. */
export class SwitchingWave implements Waveform {
  constructor(
    private readonly before: Waveform,
    private readonly at: number,
    private readonly after: Waveform,
  ) {}

  levelAt(time: number): Level {
    return (time < this.at ? this.before : this.after).levelAt(time);
  }

  nextEdge(after: number): number {
    return after < this.at ? Math.min(this.before.nextEdge(after), this.at) : this.after.nextEdge(after);
  }
}
