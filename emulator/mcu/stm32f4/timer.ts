import type { Alarm, Clock } from "../../core/clock.ts";
import { CycleGrid } from "../../core/cycle-grid.ts";
import { NotModelled } from "../../core/errors.ts";
import { hex } from "../../core/hex.ts";
import { type Bit, FLOATING, NEVER } from "../../core/waveform.ts";
import { field, REGISTER_BYTES, type RegisterBlock, unknownRegister } from "../registers.ts";
import type { Gpio } from "./gpio.ts";
import { type CounterSettings, TimerCounter } from "./timer-counter.ts";
import { inverted, type Shape, TimerOutput } from "./timer-output.ts";
import {
  BDTR_MOE,
  CCER,
  CCMR,
  CR1,
  CR2_MMS_ENABLE,
  EGR_UG,
  OCM,
  SMCR,
  SR,
  TIM,
  type TimerPlace,
} from "./timer-registers.ts";

/** From a master's trigger to its slave's start. ST shows such a delay but gives no figure, so this is an estimate. */
const TRIGGER_DELAY_CYCLES = 2;
const INTERNAL_TRIGGERS = 0x30;
const BOTH_CHANNELS = 0x0101;

/** By register, the bits that are modelled. */
function modelledBitsOf({ channels, largestCount, masters, isAdvanced }: TimerPlace): Record<number, number> {
  const modeBits = (CCMR.OCM | CCMR.OCPE) * (channels > 1 ? BOTH_CHANNELS : 1);
  // Channel 4 has no complementary output.
  const outputBits = isAdvanced ? 0x3fff : 0x3333 >> (4 * (4 - channels));
  const bits: Record<number, number> = {
    [TIM.CR1]: CR1.CEN | CR1.URS | CR1.ARPE,
    [TIM.DIER]: 0,
    [TIM.CCMR1]: modeBits,
    [TIM.CCER]: outputBits,
    [TIM.PSC]: 0xffff,
    [TIM.ARR]: largestCount,
  };
  for (let channel = 0; channel < channels; channel++) bits[TIM.CCR1 + REGISTER_BYTES * channel] = largestCount;
  if (channels > 2) bits[TIM.CCMR2] = modeBits;
  if (masters) bits[TIM.CR2] = CR2_MMS_ENABLE;
  if (masters) bits[TIM.SMCR] = SMCR.SMS | INTERNAL_TRIGGERS;
  if (isAdvanced) bits[TIM.BDTR] = BDTR_MOE;
  return bits;
}

interface Channel {
  readonly output: TimerOutput;
  readonly complementary: TimerOutput | undefined;
  /** What OCxREF keeps in the frozen mode. */
  frozenLevel: Bit;
}

/**
 * A timer that counts up, with PWM outputs, which another timer can start. It has no inputs, interrupts or DMA.
 * It works out its count and flags only when they are asked for.
 */
export class Timer implements RegisterBlock {
  /** Called when its trigger output rises. */
  onTrigger: () => void = () => {};
  private readonly name: string;
  private readonly grid: CycleGrid;
  private readonly modelledBits: Record<number, number>;
  private readonly channels: Channel[];
  private registers: Record<number, number> = {};
  private preloaded: CounterSettings;
  private counter: TimerCounter;
  /** The cycle up to which the counter has been advanced. */
  private cycle = 0;
  private hasClock = false;
  /** For an update event that changes an output. */
  private readonly updateAlarm: Alarm;
  private readonly startAlarm: Alarm;

  constructor(
    readonly place: TimerPlace,
    hertz: number,
    private readonly clock: Clock,
    gpio: Gpio,
  ) {
    this.name = `TIM${place.number}`;
    this.grid = new CycleGrid(hertz);
    this.modelledBits = modelledBitsOf(place);
    const outputOf = (signal: string) => new TimerOutput(gpio.signal("pwm", place.number - 1, signal), this.grid);
    this.channels = Array.from({ length: place.channels }, (_, channel) => ({
      output: outputOf(`CH${channel + 1}`),
      complementary: place.isAdvanced ? outputOf(`CH${channel + 1}N`) : undefined,
      frozenLevel: 0,
    }));
    this.updateAlarm = clock.alarm(() => {
      this.catchUp();
      this.showOutputs();
    });
    this.startAlarm = clock.alarm(() => {
      this.write(TIM.CR1, this.register(TIM.CR1) | CR1.CEN);
      this.counter.flags |= SR.TIF;
    });
    this.registers[TIM.ARR] = place.largestCount;
    this.preloaded = this.settingsOfRegisters();
    this.counter = new TimerCounter(place.largestCount, this.preloaded);
  }

  reset(): void {
    const { largestCount } = this.place;
    this.registers = { [TIM.ARR]: largestCount };
    this.preloaded = this.settingsOfRegisters();
    this.counter = new TimerCounter(largestCount, this.preloaded);
    for (const channel of this.channels) channel.frozenLevel = 0;
    this.startAlarm.cancel();
    this.showOutputs();
  }

  /** Without its clock it stands still, and its outputs keep their levels. */
  onClock(isRunning: boolean): void {
    this.catchUp();
    this.hasClock = isRunning;
    if (!isRunning) this.startAlarm.cancel();
    this.showOutputs();
  }

  /** The trigger output of the timer `master` has risen. A slave without a clock misses that (ES0287, 2.6.2). */
  hearTrigger(master: number): void {
    const control = this.register(TIM.SMCR);
    const isListening = this.place.masters?.[(control & SMCR.TS) >> 4] === master;
    if (!isListening || !this.hasClock || (control & SMCR.SMS) !== SMCR.TRIGGER_MODE) return;
    this.startAlarm.set(this.grid.timeOf(this.grid.stepAt(this.clock.now) + TRIGGER_DELAY_CYCLES));
  }

  read(offset: number): number {
    this.catchUp();
    if (offset === TIM.CNT) return this.counter.count;
    if (offset === TIM.SR) return this.counter.flags;
    if (offset === TIM.EGR || offset in this.modelledBits) return this.register(offset);
    throw unknownRegister(this.name, offset);
  }

  write(offset: number, word: number): void {
    this.catchUp();
    const { counter, place } = this;
    if (offset === TIM.SR) {
      counter.flags &= word;
      return;
    }
    const isWide = offset >= TIM.CNT && offset !== TIM.PSC && place.largestCount > 0xffff;
    const value = isWide ? word >>> 0 : word & 0xffff;
    if (offset === TIM.CNT) counter.position += (value - counter.count) * counter.active.divider;
    else if (offset === TIM.EGR) this.generateUpdate(value);
    else this.writeSetting(offset, value);
    this.showOutputs();
  }

  private register(offset: number): number {
    return this.registers[offset] ?? 0;
  }

  private get isCounting(): boolean {
    return this.hasClock && (this.register(TIM.CR1) & CR1.CEN) !== 0 && this.counter.active.reload > 0;
  }

  private get isEnableOnTrigger(): boolean {
    return (this.register(TIM.CR2) & CR2_MMS_ENABLE) !== 0 && (this.register(TIM.CR1) & CR1.CEN) !== 0;
  }

  /** The channel's byte of CCMR1 or CCMR2. */
  private modeOf(channel: number): number {
    return field(this.register(channel < 2 ? TIM.CCMR1 : TIM.CCMR2), 8 * (channel % 2), 8);
  }

  private settingsOfRegisters(): CounterSettings {
    const compares = this.channels.map((_, channel) => this.register(TIM.CCR1 + REGISTER_BYTES * channel));
    return { divider: this.register(TIM.PSC) + 1, reload: this.register(TIM.ARR), compares };
  }

  private catchUp(): void {
    const cycle = this.grid.stepAt(this.clock.now);
    if (this.isCounting) this.counter.advance(cycle - this.cycle, this.preloaded);
    this.cycle = cycle;
  }

  private generateUpdate(events: number): void {
    const { counter } = this;
    if (events & ~EGR_UG) throw new NotModelled(`Any event but UG in ${this.name}_EGR`);
    if (!events) return;
    counter.active = this.preloaded;
    counter.position = 0;
    if (!(this.register(TIM.CR1) & CR1.URS)) counter.flags |= SR.UIF;
    if (!(this.register(TIM.CR2) & CR2_MMS_ENABLE)) this.onTrigger();
  }

  private writeSetting(offset: number, value: number): void {
    const { counter, name } = this;
    if (!(offset in this.modelledBits)) throw unknownRegister(name, offset);
    const unknown = value & ~this.modelledBits[offset];
    if (unknown) throw new NotModelled(`Setting the bits ${hex(unknown)} of ${name} at offset ${hex(offset)}`);
    if (offset === TIM.SMCR) this.checkSlaveMode(value);
    if (offset === TIM.CCMR1 || offset === TIM.CCMR2) this.prepareModes(offset === TIM.CCMR1 ? 0 : 2, value);
    const wasEnableOnTrigger = this.isEnableOnTrigger;
    this.registers[offset] = value;
    this.preloaded = this.settingsOfRegisters();
    // The prescaler always waits for an update event. The others do if their preload is on.
    const { active } = counter;
    const { reload, compares } = this.preloaded;
    counter.active = {
      divider: active.divider,
      reload: this.register(TIM.CR1) & CR1.ARPE ? active.reload : reload,
      compares: compares.map((compare, at) => (this.modeOf(at) & CCMR.OCPE ? active.compares[at] : compare)),
    };
    if (this.isEnableOnTrigger && !wasEnableOnTrigger) this.onTrigger();
  }

  private checkSlaveMode(value: number): void {
    const old = this.register(TIM.SMCR);
    const mode = value & SMCR.SMS;
    if (mode !== 0 && mode !== SMCR.TRIGGER_MODE) throw new NotModelled(`The slave mode ${mode} of ${this.name}`);
    if (old & SMCR.SMS && (old ^ value) & SMCR.TS) {
      throw new NotModelled(`Changing the trigger input of ${this.name} while it is in use, which may trigger it,`);
    }
  }

  /** `value` is about to be written to the CCMR that starts with the channel `first`. */
  private prepareModes(first: number, value: number): void {
    for (let channel = first; channel < Math.min(first + 2, this.channels.length); channel++) {
      const old = this.modeOf(channel) & CCMR.OCM;
      const mode = field(value, 8 * (channel - first), 8) & CCMR.OCM;
      const what = `channel ${channel + 1} of ${this.name}`;
      if (mode > OCM.FROZEN && mode < OCM.FORCED_LOW) throw new NotModelled(`An output on a match, for ${what},`);
      // The output would keep its level until the comparison next changes (13.4.7).
      if (mode >= OCM.PWM_1 && old !== mode && old !== OCM.FROZEN) {
        throw new NotModelled(`Starting PWM on ${what} from any mode but the frozen one`);
      }
      this.channels[channel].frozenLevel = this.referenceLevel(channel, this.counter.active, this.counter.count);
    }
  }

  /** OCxREF at one count. */
  private referenceLevel(channel: number, { compares }: CounterSettings, count: number): Bit {
    const mode = this.modeOf(channel) & CCMR.OCM;
    if (mode === OCM.FROZEN) return this.channels[channel].frozenLevel;
    if (mode < OCM.PWM_1) return mode === OCM.FORCED_HIGH ? 1 : 0;
    const isBelow = count < compares[channel];
    return isBelow === (mode === OCM.PWM_1) ? 1 : 0;
  }

  /** OCxREF in periods that count from 0 to `top`. One of them begins with the cycle `start`. */
  private reference(channel: number, settings: CounterSettings, top: number, start: number): Shape {
    if (!this.isCounting) return this.referenceLevel(channel, this.counter.active, this.counter.count);
    const firstLevel = this.referenceLevel(channel, settings, 0);
    if (firstLevel === this.referenceLevel(channel, settings, top)) return firstLevel;
    const { divider, compares } = settings;
    const pulses = { rise: start, period: (top + 1) * divider, high: compares[channel] * divider };
    return firstLevel ? pulses : inverted(pulses);
  }

  private showOutputs(): void {
    const { counter, cycle, preloaded } = this;
    const update = cycle + counter.cyclesToUpdate;
    const isMainOutputOn = !this.place.isAdvanced || (this.register(TIM.BDTR) & BDTR_MOE) !== 0;
    let switches = false;
    for (const [channel, { output, complementary }] of this.channels.entries()) {
      const bits = isMainOutputOn ? field(this.register(TIM.CCER), 4 * channel, 4) : 0;
      const present = this.reference(channel, counter.active, counter.top, cycle - counter.position);
      const next = this.reference(channel, preloaded, preloaded.reload, update);
      if (output.show(onPin(present, bits), update, onPin(next, bits))) switches = true;
      if (complementary?.show(onComplementaryPin(present, bits), update, onComplementaryPin(next, bits))) {
        switches = true;
      }
    }
    this.updateAlarm.set(switches ? this.grid.timeOf(update) : NEVER);
  }
}

/** `bits` are the channel's in CCER. */
function onPin(reference: Shape, bits: number): Shape {
  if (!(bits & CCER.CCE)) return FLOATING;
  return bits & CCER.CCP ? inverted(reference) : reference;
}

/** It is the complement only while the other output is on too (RM0368, 12.4.9). */
function onComplementaryPin(reference: Shape, bits: number): Shape {
  if (!(bits & CCER.CCNE)) return FLOATING;
  const isInverted = Boolean(bits & CCER.CCE) !== Boolean(bits & CCER.CCNP);
  return isInverted ? inverted(reference) : reference;
}
