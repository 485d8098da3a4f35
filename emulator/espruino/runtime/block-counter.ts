// Estimates how many of Espruino's variable blocks a set of values would take.

import type { BlockLayout } from "../language/block-layout.ts";
import { sourceOf } from "../language/shared-text.ts";
import { type Callable, HIDDEN_STATE, isArrayBuffer, isFunction, isPin } from "../values.ts";
import { closureOf, type LiveScope } from "./closures.ts";
import type { FirmwareGlobal } from "./firmware-realm.ts";
import type { FlashData } from "./flash-data.ts";

/** Strings of this length or more are taken to be one variable wherever the same text turns up. */
const SHORTEST_SHARED = 32;
/** What a getter or setter takes beyond its function. */
const ACCESSOR_BLOCKS = 3;
/** What a timer, a watch or a promise takes beyond the values that it holds. */
const RECORD_BLOCKS = 3;

/** Counts the values that are added, and all that can be reached from them, each once. */
export class BlockCounter {
  private blocks = 0;
  private readonly seen = new Set<unknown>();
  /** Objects whose contents are still to be counted. */
  private readonly waiting: object[] = [];

  constructor(
    private readonly global: FirmwareGlobal,
    private readonly flashData: FlashData,
    private readonly layout: BlockLayout,
    private readonly isFlat: (text: string) => boolean,
  ) {}

  total(): number {
    for (let next = this.waiting.pop(); next; next = this.waiting.pop()) this.addContents(next);
    return this.blocks;
  }

  addValue(value: unknown): void {
    if (typeof value === "number") {
      if (!Number.isInteger(value) || Math.abs(value) >= this.layout.smallIntegerLimit) this.blocks++;
    } else if (typeof value === "string") {
      this.addString(value);
    } else if (value === null || isPin(value)) {
      this.blocks++;
    } else if (typeof value === "object" || isFunction(value)) {
      const source = sourceOf(value);
      const held = source?.buffer ?? value;
      if (!this.visit(held)) return;
      // Text in flash takes one block, which points at it.
      if (source && !source.buffer) this.blocks++;
      else this.waiting.push(held);
    }
  }

  addScope(scope: LiveScope | undefined): void {
    if (!scope || !this.visit(scope)) return;
    const values: unknown[] = [];
    try {
      scope((value) => values.push(value));
    } catch {
      // The rest of its variables have not been declared yet.
    }
    // One for the scope itself, and a name for each variable.
    this.blocks += values.length;
    const enclosing = values.shift() as LiveScope | undefined;
    this.addScope(enclosing);
    for (const value of values) this.addValue(value);
  }

  addProperties(object: object, names: readonly string[]): void {
    for (const name of names) {
      const { value, get, set } = Object.getOwnPropertyDescriptor(object, name) ?? {};
      this.blocks += this.layout.nameBlocks(name) + (get || set ? ACCESSOR_BLOCKS : 0);
      this.addValue(value ?? get ?? set);
    }
  }

  /** The firmware's own functions that have taken the place of built-ins, and so are not among the keys. */
  addReplacedBuiltIns(owner: object): void {
    const isReplaced = (name: string): boolean => {
      const { value, enumerable } = Object.getOwnPropertyDescriptor(owner, name) ?? {};
      return !enumerable && isFunction(value) && closureOf(value) !== undefined;
    };
    this.addProperties(owner, Object.getOwnPropertyNames(owner).filter(isReplaced));
  }

  /** True the first time. */
  private visit(value: unknown): boolean {
    const seenBefore = this.seen.size;
    this.seen.add(value);
    return this.seen.size > seenBefore;
  }

  private addString(text: string): void {
    const mayBeShared = text.length >= SHORTEST_SHARED;
    if (mayBeShared && !this.visit(text)) return;
    const isInFlash = mayBeShared && this.flashData.takesNoMemory(text);
    if (isInFlash) this.blocks++;
    else if (this.isFlat(text)) this.blocks += this.layout.flatBlocks(text.length);
    else this.blocks += this.layout.stringBlocks(text.length);
  }

  private addContents(object: object): void {
    this.blocks++;
    if (isArrayBuffer(object)) this.addBuffer(object);
    else if (ArrayBuffer.isView(object)) this.addValue(object.buffer);
    else if (Array.isArray(object)) this.addElements(object);
    else if (isFunction(object)) this.addFunction(object);
    else if (Object.getPrototypeOf(object) === Object.prototype) this.addRecord(object);
    else if (object !== this.global) this.addInstance(object);
    this.addValue(Object.getOwnPropertyDescriptor(object, HIDDEN_STATE)?.value);
  }

  private addBuffer(buffer: ArrayBuffer): void {
    const isInFlash = this.flashData.addressOfBuffer(buffer) !== undefined;
    this.blocks += isInFlash ? 1 : this.layout.flatBlocks(buffer.byteLength);
  }

  private addElements(array: unknown[]): void {
    for (const element of Object.values(array)) {
      this.blocks++;
      this.addValue(element);
    }
  }

  /** A plain object of the host: the emulator's own note of a timer, a watch or a promise. */
  private addRecord(record: object): void {
    this.blocks += RECORD_BLOCKS;
    for (const field of Object.values(record)) {
      const isEmpty = field === "" || (Array.isArray(field) && field.length === 0);
      if (typeof field !== "number" && !isEmpty) this.addValue(field);
    }
  }

  private addInstance(object: object): void {
    const prototype = Object.getPrototypeOf(object);
    const ownClass = Object.getOwnPropertyDescriptor(object, "constructor");
    // A class's methods are not among its prototype's keys.
    const isClassPrototype = ownClass && Function.prototype.toString.call(ownClass.value ?? Object).startsWith("class");
    this.addProperties(object, isClassPrototype ? Object.getOwnPropertyNames(object) : Object.keys(object));

    if (!prototype || prototype === this.global.Object.prototype) return;
    this.blocks += this.layout.nameBlocks("__proto__");
    this.addValue(prototype);
  }

  private addFunction(fn: Callable): void {
    const closure = closureOf(fn);
    this.addProperties(fn, Object.keys(fn));
    // Espruino gives a function of the firmware a prototype only once that is used.
    const hasPrototype = fn.prototype && (!closure || Object.keys(fn.prototype).length > 0);
    if (hasPrototype) this.addValue(fn.prototype);
    if (!closure || closure.body === "{}") return;
    const codeBlocks = closure.address === undefined ? this.layout.flatBlocks(closure.body.length) : 1;
    // A name for each parameter, one for the code, and one for the scope.
    this.blocks += closure.parameters.length + 1 + codeBlocks;
    if (closure.scope) this.blocks++;
    // A function that sees several scopes has an array of them to itself.
    if (closure.depth > 1) this.blocks += 1 + closure.depth;
    this.addScope(closure.scope);
  }
}
