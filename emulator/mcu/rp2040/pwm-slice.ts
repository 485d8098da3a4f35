import type { Alarm, Clock } from "../../core/clock.ts";
import { NotModelled } from "../../core/errors.ts";
import { NEVER, Periodic, STEADY, SteppedWave, SwitchingWave, type Waveform } from "../../core/waveform.ts";
import { field } from "../registers.ts";
import { CYCLE } from "./peripheral.ts";

export const CSR = {
  EN: 0x01,
  PH_CORRECT: 0x02,
  A_INV: 0x04,
  B_INV: 0x08,
  DIVMODE: 0x30,
  PH_RET: 0x40,
  PH_ADV: 0x80,
} as const;
const MODELLED_CSR = CSR.EN | CSR.PH_CORRECT | CSR.A_INV | CSR.B_INV;
/** DIV counts in sixteenths, and has 12 bits. A whole part of 0 stands for 256. */
export const DIVIDE_BY_1 = 16;
export const DIVIDE_BY_256 = 256 * DIVIDE_BY_1;
const DIV_MASK = DIVIDE_BY_256 - 1;
/** CC holds channel A's compare value in this many bits, and channel B's above it. */
export const CC_BITS = 16;
const LARGEST_COUNT = 0xffff;
/** A and B. */
const CHANNELS = [0, 1];

const compareValue = (cc: number, channel: number): number => field(cc, CC_BITS * channel, CC_BITS);

/** When the counter takes its steps. The divider is in sixteenths; a fractional one stretches some steps by a cycle. */
class DividedClock {
  /** Step number `step` begins at `time`. */
  constructor(
    private readonly time: number,
    private readonly step: number,
    readonly divider: number,
  ) {}

  timeOf(step: number): number {
    return this.time + CYCLE * Math.floor(((step - this.step) * this.divider) / DIVIDE_BY_1);
  }

  stepAt(time: number): number {
    const nextCycle = Math.floor((time - this.time) / CYCLE) + 1;
    return this.step + Math.ceil((nextCycle * DIVIDE_BY_1) / this.divider) - 1;
  }
}

/** A free-running PWM slice (RP2040 datasheet, 4.5). CC and TOP take effect at the next wrap. */
export class PwmSlice {
  csr = 0;
  div = DIVIDE_BY_1;
  cc = 0;
  top = LARGEST_COUNT;
  /** What the counter works with until it next wraps. */
  private activeCc = 0;
  private activeTop = LARGEST_COUNT;
  private stoppedAtStep = 0;
  /** Undefined while it is stopped. */
  private times: DividedClock | undefined;
  /** The step on which the counter was 0 under the active TOP. */
  private firstStep = 0;
  /** When the first wrap comes after the flag was cleared. */
  private flaggedAt = NEVER;
  private readonly waves: Waveform[] = [STEADY[0], STEADY[0]];
  private readonly wrap: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly output: (channel: number, waveform: Waveform) => void,
  ) {
    this.wrap = clock.alarm(() => this.takeBuffered());
  }

  reset(): void {
    this.restart(() => {
      this.csr = 0;
      this.div = DIVIDE_BY_1;
      this.cc = 0;
      this.top = LARGEST_COUNT;
      this.stoppedAtStep = 0;
      this.flaggedAt = NEVER;
    });
  }

  get counter(): number {
    const step = this.stepInCycle();
    const countsDown = step > this.activeTop && (this.csr & CSR.PH_CORRECT) !== 0;
    return countsDown ? 2 * this.activeTop + 1 - step : step;
  }

  /** The raw interrupt flag: the counter wrapped since the flag was cleared. */
  get wrapped(): boolean {
    return this.flaggedAt <= this.clock.now;
  }

  clearWrapped(): void {
    this.flaggedAt = this.times ? this.times.timeOf(this.nextWrapStep(this.times)) : NEVER;
  }

  setCsr(value: number): void {
    if (value & (CSR.DIVMODE | CSR.PH_RET | CSR.PH_ADV)) {
      throw new NotModelled("A PWM slice's gated counting or phase nudge");
    }
    if ((value & MODELLED_CSR) === this.csr) return;
    this.restart(() => {
      this.csr = value & MODELLED_CSR;
    });
  }

  setDiv(value: number): void {
    if ((value & DIV_MASK) === this.div) return;
    this.restart(() => {
      this.div = value & DIV_MASK;
    });
  }

  setCounter(value: number): void {
    this.restart(() => {
      this.stoppedAtStep = value & LARGEST_COUNT;
    });
  }

  /** Writes CC and TOP. */
  setBuffered(cc: number, top: number): void {
    this.cc = cc >>> 0;
    this.top = top & LARGEST_COUNT;
    const { times } = this;
    if (!times) {
      this.restart(() => {});
      return;
    }
    const step = this.nextWrapStep(times);
    this.wrap.set(times.timeOf(step));
    for (const channel of CHANNELS) {
      const wave = this.waves[channel];
      const next = this.changes(channel) ? this.shape(channel, this.cc, this.top, step) : wave;
      this.output(channel, next === wave ? wave : new SwitchingWave(wave, this.wrap.dueAt, next));
    }
  }

  /** True if the channel will have another wave after the next wrap. */
  private changes(channel: number): boolean {
    return this.top !== this.activeTop || compareValue(this.cc, channel) !== compareValue(this.activeCc, channel);
  }

  private takeBuffered(): void {
    this.firstStep = this.times?.stepAt(this.clock.now) ?? 0;
    for (const channel of CHANNELS) {
      if (this.changes(channel)) this.show(channel, this.shape(channel, this.cc, this.top, this.firstStep));
    }
    this.activateBuffered();
  }

  private activateBuffered(): void {
    this.activeCc = this.cc;
    this.activeTop = this.top;
  }

  /** Stops the counter where it is, applies `change`, and goes on if the slice is still enabled. */
  private restart(change: () => void): void {
    const { wrapped } = this;
    this.stoppedAtStep = this.stepInCycle();
    change();
    const enabled = (this.csr & CSR.EN) !== 0;
    if (!enabled) this.activateBuffered();
    else if (this.stoppedAtStep >= this.cycleSteps(this.activeTop)) throw new NotModelled("A PWM counter beyond TOP");
    const divider = this.div < DIVIDE_BY_1 ? this.div + DIVIDE_BY_256 : this.div;
    this.times = enabled ? new DividedClock(this.clock.now, this.stoppedAtStep, divider) : undefined;
    this.firstStep = 0;
    this.wrap.cancel();
    if (!wrapped) this.clearWrapped();
    for (const channel of CHANNELS) {
      this.show(channel, this.shape(channel, this.activeCc, this.activeTop, 0));
    }
    if (this.changes(0) || this.changes(1)) this.setBuffered(this.cc, this.top);
  }

  private show(channel: number, waveform: Waveform): void {
    this.waves[channel] = waveform;
    this.output(channel, waveform);
  }

  private cycleSteps(top: number): number {
    return (top + 1) * (this.csr & CSR.PH_CORRECT ? 2 : 1);
  }

  private stepInCycle(): number {
    if (!this.times) return this.stoppedAtStep;
    return (this.times.stepAt(this.clock.now) - this.firstStep) % this.cycleSteps(this.activeTop);
  }

  private nextWrapStep(times: DividedClock): number {
    return times.stepAt(this.clock.now) - this.stepInCycle() + this.cycleSteps(this.activeTop);
  }

  /** The output is high while the counter is below the channel's compare value, unless it is inverted. */
  private shape(channel: number, cc: number, top: number, firstStep: number): Waveform {
    const { times } = this;
    const compare = compareValue(cc, channel);
    const inverted = this.csr & (CSR.A_INV << channel) ? 1 : 0;
    if (!times) return STEADY[Number(this.counter < compare) ^ inverted];
    if (compare === 0 || compare > top) return STEADY[Number(compare > 0) ^ inverted];
    const period = this.cycleSteps(top);
    // In the phase-correct mode the pulse is centred on the count of 0, and so begins before it.
    const early = this.csr & CSR.PH_CORRECT ? compare : 0;
    const rise = firstStep + (inverted ? compare : -early);
    const high = inverted ? period - compare - early : compare + early;
    if (times.divider % DIVIDE_BY_1 !== 0) return new SteppedWave(new Periodic(rise, period, high), times);
    const stepTime = (CYCLE * times.divider) / DIVIDE_BY_1;
    return new Periodic(times.timeOf(rise), period * stepTime, high * stepTime);
  }
}
