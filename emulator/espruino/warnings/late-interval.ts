import type { SourceLine } from "../../core/origin.ts";
import { formatTime, MS, SECOND } from "../../core/time.ts";
import type { Warning } from "../../core/warnings.ts";

/** An interval that reaches this share of its rate is taken to keep up. */
const ENOUGH_OF_THE_RATE = 0.9;
/** A backlog that is younger than this is not judged. */
const SHORTEST_BACKLOG = 250 * MS;
/** A backlog of this age, with so many slow periods, is no single hold-up such as the erasing of flash. */
const LASTING = { SPAN: SECOND, SLOW_PERIODS: 8 } as const;

const NATIVE_ADVICE = 'Loops run far faster in a function that begins with "native".';

const perSecond = (runs: number, span: number): number => Number(((runs * SECOND) / span).toPrecision(3));

/**
 * Notices an interval that cannot keep its rate. Espruino drops no run of an interval, so one that was held up once
 * makes up for it. One that is too slow has a backlog that goes on growing.
 */
export class IntervalMeter {
  /** The start of the last run that was on time, and so of any backlog. */
  private backlogSince: number;
  /** The start of the last run. */
  private lastRunAt: number;
  // These four count from `backlogSince`.
  private startedRuns = 0;
  private slowPeriods = 0;
  private callbackTime = 0;
  private interpretedTime = 0;
  private isRunning = false;
  private hasEndedARun = false;
  /** It stands even if the interval catches up later. */
  private lastingWarning: Warning | undefined;

  constructor(
    private readonly interval: number,
    private readonly startedAt: number,
    /** The line that started the interval. */
    private readonly source: SourceLine | undefined,
  ) {
    this.backlogSince = startedAt;
    this.lastRunAt = startedAt;
  }

  beginRun(now: number, dueAt: number): void {
    const isOnTime = now - dueAt < this.interval;
    if (isOnTime) this.forgetBacklog(now);
    else if (now - this.lastRunAt > this.interval) this.slowPeriods++;
    const isLasting = this.slowPeriods >= LASTING.SLOW_PERIODS && now - this.backlogSince >= LASTING.SPAN;
    if (isLasting) this.lastingWarning ??= this.judgeBacklog(now);
    this.lastRunAt = now;
    this.startedRuns++;
    this.isRunning = true;
  }

  /** `builtInTime` is the part of the run that built-ins and native code took. */
  endRun(now: number, builtInTime: number): void {
    const runTime = now - this.lastRunAt;
    this.callbackTime += runTime;
    this.interpretedTime += runTime - builtInTime;
    this.isRunning = false;
    this.hasEndedARun = true;
  }

  /** An interval that clears or changes itself then has served as a timeout, which asks for no rate. */
  get isInFirstRun(): boolean {
    return this.isRunning && !this.hasEndedARun;
  }

  /** A backlog that is not yet lasting counts too, if it has taken up most of the interval's life. */
  warning(now: number): Warning | undefined {
    const span = now - this.backlogSince;
    const isMostOfItsLife = span >= SHORTEST_BACKLOG && 2 * span > now - this.startedAt;
    return this.lastingWarning ?? (isMostOfItsLife ? this.judgeBacklog(now) : undefined);
  }

  private forgetBacklog(now: number): void {
    this.backlogSince = now;
    this.startedRuns = 0;
    this.slowPeriods = 0;
    this.callbackTime = 0;
    this.interpretedTime = 0;
  }

  private judgeBacklog(now: number): Warning | undefined {
    const { interval, startedRuns } = this;
    const span = now - this.backlogSince;
    // The run that is due may be about to start.
    if (startedRuns + 1 >= (ENOUGH_OF_THE_RATE * span) / interval) return undefined;
    const message =
      `An interval of ${formatTime(interval)} runs late: it asks for ${perSecond(1, interval)} runs a second, ` +
      `and reaches ${perSecond(startedRuns, span)}. ${this.cause(now)}`;
    return { kind: "late-timer", message, at: this.backlogSince, ...this.source };
  }

  private cause(now: number): string {
    const endedRuns = this.startedRuns - Number(this.isRunning);
    if (endedRuns === 0 && this.isRunning) {
      return `Its callback has been running for ${formatTime(now - this.lastRunAt)}. ${NATIVE_ADVICE}`;
    }
    const eachRun = this.callbackTime / Math.max(1, endedRuns);
    if (2 * eachRun < this.interval) return "Other code keeps the processor busy.";
    const isMostlyInterpreted = 2 * this.interpretedTime > this.callbackTime;
    const advice = isMostlyInterpreted ? NATIVE_ADVICE : "Most of that is spent in built-ins or native code.";
    return `Its callback takes ${formatTime(Math.round(eachRun))}. ${advice}`;
  }
}
