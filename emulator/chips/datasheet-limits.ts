import type { Circuit } from "../core/circuit.ts";

/** Forgives the last bits of a figure that was worked out in floating point. */
const SLACK = 1e-9;

/** Holds one chip to the limits of its datasheet. */
export class DatasheetLimits {
  constructor(
    private readonly circuit: Circuit,
    private readonly chip: string,
    private readonly part: string,
  ) {}

  atLeast(rule: string, what: string, measured: number, limit: number, unit: string): void {
    if (measured < limit - SLACK) this.exceed(rule, what, measured, limit, unit, "needs at least");
  }

  atMost(rule: string, what: string, measured: number, limit: number, unit: string): void {
    if (measured > limit + SLACK) this.exceed(rule, what, measured, limit, unit, "allows at most");
  }

  violate(rule: string, message: string): void {
    this.circuit.violate({ chip: this.chip, rule, message });
  }

  private exceed(rule: string, what: string, exact: number, exactLimit: number, unit: string, verb: string): void {
    const [measured, limit] = [exact, exactLimit].map((value) => Number(value.toFixed(3)));
    const message = `${what} is ${measured} ${unit}, but the ${this.part} ${verb} ${limit} ${unit}`;
    this.circuit.violate({ chip: this.chip, rule, message, measured, limit, unit });
  }
}
