import type { Alarm, Clock } from "../../core/clock.ts";
import { NotModelled } from "../../core/errors.ts";
import { type Bit, type Level, NEVER, Periodic, STEADY, type Waveform } from "../../core/waveform.ts";
import { CYCLE, field } from "./peripheral.ts";

const CSR = { EN: 1, PH_CORRECT: 2, A_INV: 4, MODELLED: 15 } as const;

/** When the counter takes its steps. The divider is in sixteenths; a fractional one stretches some steps by a cycle. */
class StepTimes {
  constructor(
    private readonly time: number,
    private readonly step: number,
    readonly divider: number,
  ) {}

  timeOf(step: number): number {
    return this.time + CYCLE * Math.floor(((step - this.step) * this.divider) / 16);
  }

  stepAt(time: number): number {
    return this.step + Math.ceil(((Math.floor((time - this.time) / CYCLE) + 1) * 16) / this.divider) - 1;
  }
}

/** A wave that is periodic in counter steps, under a fractional divider. */
class Stretched implements Waveform {
  constructor(
    private readonly steps: Periodic,
    private readonly times: StepTimes,
  ) {}

  levelAt(time: number): Bit {
    return this.steps.levelAt(this.times.stepAt(time));
  }

  nextEdge(after: number): number {
    return this.times.timeOf(this.steps.nextEdge(this.times.stepAt(after)));
  }
}

/** One wave until the counter wraps, then another. */
class Handover implements Waveform {
  constructor(
    private readonly before: Waveform,
    private readonly at: number,
    private readonly after: Waveform,
  ) {}

  levelAt(time: number): Level {
    return (time < this.at ? this.before : this.after).levelAt(time);
  }

  nextEdge(after: number): number {
    return after < this.at ? Math.min(this.before.nextEdge(after), this.at) : this.after.nextEdge(after);
  }
}

/** A free-running PWM slice (RP2040 datasheet, 4.5). CC and TOP take effect at the next wrap. */
export class PwmSlice {
  csr = 0;
  div = 16;
  cc = 0;
  top = 0xffff;
  private activeCc = 0;
  private activeTop = 0xffff;
  private stoppedAtStep = 0;
  private times: StepTimes | undefined;
  /** The step on which the counter was 0 under the active TOP. */
  private firstStep = 0;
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
      [this.csr, this.div, this.cc, this.top, this.stoppedAtStep, this.flaggedAt] = [0, 16, 0, 0xffff, 0, NEVER];
    });
  }

  get counter(): number {
    const step = this.stepInCycle();
    return step > this.activeTop && this.csr & CSR.PH_CORRECT ? 2 * this.activeTop + 1 - step : step;
  }

  /** The raw interrupt flag: the counter wrapped since the flag was cleared. */
  get wrapped(): boolean {
    return this.flaggedAt <= this.clock.now;
  }

  clearWrapped(): void {
    this.flaggedAt = this.times ? this.times.timeOf(this.nextWrapStep(this.times)) : NEVER;
  }

  setCsr(value: number): void {
    if (value & 0xff & ~CSR.MODELLED) throw new NotModelled("A PWM slice's gated counting or phase nudge");
    if ((value & CSR.MODELLED) === this.csr) return;
    this.restart(() => {
      this.csr = value & CSR.MODELLED;
    });
  }

  setDiv(value: number): void {
    if ((value & 0xfff) === this.div) return;
    this.restart(() => {
      this.div = value & 0xfff;
    });
  }

  setCounter(value: number): void {
    this.restart(() => {
      this.stoppedAtStep = value & 0xffff;
    });
  }

  setBuffered(cc: number, top: number): void {
    this.cc = cc >>> 0;
    this.top = top & 0xffff;
    const { times } = this;
    if (!times) {
      this.restart(() => {});
      return;
    }
    const step = this.nextWrapStep(times);
    this.wrap.set(times.timeOf(step));
    for (let channel = 0; channel < 2; channel++) {
      const wave = this.waves[channel];
      const next = this.changes(channel) ? this.shape(channel, this.cc, this.top, step) : wave;
      this.output(channel, next === wave ? wave : new Handover(wave, this.wrap.dueAt, next));
    }
  }

  private changes(channel: number): boolean {
    return this.top !== this.activeTop || field(this.cc ^ this.activeCc, 16 * channel, 16) !== 0;
  }

  private takeBuffered(): void {
    this.firstStep = this.times?.stepAt(this.clock.now) ?? 0;
    for (let channel = 0; channel < 2; channel++) {
      if (this.changes(channel)) this.show(channel, this.shape(channel, this.cc, this.top, this.firstStep));
    }
    [this.activeCc, this.activeTop] = [this.cc, this.top];
  }

  /** Stops the counter where it is, applies `change`, and goes on if the slice is still enabled. */
  private restart(change: () => void): void {
    const { wrapped } = this;
    this.stoppedAtStep = this.stepInCycle();
    change();
    if (!(this.csr & CSR.EN)) [this.activeCc, this.activeTop] = [this.cc, this.top];
    else if (this.stoppedAtStep >= this.cycleSteps(this.activeTop)) throw new NotModelled("A PWM counter beyond TOP");
    const divider = this.div < 16 ? this.div + 4096 : this.div;
    this.times = this.csr & CSR.EN ? new StepTimes(this.clock.now, this.stoppedAtStep, divider) : undefined;
    this.firstStep = 0;
    this.wrap.cancel();
    if (!wrapped) this.clearWrapped();
    for (let channel = 0; channel < 2; channel++)
      this.show(channel, this.shape(channel, this.activeCc, this.activeTop, 0));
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

  private nextWrapStep(times: StepTimes): number {
    return times.stepAt(this.clock.now) - this.stepInCycle() + this.cycleSteps(this.activeTop);
  }

  /** The output is high while the counter is below the channel's compare value, unless it is inverted. */
  private shape(channel: number, cc: number, top: number, firstStep: number): Waveform {
    const { times } = this;
    const compare = field(cc, 16 * channel, 16);
    const inverted = this.csr & (CSR.A_INV << channel) ? 1 : 0;
    if (!times) return STEADY[Number(this.counter < compare) ^ inverted];
    if (compare === 0 || compare > top) return STEADY[Number(compare > 0) ^ inverted];
    const period = this.cycleSteps(top);
    const early = this.csr & CSR.PH_CORRECT ? compare : 0;
    const rise = firstStep + (inverted ? compare : -early);
    const high = inverted ? period - compare - early : compare + early;
    if (times.divider % 16 !== 0) return new Stretched(new Periodic(rise, period, high), times);
    const stepTime = (CYCLE * times.divider) / 16;
    return new Periodic(times.timeOf(rise), period * stepTime, high * stepTime);
  }
}
