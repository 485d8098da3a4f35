import { InputError } from "../../emulator/core/errors.ts";
import { formatTime, SECOND } from "../../emulator/core/time.ts";
import { NEVER } from "../../emulator/core/waveform.ts";
import { ChannelIndex, keyOf, listNames, type Mapping } from "./channels.ts";
import { compareOrder, compareTimes, type Pair } from "./compare.ts";
import { drawMismatch } from "./draw.ts";
import type { Change, Channel, Recording } from "./recording.ts";
import { Side } from "./side.ts";

/** With neither `order` nor `tolerance`, every edge has to be at the same time in both traces. */
export interface DiffOptions {
  /** The edges have to come in the same order, at whatever times. */
  readonly order?: boolean;
  /** Nanoseconds by which an edge may have moved. */
  readonly tolerance?: number;
  /** Count each trace's time from its first edge. */
  readonly align?: boolean;
  readonly nets?: readonly string[];
  readonly mappings?: readonly Mapping[];
}

interface DifferingEdge {
  readonly net: string;
  /** Seconds. */
  readonly at: number;
  readonly level: string;
  readonly file?: string;
  readonly line?: number;
}

export interface Difference {
  readonly kind: "nets" | "start" | "edge";
  readonly net: string;
  /** Seconds: the earlier of the two edges. */
  readonly at: number;
  readonly message: string;
  /** What each trace does there, or null if nothing. */
  readonly a: DifferingEdge | null;
  readonly b: DifferingEdge | null;
  readonly waveform?: string;
}

interface DiffReport {
  readonly same: boolean;
  readonly nets: string[];
  /** How many edges matched, up to any difference. */
  readonly edges: number;
  readonly difference: Difference | null;
}

const SYMBOLS = "01zx";
const MOVES = ["falls", "rises", "floats", "goes to x"];

/** Exact to the nanosecond and below, since two times that differ must not print alike. */
function exactTime(time: number): string {
  const [unit, size] = (
    [
      ["s", 1e9],
      ["ms", 1e6],
      ["us", 1e3],
    ] as const
  ).find(([, least]) => time >= least) ?? ["ns", 1];
  return `${Number((time / size).toPrecision(15))} ${unit}`;
}

/** Each compared net with its channel in both recordings, where they have one. */
function pairChannels(recordings: Pair<Recording>, options: DiffOptions): Map<string, Pair<Channel | undefined>> {
  const indexes = recordings.map((recording) => new ChannelIndex(recording));
  const renamed = indexes.map((index) => (options.mappings ?? []).flatMap((mapping) => index.expand(mapping)));
  const unused = options.mappings?.find((mapping) => indexes.every((index) => index.expand(mapping).length === 0));
  if (unused) throw indexes[1].missing(unused[1]);
  const find = (side: number, name: string): Channel | undefined =>
    renamed[side].find(([net]) => keyOf(net) === keyOf(name))?.[1] ?? indexes[side].find(name);
  const allNames = recordings.flatMap(({ channels }, side) =>
    channels.map((channel) => renamed[side].find(([, its]) => its === channel)?.[0] ?? indexes[side].nameOf(channel)),
  );
  const pairs = new Map<string, Pair<Channel | undefined>>();
  const seen = new Set<string>();
  for (const name of options.nets ?? allNames) {
    const pair = [find(0, name), find(1, name)] as const;
    if (options.nets && pair.includes(undefined)) throw indexes[pair.indexOf(undefined)].missing(name);
    const key = pair.map((channel) => channel?.signal).join();
    if (!seen.has(key)) pairs.set(name, pair);
    seen.add(key);
  }
  if (pairs.size === 0) throw new InputError("The traces have no logic signals to compare.");
  return pairs;
}

function differentNets(recordings: Pair<Recording>, pairs: Map<string, Pair<Channel | undefined>>): Difference | null {
  const only = recordings.map((_, side) => [...pairs].filter(([, pair]) => !pair[1 - side]).map(([net]) => net));
  const [net] = only.flat();
  if (net === undefined) return null;
  const facts = only.flatMap((nets, side) => (nets[0] ? `only ${recordings[side].name} has ${listNames(nets)}` : []));
  return { kind: "nets", net, at: 0, message: `The nets differ: ${facts.join("; ")}.`, a: null, b: null };
}

function differentStart(sides: Pair<Side>, nets: string[], at: number): Difference | null {
  const index = nets.findIndex((_, net) => sides[0].levels[net] !== sides[1].levels[net]);
  if (index < 0) return null;
  const net = nets[index];
  const [a, b] = sides.map(({ levels }) => ({ net, at, level: SYMBOLS[levels[index]] }));
  const message = `${net} starts at ${a.level} in ${sides[0].name}, but at ${b.level} in ${sides[1].name}.`;
  return { kind: "start", net, at, message, a, b };
}

function differentEdge(sides: Pair<Side>, nets: string[], edges: Pair<Change | undefined>, order: boolean): Difference {
  const [first, second] = edges.flatMap((edge) => edge ?? []).sort((a, b) => a.at - b.at);
  const net = nets[(order ? (edges[0] ?? first) : first).signal];
  const isMoved = second?.signal === first.signal && second.level === first.level;
  const lines = edges.map((edge, side) => {
    if (!edge) return `  ${sides[side].name}: ${order ? "no more edges" : `${net} does not`}`;
    const source = edge.source ? ` (${edge.source.file}:${edge.source.line})` : "";
    return `  ${sides[side].name}: ${nets[edge.signal]} ${MOVES[edge.level]} at ${exactTime(edge.at)}${source}`;
  });
  const title = isMoved ? `An edge of ${net} has moved by ${formatTime(second.at - first.at)}:` : "The edges differ:";
  const [a, b] = edges.map((edge) =>
    edge ? { net: nets[edge.signal], at: edge.at / SECOND, level: SYMBOLS[edge.level], ...edge.source } : null,
  );
  const waveform = drawMismatch(sides, nets, edges, order && !isMoved);
  return { kind: "edge", net, at: first.at / SECOND, message: [title, ...lines].join("\n"), a, b, waveform };
}

/** Reads two traces as far as their first difference. */
export function diffTraces(recordings: Pair<Recording>, options: DiffOptions = {}): DiffReport {
  const { order = false, tolerance, align = false } = options;
  const pairs = pairChannels(recordings, options);
  const nets = [...pairs.keys()];
  const unpaired = differentNets(recordings, pairs);
  if (unpaired) return { same: false, nets, edges: 0, difference: unpaired };
  const signals = (side: number): number[] => [...pairs.values()].flatMap((pair) => pair[side]?.signal ?? []);
  const sides = [new Side(recordings[0], signals(0), align), new Side(recordings[1], signals(1), align)] as const;
  const start = differentStart(sides, nets, recordings[0].startAt / SECOND);
  if (start) return { same: false, nets, edges: 0, difference: start };
  const { matched, mismatch } = order ? compareOrder(sides, tolerance ?? NEVER) : compareTimes(sides, tolerance ?? 0);
  const difference = mismatch ? differentEdge(sides, nets, mismatch, order) : null;
  return { same: !difference, nets, edges: matched, difference };
}

export function describeDifference({ message, waveform }: Difference): string {
  return waveform ? `${message}\n\n${waveform}` : message;
}
