import type { Clock } from "../../emulator/core/clock.ts";
import type { Net } from "../../emulator/core/net.ts";
import { LEVEL_SYMBOLS } from "../../emulator/core/vcd-writer.ts";
import { NEVER, Steady, type Waveform } from "../../emulator/core/waveform.ts";

/** Each net keeps at least this many of its latest waveforms, and at most twice as many. */
const KEPT = 4096;
const SEVERAL_EDGES = "#";
const NOT_RECORDED = " ";

/** The waveforms that a net has followed. A clock or a burst is one entry, whose edges are made only when drawn. */
export class Track {
  constructor(
    readonly name: string,
    private readonly starts: number[] = [],
    private readonly waveforms: Waveform[] = [],
  ) {}

  add(time: number, waveform: Waveform): void {
    const { starts, waveforms } = this;
    // Of several waveforms at one instant, only the last counts.
    const index = starts.at(-1) === time ? starts.length - 1 : starts.length;
    starts[index] = time;
    waveforms[index] = waveform;
    if (index < 2 * KEPT) return;
    starts.splice(0, KEPT);
    waveforms.splice(0, KEPT);
  }

  copy(): Track {
    return new Track(this.name, [...this.starts], [...this.waveforms]);
  }

  /** When the last burst or clock began, or else when the level last changed. */
  latestActivity(now: number): number {
    const { starts, waveforms } = this;
    for (let index = starts.length - 1; index > 0; index--) {
      const start = starts[index];
      const waveform = waveforms[index];
      const edge = waveform instanceof Steady ? NEVER : waveform.nextEdge(start);
      if (edge < (starts[index + 1] ?? now)) return edge;
      const before = waveforms[index - 1];
      if (before instanceof Steady && waveform.levelAt(start) !== before.level) return start;
    }
    return now;
  }

  /** A character for each of `columns` equal parts of the time from `from` to `to`. Nothing is known past `now`. */
  draw(from: number, to: number, columns: number, now: number): string {
    const { starts, waveforms } = this;
    let index = 0;
    let text = "";
    for (let column = 0; column < columns; column++) {
      const start = Math.floor(from + ((to - from) * column) / columns);
      const end = Math.min(Math.floor(from + ((to - from) * (column + 1)) / columns), now + 1);
      while (starts[index + 1] <= start) index++;
      if (start < starts[0] || start > now) text += NOT_RECORDED;
      else if (this.hasSeveralEdges(index, start, end)) text += SEVERAL_EDGES;
      else text += LEVEL_SYMBOLS[waveforms[index].levelAt(start)];
    }
    return text;
  }

  /** Whether the level changes twice or more after `start`, up to `end`. One change shows in the next column. */
  private hasSeveralEdges(first: number, start: number, end: number): boolean {
    const { starts, waveforms } = this;
    let level = waveforms[first].levelAt(start);
    let changes = 0;
    let index = first;
    let time = start;
    while (changes < 2) {
      const next = starts[index + 1] ?? NEVER;
      time = Math.min(waveforms[index].nextEdge(time), next);
      if (time > end) return false;
      if (time === next) index++;
      const after = waveforms[index].levelAt(time);
      if (after !== level) changes++;
      level = after;
    }
    return true;
  }
}

export function recordTrack(clock: Clock, net: Net): Track {
  const track = new Track(net.name);
  const note = (): void => track.add(clock.now, net.waveform);
  net.onWaveform(note);
  note();
  return track;
}
