import type { Circuit } from "../../core/circuit.ts";
import type { SourceLine } from "../../core/clock.ts";
import type { Sampler } from "../../core/sampler.ts";

/** SLLS383, "ac characteristics" and "switching characteristics": the least time, and what it is measured between. */
const LEAST_NANOSECONDS = {
  "dclk-pulse": [20, "A DCLK pulse lasted"],
  "gsclk-pulse": [50, "A GSCLK pulse lasted"],
  "wdt-pulse": [50, "A WDT pulse lasted"],
  "latch-pulse": [50, "A LATCH pulse lasted"],
  "din-dclk-setup": [10, "DIN was steady before DCLK rose for"],
  "latch-dclk-setup": [15, "LATCH was steady before DCLK rose for"],
  "enable-dclk-setup": [15, "ENABLE was steady before DCLK rose for"],
  "rsel-dclk-setup": [10, "RSEL was steady before DCLK rose for"],
  "rsel-latch-setup": [20, "RSEL was steady before LATCH rose for"],
  "blank-gsclk-setup": [20, "BLANK was low before GSCLK rose for"],
  "latch-gsclk-setup": [10, "LATCH was low before the GSCLK edge that starts the cycle for"],
  "din-dclk-hold": [15, "DIN stayed after DCLK rose for"],
  "latch-dclk-hold": [30, "LATCH stayed after DCLK rose for"],
  "enable-dclk-hold": [20, "ENABLE stayed after DCLK rose for"],
  "rsel-dclk-hold": [20, "RSEL stayed after DCLK rose for"],
  "rsel-latch-hold": [20, "RSEL stayed after LATCH fell for"],
  "row-change-while-lit": [
    500,
    "The row address changed, which lights the wrong row, when the outputs had been off for",
  ],
} as const;

type TimeRule = keyof typeof LEAST_NANOSECONDS;
export const LONG_AGO = Number.NEGATIVE_INFINITY;

/** Reports a chain's violations. The chips share their control lines, so a fault there is laid on the first. */
export class Rules {
  powered = true;

  constructor(
    private readonly circuit: Circuit,
    readonly chipNames: readonly string[],
    /** How much longer than measured a time may really have been: a logic analyser's sample period. */
    private readonly resolution: number,
  ) {}

  allows(rule: TimeRule, measured: number): boolean {
    return measured + this.resolution >= LEAST_NANOSECONDS[rule][0];
  }

  atLeast(rule: TimeRule, measured: number, at: number, source: SourceLine | undefined): void {
    if (this.allows(rule, measured)) return;
    const [limit, what] = LEAST_NANOSECONDS[rule];
    const message = `${what} ${Number(measured.toFixed(3))} ns; the TLC5903 needs at least ${limit} ns`;
    this.report(rule, at, source, message, 0, { measured, limit, unit: "ns" });
  }

  frequency(clock: string, period: number, limit: number, at: number, source: SourceLine | undefined, note = ""): void {
    if ((period + this.resolution) * limit >= 1e9) return;
    const measured = Math.round(1e9 / period);
    const message = `${clock} ran at ${Number((measured / 1e6).toFixed(3))} MHz; the TLC5903 allows at most ${limit / 1e6} MHz${note}`;
    this.report(`${clock.toLowerCase()}-frequency`, at, source, message, 0, { measured, limit, unit: "Hz" });
  }

  /** `mattering` is the mask of the inputs whose level counts at this instant. */
  driven(inputs: Sampler, mattering: number, at: number): void {
    const faulty = inputs.undriven & mattering;
    if (faulty === 0) return;
    const message = `${inputs.nameOf(faulty)} floats or is in conflict while the TLC5903 depends on it`;
    this.report("floating-input", at, inputs.originOf(faulty), message);
  }

  report(
    rule: string,
    at: number,
    source: SourceLine | undefined,
    message: string,
    chip = 0,
    figures?: { measured: number; limit: number; unit: string },
  ): void {
    if (this.powered) this.circuit.violate({ chip: this.chipNames[chip], rule, at, source, message, ...figures });
  }
}

/** Holds one clock input to its pulse width and its frequency. */
export class ClockLimits {
  roseAt = LONG_AGO;
  private fellAt = LONG_AGO;

  constructor(
    private readonly rules: Rules,
    private readonly name: string,
    private readonly pulseRule: TimeRule,
    private readonly maxHertz: number,
    private readonly note = "",
  ) {}

  edge(time: number, high: boolean, source: SourceLine | undefined): void {
    this.rules.atLeast(this.pulseRule, time - (high ? this.fellAt : this.roseAt), time, source);
    if (high) {
      this.rules.frequency(this.name, time - this.roseAt, this.maxHertz, time, source, this.note);
      this.roseAt = time;
    } else this.fellAt = time;
  }

  /** Whole periods were skipped. */
  skip(span: number): void {
    this.roseAt += span;
    this.fellAt += span;
  }
}

/** After this many edges of a regular clock, both pulses and the period have been checked, and the rest may be skipped. */
export const EDGES_TO_CHECK = 4;
