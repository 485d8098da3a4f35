import { types } from "node:util";
import { NotModelled } from "../../../core/errors.ts";
import { METHODS, TYPED_ARRAYS } from "../builtins.ts";
import { differs } from "../difference.ts";
import { checkWritable, viewOf } from "../read-only.ts";
import { plain } from "../shared-text.ts";
import { type Callable, isList, isTyped, toIndex, toInteger, toNumber, toText, unwrap } from "../values.ts";
import { LIST_METHODS, sorted } from "./arrays.ts";
import { convert, defineClass, type Method, type Methods, type RealmContext } from "./shared.ts";

const MAX_BYTE_OFFSET = 65_535;
/** Espruino keeps a length in 24 bits. */
const MAX_BYTES = 2 ** 24 - 1;

/** Views whose `byteLength` Espruino takes from the whole buffer. */
export const overlongViews = new WeakSet<object>();

function toFloat(value: unknown, single: boolean, { dialect }: RealmContext): number {
  const number = toNumber(value);
  if (dialect.hasStandardFloats) return number;
  if (single && Number.isNaN(number)) {
    differs("NaN becomes Infinity as a 32-bit float on the Raspberry Pi Pico. Check the value first.");
  }
  return single && Math.abs(number) < 2 ** -126 ? number * 0 : number;
}

/** The number to store in `array` for `value`. */
export function toElement(array: unknown, value: unknown, context: RealmContext): number {
  const kind = (array as Uint8Array)[Symbol.toStringTag] as string;
  if (kind.startsWith("Float")) return toFloat(value, kind === "Float32Array", context);
  // A clamped array cuts off the fraction instead of rounding.
  return toInteger(value);
}

function copyInto(target: Uint8Array, source: ArrayLike<unknown>, offset: number, context: RealmContext): void {
  const isSameKind = isTyped(source) && source[Symbol.toStringTag] === target[Symbol.toStringTag];
  const elements = isSameKind ? source : Array.from(source, (value) => toElement(target, value, context));
  Uint8Array.prototype.set.call(target, elements, offset);
}

function checkOffset(offset: number, context: RealmContext): void {
  if (offset < 0 || offset > MAX_BYTE_OFFSET) throw context.error("byteOffset too large (or negative)");
}

const METHODS_ON_ANY_MEMORY: Methods<Uint8Array> = {
  ...LIST_METHODS,
  fill: (self, [value, ...range], native, context) =>
    LIST_METHODS.fill(self, [toElement(self, value, context), ...range], native, context),
  map(self, [callback, receiver], native, context) {
    const storing = function (this: unknown, ...args: unknown[]): number {
      return toElement(self, (callback as Callable).apply(this, args) ?? 0, context);
    };
    return LIST_METHODS.map(self, [typeof callback === "function" ? storing : callback, receiver], native, context);
  },
  indexOf(self, args, native, context) {
    if (
      !self[Symbol.toStringTag].startsWith("Float") &&
      toInteger(args[0]) !== args[0] &&
      args[0] !== toInteger(args[0]) >>> 0
    ) {
      differs("indexOf() on a typed array turns its argument into an integer. Check the value first.");
    }
    return LIST_METHODS.indexOf(self, args, native, context);
  },
  sort(self, [compare], native) {
    if (compare !== undefined) return sorted(self, compare, native);
    native.call(self);
    if (self.BYTES_PER_ELEMENT === 4 && !types.isFloat32Array(self) && self[self.length - 1] - self[0] >= 2 ** 31) {
      differs("sort() overflows on 32-bit elements that are far apart. Pass (a, b) => a - b.");
    }
    return self;
  },
  set(self, [source, at], _, context) {
    const offset = toIndex(at) ?? 0;
    const text = plain(source);
    const elements = typeof text === "string" ? Buffer.from(text, "latin1") : source;
    if (!isList(elements)) throw context.vagueError("First argument must be Array");
    if (offset < 0 || offset + elements.length > self.length) {
      differs(
        `set() drops what does not fit instead of throwing: ${elements.length} elements at ${offset} of ${self.length}.`,
      );
    }
    copyInto(self, elements, offset, context);
  },
  subarray(self, args, native, context) {
    const [begin = 0, end = self.length] = convert("ii", args) as (number | undefined)[];
    const from = begin < 0 ? begin + self.length : begin;
    const to = end < 0 ? end + self.length : end;
    if (from >= Math.max(0, to)) return new (self.constructor as Uint8ArrayConstructor)(0);
    if (from < 0 || to > self.length) {
      differs(`subarray(${begin}, ${end}) is not clamped to the length, ${self.length}. Use Math.min.`);
    }
    checkOffset(self.byteOffset + from * self.BYTES_PER_ELEMENT, context);
    return viewOf(self, native.call(self, from, to) as Uint8Array);
  },
};

function writing(name: string): Method<Uint8Array> {
  return (self, args, native, context) => {
    checkWritable(self);
    return METHODS_ON_ANY_MEMORY[name](self, args, native, context);
  };
}

export const TYPED_METHODS: Methods<Uint8Array> = {
  ...METHODS_ON_ANY_MEMORY,
  ...Object.fromEntries(["fill", "set", "sort", "reverse"].map((name) => [name, writing(name)])),
};

const accessor: Method<DataView> = (self, [at, ...rest], native, context) => {
  const offset = toIndex(at) ?? 0;
  const bits = Number(/\d+/.exec(native.name));
  if (offset < 0 || offset + bits / 8 > self.byteLength) {
    differs(
      `${native.name}(${offset}) goes past a DataView of ${self.byteLength} bytes without throwing. Check the offset.`,
    );
  }
  checkOffset(self.byteOffset + offset, context);
  if (native.name.startsWith("set")) {
    checkWritable(self.buffer);
    rest[0] = native.name.includes("Float") ? toFloat(rest[0], bits === 32, context) : toInteger(rest[0]);
  }
  return native.call(self, offset, ...rest);
};

export const DATA_VIEW_METHODS: Methods<DataView> = Object.fromEntries(
  [...METHODS.DataView].map((name) => [name, accessor]),
);

function checkedLength(value: unknown, elementBytes: number, context: RealmContext): number {
  const length = toInteger(value);
  if (length < 0) throw context.error("Invalid length for ArrayBuffer");
  if (length * elementBytes > MAX_BYTES) throw context.error("ArrayBuffer too long");
  return length;
}

function createTyped(Native: Uint8ArrayConstructor, [source, ...range]: unknown[], context: RealmContext): Uint8Array {
  const size = Native.BYTES_PER_ELEMENT;
  if (types.isArrayBuffer(source)) {
    const [offset = 0, length = 0] = convert("ii", range) as (number | undefined)[];
    checkOffset(offset, context);
    if (offset % size !== 0 || length < 0 || offset + length * size > source.byteLength) {
      differs(
        `it makes a view that is not aligned or not within its buffer without throwing. Check offset and length.`,
      );
    }
    // A length of 0 means all the rest.
    return viewOf(source, new Native(source, offset, length || Math.floor((source.byteLength - offset) / size)));
  }
  if (isList(source)) {
    const copy = new Native(source.length);
    copyInto(
      copy,
      Array.isArray(source) ? Array.from(source, (value, at) => (at in source ? value : 0)) : source,
      0,
      context,
    );
    return copy;
  }
  if (["number", "boolean"].includes(typeof unwrap(source))) return new Native(checkedLength(source, size, context));
  return differs(`a typed array cannot be made from ${toText(source)}. Pass a length, an array or a buffer.`);
}

function createView(context: RealmContext, buffer: unknown, range: unknown[]): DataView {
  if (!types.isArrayBuffer(buffer)) throw context.vagueError("Expecting ArrayBuffer", "TypeError");
  const [offset = 0, length = 0] = convert("ii", range) as (number | undefined)[];
  if (offset < 0 || length < 0 || offset + length > buffer.byteLength) {
    differs("it makes a DataView that is not within its buffer without throwing. Check offset and length.");
  }
  const view = new context.native.DataView(buffer, offset, length || undefined);
  if (length === 0) overlongViews.add(view);
  return view;
}

export function installTypedArrays(context: RealmContext): void {
  const { native } = context;
  for (const name of TYPED_ARRAYS) {
    const Native = native[name as "Uint8Array"];
    defineClass(context, name, Native.prototype, (...args) => createTyped(Native, args, context));
  }
  const createBuffer = (length: unknown): ArrayBuffer => new native.ArrayBuffer(checkedLength(length, 1, context));
  defineClass(context, "ArrayBuffer", native.ArrayBuffer.prototype, createBuffer);
  defineClass(context, "DataView", native.DataView.prototype, (buffer, ...range) => createView(context, buffer, range));
  // What firmware adds to ArrayBufferView's prototype, every typed array has.
  const prototypes = { Uint24Array: {}, ArrayBufferView: Object.getPrototypeOf(native.Uint8Array.prototype) };
  for (const [name, prototype] of Object.entries(prototypes)) {
    defineClass(context, name, prototype, () => {
      throw new NotModelled(name);
    });
  }
}
