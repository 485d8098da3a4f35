import type { Circuit } from "../../core/circuit.ts";
import { NotModelled } from "../../core/errors.ts";
import { FLOATING, STEADY } from "../../core/waveform.ts";
import type { Dma, Upcoming } from "./dma.ts";
import { FUNCTION, type Gpio, PIN_COUNT } from "./gpio.ts";
import { CYCLE, field, type Peripheral, unknownRegister } from "./peripheral.ts";
import { type PlannedBurst, planBurst } from "./pio-burst.ts";
import { FDEBUG, type PioCore } from "./pio-core.ts";
import { type PioHost, PioMachine } from "./pio-machine.ts";

export const PIO_BASES = [0x50200000, 0x50300000] as const;
const PIO = {
  CTRL: 0x00,
  FSTAT: 0x04,
  FDEBUG: 0x08,
  FLEVEL: 0x0c,
  TXF: 0x10,
  RXF: 0x20,
  IRQ: 0x30,
  IRQ_FORCE: 0x34,
  DBG_PADOUT: 0x3c,
  DBG_PADOE: 0x40,
  INSTR_MEM: 0x48,
  SM: 0xc8,
  END: 0x128,
} as const;
const SM = {
  CLKDIV: 0x00,
  EXECCTRL: 0x04,
  SHIFTCTRL: 0x08,
  ADDR: 0x0c,
  INSTR: 0x10,
  PINCTRL: 0x14,
  STRIDE: 0x18,
} as const;
/** An input passes two flip-flops before a state machine sees it. */
const INPUT_DELAY = 2 * CYCLE;
const STICKY_OR_INLINE_ENABLE = 3 << 17;

/** A PIO block's registers, pins and DMA requests (RP2040 datasheet, 3.7). */
export class Pio implements Peripheral, PioHost {
  readonly strobes = [PIO.FDEBUG, PIO.IRQ, PIO.IRQ_FORCE];
  readonly program = new Uint16Array(32);
  pinLevels = 0;
  pinDirections = 0;
  private readonly machines: PioMachine[];
  private shownLevels = 0;
  private shownDirections = 0;
  private irq = 0;
  /** When a machine last changed a flag, and the flags before that cycle. */
  private irqChangedAt = -1;
  private irqBefore = 0;
  /** Pins that a burst's waveforms stand for. */
  private burstPins = 0;

  constructor(
    private readonly index: number,
    private readonly circuit: Circuit,
    private readonly gpio: Gpio,
    private readonly dma: Dma,
  ) {
    this.machines = Array.from({ length: 4 }, (_, n) => new PioMachine(n, circuit.clock, this));
    this.machines.forEach((machine, n) => {
      dma.connect(this.txDreq(n), () => machine.core.tx.length < machine.core.txDepth);
      dma.connect(this.txDreq(n) + 4, () => machine.core.rx.length > 0);
    });
  }

  reset(): void {
    for (const machine of this.machines) machine.reset();
    this.program.fill(0);
    this.irq = this.pinLevels = this.pinDirections = 0;
    this.showPins(0);
  }

  settle(): void {
    if (this.burstPins) for (const machine of this.machines) machine.settle();
  }

  leaveBursts(): void {
    if (this.burstPins) for (const machine of this.machines) machine.leaveBurst();
  }

  read(offset: number): number {
    const gather = (bitsOf: (core: PioCore, enabled: boolean) => number, stride = 1): number =>
      this.machines.reduce((bits, { core, enabled }, n) => bits | (bitsOf(core, enabled) << (stride * n)), 0);
    if (offset === PIO.CTRL) return gather((_, enabled) => +enabled);
    if (offset === PIO.FSTAT) {
      return gather(
        ({ rx, tx, rxDepth, txDepth }) =>
          +(rx.length >= rxDepth) |
          (+(rx.length === 0) << 8) |
          (+(tx.length >= txDepth) << 16) |
          (+(tx.length === 0) << 24),
      );
    }
    if (offset === PIO.FDEBUG) return gather((core) => core.debug);
    if (offset === PIO.FLEVEL) return gather((core) => core.tx.length | (core.rx.length << 4), 8);
    if (offset === PIO.IRQ) return this.irq;
    if (offset === PIO.DBG_PADOUT) return this.pinLevels;
    if (offset === PIO.DBG_PADOE) return this.pinDirections;
    if ((offset & ~0xc) === PIO.RXF) {
      const machine = this.machines[field(offset, 2, 2)];
      machine.wake();
      if (machine.core.rx.length === 0) machine.core.debug |= FDEBUG.RXUNDER;
      return machine.core.rx.shift() ?? 0;
    }
    const { core, clockDiv } = this.machineAt(offset);
    const execCtrl = core.execCtrl | (+(core.forced !== undefined) << 31);
    const registers = [clockDiv, execCtrl, core.shiftCtrl, core.pc, this.program[core.pc], core.pinCtrl];
    return registers[((offset - PIO.SM) % SM.STRIDE) / 4];
  }

  write(offset: number, value: number): void {
    if ((offset & ~0xc) === PIO.TXF) {
      const machine = this.machines[field(offset, 2, 2)];
      if (machine.core.tx.length < machine.core.txDepth) machine.core.tx.push(value | 0);
      else machine.core.debug |= FDEBUG.TXOVER;
      machine.wake();
      return;
    }
    this.leaveBursts();
    this.irqChangedAt = -1;
    if (offset === PIO.CTRL) this.control(value);
    else if (offset === PIO.FDEBUG) for (const { core } of this.machines) core.debug &= ~(value >>> core.index);
    else if (offset === PIO.IRQ) this.irq &= ~value;
    else if (offset === PIO.IRQ_FORCE) this.irq |= value & 0xff;
    else if (offset >= PIO.INSTR_MEM && offset < PIO.SM) this.program[(offset - PIO.INSTR_MEM) / 4] = value;
    else this.writeMachine(this.machineAt(offset), (offset - PIO.SM) % SM.STRIDE, value);
    for (const machine of this.machines) machine.wake();
  }

  get seenIrq(): number {
    return this.irqChangedAt === this.circuit.clock.now ? this.irqBefore : this.irq;
  }

  changeIrq(flag: number, raised: boolean): void {
    const { seenIrq } = this;
    if (((seenIrq & flag) !== 0) === raised) return;
    [this.irqBefore, this.irqChangedAt] = [seenIrq, this.circuit.clock.now];
    this.irq = raised ? this.irq | flag : this.irq & ~flag;
  }

  readPin(pin: number): number {
    return this.gpio.readAt(pin, this.circuit.clock.now - INPUT_DELAY - CYCLE);
  }

  isSettling(pin: number): boolean {
    const { now } = this.circuit.clock;
    const seen = this.readPin(pin);
    for (let time = now - INPUT_DELAY; time <= now; time += CYCLE)
      if (this.gpio.readAt(pin, time) !== seen) return true;
    return false;
  }

  onPinEdge(pin: number, listener: () => void): () => void {
    return this.gpio.nets[pin]?.onEdge(listener) ?? (() => {});
  }

  planBurst(core: PioCore, cycleTime: number): PlannedBurst | undefined {
    if (this.circuit.edgeByEdge) return undefined;
    const fifo = PIO_BASES[this.index] + PIO.TXF + 4 * core.index;
    const upcoming = (): Upcoming | undefined => this.dma.upcoming(this.txDreq(core.index), fifo);
    const burst = planBurst(core, this, this.circuit.clock.now, cycleTime, upcoming);
    if (!burst) return undefined;
    this.burstPins |= burst.pins;
    for (const [pin, waveform] of burst.waveforms) this.gpio.play(FUNCTION.PIO0 + this.index, pin, waveform);
    return burst;
  }

  endBurst({ pins }: PlannedBurst): void {
    this.burstPins &= ~pins;
    this.showPins(pins);
  }

  afterStep(core: PioCore): void {
    this.showPins(0);
    if (core.tx.length < core.txDepth) this.dma.serve(this.txDreq(core.index));
    if (core.rx.length > 0) this.dma.serve(this.txDreq(core.index) + 4);
    if (this.irqChangedAt !== this.circuit.clock.now) return;
    for (const machine of this.machines) machine.wake();
  }

  private txDreq(machine: number): number {
    return 8 * this.index + machine;
  }

  private showPins(regardless: number): void {
    const differing = (this.pinLevels ^ this.shownLevels) | (this.pinDirections ^ this.shownDirections);
    const pins = (differing | regardless) & ~this.burstPins & (2 ** PIN_COUNT - 1);
    this.shownLevels = this.pinLevels;
    this.shownDirections = this.pinDirections;
    for (let pin = 0; pins >>> pin !== 0; pin++) {
      if (!field(pins, pin, 1)) continue;
      const level = field(this.pinDirections, pin, 1) ? field(this.pinLevels, pin, 1) : FLOATING;
      this.gpio.play(FUNCTION.PIO0 + this.index, pin, STEADY[level]);
    }
  }

  private control(value: number): void {
    this.gpio.remember(this.circuit.clock);
    this.machines.forEach((machine, n) => {
      if (field(value, 4 + n, 1)) machine.restart();
      if (field(value, 8 + n, 1)) machine.setDivider(machine.clockDiv);
      machine.setEnabled(field(value, n, 1) === 1);
    });
  }

  private machineAt(offset: number): PioMachine {
    if (offset < PIO.SM || offset >= PIO.END) throw unknownRegister("PIO", offset);
    return this.machines[Math.floor((offset - PIO.SM) / SM.STRIDE)];
  }

  private writeMachine(machine: PioMachine, register: number, value: number): void {
    const { core } = machine;
    if (register === SM.EXECCTRL && value & STICKY_OR_INLINE_ENABLE)
      throw new NotModelled("PIO's OUT_STICKY or INLINE_OUT_EN");
    if (register === SM.CLKDIV) machine.setDivider(value);
    else if (register === SM.EXECCTRL) core.execCtrl = value & 0x7fffffff;
    else if (register === SM.SHIFTCTRL) core.setShiftCtrl(value);
    else if (register === SM.INSTR) machine.force(value & 0xffff);
    else if (register === SM.PINCTRL) core.pinCtrl = value;
    this.dma.serve(this.txDreq(core.index));
  }
}
