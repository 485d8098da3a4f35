import { Clock } from "./clock.ts";
import { Net } from "./net.ts";
import type { SourceLine } from "./origin.ts";
import { WarningLog } from "./warnings.ts";

/** A part on the board. It sees its nets and nothing else. */
export interface Chip {
  readonly name: string;
  /** For a model that does its work only when asked: brings its state up to the present time. */
  settle?(): void;
  /** The board's supply went off or came back. A chip starts powered. */
  setPower?(on: boolean): void;
}

/** A broken rule of a datasheet. */
export interface Violation {
  readonly chip: string;
  readonly rule: string;
  /** Nanoseconds. */
  readonly at: number;
  readonly message: string;
  readonly measured?: number;
  readonly limit?: number;
  /** Of `measured` and `limit`. */
  readonly unit?: string;
  readonly source?: SourceLine;
}

export interface CircuitOptions {
  /** The reference mode: every edge is an event, and no model takes a shortcut. */
  readonly edgeByEdge?: boolean;
  /** Each chip is at the limit of its datasheet, in place of a typical one. */
  readonly worstParts?: boolean;
}

/** Ties go by the rule's name, so that a report does not depend on which model ran first. */
function oldestFirst(a: Violation, b: Violation): number {
  if (a.at !== b.at) return a.at - b.at;
  if (a.rule === b.rule) return 0;
  return a.rule < b.rule ? -1 : 1;
}

/** Virtual time, the nets, the chips on them, and the rules that were broken. */
export class Circuit {
  readonly clock = new Clock();
  readonly nets = new Map<string, Net>();
  readonly chips: Chip[] = [];
  readonly warnings = new WarningLog(this.clock);
  readonly edgeByEdge: boolean;
  readonly worstParts: boolean;
  /** When the MCU was last reset. That cuts every pulse short, so no time limit holds then. */
  resetAt = -1;
  private readonly found = new Map<string, Violation>();

  constructor(options: CircuitOptions = {}) {
    this.edgeByEdge = options.edgeByEdge ?? false;
    this.worstParts = options.worstParts ?? false;
  }

  /** The net of that name, made on first use. */
  net(name: string): Net {
    let net = this.nets.get(name);
    if (!net) {
      net = new Net(this, name);
      this.nets.set(name, net);
    }
    return net;
  }

  add<T extends Chip>(chip: T): T {
    this.chips.push(chip);
    return chip;
  }

  /**
   * Records a violation, by default at the present time and firmware line.
   * Only the first is kept for each chip, rule and line.
   */
  violate(details: Omit<Violation, "at"> & { at?: number }): void {
    const violation = { source: this.clock.origin, ...details, at: details.at ?? this.clock.now };
    const cutShortByReset = violation.at === this.resetAt && violation.unit === "ns";
    if (cutShortByReset) return;
    const { chip, rule, source } = violation;
    const key = [chip, rule, source?.file, source?.line].join("\n");
    if (!this.found.has(key)) this.found.set(key, violation);
  }

  /** All violations so far, oldest first. */
  violations(): Violation[] {
    for (const chip of this.chips) chip.settle?.();
    return [...this.found.values()].sort(oldestFirst);
  }
}
