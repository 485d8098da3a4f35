// A recording as a VCD file and as a drawing.
import { formatTime } from "../../emulator/core/time.ts";
import { VcdWriter } from "../../emulator/core/vcd-writer.ts";
import type { RecordedLines } from "../../emulator/panel/record-lines.ts";
import type { Change, Recording } from "../../emulator/panel/recording.ts";

/** Times count from the recording's start in picoseconds if it has the links' bits, and else from power-up in nanoseconds. */
export function toVcd({ signals, from, to }: Recording, bits: boolean): string {
  const timeOf = (picoseconds: number) => (bits ? picoseconds - from * 1000 : Math.round(picoseconds / 1000));
  const chunks: string[] = [];
  const initial = [...signals].map(([name, changes]) => ({ name, level: changes[0][1] }));
  const writer = new VcdWriter((text) => chunks.push(text), initial, timeOf(from * 1000), bits ? "1 ps" : "1 ns");
  const changes = [...signals.values()].flatMap((all, signal) =>
    all.slice(1).map(([at, level]) => ({ at, signal, level })),
  );
  for (const { at, signal, level } of changes.sort((a, b) => a.at - b.at)) writer.change(timeOf(at), signal, level);
  writer.close(timeOf(to * 1000));
  return chunks.join("");
}

const [LEFT, PLOT, TOP, PITCH, SWING] = [64, 1100, 44, 34, 20];
/** Below the top of a signal's row, by level: 0, 1, floating, conflict. */
const DROP = [SWING, 0, SWING / 2, SWING / 2];

/** Edges that fall on the same half pixel become one upright stroke, so a long recording stays small. */
function wave(changes: readonly Change[], xOf: (picoseconds: number) => number, top: number): string {
  const steps = [`M${LEFT} ${top + DROP[changes[0][1]]}`];
  for (let at = 1; at < changes.length; at++) {
    const [x, first] = [xOf(changes[at][0]), at];
    while (at + 1 < changes.length && xOf(changes[at + 1][0]) === x) at++;
    steps.push(`H${x}${at > first ? `V${top}V${top + SWING}` : ""}V${top + DROP[changes[at][1]]}`);
  }
  return `<path d="${steps.join("")}H${LEFT + PLOT}"/>`;
}

export function toSvg({ recording: { signals, from, to }, latches }: RecordedLines): string {
  const xOf = (picoseconds: number) => LEFT + Math.round((2 * PLOT * (picoseconds / 1000 - from)) / (to - from)) / 2;
  const bottom = TOP + signals.size * PITCH;
  const every = Math.ceil(latches.length / 12);
  const marks =
    latches.length > 0
      ? latches
          .filter(({ line }) => line % every === 0)
          .map(({ line, at }) => ({ at, above: `line ${line}`, time: at - latches[0].at }))
      : Array.from({ length: 11 }, (_, tenth) => from + ((to - from) * tenth) / 10).map((at) => ({
          at,
          above: "",
          time: at,
        }));
  const [width, height] = [LEFT + PLOT + 40, bottom + 24];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`,
    `<title>Panel timing, ${formatTime(from)} to ${formatTime(to)} after power-up</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...marks.flatMap(({ at, above, time }) => [
      `<path d="M${xOf(at * 1000)} ${TOP - 14}V${bottom - 4}" stroke="#ccc"/>`,
      `<text x="${xOf(at * 1000)}" y="${TOP - 20}" text-anchor="middle">${above}</text>`,
      `<text x="${xOf(at * 1000)}" y="${bottom + 10}" text-anchor="middle">${formatTime(Math.round(time))}</text>`,
    ]),
    ...[...signals.keys()].map((name, row) => `<text x="8" y="${TOP + row * PITCH + 15}">${name}</text>`),
    '<g fill="none" stroke="#0b5394" stroke-width="1.25">',
    ...[...signals.values()].map((changes, row) => wave(changes, xOf, TOP + row * PITCH)),
    "</g>",
    "</svg>\n",
  ].join("\n");
}
