import { MS } from "../../emulator/core/time.ts";
import { blockFor } from "../support/block-for.ts";

/** A board that has fallen further behind than this does not race to catch up. */
const MOST_LAG_MS = 500;

/** Real time, in milliseconds. */
export interface WallClock {
  now(): number;
  /** Blocks the thread. */
  sleep(milliseconds: number): void;
}

export const SYSTEM_CLOCK: WallClock = {
  now: () => performance.now(),
  sleep: blockFor,
};

/** Holds a thread back, so that virtual time never passes the wall clock. */
export class Pacer {
  /** The wall time that virtual time 0 stands for. */
  private origin: number;

  constructor(private readonly wallClock: WallClock) {
    this.origin = wallClock.now();
  }

  /** Blocks until the wall clock has reached the virtual `time`. */
  waitFor(time: number): void {
    while (this.leadMs(time) > 0) this.wallClock.sleep(this.leadMs(time));
    this.limitLag(time, MOST_LAG_MS);
  }

  /** Where the virtual `time` lags the wall clock by more than `milliseconds`, the excess is never made up. */
  limitLag(time: number, milliseconds: number): void {
    const lagMs = -this.leadMs(time);
    this.origin += Math.max(0, lagMs - milliseconds);
  }

  private leadMs(time: number): number {
    return this.origin + time / MS - this.wallClock.now();
  }
}
