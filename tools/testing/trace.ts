import type { Clock, SourceLine } from "../../emulator/core/clock.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Net } from "../../emulator/core/net.ts";
import { VcdWriter } from "../../emulator/core/vcd-writer.ts";
import type { Level } from "../../emulator/core/waveform.ts";

const MAX_EDGES = 2_000_000;

export interface Edge {
  /** Nanoseconds since the board was first switched on. */
  readonly at: number;
  readonly net: string;
  /** 0, 1, 2 for floating or 3 for a conflict. */
  readonly level: Level;
  /** The firmware line that made the edge, or that started the hardware that did. */
  readonly source: SourceLine | undefined;
}

/** The edges of some nets, from when it was made until `stop`. */
export class Trace {
  readonly startedAt: number;
  /** The nets, with their levels at the start. */
  readonly nets: readonly { readonly name: string; readonly level: Level }[];
  readonly edges: Edge[] = [];
  private stoppedAt: number | undefined;
  private readonly stops: (() => void)[];

  constructor(
    private readonly clock: Clock,
    nets: readonly Net[],
  ) {
    this.startedAt = clock.now;
    this.nets = nets.map(({ name, level }) => ({ name, level }));
    this.stops = nets.map((net) => net.onEdge((level) => this.add(net, level)));
  }

  stop(): this {
    this.stoppedAt ??= this.clock.now;
    for (const stop of this.stops) stop();
    return this;
  }

  /** The text of a VCD file, with times counted from the trace's start. */
  toVcd(): string {
    const chunks: string[] = [];
    const writer = new VcdWriter((text) => chunks.push(text), this.nets);
    const signals = new Map(this.nets.map(({ name }, index) => [name, index]));
    for (const { at, net, level } of this.edges) writer.change(at - this.startedAt, signals.get(net) ?? 0, level);
    writer.close((this.stoppedAt ?? this.clock.now) - this.startedAt);
    return chunks.join("");
  }

  private add(net: Net, level: Level): void {
    if (this.edges.push({ at: this.clock.now, net: net.name, level, source: net.origin }) <= MAX_EDGES) return;
    this.stop();
    throw new InputError(`A trace holds ${MAX_EDGES} edges at most. Stop it sooner, or leave out a clock like GSCLK.`);
  }
}
