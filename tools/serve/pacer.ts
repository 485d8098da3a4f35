import { MS } from "../../emulator/core/time.ts";

/** A board that has fallen further behind than this does not race to catch up. */
const MOST_MADE_UP_MS = 500;

/** Holds a thread back, so that virtual time never passes the wall clock. */
export class Pacer {
  /** The wall time, in milliseconds, that virtual time 0 stands for. */
  private origin = performance.now();
  private readonly neverSignalled = new Int32Array(new SharedArrayBuffer(4));

  /** Blocks until the wall clock has reached the virtual `time`. */
  waitFor(time: number): void {
    for (let lead = this.lead(time); lead > 0; lead = this.lead(time)) Atomics.wait(this.neverSignalled, 0, 0, lead);
    this.forgive(time, MOST_MADE_UP_MS);
  }

  /** Gives up making good all but `milliseconds` of the lag. */
  forgive(time: number, milliseconds: number): void {
    this.origin += Math.max(0, -this.lead(time) - milliseconds);
  }

  private lead(time: number): number {
    return this.origin + time / MS - performance.now();
  }
}
