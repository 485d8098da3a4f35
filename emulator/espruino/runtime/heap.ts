import { MS, US } from "../../core/time.ts";
import type { WarningLog } from "../../core/warnings.ts";
import { type Cpu, UNWIND } from "../cpu.ts";
import type { BlockLayout } from "../language/block-layout.ts";
import { isArrayBuffer } from "../values.ts";
import { BlockCounter } from "./block-counter.ts";
import type { CallStack } from "./call-stack.ts";
import type { ErrorLog } from "./error-log.ts";
import type { FirmwareRealm } from "./firmware-realm.ts";
import type { FlashData } from "./flash-data.ts";

/** No code takes blocks faster than one in this time, except through the calls that report to `allocated`. */
const TIME_PER_BLOCK = 25 * US;
const SHORTEST_CHECK_DELAY = 20 * MS;
/** Use counts as steady while it grows by less than this share of what is free from one check to the next. */
const STEADY_GROWTH = 1 / 32;
const LARGEST_BACKOFF = 16;
/** The count is an estimate, and calls and expressions take blocks that it leaves out. */
const NEARLY_FULL = 0.9;
/** A name and a value. */
const BLOCKS_PER_ELEMENT = 2;
/** Espruino makes a built-in class, with its prototype, when a program first uses it. */
const BLOCKS_PER_CLASS = 8;

/** In variable blocks. */
export interface MemoryUse {
  used: number;
  peak: number;
  readonly total: number;
}

interface HeapNeeds {
  readonly cpu: Cpu;
  readonly realm: FirmwareRealm;
  readonly stack: CallStack;
  readonly flashData: FlashData;
  readonly errorLog: ErrorLog;
  readonly warnings: WarningLog;
}

/**
 * Estimates the variable blocks in use by counting all that the firmware can still reach, and ends code that runs out.
 * Counting is slow, so it checks only when the free blocks could have run out since the last time.
 */
export class Heap {
  readonly totalBlocks: number;
  /** What built-ins hold on to, beyond the firmware's globals and running functions. */
  private readonly roots: unknown[];
  /** Free blocks at the last check, less what has been allocated since. */
  private freeBlocks: number;
  /** Stretches the time between checks. It doubles while use is steady. */
  private backoff = 1;
  private usedAtLastCheck = 0;
  private readonly classesInUse = new Set<string>();
  private isFlat: (text: string) => boolean = () => false;

  constructor(
    private readonly parts: HeapNeeds,
    private readonly use: MemoryUse,
    readonly layout: BlockLayout,
  ) {
    this.totalBlocks = use.total;
    this.freeBlocks = use.total;
    this.roots = [parts.realm.E, parts.realm.process];
  }

  addRoot(value: unknown): void {
    this.roots.push(value);
  }

  /** A script that names these built-in classes is about to run. */
  noteClasses(names: readonly string[]): void {
    for (const name of names) this.classesInUse.add(name);
  }

  /** Says which strings are in one piece, and so take fewer blocks than a chain. */
  recogniseFlatStrings(isFlat: (text: string) => boolean): void {
    this.isFlat = isFlat;
  }

  /** A built-in made `value`. Unwinds the firmware if there was no room for it. */
  allocated<T>(value: T): T {
    if (typeof value === "string") this.freeBlocks -= this.layout.stringBlocks(value.length);
    else if (Array.isArray(value)) this.freeBlocks -= BLOCKS_PER_ELEMENT * value.length;
    else if (isArrayBuffer(value) || ArrayBuffer.isView(value))
      this.freeBlocks -= this.layout.flatBlocks(value.byteLength);
    if (this.freeBlocks < 0) this.check(value);
    return value;
  }

  /** A copy of `bytes` for the firmware. */
  allocateBytes(bytes: Uint8Array): Uint8Array {
    return this.allocated(this.parts.realm.uint8Array(bytes));
  }

  /** A string was appended to, by an amount that is not known. */
  grown(text: string): void {
    if (this.layout.stringBlocks(text.length) > this.freeBlocks) this.check(text);
  }

  scheduleCheck(): void {
    const delay = Math.max(SHORTEST_CHECK_DELAY, this.freeBlocks * TIME_PER_BLOCK * this.backoff);
    this.parts.cpu.scheduleMemoryCheck(delay, () => this.check());
  }

  /** Unwinds the firmware if memory has run out. `newValue` is one that the firmware does not hold yet. */
  check(newValue?: unknown): void {
    const used = this.measure(newValue);
    this.freeBlocks = Math.max(0, this.totalBlocks - used);
    const isSteady = used - this.usedAtLastCheck < this.freeBlocks * STEADY_GROWTH;
    this.backoff = isSteady ? Math.min(2 * this.backoff, LARGEST_BACKOFF) : 1;
    this.usedAtLastCheck = used;
    this.scheduleCheck();
    if (used > this.totalBlocks) this.outOfMemory();
  }

  outOfMemory(): never {
    this.use.peak = this.totalBlocks;
    this.parts.errorLog.outOfMemory(this.totalBlocks);
    this.parts.cpu.setInterrupted(true);
    throw UNWIND;
  }

  /** The blocks in use, which may be more than there are. */
  measure(newValue?: unknown): number {
    const { realm, stack } = this.parts;
    const { use } = this;
    const counter = this.newCounter();
    counter.addProperties(realm.global, Object.keys(realm.global));
    for (const owner of [realm.global, realm.E]) counter.addReplacedBuiltIns(owner);
    for (const { scope } of stack.frames) counter.addScope(scope);
    for (const root of this.roots) counter.addValue(root);
    counter.addValue(newValue);
    const used = counter.total() + BLOCKS_PER_CLASS * this.classesInUse.size;
    use.used = Math.min(used, this.totalBlocks);
    use.peak = Math.max(use.peak, use.used);
    if (used > NEARLY_FULL * this.totalBlocks) this.warnOfNearlyFull();
    return used;
  }

  /** The blocks of one value and all that it holds. */
  sizeOf(value: unknown): number {
    const counter = this.newCounter();
    counter.addValue(value);
    return Math.max(1, counter.total());
  }

  private newCounter(): BlockCounter {
    return new BlockCounter(this.parts.realm.global, this.parts.flashData, this.layout, this.isFlat);
  }

  private warnOfNearlyFull(): void {
    const message =
      `Memory is nearly full: over ${100 * NEARLY_FULL} % of the ${this.totalBlocks} variable blocks are in use. ` +
      "Typed arrays take far less than plain ones.";
    this.parts.warnings.warn("memory-full", message);
  }
}
