// An ARMv6-M processor that runs one function at a time, called as ARM's procedure call standard (AAPCS) says.

import { DeviceFault, NotModelled } from "../../core/errors.ts";
import { hex } from "../../core/hex.ts";
import { type AccessSize, FIRST_PERIPHERAL, RAM_START, type Region } from "../address-space.ts";
import { Code } from "./code.ts";
import { LR, SP, THUMB_BIT } from "./instruction.ts";
import type { Processor } from "./processor.ts";
import { STACK } from "./stack.ts";
import type { MemoryWindow, TranslationHost } from "./translate.ts";

/** The rest of the chip, as the core sees it. */
export interface CoreConnections {
  /** The memory that holds an address. */
  find(address: number): Region | undefined;
  /** Reads a peripheral's register. */
  read(address: number, size: AccessSize): number;
  write(address: number, value: number, size: AccessSize): void;
  /**
   * Offers the write of a word, made after `cycles` that have not been spent yet. If the chip takes it, it makes the
   * write at the right time within the next `spend`.
   */
  post?(address: number, value: number, cycles: number): boolean;
  /** Lets time pass. It throws to end a call that must not go on. */
  spend(cycles: number): void;
  /** Brings the memory that DMA fills up to the present. */
  settle?(): void;
}

/** How many clock cycles code may run ahead of the emulator's clock. */
const SLICE_CYCLES = 16_384;

/** Stands for the place in the interpreter, in flash, that a call returns to. */
const RETURN_ADDRESS = 0x10000100;
/** The first four words of the arguments go in r0 to r3, and the next four on the stack. */
const ARGUMENT_REGISTERS = 4;
const FIRST_CALLEE_SAVED = 4;
const LAST_CALLEE_SAVED = 11;
/** Leaves room above it for the arguments on the stack. */
const SP_AT_ENTRY = STACK.start + STACK.bytes - 32;
/** As far as one instruction reaches beyond the stack pointer. */
const STACK_REACH_BYTES = 1024;

export class Core implements TranslationHost {
  readonly registers = new Int32Array(LR + 1);
  readonly stack = new Int32Array((STACK.bytes + STACK_REACH_BYTES) / 4);
  n = false;
  z = false;
  c = false;
  v = false;
  primask = 0;
  cycles = 0;
  cycleCorrection = 0;
  private memoryVersion = 0;
  /** The code that is running, and the memory that it lies in. */
  private code = new Code("");
  private codeRegion: Region | undefined;
  private readonly windows = new WeakMap<Region, MemoryWindow>();
  private readonly stackRegion: Region = {
    start: STACK.start,
    bytes: new Uint8Array(this.stack.buffer, 0, STACK.bytes),
  };

  constructor(
    private readonly chip: CoreConnections,
    private readonly processor: Processor,
  ) {}

  /** To be called when a region is unmapped. */
  forgetMemory(): void {
    this.memoryVersion++;
  }

  /**
   * Runs `code`, which lies in `region`, until it returns. `entry` is an offset plus 1, for Thumb
   * state. `words` are the arguments, and the result is left in `registers`.
   */
  call(code: Code, region: Region, entry: number, words: Int32Array): void {
    this.prepareCall(words);
    this.code = code;
    this.codeRegion = region;
    code.closeStaleWindows(this.memoryVersion);
    let pc = entry ^ THUMB_BIT;
    this.chip.settle?.();
    while (region.start + pc !== RETURN_ADDRESS) {
      const isInCode = pc >= 0 && pc + 2 <= region.bytes.length;
      if (pc & THUMB_BIT || !isInCode) throw strayJumpError((region.start + pc) >>> 0);
      if (this.cycles >= SLICE_CYCLES) {
        this.spendCycles();
        this.chip.settle?.();
      }
      const run = code.functionStartingAt(pc);
      pc = run(this, code.windows, region.start, pc, SLICE_CYCLES);
    }
    this.spendCycles();
    this.checkPreservedRegisters();
  }

  load(site: number, address: number, size: AccessSize, cycles: number): number {
    const window = this.beginAccess(address >>> 0, size, cycles, false);
    if (!window) return this.chip.read(address >>> 0, size) | 0;
    this.code.windows[site] = window;
    const offset = address - window.start;
    if (size === 4) return window.view.getInt32(offset, true);
    if (size === 2) return window.view.getUint16(offset, true);
    return window.view.getUint8(offset);
  }

  store(site: number, address: number, size: AccessSize, cycles: number, value: number): void {
    if (size === 4 && this.chip.post?.(address >>> 0, value, cycles)) {
      this.cycleCorrection = 0;
      return;
    }
    const window = this.beginAccess(address >>> 0, size, cycles, true);
    if (!window) {
      this.chip.write(address >>> 0, value, size);
      return;
    }
    const offset = address - window.start;
    const isInCode = window.start === this.codeRegion?.start;
    this.code.windows[site] = isInCode ? this.dataWithinCode(window, offset, size) : window;
    if (size === 4) window.view.setInt32(offset, value, true);
    else if (size === 2) window.view.setInt16(offset, value, true);
    else window.view.setInt8(offset, value);
  }

  undefinedInstruction(what: string): never {
    throw this.processor.beyondArmv6m(what);
  }

  notModelled(what: string): never {
    throw new NotModelled(`${what} in native code`);
  }

  stackOutOfBounds(): never {
    const size = `${STACK.bytes / 1024} KiB`;
    throw new DeviceFault(`Native code moved the stack pointer out of its ${size} of stack`);
  }

  private spendCycles(): void {
    this.chip.spend(this.cycles);
    this.cycles = 0;
  }

  private prepareCall(words: Int32Array): void {
    const { registers, stack } = this;
    const firstStackWord = (SP_AT_ENTRY - STACK.start) >> 2;
    for (let i = 0; i < ARGUMENT_REGISTERS; i++) {
      registers[i] = words[i];
      stack[firstStackWord + i] = words[ARGUMENT_REGISTERS + i];
    }
    for (let i = FIRST_CALLEE_SAVED; i <= LAST_CALLEE_SAVED; i++) registers[i] = callersValue(i);
    registers[SP] = SP_AT_ENTRY;
    registers[LR] = RETURN_ADDRESS | THUMB_BIT;
    this.cycles = 0;
  }

  private checkPreservedRegisters(): void {
    const { registers } = this;
    for (let i = FIRST_CALLEE_SAVED; i <= LAST_CALLEE_SAVED; i++) {
      if (registers[i] !== callersValue(i)) throw notPreservedError(`r${i}`);
    }
    if (registers[SP] !== SP_AT_ENTRY) throw notPreservedError("sp");
  }

  /** Checks an access. For a peripheral it brings the clock up to date, and gives no window. */
  private beginAccess(address: number, size: number, cycles: number, isWrite: boolean): MemoryWindow | undefined {
    const fault = (problem: string) => accessError(address, size, isWrite, problem);
    const { unalignedFault } = this.processor;
    if (unalignedFault && address & (size - 1)) throw fault(`. That is not aligned, and ${unalignedFault}`);
    this.cycleCorrection = 0;
    if (address >= FIRST_PERIPHERAL) {
      this.chip.spend(cycles + this.processor.extraCyclesAt(address, isWrite));
      this.cycleCorrection = -cycles;
      return undefined;
    }
    const region = this.regionAt(address);
    if (!region || address + size > region.start + region.bytes.length) {
      throw fault(", outside every flat array. Has the array moved, or is it shorter, or not flat?");
    }
    if (isWrite && region.readOnly) throw fault(", which is read-only");
    return this.windowOn(region);
  }

  private regionAt(address: number): Region | undefined {
    if (this.codeRegion && contains(this.codeRegion, address)) return this.codeRegion;
    if (contains(this.stackRegion, address)) return this.stackRegion;
    return this.chip.find(address);
  }

  private windowOn(region: Region): MemoryWindow {
    let window = this.windows.get(region);
    if (!window) {
      const { start, bytes } = region;
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      window = { start, size: bytes.length, view };
      this.windows.set(region, window);
    }
    return window;
  }

  /** Narrows a window on the code to the data around an offset: only data may be written. */
  private dataWithinCode({ start, size, view }: MemoryWindow, offset: number, bytes: number): MemoryWindow {
    const { code } = this;
    if (code.hasInstructionAt(offset) || code.hasInstructionAt(offset + bytes - 1)) {
      this.notModelled("Changing an instruction");
    }
    let first = offset;
    while (first > 0 && !code.hasInstructionAt(first - 1)) first--;
    let end = offset;
    while (end < size && !code.hasInstructionAt(end)) end++;
    const data = new DataView(view.buffer, view.byteOffset + first, end - first);
    return { start: start + first, size: data.byteLength, view: data };
  }
}

/** Stands for what the interpreter keeps in a register. Any value that code is unlikely to make. */
function callersValue(register: number): number {
  return 0x0ca11e00 + register;
}

function contains({ start, bytes }: Region, address: number): boolean {
  return address >= start && address < start + bytes.length;
}

/** `problem` goes on from the description of the access, and starts with its own punctuation. */
function accessError(address: number, size: number, isWrite: boolean, problem: string): Error {
  const verb = isWrite ? "wrote" : "read";
  const amount = size === 1 ? "1 byte" : `${size} bytes`;
  return new DeviceFault(`Native code ${verb} ${amount} at ${hex(address)}${problem}`);
}

function notPreservedError(register: string): Error {
  return new DeviceFault(`Native code returned with ${register} changed. Save it and restore it`);
}

function strayJumpError(address: number): Error {
  if (address & THUMB_BIT) {
    return new DeviceFault("Native code was entered at an even address. Add 1 to it, for Thumb");
  }
  if (address < RAM_START) {
    return new NotModelled(`A jump from native code to the ROM or flash at ${hex(address)}`);
  }
  return new DeviceFault(`Native code ran out of its own bytes, to ${hex(address)}`);
}
