import type { Warning } from "../../core/warnings.ts";
import { NEVER } from "../../core/waveform.ts";
import { plain } from "../language/shared-text.ts";
import { toFloat } from "../values.ts";
import { IntervalMeter } from "../warnings/late-interval.ts";
import type { Needs } from "./parts.ts";

const SHORTEST_MS = 0.1;
const LONGEST_MS = 31_536_000_001_000;

type TimersNeeds = Needs<
  "time" | "circuit" | "realm" | "cpu" | "costs" | "heap" | "callbacks" | "argumentReader" | "exceptions" | "errorLog"
>;

export interface Timer {
  readonly id: number;
  dueAt: number;
  /** Undefined for a timeout. */
  interval: number | undefined;
  readonly callback: unknown;
  readonly args: unknown[];
  /** A watch's debounce timer, which `clearTimeout()` leaves alone. */
  readonly isInternal: boolean;
}

/** Ids follow the last one in the list, so they are used again. */
export function nextId(list: readonly { id: number }[]): number {
  return (list.at(-1)?.id ?? 0) + 1;
}

const delayInMilliseconds = (delay: unknown): number => Math.max(toFloat(delay) || 0, SHORTEST_MS);

/** Timeouts and intervals. Those that are due run in the order they were made, whatever their times. */
export class Timers {
  private readonly list: Timer[] = [];
  /** Kept apart from the timers, all of whose fields the heap counts. */
  private readonly meters = new Map<Timer, IntervalMeter>();
  /** The running callback has changed the list, so the search for due timers starts again. */
  private changed = false;

  constructor(private readonly parts: TimersNeeds) {
    const { realm, heap } = parts;
    heap.addRoot(this.list);
    realm.defineKeepingSharedText(realm.global, {
      setTimeout: (callback, delay, ...args) => this.start("once", plain(callback), delay, args),
      setInterval: (callback, delay, ...args) => this.start("repeating", plain(callback), delay, args),
    });
    realm.define(realm.global, {
      clearTimeout: (...ids) => this.clear(ids, "clearTimeout"),
      clearInterval: (...ids) => this.clear(ids, "clearInterval"),
      changeInterval: (id, delay) => this.changeInterval(id, delay),
    });
  }

  add(fields: Omit<Timer, "id">): Timer {
    const timer = { id: nextId(this.list), ...fields };
    this.list.push(timer);
    this.changed = true;
    return timer;
  }

  remove(timer: Timer): void {
    const at = this.list.indexOf(timer);
    if (at >= 0) this.list.splice(at, 1);
    this.stopMeter(timer);
  }

  /** Of the intervals that are running late. */
  warnings(): Warning[] {
    const { now } = this.parts.cpu.clock;
    return [...this.meters.values()].flatMap((meter) => meter.warning(now) ?? []);
  }

  get count(): number {
    return this.list.length;
  }

  nextDue(): number {
    let next = NEVER;
    for (const { dueAt } of this.list) next = Math.min(next, dueAt);
    return next;
  }

  /** Runs those that are due now, and says whether there were any. */
  run(): boolean {
    const { list } = this;
    const { cpu, costs } = this.parts;
    const { now } = cpu.clock;
    const setback = this.parts.time.takeSetback();
    if (setback > 0) for (const timer of list) timer.dueAt += setback;
    if (list.length > 0) cpu.spendOn("timerSearch", list.length * costs.loop.timerPassed);
    let ranAny = false;
    let at = 0;
    while (at < list.length) {
      if (list[at].dueAt > now) {
        at++;
        continue;
      }
      ranAny = true;
      this.changed = false;
      const stays = this.fire(list[at]);
      if (this.changed) at = 0;
      else if (stays) at++;
    }
    return ranAny;
  }

  /** True if the timer is to run again. */
  private fire(timer: Timer): boolean {
    const { cpu, costs, callbacks, errorLog } = this.parts;
    const { dueAt } = timer;
    const meter = this.meters.get(timer);
    meter?.beginRun(cpu.clock.now, dueAt);
    const builtInTimeBefore = cpu.builtInTime;
    cpu.spendOn("timer", costs.loop.timer);
    const finished = callbacks.call(timer.callback, undefined, timer.args);
    meter?.endRun(cpu.clock.now, cpu.builtInTime - builtInTimeBefore);
    if (finished && timer.interval) {
      timer.dueAt = dueAt + timer.interval;
      return true;
    }
    if (timer.interval) errorLog.callbackRemoved("Ctrl-C while processing interval - removing it.");
    this.remove(timer);
    return false;
  }

  private start(kind: "once" | "repeating", callback: unknown, delay: unknown, args: unknown[]): number {
    const { cpu, costs, argumentReader, exceptions } = this.parts;
    argumentReader.checkCallback(callback);
    cpu.spend(costs.call.timer);
    const milliseconds = delayInMilliseconds(delay);
    if (milliseconds > LONGEST_MS) throw exceptions.error("Interval is too long (>100 years)");
    const span = this.parts.time.fromMilliseconds(milliseconds);
    const interval = kind === "repeating" ? span : undefined;
    const timer = this.add({ dueAt: cpu.clock.now + span, interval, callback, args, isInternal: false });
    this.startMeter(timer);
    return timer.id;
  }

  private startMeter(timer: Timer): void {
    const { now, origin } = this.parts.cpu.clock;
    const { interval = 0 } = timer;
    // The shortest interval stands for "as often as can be", which is no rate to keep.
    if (interval > this.parts.time.fromMilliseconds(SHORTEST_MS))
      this.meters.set(timer, new IntervalMeter(interval, now, origin));
  }

  private stopMeter(timer: Timer): void {
    const { circuit } = this.parts;
    const meter = this.meters.get(timer);
    const warning = meter?.isInFirstRun ? undefined : meter?.warning(circuit.clock.now);
    if (warning) circuit.warnings.keep(warning);
    this.meters.delete(timer);
  }

  private changeInterval(id: unknown, delay: unknown): void {
    const timer = this.list.find((other) => other.id === Number(id));
    if (!timer) throw this.parts.exceptions.error("Unknown Interval");
    timer.interval = this.parts.time.fromMilliseconds(delayInMilliseconds(delay));
    timer.dueAt = this.parts.cpu.clock.now + timer.interval;
    this.stopMeter(timer);
    this.startMeter(timer);
    this.changed = true;
  }

  /** With no id, clears all of the firmware's. */
  private clear(ids: unknown[], caller: string): void {
    const clearsAll = ids.length === 0;
    if (!clearsAll && ids[0] === undefined) {
      throw this.parts.exceptions.error(`${caller}(undefined) not allowed. Use ${caller}() instead`);
    }
    const cleared = this.list.filter((timer) => (clearsAll ? !timer.isInternal : timer.id === ids[0]));
    for (const timer of cleared) this.remove(timer);
    this.changed = true;
  }
}
