import { type Call, Origin, type Place, type SourceLine } from "./origin.ts";

/** One pending event, which can be set again and again. */
export class Alarm {
  dueAt = Number.POSITIVE_INFINITY;
  /** Where the firmware was when it was set. */
  place: Place | undefined;
  caller: Call | undefined;

  constructor(
    private readonly clock: Clock,
    readonly run: () => void,
  ) {}

  /** Replaces any earlier setting. A time in the past means now, and Infinity means never. */
  set(time: number): void {
    this.clock.schedule(this, time);
  }

  cancel(): void {
    this.clock.schedule(this, Number.POSITIVE_INFINITY);
  }
}

/** Virtual time in nanoseconds. Events due at the same time run in the order they were set. */
export class Clock {
  now = 0;
  /** Where the firmware is, and the calls that led there. Running code sets these two, and others read `origin`. */
  place: Place | undefined;
  caller: Call | undefined;
  /** When the next event is due. Running code may move `now` by itself to any time before it. */
  nextAt = Number.POSITIVE_INFINITY;
  /** Latest first, so that the next event is popped off the end. */
  private readonly queue: Alarm[] = [];
  private interrupted = false;
  private lastOrigin: Origin | undefined;

  /** The firmware line to blame for what happens now. An event inherits the line that set it. */
  get origin(): SourceLine | undefined {
    let { place, caller } = this;
    // Code that the build added is blamed on the line that called it.
    for (; !place && caller; caller = caller.caller) place = caller.place;
    if (!place) return undefined;
    if (this.lastOrigin?.place !== place || this.lastOrigin.caller !== caller) {
      this.lastOrigin = new Origin(place, caller);
    }
    return this.lastOrigin;
  }

  set origin(source: SourceLine | undefined) {
    this.place = source instanceof Origin ? source.place : source;
    this.caller = source instanceof Origin ? source.caller : undefined;
  }

  alarm(run: () => void): Alarm {
    return new Alarm(this, run);
  }

  at(time: number, run: () => void): Alarm {
    const alarm = new Alarm(this, run);
    alarm.set(time);
    return alarm;
  }

  after(delay: number, run: () => void): Alarm {
    return this.at(this.now + delay, run);
  }

  /** Called from an event: makes `advanceTo` return once that event is done. */
  interrupt(): void {
    this.interrupted = true;
  }

  /**
   * Runs every event up to and including `end`. Returns false if one of them interrupted.
   * An event must not call this.
   */
  advanceTo(end: number): boolean {
    const { place, caller } = this;
    this.interrupted = false;
    while (this.nextAt <= end && !this.interrupted) {
      const alarm = this.queue.pop();
      if (!alarm) break;
      this.now = alarm.dueAt;
      this.place = alarm.place;
      this.caller = alarm.caller;
      alarm.dueAt = Number.POSITIVE_INFINITY;
      this.findNext();
      alarm.run();
    }
    this.place = place;
    this.caller = caller;
    if (this.interrupted) return false;
    if (end > this.now) this.now = end;
    return true;
  }

  /** Only `Alarm` calls this. It moves entries by hand, since `splice` would allocate an array. */
  schedule(alarm: Alarm, time: number): void {
    const { queue } = this;
    const isQueued = alarm.dueAt !== Number.POSITIVE_INFINITY;
    if (isQueued) {
      for (let at = queue.lastIndexOf(alarm); at < queue.length - 1; at++) {
        queue[at] = queue[at + 1];
      }
      queue.pop();
    }
    alarm.dueAt = Math.max(time, this.now);
    alarm.place = this.place;
    alarm.caller = this.caller;
    if (time !== Number.POSITIVE_INFINITY) {
      let at = queue.length;
      while (at > 0 && queue[at - 1].dueAt <= alarm.dueAt) {
        queue[at] = queue[at - 1];
        at--;
      }
      queue[at] = alarm;
    }
    this.findNext();
  }

  private findNext(): void {
    const { queue } = this;
    this.nextAt = queue.length > 0 ? queue[queue.length - 1].dueAt : Number.POSITIVE_INFINITY;
  }
}
