import { types } from "node:util";
import { NotModelled } from "../core/errors.ts";
import { plain, sourceOf } from "./language/shared-text.ts";
import { type Callable, type Fields, isObject, PIN, toInteger, toNumber } from "./language/values.ts";

// The kinds of value that Espruino's built-ins tell apart. Values come from the firmware's realm, so `instanceof` is of no use.

export { type Callable, type Fields, isObject, toInteger, toNumber as toFloat };
export type TypedArray = Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float64Array;

/** The key under which a built-in's object or function keeps what the firmware cannot see, but has to find room for. */
export const HIDDEN_STATE: unique symbol = Symbol("hidden state");

export const isTypedArray = types.isTypedArray as (value: unknown) => value is TypedArray;
export const isArrayBuffer = types.isArrayBuffer;

export function isFunction(value: unknown): value is Callable {
  return typeof value === "function";
}

export function isPin(value: unknown): value is { [PIN]: number } {
  return typeof value === "object" && value !== null && PIN in value;
}

export function isNumeric(value: unknown): boolean {
  return typeof value === "number" || typeof value === "boolean" || isPin(value);
}

/** A field of an object as most built-ins read it: with no getter run, and not from a prototype. */
export function ownValue(object: unknown, name: string): unknown {
  return isObject(object) ? plain(Object.getOwnPropertyDescriptor(object, name)?.value) : undefined;
}

/** The elements of a string, array, typed array or buffer. */
export function elementsOf(value: unknown): ArrayLike<unknown> | undefined {
  if (typeof value === "string") return bytesOf(value);
  if (Array.isArray(value) || isTypedArray(value)) return value;
  if (isArrayBuffer(value)) return new Uint8Array(value);
  const source = sourceOf(value);
  return source && bytesOf(source.text());
}

/** `elementsOf` for a built-in that would go over an object's fields too, which is left out. */
export function iteratedElements(value: unknown, builtIn: string): ArrayLike<unknown> | undefined {
  if (isObject(value) || isFunction(value)) throw new NotModelled(`${builtIn} of an object's fields`);
  return elementsOf(value);
}

/** A typed array as it is, or a buffer as its bytes. */
export function asTypedArray(value: unknown): TypedArray | undefined {
  if (isArrayBuffer(value)) return new Uint8Array(value);
  return isTypedArray(value) ? value : undefined;
}

export function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

export function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/** What error messages call a value's type. */
export function typeName(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (isPin(value)) return "Pin";
  if (isNumeric(value)) return "Number";
  if (isObject(value)) return "Object";
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}
