import type { SourceLine } from "../../core/origin.ts";
import { SECOND } from "../../core/time.ts";
import { LONG_AGO, type RuleChecker, type TimeRule } from "./rule-checker.ts";

interface ClockLimit {
  readonly pin: string;
  readonly pulseRule: TimeRule;
  readonly maxHertz: number;
  /** Ends the message, if the limit holds only under some condition. */
  readonly condition: string;
}

/** SLLS383, "ac characteristics". */
export const CLOCK_LIMITS = {
  singleDclk: { pin: "DCLK", pulseRule: "dclk-pulse", maxHertz: 15e6, condition: "" },
  cascadeDclk: { pin: "DCLK", pulseRule: "dclk-pulse", maxHertz: 10e6, condition: " in a cascade" },
  gsclk: { pin: "GSCLK", pulseRule: "gsclk-pulse", maxHertz: 8e6, condition: "" },
  wdt: { pin: "WDT", pulseRule: "wdt-pulse", maxHertz: 5e6, condition: "" },
} as const satisfies Record<string, ClockLimit>;

/**
 * After this many edges of a regular clock, both its pulses and its period have been checked.
 * Later edges can break no other rule, so they may be skipped.
 */
export const EDGES_TO_CHECK = 4;

/** Checks the pulse widths and the frequency of one clock input. */
export class ClockChecker {
  roseAt = LONG_AGO;
  private fellAt = LONG_AGO;

  constructor(
    private readonly rules: RuleChecker,
    private readonly limit: ClockLimit,
  ) {}

  edge(time: number, high: boolean, source: SourceLine | undefined): void {
    const pulseStart = high ? this.fellAt : this.roseAt;
    this.rules.checkTime(this.limit.pulseRule, time - pulseStart, time, source);
    if (!high) {
      this.fellAt = time;
      return;
    }
    const period = time - this.roseAt;
    if (this.isTooFast(period)) this.reportFrequency(period, time, source);
    this.roseAt = time;
  }

  allows(period: number, pulse: number): boolean {
    return !this.isTooFast(period) && this.rules.allows(this.limit.pulseRule, pulse);
  }

  /** Moves on by `span`, a whole number of periods whose edges were skipped. */
  skip(span: number): void {
    this.roseAt += span;
    this.fellAt += span;
  }

  private isTooFast(period: number): boolean {
    return (period + this.rules.resolution) * this.limit.maxHertz < SECOND;
  }

  private reportFrequency(period: number, at: number, source: SourceLine | undefined): void {
    const { pin, maxHertz, condition } = this.limit;
    const measured = Math.round(SECOND / period);
    const megahertz = Number((measured / 1e6).toFixed(3));
    const allowed = `${maxHertz / 1e6} MHz${condition}`;
    const message = `${pin} ran at ${megahertz} MHz; the TLC5903 allows at most ${allowed}`;
    const figures = { measured, limit: maxHertz, unit: "Hz" };
    this.rules.report(`${pin.toLowerCase()}-frequency`, at, source, message, 0, figures);
  }
}
