import { types } from "node:util";
import { differs } from "./difference.ts";
import { numberText, readDecimal } from "./number-text.ts";

// How Espruino converts values. They may come from either realm, so `instanceof` is of no use.

export type Fields = Record<string, unknown>;
export type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** Holds the number of a pin object. */
export const PIN: unique symbol = Symbol.for("espruino.pin");

export const isTyped = types.isTypedArray as (value: unknown) => value is Uint8Array;

export function isReference(value: unknown): value is Fields {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

/** Espruino holds a typed array or a buffer in a variable that has no room for properties. */
export function isBytes(value: unknown): value is Uint8Array | ArrayBuffer {
  return isTyped(value) || types.isArrayBuffer(value);
}

export function isList(value: unknown): value is unknown[] | Uint8Array {
  return Array.isArray(value) || isTyped(value);
}

/** A pin is a number on the device, and a primitive `this` is never boxed. */
export function unwrap(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (PIN in value) return value[PIN];
  return types.isBoxedPrimitive(value) ? value.valueOf() : value;
}

export function isObject(value: unknown): value is Fields {
  return typeof unwrap(value) === "object" && value !== null && !Array.isArray(value) && !isBytes(value);
}

/** What an operator works on. Even `===` calls `valueOf`, and none falls back on `toString`. */
export function operand(value: unknown): unknown {
  if (!isObject(value)) return unwrap(value);
  return typeof value.valueOf === "function" ? value.valueOf() : value;
}

export function joinText(list: ArrayLike<unknown>, separator: string): string {
  return Array.from(list, (item) => (item === undefined || item === null ? "" : toText(item))).join(separator);
}

function dateText(date: Date): string {
  const [weekday, day, month, year, time] = date.toUTCString().split(/,? /);
  return `${weekday} ${month} ${Number(day)} ${year} ${time} GMT+0000`;
}

export function toText(value: unknown): string {
  if (typeof value === "number") return numberText(value);
  if (!isReference(value)) return String(value);
  if (isList(value)) return joinText(value, ",");
  if (types.isArrayBuffer(value)) return new Uint8Array(value).join();
  if (types.isBoxedPrimitive(value)) return toText(value.valueOf());
  if (types.isDate(value)) return dateText(value);
  const { toString: method } = value as Fields;
  const isOwnWork = typeof method === "function" && (types.isNativeError(value) || !isEngineFunction(method));
  return isOwnWork ? toText(Reflect.apply(method, value, [])) : "[object Object]";
}

const engineFunctions = new WeakMap<object, boolean>();

/** True for a built-in of the host's engine. Firmware gets to hold none. */
export function isEngineFunction(fn: object): boolean {
  let verdict = engineFunctions.get(fn);
  if (verdict === undefined) {
    const isNative = /^function [^(]*\(\) \{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(fn));
    verdict = isNative && !String((fn as Callable).name).startsWith("bound ");
    engineFunctions.set(fn, verdict);
  }
  return verdict;
}

const MAX_NUMERAL_LENGTH = 31;

function readNumber(text: string): number {
  if (text.length <= MAX_NUMERAL_LENGTH && /^[+-]?(0|[1-9]\d*|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i.test(text)) {
    return readDecimal(text);
  }
  const standard = Number(text);
  const isAgreed = Number.isNaN(standard)
    ? !/^\s*[+-]?([\d.]*e[+-]?\d*|0[xob][\da-f]*)$/i.test(text) && text.length < 2 * MAX_NUMERAL_LENGTH
    : /^(|-?Infinity|0x[\da-f]{1,13}|0b[01]{1,29})$/i.test(text);
  return isAgreed
    ? standard
    : differs(`it reads ${JSON.stringify(text)} as another number. Convert text with Number() or parseInt().`);
}

export function toNumber(value: unknown): number {
  if (typeof value === "number") return value;
  const plain = unwrap(value);
  if (typeof plain === "string") return readNumber(plain);
  if (isList(plain)) return plain.length > 1 ? Number.NaN : toNumber(plain.length === 0 ? 0 : plain[0]);
  return isReference(plain) ? Number.NaN : Number(plain);
}

/** What `Number()` and a unary plus give. A pin is a number already, and so stays a pin. */
export function toNumeric(value: unknown): unknown {
  return isReference(value) && PIN in value ? value : toNumber(value);
}

/** A number that is about to lose all but its low 32 bits. */
export function toInteger(value: unknown): number {
  const number = toNumber(value);
  if (Math.abs(number) >= 2 ** 63 && Number.isFinite(number)) {
    differs(`a number as large as ${number} saturates when it becomes an integer. Use Math.imul, or % 2 ** 32 first.`);
  }
  if (typeof value === "string" && number !== 0 && /^[^x]*e/i.test(value) && !Number.isNaN(number)) {
    differs(`"${value}" becomes the integer 0. Convert it with Number() first.`);
  }
  return number | 0;
}

/** The index or count that a built-in is given. */
export function toIndex(value: unknown): number | undefined {
  if (value === undefined) return undefined;
  const plain = unwrap(value);
  if (typeof plain === "number" && !(Math.abs(plain) >= 2 ** 31)) return plain | 0;
  return differs(`${toText(value)} is not read as an index or a count. Pass a number that fits 32 bits.`);
}
