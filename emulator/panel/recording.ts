// Single bits and edges, which the chips never make by themselves: they are worked out here when a trace asks.
import type { CmosLine, FlatLinkLine, MiniLvdsLine } from "../chips/video-links.ts";
import type { Circuit } from "../core/circuit.ts";
import { type Bit, FLOATING, type Level } from "../core/waveform.ts";

const SLOTS = 7;
/** The clock pair in each slot of a word, the first slot in the top bit. */
const CLOCK_PATTERN = 0b1100011;

export type Change = readonly [picoseconds: number, level: Level];

/** The levels of named signals between two times. Each signal's first change is at `from`. */
export class Recording {
  readonly signals = new Map<string, Change[]>();

  /** In nanoseconds, as are all times given to it. */
  constructor(
    readonly from: number,
    readonly to: number,
  ) {}

  /** The times of one signal must not go back. Until its first level is set, a driven signal is low. */
  set(name: string, time: number, level: Level): void {
    let changes = this.signals.get(name);
    if (!changes) {
      changes = [[Math.round(this.from * 1000), level === FLOATING ? level : 0]];
      this.signals.set(name, changes);
    }
    if (time > this.to) return;
    const at = Math.round(Math.max(time, this.from) * 1000);
    if (changes[changes.length - 1][0] >= at) changes.pop();
    if (changes.at(-1)?.[1] !== level) changes.push([at, level]);
  }

  /** Follows nets for as long as the clock is within the recording. */
  follow(circuit: Circuit, names: readonly string[]): void {
    const { clock } = circuit;
    const begin = () => {
      for (const name of names) {
        const net = circuit.net(name);
        this.set(name, clock.now, net.level);
        clock.at(
          this.to,
          net.onEdge((level) => this.set(name, clock.now, level)),
        );
      }
    };
    if (this.from <= clock.now) begin();
    else clock.at(this.from, begin);
  }

  /** `port` is the prefix of the pairs' names. The line's first slot begins at `start`. */
  addFlatLink(port: string, { words, pairs, hz }: FlatLinkLine, start: number): void {
    const slotTime = 1e9 / hz / SLOTS;
    for (let pair = -1; pair < pairs; pair++) {
      const name = pair < 0 ? `${port}CLK` : `${port}${pair}`;
      words.forEach((word, index) => {
        const bits = pair < 0 ? CLOCK_PATTERN : word >> (SLOTS * pair);
        for (let slot = 0; slot < SLOTS; slot++) {
          this.set(name, start + (index * SLOTS + slot) * slotTime, ((bits >> (SLOTS - 1 - slot)) & 1) as Bit);
        }
      });
    }
  }

  /** `start` is the rise of TP1 before the line. The clock's edges fall in the middle of the bits. */
  addMiniLvds({ pairs, timing }: MiniLvdsLine, start: number): void {
    const { bits, clockPeriod, resetAt, resetWidth, dataAt, tp1At } = timing;
    const bitTime = clockPeriod / 2;
    pairs.forEach((words, place) => {
      const name = `${place < 7 ? "L" : "R"}LV${place % 7}`;
      if (!words) this.set(name, start, FLOATING);
      else if (words === "clock") {
        const first = -2 * Math.floor(dataAt / clockPeriod);
        for (let edge = first; dataAt + (edge + 1.5) * bitTime < tp1At; edge += 2) {
          this.set(name, start + dataAt + (edge + 0.5) * bitTime, 1);
          this.set(name, start + dataAt + (edge + 1.5) * bitTime, 0);
        }
      } else {
        this.set(name, start + resetAt, 1);
        this.set(name, start + resetAt + resetWidth, 0);
        for (let bit = 0; bit <= words.length * bits; bit++) {
          this.set(name, start + dataAt + bit * bitTime, ((words[Math.floor(bit / bits)] >> (bit % bits)) & 1) as Bit);
        }
      }
    });
  }

  /** The sequencer's control lines. `start` is the rising clock edge that takes the start pulse. */
  addCmosControl(line: CmosLine, pol: Bit, start: number): void {
    const low = line.clockPeriod - line.clockHigh;
    this.set("EIO", start - low, 1);
    this.set("EIO", start + line.clockHigh, 0);
    this.set("TP1", start + line.tp1Fall, 0);
    this.set("TP1", start + line.tp1Rise, 1);
    this.set("TP2", start + line.tp2Fall, 0);
    this.set("TP2", start + line.tp2Rise, 1);
    this.set("VCOM", start + line.tp2Fall, pol);
  }

  addCmosData({ words, clockPeriod, clockHigh }: CmosLine, start: number): void {
    words.forEach((word, index) => {
      const rise = start + index * clockPeriod;
      this.set("CLK", rise, 1);
      this.set("CLK", rise + clockHigh, 0);
      for (let bit = 0; bit < 18; bit++) {
        this.set(`D${Math.floor(bit / 6)}${bit % 6}`, rise + clockHigh - clockPeriod, ((word >> bit) & 1) as Bit);
      }
    });
  }
}
