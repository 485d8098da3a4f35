import type { Circuit } from "../../core/circuit.ts";
import { NotModelled } from "../../core/errors.ts";
import { FLOATING, STEADY } from "../../core/waveform.ts";
import { field, REGISTER_BYTES, unknownRegister } from "../registers.ts";
import type { DmaController, UpcomingBytes } from "./dma.ts";
import { ALL_PINS, type Gpio } from "./gpio.ts";
import { FUNCTION } from "./pad.ts";
import { CYCLE, type Peripheral } from "./peripheral.ts";
import { type PlannedBurst, planBurst } from "./pio-burst.ts";
import type { PioCore } from "./pio-core.ts";
import { EXECCTRL, FDEBUG, INSTRUCTION_MASK, PROGRAM_LENGTH } from "./pio-encoding.ts";
import { type PioHost, PioMachine } from "./pio-machine.ts";

export const PIO_BASES = [0x50200000, 0x50300000] as const;
const PIO = {
  CTRL: 0x00,
  FSTAT: 0x04,
  FDEBUG: 0x08,
  FLEVEL: 0x0c,
  TXF0: 0x10,
  RXF0: 0x20,
  IRQ: 0x30,
  IRQ_FORCE: 0x34,
  DBG_PADOUT: 0x3c,
  DBG_PADOE: 0x40,
  INSTR_MEM0: 0x48,
  SM0: 0xc8,
} as const;
/** Offsets within a machine's registers. */
const SM = {
  CLKDIV: 0x00,
  EXECCTRL: 0x04,
  SHIFTCTRL: 0x08,
  ADDR: 0x0c,
  INSTR: 0x10,
  PINCTRL: 0x14,
  STRIDE: 0x18,
} as const;
/** The number of machine 0's bit in CTRL. The other machines' bits follow it. */
const CTRL_BIT = { SM_ENABLE: 0, SM_RESTART: 4, CLKDIV_RESTART: 8 } as const;
/** Machine 0's bits of FSTAT. */
const FSTAT = { RXFULL: 1, RXEMPTY: 1 << 8, TXFULL: 1 << 16, TXEMPTY: 1 << 24 } as const;
/** FLEVEL has this many bits for each FIFO, a machine's TX first. */
const FLEVEL_BITS = 4;
const MACHINE_COUNT = 4;
const ALL_IRQ_FLAGS = 0xff;
/** An input passes two flip-flops before a state machine sees it. */
const INPUT_DELAY = 2 * CYCLE;

function fifoStatus({ rx, tx, rxDepth, txDepth }: PioCore): number {
  let status = 0;
  if (rx.length >= rxDepth) status |= FSTAT.RXFULL;
  if (rx.length === 0) status |= FSTAT.RXEMPTY;
  if (tx.length >= txDepth) status |= FSTAT.TXFULL;
  if (tx.length === 0) status |= FSTAT.TXEMPTY;
  return status;
}

/** A PIO block's registers, pins and DMA requests (RP2040 datasheet, 3.7). */
export class PioBlock implements Peripheral, PioHost {
  readonly strobes = [PIO.FDEBUG, PIO.IRQ, PIO.IRQ_FORCE];
  readonly program = new Uint16Array(PROGRAM_LENGTH);
  pinLevels = 0;
  pinDirections = 0;
  private readonly machines: PioMachine[];
  /** What the pads were last given. */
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
    private readonly dma: DmaController,
  ) {
    this.machines = Array.from({ length: MACHINE_COUNT }, (_, n) => new PioMachine(n, circuit.clock, this));
    this.machines.forEach((machine, n) => {
      dma.connect(this.txDreq(n), () => machine.core.tx.length < machine.core.txDepth);
      dma.connect(this.rxDreq(n), () => machine.core.rx.length > 0);
    });
  }

  reset(): void {
    for (const machine of this.machines) machine.reset();
    this.program.fill(0);
    this.irq = 0;
    this.pinLevels = 0;
    this.pinDirections = 0;
    this.showPins();
  }

  /** Brings the machines that are in a burst up to the present. */
  settle(): void {
    if (!this.burstPins) return;
    for (const machine of this.machines) machine.settle();
  }

  leaveBursts(): void {
    if (!this.burstPins) return;
    for (const machine of this.machines) machine.leaveBurst();
  }

  read(offset: number): number {
    switch (offset) {
      case PIO.CTRL:
        return this.gather(({ enabled }) => Number(enabled));
      case PIO.FSTAT:
        return this.gather(({ core }) => fifoStatus(core));
      case PIO.FDEBUG:
        return this.gather(({ core }) => core.debug);
      case PIO.FLEVEL:
        return this.gather(({ core }) => core.tx.length | (core.rx.length << FLEVEL_BITS), 2 * FLEVEL_BITS);
      case PIO.IRQ:
        return this.irq;
      case PIO.DBG_PADOUT:
        return this.pinLevels;
      case PIO.DBG_PADOE:
        return this.pinDirections;
    }
    const receiver = this.fifoOwner(offset, PIO.RXF0);
    return receiver ? this.readFifo(receiver) : this.readMachine(offset);
  }

  write(offset: number, value: number): void {
    const sender = this.fifoOwner(offset, PIO.TXF0);
    if (sender) {
      this.writeFifo(sender, value);
      return;
    }
    this.leaveBursts();
    this.irqChangedAt = -1;
    const isInstruction = offset >= PIO.INSTR_MEM0 && offset < PIO.SM0;
    if (offset === PIO.CTRL) this.writeCtrl(value);
    else if (offset === PIO.FDEBUG) this.clearDebugFlags(value);
    else if (offset === PIO.IRQ) this.irq &= ~value;
    else if (offset === PIO.IRQ_FORCE) this.irq |= value & ALL_IRQ_FLAGS;
    else if (isInstruction) this.program[(offset - PIO.INSTR_MEM0) / REGISTER_BYTES] = value;
    else this.writeMachine(offset, value);
    for (const machine of this.machines) machine.wake();
  }

  get seenIrq(): number {
    return this.irqChangedAt === this.circuit.clock.now ? this.irqBefore : this.irq;
  }

  changeIrq(flag: number, raised: boolean): void {
    const { seenIrq } = this;
    const wasRaised = (seenIrq & flag) !== 0;
    if (wasRaised === raised) return;
    this.irqBefore = seenIrq;
    this.irqChangedAt = this.circuit.clock.now;
    this.irq = raised ? this.irq | flag : this.irq & ~flag;
  }

  /** An instruction runs at the end of its cycle, and sees the input of that cycle's start. */
  readPin(pin: number): number {
    return this.gpio.readAt(pin, this.circuit.clock.now - INPUT_DELAY - CYCLE);
  }

  isSettling(pin: number): boolean {
    const { now } = this.circuit.clock;
    const seen = this.readPin(pin);
    for (let time = now - INPUT_DELAY; time <= now; time += CYCLE) {
      if (this.gpio.readAt(pin, time) !== seen) return true;
    }
    return false;
  }

  onPinEdge(pin: number, listener: () => void): () => void {
    return this.gpio.nets[pin]?.onEdge(listener) ?? (() => {});
  }

  planBurst(core: PioCore, cycleTime: number): PlannedBurst | undefined {
    if (this.circuit.edgeByEdge) return undefined;
    const fifo = PIO_BASES[this.index] + PIO.TXF0 + REGISTER_BYTES * core.index;
    const upcoming = (): UpcomingBytes | undefined => this.dma.upcoming(this.txDreq(core.index), fifo);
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
    this.showPins();
    if (core.tx.length < core.txDepth) this.dma.serve(this.txDreq(core.index));
    if (core.rx.length > 0) this.dma.serve(this.rxDreq(core.index));
    if (this.irqChangedAt !== this.circuit.clock.now) return;
    for (const machine of this.machines) machine.wake();
  }

  /** Each block has a request line for each TX FIFO, and then one for each RX FIFO (2.5.3.1). */
  private txDreq(machine: number): number {
    return 2 * MACHINE_COUNT * this.index + machine;
  }

  private rxDreq(machine: number): number {
    return this.txDreq(machine) + MACHINE_COUNT;
  }

  /** Gives the pads the outputs that have changed, and those in the mask `also`. */
  private showPins(also = 0): void {
    const changed = (this.pinLevels ^ this.shownLevels) | (this.pinDirections ^ this.shownDirections);
    const pins = (changed | also) & ~this.burstPins & ALL_PINS;
    this.shownLevels = this.pinLevels;
    this.shownDirections = this.pinDirections;
    for (let pin = 0; pins >>> pin !== 0; pin++) {
      if (!field(pins, pin, 1)) continue;
      const level = field(this.pinDirections, pin, 1) ? field(this.pinLevels, pin, 1) : FLOATING;
      this.gpio.play(FUNCTION.PIO0 + this.index, pin, STEADY[level]);
    }
  }

  /** A register in which each machine's bits lie `stride` above those of the one before. */
  private gather(bitsOf: (machine: PioMachine) => number, stride = 1): number {
    return this.machines.reduce((word, machine, n) => word | (bitsOf(machine) << (stride * n)), 0);
  }

  private writeCtrl(value: number): void {
    this.gpio.keepHistory(this.circuit.clock);
    this.machines.forEach((machine, n) => {
      if (field(value, CTRL_BIT.SM_RESTART + n, 1)) machine.restart();
      if (field(value, CTRL_BIT.CLKDIV_RESTART + n, 1)) machine.setDivider(machine.clockDiv);
      machine.setEnabled(field(value, CTRL_BIT.SM_ENABLE + n, 1) === 1);
    });
  }

  private clearDebugFlags(value: number): void {
    for (const { core } of this.machines) core.debug &= ~(value >>> core.index);
  }

  /** The machine whose FIFO is at `offset`, if that is one of the four registers from `first` on. */
  private fifoOwner(offset: number, first: number): PioMachine | undefined {
    const index = (offset - first) / REGISTER_BYTES;
    return index >= 0 && index < MACHINE_COUNT ? this.machines[index] : undefined;
  }

  private readFifo(machine: PioMachine): number {
    const { core } = machine;
    machine.wake();
    if (core.rx.length === 0) core.debug |= FDEBUG.RXUNDER;
    return core.rx.shift() ?? 0;
  }

  private writeFifo(machine: PioMachine, value: number): void {
    const { core } = machine;
    if (core.tx.length < core.txDepth) core.tx.push(value | 0);
    else core.debug |= FDEBUG.TXOVER;
    machine.wake();
  }

  private machineAt(offset: number): PioMachine {
    const index = Math.floor((offset - PIO.SM0) / SM.STRIDE);
    if (index < 0 || index >= MACHINE_COUNT) throw unknownRegister("PIO", offset);
    return this.machines[index];
  }

  private readMachine(offset: number): number {
    const { core, clockDiv } = this.machineAt(offset);
    switch ((offset - PIO.SM0) % SM.STRIDE) {
      case SM.CLKDIV:
        return clockDiv;
      case SM.EXECCTRL:
        return core.execCtrl | (core.forced === undefined ? 0 : EXECCTRL.EXEC_STALLED);
      case SM.SHIFTCTRL:
        return core.shiftCtrl;
      case SM.ADDR:
        return core.pc;
      case SM.INSTR:
        return this.program[core.pc];
      default:
        return core.pinCtrl;
    }
  }

  private writeMachine(offset: number, value: number): void {
    const machine = this.machineAt(offset);
    const register = (offset - PIO.SM0) % SM.STRIDE;
    const { core } = machine;
    if (register === SM.EXECCTRL && value & (EXECCTRL.OUT_STICKY | EXECCTRL.INLINE_OUT_EN)) {
      throw new NotModelled("PIO's OUT_STICKY or INLINE_OUT_EN");
    }
    if (register === SM.CLKDIV) machine.setDivider(value);
    else if (register === SM.EXECCTRL) core.execCtrl = value & ~EXECCTRL.EXEC_STALLED;
    else if (register === SM.SHIFTCTRL) core.setShiftCtrl(value);
    else if (register === SM.INSTR) machine.force(value & INSTRUCTION_MASK);
    else if (register === SM.PINCTRL) core.pinCtrl = value;
    this.dma.serve(this.txDreq(core.index));
  }
}
