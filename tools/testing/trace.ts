import type { Clock } from "../../emulator/core/clock.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Net } from "../../emulator/core/net.ts";
import { plainLine, type SourceLine } from "../../emulator/core/origin.ts";
import { VcdWriter } from "../../emulator/core/vcd-writer.ts";
import type { Level } from "../../emulator/core/waveform.ts";
import type { Corner } from "../../emulator/mcu/corner.ts";
import type { Change, Recording } from "../trace/recording.ts";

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
    readonly corner: Corner,
  ) {
    this.startedAt = clock.now;
    this.nets = nets.map(({ name, level }) => ({ name, level }));
    this.stops = nets.map((net, index) => this.follow(net, this.nets[index]));
  }

  stop(): this {
    this.stoppedAt ??= this.clock.now;
    for (const stop of this.stops) stop();
    return this;
  }

  /** The text of a VCD file, with times counted from the trace's start. */
  toVcd(): string {
    const chunks: string[] = [];
    const writer = new VcdWriter((text) => chunks.push(text), this.nets, { corner: this.corner });
    const signals = new Map(this.nets.map(({ name }, index) => [name, index]));
    for (const { at, net, level } of this.edges) writer.change(at - this.startedAt, signals.get(net) ?? 0, level);
    writer.close((this.stoppedAt ?? this.clock.now) - this.startedAt);
    return chunks.join("");
  }

  /** Of several changes of a net at one instant only the last counts, as in a VCD file. */
  private follow(net: Net, start: { level: Level }): () => void {
    const { edges, clock } = this;
    // The instant of the latest change, the net's level before that instant, and its edge if it has one.
    let at = clock.now;
    let before = net.level;
    let edge: Edge | undefined;
    return net.onEdge((level) => {
      if (clock.now > at) {
        at = clock.now;
        before = edge?.level ?? before;
      } else if (edge) {
        edges.splice(edges.lastIndexOf(edge), 1);
      }
      if (at === this.startedAt) {
        start.level = level;
        before = level;
      }
      edge = level === before ? undefined : { at, net: net.name, level, source: plainLine(net.origin) };
      if (edge) edges.push(edge);
      if (edges.length <= MAX_EDGES) return;
      this.stop();
      throw new InputError(
        `A trace holds ${MAX_EDGES} edges at most. Stop it sooner, or leave out a clock like GSCLK.`,
      );
    });
  }
}

/** The trace so far, as its VCD file would read. */
export function playBack({ nets, edges, startedAt, corner }: Trace, name: string): Recording {
  const signals = new Map(nets.map((net, signal) => [net.name, signal]));
  let read = 0;
  return {
    name,
    corner,
    channels: nets.map((net, signal) => ({ name: net.name, scopes: [], signal })),
    startAt: 0,
    startLevels: nets.map(({ level }) => level),
    next() {
      if (read >= edges.length) return undefined;
      const { at } = edges[read];
      const changes: Change[] = [];
      while (edges[read]?.at === at) {
        const { net, level, source } = edges[read];
        changes.push({ at: at - startedAt, signal: signals.get(net) ?? 0, level, source });
        read++;
      }
      return changes;
    },
  };
}
