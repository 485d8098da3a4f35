import { NotModelled } from "../../core/errors.ts";
import { field } from "../registers.ts";
import {
  AFTER_RESET,
  CONDITION,
  DELAY_AND_SIDE_SET,
  DESTINATION,
  EXECCTRL,
  FDEBUG,
  HIGH_OPERAND,
  INSTRUCTION_MASK,
  IRQ,
  IRQ_RELATIVE,
  LOW_OPERAND,
  MOV,
  MOV_DESTINATION,
  MOV_OPERATION,
  OP,
  OPCODE,
  PINCTRL,
  PROGRAM_LENGTH,
  PUSH_PULL,
  SHIFTCTRL,
  SOURCE,
  WAIT,
  WAIT_SOURCE,
} from "./pio-encoding.ts";

/** What the four state machines of a block share. */
export interface PioShared {
  readonly program: Uint16Array;
  /** The flags as they were when this cycle began. */
  readonly seenIrq: number;
  pinLevels: number;
  pinDirections: number;
  /** An input as it comes out of the synchroniser. */
  readPin(pin: number): number;
  changeIrq(flag: number, raised: boolean): void;
}

/** The width of a shift register. A bit count or a threshold of 0 stands for it. */
const WORD_BITS = 32;
/** Pin numbers wrap around at 32. */
const PIN_MASK = 31;
/** Of each FIFO, unless they are joined. */
const FIFO_DEPTH = 4;

const lowBits = (count: number): number => (count >= WORD_BITS ? -1 : (1 << count) - 1);
const rotateLeft = (value: number, by: number): number => (value << by) | (value >>> (WORD_BITS - by));

function reverseBits(value: number): number {
  let reversed = 0;
  for (let bit = 0; bit < WORD_BITS; bit++) reversed = (reversed << 1) | ((value >>> bit) & 1);
  return reversed;
}

/**
 * A PIO state machine's registers and instruction set (RP2040 datasheet, 3.4 and 3.5), with no notion of time.
 * Each method that runs an instruction returns false if it stalls.
 */
export class PioCore {
  execCtrl: number = AFTER_RESET.EXECCTRL;
  shiftCtrl: number = AFTER_RESET.SHIFTCTRL;
  pinCtrl: number = AFTER_RESET.PINCTRL;
  pc = 0;
  x = 0;
  y = 0;
  osr = 0;
  /** Bits shifted out of the OSR: 32 when it is empty. */
  osrCount = WORD_BITS;
  readonly tx: number[] = [];
  readonly rx: number[] = [];
  /** An instruction that runs in place of the one at `pc`. */
  forced: number | undefined;
  /** The pin that a stalled WAIT looks at. */
  awaitedPin: number | undefined;
  /** Its bits of FDEBUG, as if it were machine 0. */
  debug = 0;
  private isr = 0;
  /** Bits shifted into the ISR. */
  private isrCount = 0;
  private awaitsIrqClear = false;
  private nextPc = 0;

  constructor(
    readonly index: number,
    private readonly shared: PioShared,
  ) {}

  get txDepth(): number {
    if (this.shiftCtrl & SHIFTCTRL.FJOIN_TX) return 2 * FIFO_DEPTH;
    return this.shiftCtrl & SHIFTCTRL.FJOIN_RX ? 0 : FIFO_DEPTH;
  }

  get rxDepth(): number {
    return 2 * FIFO_DEPTH - this.txDepth;
  }

  get pullThreshold(): number {
    return SHIFTCTRL.PULL_THRESH(this.shiftCtrl) || WORD_BITS;
  }

  private get pushThreshold(): number {
    return SHIFTCTRL.PUSH_THRESH(this.shiftCtrl) || WORD_BITS;
  }

  /** Joining or parting the FIFOs empties them. */
  setShiftCtrl(value: number): void {
    if ((value ^ this.shiftCtrl) & (SHIFTCTRL.FJOIN_TX | SHIFTCTRL.FJOIN_RX)) {
      this.tx.length = 0;
      this.rx.length = 0;
    }
    this.shiftCtrl = value;
  }

  restart(): void {
    this.loadIsr(0, 0);
    this.osrCount = WORD_BITS;
    this.awaitsIrqClear = false;
    this.forced = undefined;
  }

  /** The address that follows `pc` when there is no jump. */
  after(pc: number): number {
    const wraps = pc === EXECCTRL.WRAP_TOP(this.execCtrl);
    return wraps ? EXECCTRL.WRAP_BOTTOM(this.execCtrl) : (pc + 1) % PROGRAM_LENGTH;
  }

  private get delayBits(): number {
    return DELAY_AND_SIDE_SET.WIDTH - PINCTRL.SIDESET_COUNT(this.pinCtrl);
  }

  delayOf(instruction: number): number {
    return field(instruction, DELAY_AND_SIDE_SET.LOWEST_BIT, this.delayBits);
  }

  /** How many pins a side-set changes. With SIDE_EN, one of its bits says whether the instruction has one. */
  get sideSetPins(): number {
    return PINCTRL.SIDESET_COUNT(this.pinCtrl) - (this.execCtrl & EXECCTRL.SIDE_EN ? 1 : 0);
  }

  get sideSetsLevels(): boolean {
    return !(this.execCtrl & EXECCTRL.SIDE_PINDIR);
  }

  sideSetOf(instruction: number): number | undefined {
    const { LOWEST_BIT, WIDTH } = DELAY_AND_SIDE_SET;
    const { sideSetPins } = this;
    if (sideSetPins <= 0) return undefined;
    const isOptional = (this.execCtrl & EXECCTRL.SIDE_EN) !== 0;
    if (isOptional && field(instruction, LOWEST_BIT + WIDTH - 1, 1) === 0) return undefined;
    return field(instruction, LOWEST_BIT + this.delayBits, sideSetPins);
  }

  /** Runs one instruction. Returns the cycles until the next one, or 0 if it stalled until something else changes. */
  step(): number {
    const { forced } = this;
    const instruction = forced ?? this.shared.program[this.pc];
    this.forced = undefined;
    this.awaitedPin = undefined;
    this.nextPc = forced === undefined ? this.after(this.pc) : this.pc;
    const refilled = this.autopull();
    // An OUT cannot shift from an OSR that is refilled in the same cycle (3.5.4).
    const waitsForRefill = refilled && OPCODE(instruction) === OP.OUT;
    const done = !waitsForRefill && this.execute(instruction);
    this.sideSet(instruction);
    if (!done) {
      this.forced = forced;
      return refilled ? 1 : 0;
    }
    this.pc = this.nextPc;
    // An OUT or MOV to EXEC has no delay.
    return this.forced === undefined ? 1 + this.delayOf(instruction) : 1;
  }

  private sideSet(instruction: number): void {
    const value = this.sideSetOf(instruction);
    if (value === undefined) return;
    this.drive(!this.sideSetsLevels, PINCTRL.SIDESET_BASE(this.pinCtrl), this.sideSetPins, value);
  }

  private get needsAutopull(): boolean {
    return (this.shiftCtrl & SHIFTCTRL.AUTOPULL) !== 0 && this.osrCount >= this.pullThreshold;
  }

  private autopull(): boolean {
    return this.needsAutopull && this.refillOsr();
  }

  /** False if the TX FIFO is empty. */
  private refillOsr(): boolean {
    const word = this.tx.shift();
    if (word === undefined) return false;
    this.loadOsr(word);
    return true;
  }

  private loadOsr(value: number): void {
    this.osr = value;
    this.osrCount = 0;
  }

  private loadIsr(value: number, count: number): void {
    this.isr = value;
    this.isrCount = count;
  }

  private execute(instruction: number): boolean {
    const high = HIGH_OPERAND(instruction);
    const low = LOW_OPERAND(instruction);
    switch (OPCODE(instruction)) {
      case OP.JMP:
        if (this.testCondition(high)) this.nextPc = low;
        return true;
      case OP.WAIT:
        return this.wait(WAIT.POLARITY(high), WAIT.SOURCE(high), low);
      case OP.IN:
        return this.shiftIn(this.readSource(high), low || WORD_BITS);
      case OP.OUT:
        return this.shiftOut(high, low || WORD_BITS);
      case OP.PUSH_PULL:
        return high & PUSH_PULL.PULL ? this.pull(high) : this.push(high);
      case OP.MOV:
        return this.move(high, MOV.OPERATION(low), MOV.SOURCE(low));
      case OP.IRQ:
        return this.irq(high, low);
      default:
        return this.set(high, low);
    }
  }

  /** X-- and Y-- count down whether or not they jump. */
  private testCondition(condition: number): boolean {
    const { x, y } = this;
    switch (condition) {
      case CONDITION.NOT_X:
        return x === 0;
      case CONDITION.X_DEC:
        this.x = (x - 1) | 0;
        return x !== 0;
      case CONDITION.NOT_Y:
        return y === 0;
      case CONDITION.Y_DEC:
        this.y = (y - 1) | 0;
        return y !== 0;
      case CONDITION.X_NOT_Y:
        return x !== y;
      case CONDITION.PIN:
        return this.shared.readPin(EXECCTRL.JMP_PIN(this.execCtrl)) === 1;
      case CONDITION.NOT_OSRE:
        return this.osrCount < this.pullThreshold;
      default:
        return true;
    }
  }

  private wait(polarity: number, source: number, index: number): boolean {
    if (source === WAIT_SOURCE.RESERVED) throw new NotModelled("A PIO WAIT on a reserved source");
    if (source === WAIT_SOURCE.IRQ) {
      const flag = this.irqFlag(index);
      const level = this.shared.seenIrq & flag ? 1 : 0;
      if (level === polarity) this.shared.changeIrq(flag, false);
      return level === polarity;
    }
    const base = source === WAIT_SOURCE.PIN ? PINCTRL.IN_BASE(this.pinCtrl) : 0;
    const pin = (base + index) & PIN_MASK;
    if (this.shared.readPin(pin) === polarity) return true;
    this.awaitedPin = pin;
    return false;
  }

  /** The mask of the flag, one of eight, that an instruction names. */
  private irqFlag(index: number): number {
    const offset = index & IRQ_RELATIVE ? this.index : 0;
    return 1 << ((index & 0b100) | ((index + offset) & 0b011));
  }

  private irq(flags: number, index: number): boolean {
    const flag = this.irqFlag(index);
    if (this.awaitsIrqClear) {
      this.awaitsIrqClear = (this.shared.seenIrq & flag) !== 0;
    } else {
      const raises = !(flags & IRQ.CLEAR);
      this.shared.changeIrq(flag, raises);
      this.awaitsIrqClear = raises && (flags & IRQ.WAIT) !== 0;
    }
    return !this.awaitsIrqClear;
  }

  private readSource(source: number): number {
    switch (source) {
      case SOURCE.PINS:
        return this.readInPins();
      case SOURCE.X:
        return this.x;
      case SOURCE.Y:
        return this.y;
      case SOURCE.NULL:
        return 0;
      case SOURCE.STATUS: {
        const fifo = this.execCtrl & EXECCTRL.STATUS_SEL ? this.rx : this.tx;
        return fifo.length < EXECCTRL.STATUS_N(this.execCtrl) ? -1 : 0;
      }
      case SOURCE.ISR:
        return this.isr;
      case SOURCE.OSR:
        return this.osr;
      default:
        throw new NotModelled("A reserved PIO source");
    }
  }

  private readInPins(): number {
    const base = PINCTRL.IN_BASE(this.pinCtrl);
    let levels = 0;
    for (let bit = 0; bit < WORD_BITS; bit++) levels |= this.shared.readPin((base + bit) & PIN_MASK) << bit;
    return levels;
  }

  private shiftIn(value: number, count: number): boolean {
    const pushes = (this.shiftCtrl & SHIFTCTRL.AUTOPUSH) !== 0 && this.isrCount + count >= this.pushThreshold;
    if (pushes && !this.checkRoomToPush()) return false;
    const incoming = value & lowBits(count);
    // JavaScript cannot shift by 32.
    if (count === WORD_BITS) this.isr = incoming;
    else if (this.shiftCtrl & SHIFTCTRL.IN_SHIFTDIR) {
      this.isr = (this.isr >>> count) | (incoming << (WORD_BITS - count));
    } else this.isr = (this.isr << count) | incoming;
    this.isrCount = Math.min(WORD_BITS, this.isrCount + count);
    return pushes ? this.push(PUSH_PULL.BLOCK) : true;
  }

  /** Flags a full RX FIFO in FDEBUG. */
  private checkRoomToPush(): boolean {
    const hasRoom = this.rx.length < this.rxDepth;
    if (!hasRoom) this.debug |= FDEBUG.RXSTALL;
    return hasRoom;
  }

  private push(flags: number): boolean {
    if (flags & PUSH_PULL.CONDITIONAL && this.isrCount < this.pushThreshold) return true;
    if (this.checkRoomToPush()) this.rx.push(this.isr);
    else if (flags & PUSH_PULL.BLOCK) return false;
    this.loadIsr(0, 0);
    return true;
  }

  private pull(flags: number): boolean {
    if (flags & PUSH_PULL.CONDITIONAL && this.osrCount < this.pullThreshold) return true;
    const wasAutopulled = (this.shiftCtrl & SHIFTCTRL.AUTOPULL) !== 0 && this.osrCount === 0;
    if (wasAutopulled || this.refillOsr()) return true;
    if (flags & PUSH_PULL.BLOCK) {
      this.debug |= FDEBUG.TXSTALL;
      return false;
    }
    this.loadOsr(this.x);
    return true;
  }

  private shiftOut(destination: number, count: number): boolean {
    if (this.needsAutopull) {
      this.debug |= FDEBUG.TXSTALL;
      return false;
    }
    const value = this.takeFromOsr(count);
    if (destination === DESTINATION.PINS) this.driveOutPins(false, value);
    else if (destination === DESTINATION.PINDIRS) this.driveOutPins(true, value);
    else if (destination === DESTINATION.PC) this.nextPc = value & (PROGRAM_LENGTH - 1);
    else if (destination === DESTINATION.ISR) this.loadIsr(value, count);
    else if (destination === DESTINATION.EXEC) this.forced = value & INSTRUCTION_MASK;
    else this.setScratch(destination, value);
    this.autopull();
    return true;
  }

  private takeFromOsr(count: number): number {
    const { osr } = this;
    const shiftsRight = (this.shiftCtrl & SHIFTCTRL.OUT_SHIFTDIR) !== 0;
    const outgoing = shiftsRight ? osr : osr >>> (WORD_BITS - count);
    if (count === WORD_BITS) this.osr = 0;
    else this.osr = shiftsRight ? osr >>> count : osr << count;
    this.osrCount = Math.min(WORD_BITS, this.osrCount + count);
    return outgoing & lowBits(count);
  }

  private move(destination: number, operation: number, source: number): boolean {
    if (operation === MOV_OPERATION.RESERVED || destination === MOV_DESTINATION.RESERVED) {
      throw new NotModelled("A reserved PIO MOV");
    }
    let value = this.readSource(source);
    if (operation === MOV_OPERATION.INVERT) value = ~value;
    else if (operation === MOV_OPERATION.REVERSE) value = reverseBits(value);
    if (destination === MOV_DESTINATION.PINS) this.driveOutPins(false, value);
    else if (destination === MOV_DESTINATION.EXEC) this.forced = value & INSTRUCTION_MASK;
    else if (destination === MOV_DESTINATION.PC) this.nextPc = value & (PROGRAM_LENGTH - 1);
    else if (destination === MOV_DESTINATION.ISR) this.loadIsr(value, 0);
    else if (destination === MOV_DESTINATION.OSR) this.loadOsr(value);
    else this.setScratch(destination, value);
    return true;
  }

  private set(destination: number, value: number): boolean {
    const { pinCtrl } = this;
    if (destination === DESTINATION.X || destination === DESTINATION.Y) {
      this.setScratch(destination, value);
    } else if (destination === DESTINATION.PINS || destination === DESTINATION.PINDIRS) {
      this.drive(destination === DESTINATION.PINDIRS, PINCTRL.SET_BASE(pinCtrl), PINCTRL.SET_COUNT(pinCtrl), value);
    } else {
      throw new NotModelled("A PIO SET to a reserved destination");
    }
    return true;
  }

  /** X and Y have the same numbers in every instruction. NULL takes nothing. */
  private setScratch(destination: number, value: number): void {
    if (destination === DESTINATION.X) this.x = value | 0;
    else if (destination === DESTINATION.Y) this.y = value | 0;
  }

  private driveOutPins(directions: boolean, value: number): void {
    this.drive(directions, PINCTRL.OUT_BASE(this.pinCtrl), PINCTRL.OUT_COUNT(this.pinCtrl), value);
  }

  /** Sets the levels, or else the directions, of `count` pins from `base` on. */
  private drive(directions: boolean, base: number, count: number, value: number): void {
    const mask = rotateLeft(lowBits(count), base);
    const shifted = rotateLeft(value, base) & mask;
    const { shared } = this;
    if (directions) shared.pinDirections = (shared.pinDirections & ~mask) | shifted;
    else shared.pinLevels = (shared.pinLevels & ~mask) | shifted;
  }
}
