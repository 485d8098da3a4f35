import { Clock, type SourceLine } from "./clock.ts";
import { Net } from "./net.ts";

/** A part on the board. It sees its nets and nothing else. */
export interface Chip {
  readonly name: string;
  /** Catches up with the present, for a model that works lazily. */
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
}

/** Virtual time, the nets, the chips on them, and the rules that were broken. */
export class Circuit {
  readonly clock = new Clock();
  readonly nets = new Map<string, Net>();
  readonly chips: Chip[] = [];
  readonly edgeByEdge: boolean;
  /** When the MCU was last reset. That cuts every pulse short, so limits of time are waived for that instant. */
  resetAt = -1;
  private readonly found = new Map<string, Violation>();

  constructor(options: CircuitOptions = {}) {
    this.edgeByEdge = options.edgeByEdge ?? false;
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

  /** Keeps the first breach of each rule by each chip and source line. Time and line default to the present ones. */
  violate(breach: Omit<Violation, "at"> & { at?: number }): void {
    const violation = { source: this.clock.origin, ...breach, at: breach.at ?? this.clock.now };
    if (violation.at === this.resetAt && violation.unit === "ns") return;
    const key = [violation.chip, violation.rule, violation.source?.file, violation.source?.line].join("\n");
    if (!this.found.has(key)) this.found.set(key, violation);
  }

  /** All violations so far, oldest first. */
  violations(): Violation[] {
    for (const chip of this.chips) chip.settle?.();
    return [...this.found.values()].sort((a, b) => a.at - b.at || Number(a.rule > b.rule) - Number(a.rule < b.rule));
  }
}
