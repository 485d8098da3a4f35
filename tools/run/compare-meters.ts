import type { Clock } from "../../emulator/core/clock.ts";
import type { Net } from "../../emulator/core/net.ts";
import { formatTime } from "../../emulator/core/time.ts";
import type { Waveform } from "../../emulator/core/waveform.ts";
import { formatTransfer, I2cDecoder } from "../trace/i2c-decoder.ts";

export type Note = (text: string, at: number) => void;

/** A shape counts once it has lasted this long. A fractional divider's jitter cancels over as many periods. */
const STEADY_PERIODS = 16;
const JITTER = 8;
const EDGES_PER_WAVEFORM = 4 * STEADY_PERIODS;

/** Notes each steady period and pulse width on a net, without making an event of any edge. */
export class PwmMeter {
  private waveform: Waveform;
  private from: number;
  private counts = false;
  private high: boolean | undefined;
  private roseAt: number | undefined;
  private fellAt = 0;
  private run: { period: number; width: number; total: number; length: number } | undefined;
  private noted: { period: number; width: number } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly net: Net,
    private readonly isPwm: () => boolean,
    private readonly note: Note,
  ) {
    this.waveform = net.waveform;
    this.from = clock.now;
    net.onWaveform(() => this.settle());
  }

  settle(): void {
    const { now } = this.clock;
    let time = this.from;
    for (let edges = 0; this.counts && time < now && edges < EDGES_PER_WAVEFORM; edges++) {
      this.take(this.waveform.levelAt(time) === 1, time);
      time = this.waveform.nextEdge(time);
    }
    if (time < now) this.high = this.roseAt = this.run = undefined;
    [this.waveform, this.from, this.counts] = [this.net.waveform, now, this.isPwm()];
  }

  private take(high: boolean, time: number): void {
    const isEdge = this.high === !high;
    this.high = high;
    if (!isEdge) return;
    if (!high) this.fellAt = time;
    else {
      if (this.roseAt !== undefined) this.endPeriod(time - this.roseAt, this.fellAt - this.roseAt, time);
      this.roseAt = time;
    }
  }

  private endPeriod(period: number, width: number, time: number): void {
    const isLike = (other: typeof this.noted): boolean =>
      other !== undefined && Math.abs(other.period - period) <= JITTER && Math.abs(other.width - width) <= JITTER;
    const run = this.run && isLike(this.run) ? this.run : { period, width, total: 0, length: 0 };
    this.run = run;
    run.total += period;
    run.width = Math.min(run.width, width);
    if (++run.length !== STEADY_PERIODS || isLike(this.noted)) return;
    this.noted = run;
    this.note(`period ${formatTime(run.total / STEADY_PERIODS)}, high for ${formatTime(run.width)}`, time);
  }
}

/**
 * Notes each I2C transfer, from an idle bus on. How often a busy chip is polled is a matter of timing,
 * so equal refusals count once.
 */
export function decodeI2c(clock: Clock, sda: Net, scl: Net, note: Note): void {
  let previous = "";
  const decoder = new I2cDecoder(true, true, {
    onStart() {},
    onWord() {},
    onEnd(transfer) {
      const text = formatTransfer(transfer);
      const isRefusal = transfer.words.length === 1 && transfer.words[0] & 1;
      if (!(isRefusal && text === previous)) note(text, transfer.at);
      previous = text;
    },
  });
  const sample = (): void => decoder.sample(clock.now, scl.level === 1, sda.level === 1);
  sample();
  for (const net of [sda, scl]) net.onEdge(sample);
}
