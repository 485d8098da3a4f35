import type { Clock, SourceLine } from "../../core/clock.ts";
import { Sampler } from "../../core/sampler.ts";
import { Periodic, Steady } from "../../core/waveform.ts";
import { FULL_BRIGHTNESS, LAST_COUNT, type Outputs } from "./outputs.ts";
import type { Tlc5903Pins } from "./pins.ts";
import { ClockLimits, EDGES_TO_CHECK, LONG_AGO, type Rules } from "./rules.ts";
import { UNKNOWN } from "./shift-register.ts";

export type Register = "gray" | "brightness";

/** New data that a latch took. */
export interface LatchEvent {
  readonly at: number;
  readonly register: Register;
  /** From OUT0 of the first chip, or a byte a chip; -1 where the shift register held garbage. */
  readonly bytes: Int16Array;
}

const [GSCLK_INPUT, BLANK_INPUT] = [0, 1];
const [GSCLK, BLANK, BC_ENA] = [1, 2, 4];
const ROW_SHIFT = 3;

/** The chain's display side: the gray-scale counter, and the latches that it is compared with. */
export class Display {
  /** When an output first lit, since this was last cleared. */
  firstLitAt: number | undefined;
  /** How long BLANK has been low. */
  unblankedTime = 0;
  onLatch: (event: LatchEvent) => void = () => {};
  private readonly inputs: Sampler;
  private readonly gsclk: ClockLimits;
  private started = false;
  /** GSCLK rose since BLANK fell, so its falling edges count. */
  private armed = false;
  private armedAt = LONG_AGO;
  private count = 0;
  private accountedTo: number;
  private blankFellAt = LONG_AGO;
  private latchFellAt = LONG_AGO;
  private lastLitAt = LONG_AGO;
  /** The latch that LATCH holds open, until that has been reported. */
  private open: Register | undefined;
  private latchSource: SourceLine | undefined;
  /** How many equal refresh cycles the one being replayed stands for. */
  private weight = 1;

  constructor(
    clock: Clock,
    pins: Tlc5903Pins,
    private readonly rules: Rules,
    private readonly outputs: Outputs,
    catchUpChain: (before: number) => void,
  ) {
    this.inputs = new Sampler(clock, [pins.GSCLK, pins.BLANK, pins.BC_ENA, ...(pins.ROW ?? [])], catchUpChain);
    this.gsclk = new ClockLimits(rules, "GSCLK", "gsclk-pulse", 8e6);
    this.accountedTo = clock.now;
  }

  /** Changes `outputs` at `time`, having replayed all up to then. */
  change(time: number, apply: () => void): void {
    this.catchUp(time, true);
    this.outputs.change(() => {
      apply();
      if (!(this.inputs.levels & BC_ENA) && this.rules.powered) this.outputs.brightness.fill(FULL_BRIGHTNESS);
    });
  }

  setOutputs(time: number, perChip: number): void {
    this.change(time, () => {
      this.outputs.perChip = perChip;
      this.outputs.gray = new Int16Array(perChip * this.outputs.chips).fill(UNKNOWN);
    });
  }

  setLatchOpen(time: number, open: Register | undefined, source: SourceLine | undefined): void {
    this.catchUp(time, true);
    this.open = open;
    this.latchSource = source;
    if (open && this.isLit()) this.reportOpenLatch(time, open, source);
    if (open) return;
    this.latchFellAt = time;
    if (this.armedAt === time) this.rules.atLeast("latch-gsclk-setup", 0, time, source);
  }

  load(time: number, register: Register, bytes: Int16Array): void {
    this.change(time, () => this.outputs[register].set(bytes));
    this.onLatch({ at: time, register, bytes });
  }

  catchUp(until: number, inclusive: boolean): void {
    const { inputs } = this;
    for (let time = inputs.next(); time < until || (inclusive && time === until); time = inputs.next()) {
      this.account(time);
      const changed = inputs.sample(time);
      this.instant(time, changed);
      if (changed & inputs.levels & BLANK && this.weight === 1 && this.skipCycles(time, until)) continue;
      if (changed & ~inputs.levels & GSCLK) this.skipCounts(time, until);
    }
    this.account(until);
  }

  private isLit(): boolean {
    return this.count >= 1 && this.count <= this.outputs.litUntil;
  }

  /** Books the time since the last instant, during which the counter stood still. */
  private account(time: number): void {
    if (time > this.accountedTo) this.stay(1, time - this.accountedTo);
  }

  /** The counter spends `each` at `counts` counts from the present one, all of them lit or all of them dark. */
  private stay(counts: number, each: number): void {
    const { outputs, count } = this;
    const from = this.accountedTo;
    this.accountedTo += counts * each;
    if (!(this.inputs.levels & BLANK)) this.unblankedTime += counts * each * this.weight;
    if (count < 1) return;
    if (outputs.unknownGray >= 0 && count <= LAST_COUNT) this.reportUnwritten(from, "gray-scale", outputs.unknownGray);
    if (count > outputs.litUntil) return;
    outputs.stay(count, count + counts - 1, each * this.weight);
    this.firstLitAt ??= from;
    this.lastLitAt = this.accountedTo;
    if (this.open) this.reportOpenLatch(from, this.open, this.latchSource);
    if (outputs.unknownBrightness >= 0) this.reportUnwritten(from, "brightness", outputs.unknownBrightness);
    if (outputs.unconnectedLit >= 0) {
      const message = "An output with no LED is on, which raises the supply current; write 0 to it";
      this.rules.report("unconnected-output-lit", from, this.latchSource, message, outputs.unconnectedLit);
    }
  }

  private reportUnwritten(time: number, latch: string, chip: number): void {
    const message = `The outputs run from a ${latch} latch that holds power-up garbage; write it before BLANK goes low`;
    this.rules.report("unwritten-latch", time, this.inputs.originOf(BLANK), message, chip);
  }

  private reportOpenLatch(time: number, register: Register, source: SourceLine | undefined): void {
    const [rule, what] =
      register === "gray"
        ? ["latch-while-lit", "LATCH was high"]
        : ["brightness-while-lit", "The brightness latch was rewritten"];
    this.open = undefined;
    const message = `${what} while an output was on; do it while BLANK is high`;
    this.rules.report(rule, time, source, message, this.outputs.firstChipLitAt(this.count));
  }

  private instant(time: number, changed: number): void {
    const { inputs, rules, outputs } = this;
    const { levels } = inputs;
    // The levels that the chain finds at its start are no edges.
    const edges = this.started ? changed : 0;
    if (changed & BLANK) {
      this.armed = false;
      this.count = 0;
      if (!(levels & BLANK)) this.blankFellAt = time;
    }
    if (edges & GSCLK) this.clockEdge(time, (levels & GSCLK) !== 0);
    if ((changed & BC_ENA || !this.started) && !(levels & BC_ENA) && rules.powered) {
      const differs = outputs.brightness.some((byte) => byte !== FULL_BRIGHTNESS);
      if (differs && this.isLit()) this.reportOpenLatch(time, "brightness", inputs.originOf(BC_ENA));
      outputs.change(() => outputs.brightness.fill(FULL_BRIGHTNESS));
    }
    if (changed >> ROW_SHIFT) {
      const source = inputs.originOf((changed >> ROW_SHIFT) << ROW_SHIFT);
      rules.atLeast("row-change-while-lit", time - this.lastLitAt, time, source);
      outputs.book();
      outputs.line = levels >> ROW_SHIFT;
    }
    this.started = true;
    rules.driven(inputs, levels & BLANK ? BLANK : -1, time);
  }

  private clockEdge(time: number, high: boolean): void {
    const { inputs, rules } = this;
    this.gsclk.edge(time, high, inputs.originOf(GSCLK));
    if (inputs.levels & BLANK) return;
    if (!high && this.armed) this.count++;
    if (!high || this.armed) return;
    this.armed = true;
    this.armedAt = time;
    rules.atLeast("blank-gsclk-setup", time - this.blankFellAt, time, inputs.originOf(BLANK));
    rules.atLeast("latch-gsclk-setup", time - this.latchFellAt, time, this.latchSource);
  }

  /** The first shortcut: from a falling edge of a regular GSCLK, passes whole periods in which nothing else happens. */
  private skipCounts(time: number, until: number): void {
    const { inputs, count } = this;
    const clock = inputs.waveforms[GSCLK_INPUT];
    const blanked = (inputs.levels & BLANK) !== 0;
    if (!(clock instanceof Periodic) || inputs.edgesSeen[GSCLK_INPUT] < EDGES_TO_CHECK || !(blanked || count > 0))
      return;
    let periods = Math.ceil((Math.min(until, inputs.next(~GSCLK)) - time) / clock.period) - 1;
    if (periods < 1) return;
    const span = periods * clock.period;
    if (blanked) this.stay(periods, clock.period);
    else {
      const lit = Math.max(0, Math.min(periods, this.outputs.litUntil + 1 - count));
      if (lit > 0) this.stay(lit, clock.period);
      this.count += lit;
      periods -= lit;
      if (periods > 0) this.stay(periods, clock.period);
      this.count += periods;
    }
    this.gsclk.skip(span);
    inputs.dueAt[GSCLK_INPUT] += span;
  }

  /** The second: from a rising edge of a regular BLANK in step with GSCLK, replays one cycle for many. */
  private skipCycles(time: number, until: number): boolean {
    const { inputs } = this;
    const [clock, blank] = inputs.waveforms;
    if (!(blank instanceof Periodic)) return false;
    const inStep =
      clock instanceof Periodic && blank.period % clock.period === 0 && inputs.edgesSeen[GSCLK_INPUT] >= EDGES_TO_CHECK;
    const cycles = Math.floor((Math.min(until, inputs.next(~(GSCLK | BLANK))) - time) / blank.period);
    if (cycles < 2 || !(inStep || clock instanceof Steady)) return false;
    this.weight = cycles;
    this.catchUp(time + blank.period, false);
    this.weight = 1;
    const span = (cycles - 1) * blank.period;
    if (inStep) this.gsclk.skip(span);
    if (this.lastLitAt > time) this.lastLitAt += span;
    this.blankFellAt += span;
    this.accountedTo += span;
    inputs.dueAt[GSCLK_INPUT] += span;
    inputs.dueAt[BLANK_INPUT] += span;
    return true;
  }
}
