import type { Circuit, Violation } from "../../core/circuit.ts";
import type { SourceLine } from "../../core/origin.ts";
import type { Sampler } from "../../core/sampler.ts";

/**
 * The least time for each rule, and the words that its message begins with
 * (SLLS383, "ac characteristics" and "switching characteristics").
 */
const LEAST_TIMES = {
  "dclk-pulse": { ns: 20, what: "A DCLK pulse lasted" },
  "gsclk-pulse": { ns: 50, what: "A GSCLK pulse lasted" },
  "wdt-pulse": { ns: 50, what: "A WDT pulse lasted" },
  "latch-pulse": { ns: 50, what: "A LATCH pulse lasted" },
  "din-dclk-setup": { ns: 10, what: "DIN was steady before DCLK rose for" },
  "latch-dclk-setup": { ns: 15, what: "LATCH was steady before DCLK rose for" },
  "enable-dclk-setup": { ns: 15, what: "ENABLE was steady before DCLK rose for" },
  "rsel-dclk-setup": { ns: 10, what: "RSEL was steady before DCLK rose for" },
  "rsel-latch-setup": { ns: 20, what: "RSEL was steady before LATCH rose for" },
  "blank-gsclk-setup": { ns: 20, what: "BLANK was low before GSCLK rose for" },
  "latch-gsclk-setup": {
    ns: 10,
    what: "LATCH was low before the GSCLK edge that starts the cycle for",
  },
  "din-dclk-hold": { ns: 15, what: "DIN stayed after DCLK rose for" },
  "latch-dclk-hold": { ns: 30, what: "LATCH stayed after DCLK rose for" },
  "enable-dclk-hold": { ns: 20, what: "ENABLE stayed after DCLK rose for" },
  "rsel-dclk-hold": { ns: 20, what: "RSEL stayed after DCLK rose for" },
  "rsel-latch-hold": { ns: 20, what: "RSEL stayed after LATCH fell for" },
  // The longest delay from BLANK to an output that goes off.
  "row-change-while-lit": {
    ns: 500,
    what: "The row address changed, which lights the wrong row, when the outputs had been off for",
  },
} as const;

export type TimeRule = keyof typeof LEAST_TIMES;

/** The time of an edge that has not happened yet. Any time since then is long enough. */
export const LONG_AGO = Number.NEGATIVE_INFINITY;

/** Reports a chain's violations. The chips share their control lines, so the first gets the blame. */
export class RuleChecker {
  /** A chain with no power breaks no rule. */
  powered = true;

  constructor(
    private readonly circuit: Circuit,
    readonly chipNames: readonly string[],
    /** How much longer than measured a time may really have been: a capture's sample period. */
    readonly resolution: number,
  ) {}

  allows(rule: TimeRule, measured: number): boolean {
    return measured + this.resolution >= LEAST_TIMES[rule].ns;
  }

  checkTime(rule: TimeRule, measured: number, at: number, source: SourceLine | undefined): void {
    if (this.allows(rule, measured)) return;
    const { ns: limit, what } = LEAST_TIMES[rule];
    const rounded = Number(measured.toFixed(3));
    const message = `${what} ${rounded} ns; the TLC5903 needs at least ${limit} ns`;
    this.report(rule, at, source, message, 0, { measured, limit, unit: "ns" });
  }

  /** `needed` is the mask of the inputs that must have a level at this instant. */
  checkDriven(inputs: Sampler, needed: number, at: number): void {
    const faulty = inputs.undriven & needed;
    if (faulty === 0) return;
    const message = `${inputs.nameOf(faulty)} floats or is in conflict while the TLC5903 depends on it`;
    this.report("floating-input", at, inputs.originOf(faulty), message);
  }

  /** `chip` counts along the chain from 0. */
  report(
    rule: string,
    at: number,
    source: SourceLine | undefined,
    message: string,
    chip = 0,
    figures?: Pick<Violation, "measured" | "limit" | "unit">,
  ): void {
    if (!this.powered) return;
    this.circuit.violate({ chip: this.chipNames[chip], rule, at, source, message, ...figures });
  }
}
