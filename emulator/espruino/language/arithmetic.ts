import type { Dialect } from "./dialect.ts";
import { differs } from "./difference.ts";
import {
  isBytes,
  isList,
  isObject,
  isReference,
  operand,
  toInteger,
  toNumber,
  toNumeric,
  toText,
  unwrap,
} from "./values.ts";

// Espruino's operators. Each starts with the case of two plain numbers, which the host's compiler inlines.

const LEAST_NORMAL = 2 ** -1022;

function notANumber(a: unknown, operator: string, b: unknown): never {
  return differs(
    `${toText(a)} ${operator} ${toText(b)} is not NaN on the Raspberry Pi Pico, whose floating point mostly gives Infinity instead. ` +
      "Check the operands first.",
  );
}

/** Such floating point has no subnormal numbers. */
const flushed = (result: number): number => (Math.abs(result) < LEAST_NORMAL ? result * 0 : result);

const numeric = (value: unknown): number => (typeof value === "number" ? value : toNumber(operand(value)));

function integer(value: unknown): number {
  return typeof value === "number" && Math.abs(value) < 2 ** 63 ? value | 0 : toInteger(operand(value));
}

function firstInteger(a: unknown, b: unknown): number {
  checkDefined(a, b);
  return integer(a);
}

function shiftCount(value: unknown): number {
  const count = integer(value);
  return count >>> 5 === 0 ? count : differs(`a shift by ${count} is not taken modulo 32. Mask the count with & 31.`);
}

const isText = (value: unknown): boolean => typeof value === "string" || isReference(value);

function addOthers(a: unknown, b: unknown, keepsNaN: boolean): unknown {
  const left = operand(a);
  const right = operand(b);
  if (!isText(left) && !isText(right)) {
    const sum = Number(left) + Number(right);
    return Number.isNaN(sum) && !keepsNaN ? notANumber(left, "+", right) : sum;
  }
  // A pin counts as a number, but joins as its name.
  return toText(unwrap(a) === left ? a : left) + toText(unwrap(b) === right ? b : right);
}

const isNumberOrBoolean = (value: unknown): boolean => typeof value === "number" || typeof value === "boolean";

/** The two values as the numbers or the strings that a comparison works on. */
function comparable(left: unknown, right: unknown): [number, number] | [string, string] {
  if (left === undefined && right === undefined) differs("comparing undefined with undefined gives undefined.");
  if (!isText(left) && !isText(right)) return [Number(left), Number(right)];
  const isMixed =
    (isNumberOrBoolean(left) && typeof right === "string") || (isNumberOrBoolean(right) && typeof left === "string");
  if (!isMixed) return [toText(left), toText(right)];
  const pair: [number, number] = [toNumber(left), toNumber(right)];
  if (pair.some((number) => Math.abs(number) >= 2 ** 31)) {
    differs("it compares text with a number in 32 bits. Convert the text with Number() first.");
  }
  return pair;
}

function less(a: unknown, b: unknown, orEqual: boolean, swapped: boolean): boolean {
  const pair = comparable(operand(a), operand(b));
  const [low, high] = swapped ? [pair[1], pair[0]] : pair;
  return orEqual ? low <= high : low < high;
}

function checkContents(a: Uint8Array | ArrayBuffer, b: Uint8Array | ArrayBuffer): void {
  const left = isList(a) ? a : new Uint8Array(a);
  const right = isList(b) ? b : new Uint8Array(b);
  if (left.length === right.length && Uint8Array.prototype.every.call(left, (item, at) => item === right[at])) {
    differs("it finds two typed arrays equal when their contents are. Compare an index or a flag instead.");
  }
}

/** `===` without `valueOf`, as `indexOf` uses it. */
export function identical(a: unknown, b: unknown): boolean {
  if (a !== b && isBytes(a) && isBytes(b)) checkContents(a, b);
  return unwrap(a) === unwrap(b);
}

function looselyEqual(a: unknown, b: unknown): boolean {
  const left = operand(a);
  const right = operand(b);
  if (isBytes(left) && isBytes(right)) return identical(left, right);
  if (!isText(left) && !isText(right)) {
    const noLeft = left === undefined || left === null;
    const noRight = right === undefined || right === null;
    return noLeft || noRight ? noLeft && noRight : Number(left) === Number(right);
  }
  const hasIdentity = [left, right].some((side) => isReference(side) && !isBytes(side));
  if (hasIdentity && Array.isArray(left) === Array.isArray(right)) return left === right;
  const [first, second] = comparable(left, right);
  return first === second;
}

function strictlyEqual(a: unknown, b: unknown): boolean {
  return typeof a !== "object" && typeof b !== "object" ? a === b : identical(operand(a), operand(b));
}

function quotient(a: unknown, b: unknown): number {
  const dividend = numeric(a);
  const divisor = numeric(b);
  if (Object.is(divisor, -0)) differs("its integers have no negative zero, so the sign of x / -0 is lost.");
  return dividend / divisor;
}

function counted(value: unknown, prefix: boolean): number {
  if (prefix && isText(unwrap(value))) {
    differs("a ++ before a string or an array appends to it. Convert it with Number().");
  }
  return toNumber(value);
}

function checkDefined(a: unknown, b: unknown): void {
  if (a === undefined && b === undefined) {
    differs("an operator on two undefined values gives undefined. Check them first.");
  }
}

/** Those of a build that lacks standard floats. */
const ARITHMETIC = {
  add(a: unknown, b: unknown): unknown {
    if (typeof a === "number" && typeof b === "number") return Number.isNaN(a + b) ? notANumber(a, "+", b) : a + b;
    return typeof a === "string" && typeof b === "string" ? a + b : addOthers(a, b, false);
  },
  subtract(a: unknown, b: unknown): number {
    const difference = numeric(a) - numeric(b);
    return Number.isNaN(difference) ? notANumber(a, "-", b) : difference;
  },
  multiply(a: unknown, b: unknown): number {
    const product = numeric(a) * numeric(b);
    return Number.isNaN(product) ? notANumber(a, "*", b) : flushed(product);
  },
  divide(a: unknown, b: unknown): number {
    const result = quotient(a, b);
    return Number.isNaN(result) ? notANumber(a, "/", b) : flushed(result);
  },
  remainder(a: unknown, b: unknown): number {
    if (b === -Infinity || (a === undefined && b === undefined)) differs(`${toText(a)} % ${b} has another value.`);
    return numeric(a) % numeric(b);
  },
  and: (a: unknown, b: unknown): number => firstInteger(a, b) & integer(b),
  or: (a: unknown, b: unknown): number => firstInteger(a, b) | integer(b),
  xor: (a: unknown, b: unknown): number => firstInteger(a, b) ^ integer(b),
  shiftLeft: (a: unknown, b: unknown): number => firstInteger(a, b) << shiftCount(b),
  shiftRight: (a: unknown, b: unknown): number => firstInteger(a, b) >> shiftCount(b),
  shiftUnsigned: (a: unknown, b: unknown): number => firstInteger(a, b) >>> shiftCount(b),
  less: (a: unknown, b: unknown): boolean =>
    typeof a === "number" && typeof b === "number" ? a < b : less(a, b, false, false),
  atMost: (a: unknown, b: unknown): boolean =>
    typeof a === "number" && typeof b === "number" ? a <= b : less(a, b, true, false),
  greater: (a: unknown, b: unknown): boolean =>
    typeof a === "number" && typeof b === "number" ? a > b : less(a, b, false, true),
  atLeast: (a: unknown, b: unknown): boolean =>
    typeof a === "number" && typeof b === "number" ? a >= b : less(a, b, true, true),
  same: strictlyEqual,
  notSame: (a: unknown, b: unknown): boolean => !strictlyEqual(a, b),
  equal: (a: unknown, b: unknown): boolean =>
    typeof a === "number" && typeof b === "number" ? a === b : looselyEqual(a, b),
  notEqual: (a: unknown, b: unknown): boolean => !ARITHMETIC.equal(a, b),
  negate(value: unknown): number {
    const number = numeric(value);
    return Number.isNaN(number) ? notANumber(0, "-", value) : -number;
  },
  invert: (value: unknown): number => ~integer(value),
  number: (value: unknown): unknown =>
    typeof value === "number" ? value : toNumeric(isObject(value) ? operand(value) : value),
  operand: (value: unknown): unknown => (typeof value === "object" ? operand(value) : value),
  /** The test of `?:`, which alone of the tests calls `valueOf`. A pin is always true. */
  test: (value: unknown): unknown => (typeof value === "object" && unwrap(value) === value ? operand(value) : value),
  typeOf: (value: unknown): string => typeof unwrap(value),
  text: toText,
  /** The old value for `++` or `--`. */
  counter(value: unknown, prefix: boolean): number {
    const number = counted(value, prefix);
    return Number.isNaN(number) ? notANumber(value, "+", 1) : number;
  },
  /** `before` was read from a variable that holds `after` now that the operands to its right have run. */
  unchanged(before: unknown, after: unknown): unknown {
    if (typeof before === "string" && typeof after === "string" && after !== before && after.startsWith(before)) {
      differs("+= changes a string in place, even one that is in use as an operand. Copy it to a variable first.");
    }
    return before;
  },
};

/** What replaces them in a build whose floating point keeps NaN and subnormal numbers. */
const STANDARD_FLOATS: Partial<typeof ARITHMETIC> = {
  add(a, b) {
    if (typeof a === "number" && typeof b === "number") return a + b;
    checkDefined(a, b);
    return typeof a === "string" && typeof b === "string" ? a + b : addOthers(a, b, true);
  },
  subtract(a, b) {
    checkDefined(a, b);
    return numeric(a) - numeric(b);
  },
  multiply(a, b) {
    checkDefined(a, b);
    return numeric(a) * numeric(b);
  },
  divide(a, b) {
    checkDefined(a, b);
    return quotient(a, b);
  },
  negate: (value) => -numeric(value),
  counter: counted,
};

export type Arithmetic = typeof ARITHMETIC;

export function arithmeticOf({ hasStandardFloats }: Dialect): Arithmetic {
  return hasStandardFloats ? { ...ARITHMETIC, ...STANDARD_FLOATS } : ARITHMETIC;
}
