import { BurstClock, BurstData } from "../../core/burst.ts";
import type { Clock } from "../../core/clock.ts";
import { Sampler } from "../../core/sampler.ts";
import type { Display } from "./display.ts";
import type { Tlc5903Pins } from "./pins.ts";
import { ClockLimits, EDGES_TO_CHECK, LONG_AGO, type Rules } from "./rules.ts";
import { ShiftRegister, UNKNOWN } from "./shift-register.ts";

const DIN = 0xff;
const DCLK_INPUT = 8;
const [DCLK, ENABLE, RSEL, LATCH, MODE] = [8, 9, 10, 11, 12].map((input) => 1 << input);

/** The chain's data side: both shift registers, and what LATCH lets through to the display. */
export class DataPort {
  private readonly inputs: Sampler;
  private readonly dclk: ClockLimits;
  private gray: ShiftRegister;
  private brightness: ShiftRegister;
  private started = false;
  /** The last DCLK edge that took data in. */
  private clockedAt = LONG_AGO;
  private dinChangedAt = LONG_AGO;
  private enableChangedAt = LONG_AGO;
  private rselChangedAt = LONG_AGO;
  private latchChangedAt = LONG_AGO;

  constructor(
    clock: Clock,
    pins: Tlc5903Pins,
    private readonly rules: Rules,
    private readonly display: Display,
  ) {
    const nets = [...pins.DIN, pins.DCLK, pins.ENABLE, pins.RSEL, pins.LATCH, pins.MODE];
    this.inputs = new Sampler(clock, nets, (before) => this.catchUp(before, false));
    const chips = rules.chipNames.length;
    const cascaded = chips > 1 || pins.DOUT !== undefined;
    this.dclk = new ClockLimits(rules, "DCLK", "dclk-pulse", cascaded ? 10e6 : 15e6, cascaded ? " in a cascade" : "");
    this.gray = new ShiftRegister(16 * chips);
    this.brightness = new ShiftRegister(chips);
  }

  /** What DOUT shows after a DCLK edge; undefined while ENABLE is high. */
  get dout(): number | undefined {
    return this.inputs.levels & ENABLE ? undefined : this.selected.oldest;
  }

  /** Forgets both registers, as a loss of power does. */
  forget(): void {
    this.gray = new ShiftRegister(this.gray.length);
    this.brightness = new ShiftRegister(this.brightness.length);
  }

  catchUp(until: number, inclusive: boolean): void {
    const { inputs } = this;
    for (let time = inputs.next(); time < until || (inclusive && time === until); time = inputs.next()) {
      const changed = inputs.sample(time);
      // The levels that the chain finds at its start are no edges.
      if (this.started) this.instant(time, changed);
      if (!this.started || changed & MODE) this.takeMode(time);
      this.started = true;
      this.rules.driven(inputs, LATCH | MODE | ENABLE | (inputs.levels & ENABLE ? 0 : DCLK), time);
      if (changed & inputs.levels & DCLK) this.skipBurst(time, until);
    }
  }

  private get selected(): ShiftRegister {
    return this.inputs.levels & RSEL ? this.brightness : this.gray;
  }

  private takeMode(time: number): void {
    const outputs = this.inputs.levels & MODE ? 16 : 8;
    this.gray = new ShiftRegister(outputs * this.brightness.length);
    this.display.setOutputs(time, outputs);
    if (this.inputs.levels & LATCH)
      this.display.setLatchOpen(time, this.inputs.levels & RSEL ? "brightness" : "gray", undefined);
  }

  /** Within one instant: DCLK falls, then the other inputs change, then DCLK rises. */
  private instant(time: number, changed: number): void {
    const { inputs, rules } = this;
    const { levels } = inputs;
    if (changed & DCLK & ~levels) this.dclk.edge(time, false, inputs.originOf(DCLK));
    if (changed & DIN) {
      rules.atLeast("din-dclk-hold", time - this.clockedAt, time, inputs.originOf(changed & DIN));
      this.dinChangedAt = time;
    }
    if (changed & ENABLE) {
      rules.atLeast("enable-dclk-hold", time - this.dclk.roseAt, time, inputs.originOf(ENABLE));
      this.enableChangedAt = time;
    }
    if (changed & LATCH & ~levels) this.latchEdge(time);
    if (changed & RSEL) this.switchRegister(time, levels & ~changed);
    if (changed & LATCH & levels) this.latchEdge(time);
    if (changed & DCLK & levels) this.clockIn(time);
    if (changed & (LATCH | RSEL)) {
      const open = levels & LATCH ? (levels & RSEL ? "brightness" : "gray") : undefined;
      if (open) rules.driven(inputs, RSEL, time);
      if (open || changed & LATCH) this.display.setLatchOpen(time, open, inputs.originOf(LATCH));
    }
    if (levels & LATCH && (this.selected.fresh || (levels & RSEL && changed & LATCH))) {
      this.display.load(time, levels & RSEL ? "brightness" : "gray", this.selected.copy());
    }
  }

  private switchRegister(time: number, stayingHigh: number): void {
    const { rules } = this;
    const source = this.inputs.originOf(RSEL);
    if (stayingHigh & (DCLK | LATCH)) {
      const message = `RSEL changed while ${stayingHigh & DCLK ? "DCLK" : "LATCH"} was high; both must be low`;
      rules.report("rsel-switch", time, source, message);
    }
    rules.atLeast("rsel-dclk-hold", time - this.clockedAt, time, source);
    if (!(stayingHigh & LATCH)) rules.atLeast("rsel-latch-hold", time - this.latchChangedAt, time, source);
    this.rselChangedAt = time;
  }

  private latchEdge(time: number): void {
    const { rules, inputs } = this;
    const source = inputs.originOf(LATCH);
    rules.atLeast("latch-pulse", time - this.latchChangedAt, time, source);
    rules.atLeast("latch-dclk-hold", time - this.clockedAt, time, source);
    if (inputs.levels & LATCH) rules.atLeast("rsel-latch-setup", time - this.rselChangedAt, time, source);
    this.latchChangedAt = time;
  }

  private clockIn(time: number): void {
    const { rules, inputs } = this;
    const source = inputs.originOf(DCLK);
    this.dclk.edge(time, true, source);
    rules.atLeast("enable-dclk-setup", time - this.enableChangedAt, time, source);
    if (inputs.levels & ENABLE || !rules.powered) return;
    rules.driven(inputs, DIN | RSEL, time);
    rules.atLeast("din-dclk-setup", time - this.dinChangedAt, time, source);
    rules.atLeast("rsel-dclk-setup", time - this.rselChangedAt, time, source);
    rules.atLeast("latch-dclk-setup", time - this.latchChangedAt, time, source);
    this.clockedAt = time;
    this.selected.shift(inputs.undriven & DIN ? UNKNOWN : inputs.levels & DIN);
  }

  /** The shortcut: just after a DCLK edge of a burst whose timing is sound, takes its next words in one go. */
  private skipBurst(time: number, until: number): void {
    const { inputs, rules } = this;
    const clock = inputs.waveforms[DCLK_INPUT];
    if (!(clock instanceof BurstClock) || inputs.edgesSeen[DCLK_INPUT] < EDGES_TO_CHECK) return;
    if (inputs.levels & (LATCH | ENABLE) || inputs.undriven || !rules.powered) return;
    const { burst, riseOffset } = clock;
    for (let bit = 0; bit < 8; bit++) {
      const lane = inputs.waveforms[bit];
      if (!(lane instanceof BurstData) || lane.burst !== burst || lane.bit !== bit) return;
      const setup = riseOffset - lane.offset;
      if (!rules.allows("din-dclk-setup", setup) || !rules.allows("din-dclk-hold", burst.period - setup)) return;
    }
    const first = burst.wordAt(time, riseOffset) + 1;
    const last = burst.wordAt(Math.min(until, inputs.next(~(DIN | DCLK))) - 1, riseOffset);
    if (last < first) return;
    const register = this.selected;
    for (let word = first; word <= last; word++) register.shift(burst.words[word]);
    this.clockedAt = burst.timeOf(last, riseOffset);
    this.dclk.skip(this.clockedAt - time);
    inputs.sample(this.clockedAt);
  }
}
