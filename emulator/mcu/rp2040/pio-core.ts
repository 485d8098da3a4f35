import { NotModelled } from "../../core/errors.ts";
import { field } from "./peripheral.ts";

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

export const SHIFT = { AUTOPUSH: 1 << 16, AUTOPULL: 1 << 17, IN_RIGHT: 1 << 18, OUT_RIGHT: 1 << 19 } as const;
export const FDEBUG = { RXSTALL: 1, RXUNDER: 1 << 8, TXOVER: 1 << 16, TXSTALL: 1 << 24 } as const;
const JOIN_TX = 1 << 30;
const JOIN_RX = 1 << 31;
const EXEC = { SIDE_PINDIR: 1 << 29, SIDE_EN: 1 << 30 } as const;
/** Sources and destinations, where the instructions agree on them. */
const [PINS, X, Y] = [0, 1, 2];

const lowBits = (count: number): number => (count >= 32 ? -1 : (1 << count) - 1);
const rotateLeft = (value: number, by: number): number => (value << by) | (value >>> (32 - by));

function reverseBits(value: number): number {
  let reversed = 0;
  for (let bit = 0; bit < 32; bit++) reversed = (reversed << 1) | ((value >>> bit) & 1);
  return reversed;
}

/** A PIO state machine's registers and instruction set (RP2040 datasheet, 3.4 and 3.5), with no notion of time. */
export class PioCore {
  execCtrl = 0x1f000;
  shiftCtrl = 0xc0000;
  pinCtrl = 0x14000000;
  pc = 0;
  x = 0;
  y = 0;
  osr = 0;
  /** Bits shifted out of the OSR: 32 when it is empty. */
  osrCount = 32;
  readonly tx: number[] = [];
  readonly rx: number[] = [];
  /** An instruction that runs in place of the one at `pc`. */
  forced: number | undefined;
  /** The pin that a stalled WAIT looks at. */
  awaitedPin: number | undefined;
  /** Its bits of FDEBUG, as if it were machine 0. */
  debug = 0;
  private isr = 0;
  private isrCount = 0;
  private awaitsIrqClear = false;
  private nextPc = 0;

  constructor(
    readonly index: number,
    private readonly shared: PioShared,
  ) {}

  get txDepth(): number {
    return this.shiftCtrl & JOIN_TX ? 8 : this.shiftCtrl & JOIN_RX ? 0 : 4;
  }

  get rxDepth(): number {
    return 8 - this.txDepth;
  }

  get pullThreshold(): number {
    return field(this.shiftCtrl, 25, 5) || 32;
  }

  setShiftCtrl(value: number): void {
    if ((value ^ this.shiftCtrl) & (JOIN_TX | JOIN_RX)) this.tx.length = this.rx.length = 0;
    this.shiftCtrl = value;
  }

  restart(): void {
    [this.isr, this.isrCount, this.osrCount, this.awaitsIrqClear, this.forced] = [0, 0, 32, false, undefined];
  }

  /** The address that follows `pc` when there is no jump. */
  after(pc: number): number {
    return pc === field(this.execCtrl, 12, 5) ? field(this.execCtrl, 7, 5) : (pc + 1) & 31;
  }

  delayOf(instruction: number): number {
    return field(instruction, 8, 5 - field(this.pinCtrl, 29, 3));
  }

  /** How many pins a side-set changes. */
  get sideSetPins(): number {
    return field(this.pinCtrl, 29, 3) - (this.execCtrl & EXEC.SIDE_EN ? 1 : 0);
  }

  get sideSetsLevels(): boolean {
    return !(this.execCtrl & EXEC.SIDE_PINDIR);
  }

  sideSetOf(instruction: number): number | undefined {
    if (this.sideSetPins <= 0 || (this.execCtrl & EXEC.SIDE_EN && !(instruction & 0x1000))) return undefined;
    return field(instruction, 13 - field(this.pinCtrl, 29, 3), this.sideSetPins);
  }

  /** Runs one instruction. Returns the cycles until the next one, or 0 if it stalled until something else changes. */
  step(): number {
    const { forced } = this;
    const instruction = forced ?? this.shared.program[this.pc];
    const isOut = instruction >> 13 === 3;
    this.forced = undefined;
    this.awaitedPin = undefined;
    this.nextPc = forced === undefined ? this.after(this.pc) : this.pc;
    // An OUT cannot shift from an OSR that is refilled in the same cycle (3.5.4).
    const refilled = this.autopull();
    const done = !(refilled && isOut) && this.execute(instruction >> 13, field(instruction, 5, 3), instruction & 31);
    const sideSet = this.sideSetOf(instruction);
    if (sideSet !== undefined) this.drive(!this.sideSetsLevels, field(this.pinCtrl, 10, 5), this.sideSetPins, sideSet);
    if (!done) {
      this.forced = forced;
      return refilled ? 1 : 0;
    }
    this.pc = this.nextPc;
    return this.forced === undefined ? 1 + this.delayOf(instruction) : 1;
  }

  private autopull(): boolean {
    return (this.shiftCtrl & SHIFT.AUTOPULL) !== 0 && this.osrCount >= this.pullThreshold && this.pull();
  }

  private pull(): boolean {
    const word = this.tx.shift();
    if (word === undefined) return false;
    this.osr = word;
    this.osrCount = 0;
    return true;
  }

  private execute(opcode: number, high: number, low: number): boolean {
    switch (opcode) {
      case 0:
        if (this.holds(high)) this.nextPc = low;
        return true;
      case 1:
        return this.wait(high >> 2, high & 3, low);
      case 2:
        return this.shiftIn(this.source(high), low || 32);
      case 3:
        return this.shiftOut(high, low || 32);
      case 4:
        return high & 4 ? this.pullInstruction(high) : this.pushInstruction(high);
      case 5:
        return this.move(high, low);
      case 6:
        return this.raiseIrq(high, low);
      default:
        if (high === X || high === Y) this.setScratch(high, low);
        else if (high === PINS || high === 4)
          this.drive(high === 4, field(this.pinCtrl, 5, 5), field(this.pinCtrl, 26, 3), low);
        else throw new NotModelled("A PIO SET to a reserved destination");
        return true;
    }
  }

  private holds(condition: number): boolean {
    const { x, y } = this;
    if (condition === 2) this.x = (x - 1) | 0;
    if (condition === 4) this.y = (y - 1) | 0;
    if (condition === 6) return this.shared.readPin(field(this.execCtrl, 24, 5)) === 1;
    if (condition === 7) return this.osrCount < this.pullThreshold;
    if (condition === 5) return x !== y;
    return condition === 0 || ((condition < 3 ? x : y) === 0) === (condition % 2 === 1);
  }

  private wait(polarity: number, source: number, index: number): boolean {
    if (source === 3) throw new NotModelled("A PIO WAIT on a reserved source");
    if (source === 2) {
      const flag = this.irqFlag(index);
      const met = (this.shared.seenIrq & flag ? 1 : 0) === polarity;
      if (met) this.shared.changeIrq(flag, false);
      return met;
    }
    const pin = (index + (source === 1 ? field(this.pinCtrl, 15, 5) : 0)) & 31;
    if (this.shared.readPin(pin) === polarity) return true;
    this.awaitedPin = pin;
    return false;
  }

  private irqFlag(index: number): number {
    return 1 << (index & 0x10 ? (index & 4) | ((index + this.index) & 3) : index & 7);
  }

  private raiseIrq(mode: number, index: number): boolean {
    const flag = this.irqFlag(index);
    if (this.awaitsIrqClear) this.awaitsIrqClear = (this.shared.seenIrq & flag) !== 0;
    else {
      this.shared.changeIrq(flag, !(mode & 2));
      this.awaitsIrqClear = (mode & 3) === 1;
    }
    return !this.awaitsIrqClear;
  }

  private source(code: number): number {
    if (code === PINS) return this.readInPins();
    if (code === X || code === Y) return code === X ? this.x : this.y;
    if (code === 6 || code === 7) return code === 6 ? this.isr : this.osr;
    if (code === 4) throw new NotModelled("A reserved PIO source");
    const level = (this.execCtrl & 0x10 ? this.rx : this.tx).length;
    return code === 5 && level < (this.execCtrl & 15) ? -1 : 0;
  }

  private readInPins(): number {
    let bits = 0;
    for (let bit = 0; bit < 32; bit++) bits |= this.shared.readPin((field(this.pinCtrl, 15, 5) + bit) & 31) << bit;
    return bits;
  }

  private get pushThreshold(): number {
    return field(this.shiftCtrl, 20, 5) || 32;
  }

  private shiftIn(value: number, count: number): boolean {
    const pushes = this.shiftCtrl & SHIFT.AUTOPUSH && this.isrCount + count >= this.pushThreshold;
    if (pushes && !this.hasRoomToPush()) return false;
    const bits = value & lowBits(count);
    if (count === 32) this.isr = bits;
    else
      this.isr =
        this.shiftCtrl & SHIFT.IN_RIGHT ? (this.isr >>> count) | (bits << (32 - count)) : (this.isr << count) | bits;
    this.isrCount = Math.min(32, this.isrCount + count);
    return pushes ? this.pushInstruction(1) : true;
  }

  private hasRoomToPush(): boolean {
    if (this.rx.length >= this.rxDepth) this.debug |= FDEBUG.RXSTALL;
    return this.rx.length < this.rxDepth;
  }

  private pushInstruction(mode: number): boolean {
    if (mode & 2 && this.isrCount < this.pushThreshold) return true;
    if (this.hasRoomToPush()) this.rx.push(this.isr);
    else if (mode & 1) return false;
    this.isr = this.isrCount = 0;
    return true;
  }

  private pullInstruction(mode: number): boolean {
    if (mode & 2 && this.osrCount < this.pullThreshold) return true;
    if ((this.shiftCtrl & SHIFT.AUTOPULL && this.osrCount === 0) || this.pull()) return true;
    if (mode & 1) this.debug |= FDEBUG.TXSTALL;
    else [this.osr, this.osrCount] = [this.x, 0];
    return !(mode & 1);
  }

  private shiftOut(destination: number, count: number): boolean {
    if (this.shiftCtrl & SHIFT.AUTOPULL && this.osrCount >= this.pullThreshold) {
      this.debug |= FDEBUG.TXSTALL;
      return false;
    }
    const right = this.shiftCtrl & SHIFT.OUT_RIGHT;
    const value = (right ? this.osr : this.osr >>> (32 - count)) & lowBits(count);
    this.osr = count === 32 ? 0 : right ? this.osr >>> count : this.osr << count;
    this.osrCount = Math.min(32, this.osrCount + count);
    if (destination === PINS || destination === 4) this.driveOut(destination === 4, value);
    else if (destination === 5) this.nextPc = value & 31;
    else if (destination === 6) [this.isr, this.isrCount] = [value, count];
    else if (destination === 7) this.forced = value & 0xffff;
    else this.setScratch(destination, value);
    this.autopull();
    return true;
  }

  private move(destination: number, operand: number): boolean {
    const operation = operand >> 3;
    if (operation === 3 || destination === 3) throw new NotModelled("A reserved PIO MOV");
    const source = this.source(operand & 7);
    const value = operation === 1 ? ~source : operation === 2 ? reverseBits(source) : source;
    if (destination === PINS) this.driveOut(false, value);
    else if (destination === 4) this.forced = value & 0xffff;
    else if (destination === 5) this.nextPc = value & 31;
    else if (destination === 6) [this.isr, this.isrCount] = [value, 0];
    else if (destination === 7) [this.osr, this.osrCount] = [value, 0];
    else this.setScratch(destination, value);
    return true;
  }

  private setScratch(destination: number, value: number): void {
    if (destination === X) this.x = value | 0;
    else if (destination === Y) this.y = value | 0;
  }

  private driveOut(directions: boolean, value: number): void {
    this.drive(directions, field(this.pinCtrl, 0, 5), field(this.pinCtrl, 20, 6), value);
  }

  private drive(directions: boolean, base: number, count: number, value: number): void {
    const mask = rotateLeft(lowBits(count), base);
    const bits = rotateLeft(value, base) & mask;
    const { shared } = this;
    if (directions) shared.pinDirections = (shared.pinDirections & ~mask) | bits;
    else shared.pinLevels = (shared.pinLevels & ~mask) | bits;
  }
}
