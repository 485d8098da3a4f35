import type { Clock } from "../../core/clock.ts";
import type { SourceLine } from "../../core/origin.ts";
import { Sampler } from "../../core/sampler.ts";
import { Periodic, Steady } from "../../core/waveform.ts";
import { CLOCK_LIMITS, ClockChecker, EDGES_TO_CHECK } from "./clock-checker.ts";
import { FULL_BRIGHTNESS, LAST_COUNT, type Outputs } from "./outputs.ts";
import type { Tlc5903Pins } from "./pins.ts";
import { LONG_AGO, type RuleChecker } from "./rule-checker.ts";
import { UNKNOWN } from "./shift-register.ts";

export type LatchName = "gray" | "brightness";

/** New data that a latch took. */
export interface LatchEvent {
  readonly at: number;
  readonly register: LatchName;
  /** From OUT0 of the first chip, or one for each chip. -1 where nothing had been shifted in. */
  readonly bytes: Int16Array;
}

// Each pin's bits in the sampler's masks. The row address takes the inputs from ROW_SHIFT on.
const GSCLK_INPUT = 0;
const BLANK_INPUT = 1;
const GSCLK = 1 << GSCLK_INPUT;
const BLANK = 1 << BLANK_INPUT;
const BC_ENA = 1 << 2;
const ROW_SHIFT = 3;
const ROW = -1 << ROW_SHIFT;
const ALL_INPUTS = -1;

const OPEN_WHILE_LIT = {
  gray: { rule: "latch-while-lit", what: "LATCH was high" },
  brightness: { rule: "brightness-while-lit", what: "The brightness latch was rewritten" },
};

/** The chain's display side: the gray-scale counter, and the latches that it is compared with. */
export class Display {
  /** When an output first lit, since this was last cleared. */
  firstLitAt: number | undefined;
  /** How long BLANK has been low. */
  unblankedTime = 0;
  onLatch: (event: LatchEvent) => void = () => {};
  private readonly inputs: Sampler;
  private readonly gsclk: ClockChecker;
  private started = false;
  /** GSCLK rose since BLANK fell, so its falling edges count. */
  private counting = false;
  private countingSince = LONG_AGO;
  /** The gray-scale counter. It is 1 during the first period in which outputs can be on. */
  private count = 0;
  private replayedTo: number;
  private blankFellAt = LONG_AGO;
  private latchFellAt = LONG_AGO;
  private lastLitAt = LONG_AGO;
  /** The latch that LATCH holds open, until that has been reported. */
  private openLatch: LatchName | undefined;
  /** What the brightness shift register holds, while LATCH and RSEL are high. */
  private offeredBrightness: Int16Array | undefined;
  /** The firmware line that last moved LATCH. */
  private latchSource: SourceLine | undefined;
  /** How many equal refresh cycles the one being replayed stands for. */
  private cycleRepeats = 1;

  constructor(
    clock: Clock,
    pins: Tlc5903Pins,
    private readonly rules: RuleChecker,
    private readonly outputs: Outputs,
    catchUpChain: (before: number) => void,
  ) {
    const nets = [pins.GSCLK, pins.BLANK, pins.BC_ENA, ...(pins.ROW ?? [])];
    this.inputs = new Sampler(clock, nets, catchUpChain);
    this.gsclk = new ClockChecker(rules, CLOCK_LIMITS.gsclk);
    this.replayedTo = clock.now;
  }

  /** Changes `outputs` at `time`, having replayed all up to then. */
  change(time: number, apply: () => void): void {
    this.catchUp(time, true);
    this.changeLatches(apply);
  }

  setOutputs(time: number, perChip: number): void {
    this.change(time, () => {
      this.outputs.perChip = perChip;
      this.outputs.gray = new Int16Array(perChip * this.outputs.chips).fill(UNKNOWN);
    });
  }

  /** LATCH is high and opens that latch, or with `open` undefined it has fallen. */
  setLatchOpen(time: number, open: LatchName | undefined, source: SourceLine | undefined): void {
    this.catchUp(time, true);
    this.openLatch = open;
    this.offeredBrightness = undefined;
    this.latchSource = source;
    if (open) {
      if (this.isLit()) this.reportOpenLatch(time, open, source);
      return;
    }
    this.latchFellAt = time;
    if (this.countingSince === time) this.rules.checkTime("latch-gsclk-setup", 0, time, source);
  }

  load(time: number, register: LatchName, bytes: Int16Array): void {
    this.change(time, () => this.outputs[register].set(bytes));
    if (register === "brightness") this.offeredBrightness = bytes;
    this.onLatch({ at: time, register, bytes });
  }

  /** Replays the inputs before `until`, and also those at `until` if `inclusive`. */
  catchUp(until: number, inclusive: boolean): void {
    const { inputs } = this;
    for (let time = inputs.next(); time < until || (inclusive && time === until); time = inputs.next()) {
      this.passTimeTo(time);
      const changed = inputs.sample(time);
      this.applyChanges(time, changed);
      const blankRose = changed & inputs.levels & BLANK;
      const skipped = blankRose && this.cycleRepeats === 1 && this.skipCycles(time, until);
      const gsclkFell = changed & ~inputs.levels & GSCLK;
      if (gsclkFell && !skipped) this.skipCounts(time, until);
    }
    this.passTimeTo(until);
  }

  private changeLatches(apply: () => void): void {
    const { outputs, count } = this;
    outputs.change(() => {
      if (count > 0) outputs.holdDarkOutputs(count);
      apply();
      if (this.brightnessIsReset()) outputs.brightness.fill(FULL_BRIGHTNESS);
    });
  }

  private isLit(): boolean {
    return this.count >= 1 && this.count <= this.outputs.lastLitCount;
  }

  /** A low BC_ENA holds the brightness latches at full brightness. */
  private brightnessIsReset(): boolean {
    return !(this.inputs.levels & BC_ENA) && this.rules.powered;
  }

  /** The counter has stood still since the last instant. */
  private passTimeTo(time: number): void {
    if (time > this.replayedTo) this.spendAtCounts(1, time - this.replayedTo);
  }

  /**
   * The counter spends `timeEach` at each of `counts` counts, from the present one on.
   * They must be all lit or all dark.
   */
  private spendAtCounts(counts: number, timeEach: number): void {
    const { outputs, count, cycleRepeats } = this;
    const from = this.replayedTo;
    this.replayedTo += counts * timeEach;
    if (!(this.inputs.levels & BLANK)) this.unblankedTime += counts * timeEach * cycleRepeats;
    if (count < 1) return;
    if (outputs.chipWithUnknownGray >= 0 && count <= LAST_COUNT) {
      this.reportUnwritten(from, "gray-scale", outputs.chipWithUnknownGray);
    }
    if (count > outputs.lastLitCount) return;
    outputs.spendAtCounts(count, count + counts - 1, timeEach * cycleRepeats);
    this.firstLitAt ??= from;
    this.lastLitAt = this.replayedTo;
    this.checkLitOutputs(from);
  }

  private checkLitOutputs(time: number): void {
    const { chipWithUnknownBrightness, chipWithUnconnectedLit } = this.outputs;
    const { openLatch, latchSource } = this;
    if (openLatch) this.reportOpenLatch(time, openLatch, latchSource);
    if (chipWithUnknownBrightness >= 0) {
      this.reportUnwritten(time, "brightness", chipWithUnknownBrightness);
    }
    if (chipWithUnconnectedLit >= 0) {
      const message = "An output with no LED is on, which raises the supply current; write 0 to it";
      this.rules.report("unconnected-output-lit", time, latchSource, message, chipWithUnconnectedLit);
    }
  }

  private reportUnwritten(time: number, latch: string, chip: number): void {
    const problem = `The outputs run from a ${latch} latch that holds power-up garbage`;
    const message = `${problem}; write it before BLANK goes low`;
    this.rules.report("unwritten-latch", time, this.inputs.originOf(BLANK), message, chip);
  }

  private reportOpenLatch(time: number, latch: LatchName, source: SourceLine | undefined): void {
    const { rule, what } = OPEN_WHILE_LIT[latch];
    this.openLatch = undefined;
    const message = `${what} while an output was on; do it while BLANK is high`;
    this.rules.report(rule, time, source, message, this.outputs.firstChipLitAt(this.count));
  }

  /** Acts on the inputs that changed at one instant. */
  private applyChanges(time: number, changed: number): void {
    const { inputs, rules, outputs, started } = this;
    const { levels } = inputs;
    if (changed & BLANK) {
      this.counting = false;
      this.count = 0;
      outputs.endCycle();
      if (!(levels & BLANK)) this.blankFellAt = time;
    }
    // The level that the chain finds at its start is no edge.
    if (started && changed & GSCLK) this.clockEdge(time, (levels & GSCLK) !== 0);
    if ((changed & BC_ENA || !started) && this.brightnessIsReset()) this.resetBrightness(time);
    if (changed & levels & BC_ENA) this.enableBrightness();
    if (changed & ROW) {
      const source = inputs.originOf(changed & ROW);
      rules.checkTime("row-change-while-lit", time - this.lastLitAt, time, source);
      outputs.collectLight();
      outputs.scanLine = levels >> ROW_SHIFT;
    }
    this.started = true;
    rules.checkDriven(inputs, levels & BLANK ? BLANK : ALL_INPUTS, time);
  }

  private resetBrightness(time: number): void {
    const { inputs, outputs } = this;
    const differs = outputs.brightness.some((byte) => byte !== FULL_BRIGHTNESS);
    if (differs && this.isLit()) this.reportOpenLatch(time, "brightness", inputs.originOf(BC_ENA));
    outputs.change(() => outputs.brightness.fill(FULL_BRIGHTNESS));
  }

  /** By the truth table, the brightness latch is open whichever of BC_ENA, RSEL and LATCH rises last. */
  private enableBrightness(): void {
    const { offeredBrightness, outputs } = this;
    if (offeredBrightness) this.changeLatches(() => outputs.brightness.set(offeredBrightness));
  }

  /** After BLANK falls, the first rising edge starts the cycle, and then each falling edge counts. */
  private clockEdge(time: number, high: boolean): void {
    const { inputs, rules } = this;
    this.gsclk.edge(time, high, inputs.originOf(GSCLK));
    if (inputs.levels & BLANK) return;
    if (this.counting) {
      if (!high) this.count++;
    } else if (high) {
      this.counting = true;
      this.countingSince = time;
      rules.checkTime("blank-gsclk-setup", time - this.blankFellAt, time, inputs.originOf(BLANK));
      rules.checkTime("latch-gsclk-setup", time - this.latchFellAt, time, this.latchSource);
    }
  }

  /**
   * A shortcut. From a falling edge of a regular GSCLK, passes over all the whole periods in which
   * no other input changes.
   */
  private skipCounts(time: number, until: number): void {
    const { inputs, count } = this;
    const clock = inputs.waveforms[GSCLK_INPUT];
    if (!(clock instanceof Periodic) || inputs.edgesSeen[GSCLK_INPUT] < EDGES_TO_CHECK) return;
    const blanked = (inputs.levels & BLANK) !== 0;
    // The edge that starts a cycle has setup times to check.
    if (!blanked && count === 0) return;
    const nextOtherChange = Math.min(until, inputs.next(~GSCLK));
    const periods = Math.ceil((nextOtherChange - time) / clock.period) - 1;
    if (periods < 1) return;
    if (blanked) {
      this.spendAtCounts(periods, clock.period);
    } else {
      const lit = Math.max(0, Math.min(periods, this.outputs.lastLitCount + 1 - count));
      this.countPeriods(lit, clock.period);
      this.countPeriods(periods - lit, clock.period);
    }
    const span = periods * clock.period;
    this.gsclk.skip(span);
    inputs.dueAt[GSCLK_INPUT] += span;
  }

  private countPeriods(periods: number, period: number): void {
    if (periods > 0) this.spendAtCounts(periods, period);
    this.count += periods;
  }

  /**
   * A shortcut. From a rising edge of a regular BLANK, replays one refresh cycle and lets it stand
   * for all the equal ones that follow. Returns false if there are too few.
   */
  private skipCycles(time: number, until: number): boolean {
    const { inputs } = this;
    const clock = inputs.waveforms[GSCLK_INPUT];
    const blank = inputs.waveforms[BLANK_INPUT];
    if (!(blank instanceof Periodic)) return false;
    const clockChecked = inputs.edgesSeen[GSCLK_INPUT] >= EDGES_TO_CHECK;
    const inStep = clock instanceof Periodic && clockChecked && blank.period % clock.period === 0;
    const cyclesAreEqual = inStep || clock instanceof Steady;
    const nextOtherChange = Math.min(until, inputs.next(~(GSCLK | BLANK)));
    const cycles = Math.floor((nextOtherChange - time) / blank.period);
    if (cycles < 2 || !cyclesAreEqual) return false;

    this.cycleRepeats = cycles;
    this.catchUp(time + blank.period, false);
    this.cycleRepeats = 1;

    const span = (cycles - 1) * blank.period;
    if (inStep) this.gsclk.skip(span);
    if (this.lastLitAt > time) this.lastLitAt += span;
    this.blankFellAt += span;
    this.replayedTo += span;
    inputs.dueAt[GSCLK_INPUT] += span;
    inputs.dueAt[BLANK_INPUT] += span;
    return true;
  }
}
