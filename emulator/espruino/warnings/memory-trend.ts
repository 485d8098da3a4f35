import { formatTime, MS, SECOND } from "../../core/time.ts";
import type { Warning } from "../../core/warnings.ts";

/** Counting the blocks in use is slow, so the time from the program's start grows by a factor from sample to sample. */
const SAMPLING = { FIRST_AFTER: 250 * MS, FACTOR: 1.3 } as const;
/** So many samples in a row, each above the last, make a trend. */
const TREND_SAMPLES = 5;
/** In blocks. Less can be a few variables that hold other values. */
const LEAST_GROWTH = 20;
/** A leak never all but rests between two samples, as a program does that loads its parts one after the other. */
const LEAST_SHARE_OF_RATE = 0.1;

interface MemorySample {
  readonly at: number;
  readonly used: number;
}

const blocksPerSecond = (from: MemorySample, to: MemorySample): number =>
  ((to.used - from.used) * SECOND) / (to.at - from.at);

/** Notices a leak: memory that keeps growing between callbacks. */
export class MemoryTrend {
  nextSampleAt: number;
  /** The latest samples, for as far back as each is above the one before. */
  private rising: MemorySample[] = [];

  constructor(
    private readonly startedAt: number,
    private readonly totalBlocks: number,
  ) {
    this.nextSampleAt = startedAt + SAMPLING.FIRST_AFTER;
  }

  addSample(at: number, used: number): void {
    const last = this.rising.at(-1);
    if (last && used <= last.used) this.rising = [];
    this.rising.push({ at, used });
    this.nextSampleAt = this.startedAt + (at - this.startedAt) * SAMPLING.FACTOR;
  }

  /** It goes away once the growth ends, as that of a buffer does. */
  warning(): Warning | undefined {
    const { rising } = this;
    if (rising.length < TREND_SAMPLES) return undefined;
    const [first] = rising;
    const last = rising[rising.length - 1];
    const rates = rising.slice(1).map((sample, index) => blocksPerSecond(rising[index], sample));
    // The median, since a leak grows all the time, while code that runs for the first time takes its memory in one step.
    const rate = rates.toSorted((a, b) => a - b)[(rates.length - 1) >> 1];
    const isLevellingOff = 2 * rates[rates.length - 1] < rate;
    const comesInSteps = rates.slice(1 - TREND_SAMPLES).some((each) => each < LEAST_SHARE_OF_RATE * rate);
    if (isLevellingOff || comesInSteps || (rate * (last.at - first.at)) / SECOND < LEAST_GROWTH) return undefined;
    const timeLeft = Math.round(Math.max(0, this.totalBlocks - last.used) / rate) * SECOND;
    const message =
      `Memory keeps growing: from ${first.used} to ${last.used} variable blocks in ${formatTime(last.at - first.at)}. ` +
      `At that rate it runs out about ${formatTime(timeLeft)} later. Look for a list, a string or listeners that only grow.`;
    return { kind: "memory-growing", message, at: first.at };
  }
}
