import type { Clock } from "../core/clock.ts";
import type { SourceLine } from "../core/origin.ts";
import { NEVER } from "../core/waveform.ts";
import type { Activity, CodeObserver } from "../mcu/observer.ts";
import type { FlashCache } from "./flash-cache.ts";

/** Why running code is being abandoned for good: a reset of the chip, the end of the run, or a fatal error. */
export interface Halt {
  readonly kind: "restart" | "limit" | "fault";
  readonly origin: SourceLine | undefined;
  readonly error?: unknown;
}

/**
 * Thrown to unwind the firmware. Catching it does not help: every `catch` and `finally` begins with a tick,
 * which throws it again for as long as its cause stands.
 */
export const UNWIND: object = Object.freeze({});

/** Lets running code spend virtual time, and ends it when it must not go on. */
export class Cpu {
  halt: Halt | undefined;
  /** Ctrl-C or a lack of memory: ends the running callback at its next statement. */
  interrupted = false;
  /** A tick that ends before this time, and before the clock's next event, only adds to the time. */
  checkAt = NEVER;
  /** When the running callback began. */
  busySince: number | undefined;
  /** The idle loop has nothing to do before this time. */
  wakeAt = 0;
  /** Undefined if code never waits for one. */
  flashCache: FlashCache | undefined;
  /** All the time that has gone to `spend`, as against the interpreting of statements. */
  builtInTime = 0;
  /** The time at which running code is abandoned. */
  private limit = NEVER;
  /** What interrupts have taken, and the running code has yet to lose. */
  private interruptTime = 0;
  private memoryCheckAt = NEVER;
  private checkMemory: (() => void) | undefined;

  constructor(
    readonly clock: Clock,
    readonly observers: readonly CodeObserver[] = [],
  ) {}

  /** Tells the observers that the time since the last report went to `activity`. */
  reportTime(activity: Activity): void {
    if (this.observers.length === 0) return;
    for (const observer of this.observers) observer.timeSpent?.(activity, this.clock);
  }

  /** Keeps the processor busy inside a built-in, while the rest of the board goes on. */
  spend(duration: number): void {
    this.builtInTime += duration;
    this.keepBusy(duration);
  }

  /** `spend` for one of the operations that the flash cache knows, with the waits for that cache. */
  spendOn(operation: string, bestTime: number): void {
    this.spend(this.flashCache?.runOne(operation, bestTime) ?? bestTime);
  }

  /** `spend` between two statements, where code can also be interrupted. */
  step(duration: number): void {
    if (this.clock.now >= this.memoryCheckAt && !this.halt) this.checkMemory?.();
    if (!this.interrupted) this.keepBusy(duration);
    while (this.interruptTime > 0 && !this.interrupted) {
      const lost = this.interruptTime;
      this.interruptTime = 0;
      this.keepBusy(lost);
    }
    if (this.interrupted) throw UNWIND;
  }

  /** Called from an event that stands for an interrupt. Running code loses the time at a later statement. */
  spendInInterrupt(duration: number): void {
    if (this.busySince !== undefined) this.interruptTime += duration;
  }

  /** Does nothing until `end`, or until an event interrupts the clock. */
  sleep(end: number): void {
    const start = this.clock.now;
    this.interruptTime = 0;
    this.reportTime("interpreter");
    try {
      this.advance(end);
    } finally {
      this.reportTime("asleep");
    }
    this.memoryCheckAt += this.clock.now - start;
    this.updateCheckAt();
  }

  /** Asks for a pass of the idle loop. */
  wake(): void {
    if (this.wakeAt === 0) return;
    this.wakeAt = 0;
    this.clock.interrupt();
  }

  /** Calls `check` between two statements, once the processor has been busy for another `delay`. */
  scheduleMemoryCheck(delay: number, check: () => void): void {
    this.memoryCheckAt = this.clock.now + delay;
    this.checkMemory = check;
    this.updateCheckAt();
  }

  setLimit(limit: number): void {
    this.limit = limit;
    this.updateCheckAt();
  }

  setInterrupted(interrupted: boolean): void {
    this.interrupted = interrupted;
    this.updateCheckAt();
  }

  /** Halts the running code, for the first reason given. A built-in throws what this returns; an event need not. */
  stop(kind: Halt["kind"], error?: unknown): object {
    this.halt ??= { kind, error, origin: this.clock.origin };
    this.updateCheckAt();
    this.clock.interrupt();
    return UNWIND;
  }

  /** Lets code run again, once the firmware has been unwound. */
  resume(): void {
    this.halt = undefined;
    this.memoryCheckAt = NEVER;
    this.setInterrupted(false);
  }

  private keepBusy(duration: number): void {
    const { clock } = this;
    const end = clock.now + duration;
    if (end < clock.nextAt && end < this.checkAt) {
      clock.now = end;
      return;
    }
    let arrived = false;
    while (!arrived) arrived = this.advance(Math.min(end, this.limit));
    if (end > this.limit) throw this.stop("limit");
  }

  /** False if an event interrupted the clock before `end`. */
  private advance(end: number): boolean {
    let arrived = false;
    try {
      if (!this.halt) arrived = this.clock.advanceTo(end);
    } catch (error) {
      this.stop("fault", error);
    }
    if (this.halt) throw UNWIND;
    return arrived;
  }

  private updateCheckAt(): void {
    const mustUnwind = this.halt !== undefined || this.interrupted;
    this.checkAt = mustUnwind ? -1 : Math.min(this.limit, this.memoryCheckAt);
  }
}
