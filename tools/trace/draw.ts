import { NEVER } from "../../emulator/core/waveform.ts";
import type { Pair } from "./compare.ts";
import type { Change } from "./recording.ts";
import type { Side } from "./side.ts";

const [BEFORE, AFTER] = [8, 6];
const MOST_NETS = 5;
/** By level. */
const STROKES = "_‾zx";

/** An instant's place in the drawing, as a number that rises with time. The difference is at 0. */
type Place = (instant: readonly Change[], index: number) => number;

function placeByOrder({ kept }: Side, edge: Change | undefined): Place {
  const differing = edge ? kept.findIndex((instant) => instant.includes(edge)) : kept.length;
  return (_, index) => index - differing;
}

function drawRow(side: Side, place: Place, net: number, columns: readonly number[]): string {
  let level = side.levels[net];
  const levelsAt = new Map<number, number>();
  for (const [index, instant] of side.kept.entries()) {
    const edge = instant.find(({ signal }) => signal === net);
    if (edge && place(instant, index) < columns[0]) level = edge.level;
    else if (edge) levelsAt.set(place(instant, index), edge.level);
  }
  let row = STROKES[level].repeat(2);
  for (const column of columns) {
    const next = levelsAt.get(column) ?? level;
    const turn = next > 1 || level > 1 ? "|" : next === 1 ? "/" : "\\";
    row += (next === level ? STROKES[level] : turn) + STROKES[next].repeat(2);
    level = next;
  }
  return row;
}

/** Both traces around a mismatch, with a column for each instant. `byOrder` lines them up by edges, not by time. */
export function drawMismatch(
  sides: Pair<Side>,
  nets: readonly string[],
  edges: Pair<Change | undefined>,
  byOrder: boolean,
): string {
  const at = Math.min(...edges.map((edge) => edge?.at ?? NEVER));
  const places = sides.map((side, index): Place => {
    const ordered = byOrder && placeByOrder(side, edges[index]);
    for (let count = 0; count < AFTER; count++) side.read(Math.min(at, side.kept[0]?.[0].at ?? at));
    return ordered || (([edge]) => edge.at - at);
  });
  const instants = sides
    .flatMap(({ kept }, side) => kept.map((changes, index) => ({ changes, place: places[side](changes, index) })))
    .sort((a, b) => Math.abs(a.place) - Math.abs(b.place));
  const differing = edges.flatMap((edge) => edge?.signal ?? []);
  const nearby = instants.slice(0, 2 * (BEFORE + AFTER)).flatMap(({ changes }) => changes.map(({ signal }) => signal));
  const shown = [...new Set([...differing, ...nearby])].slice(0, MOST_NETS);
  const drawn = instants.filter(({ changes }) => changes.some(({ signal }) => shown.includes(signal)));
  const all = [...new Set(drawn.map(({ place }) => place))];
  const before = all.filter((place) => place < 0).slice(0, BEFORE);
  const columns = [...before.reverse(), ...all.filter((place) => place >= 0).slice(0, AFTER)];
  const netWidth = Math.max(...shown.map((net) => nets[net].length)) + 2;
  const width = 2 + 3 * columns.length;
  const rows = shown.flatMap((net) =>
    sides.map((side, index) => {
      const label = index === 0 ? nets[net] : "";
      return `${label.padEnd(netWidth)}${drawRow(side, places[index], net, columns).padEnd(width)}  ${side.name}`;
    }),
  );
  return [...rows, `${" ".repeat(netWidth + 2 + 3 * before.length)}^`].join("\n");
}
