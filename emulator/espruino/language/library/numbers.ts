import { differs } from "../difference.ts";
import { numberText, readDecimal } from "../number-text.ts";
import { isList, isObject, toIndex, toInteger, toNumber, toNumeric, toText, unwrap } from "../values.ts";
import { mathFunctions } from "./math-functions.ts";
import { defineClass, type Methods, provide, type RealmContext } from "./shared.ts";

const MATH = {
  E: Math.E,
  PI: Math.PI,
  LN2: Math.LN2,
  LN10: Math.LN10,
  LOG2E: Math.LOG2E,
  LOG10E: Math.LOG10E,
  SQRT2: Math.SQRT2,
  SQRT1_2: Math.SQRT1_2,
  abs: (x: unknown) => Math.abs(toNumber(x)),
  floor: (x: unknown) => Math.floor(toNumber(x)),
  ceil: (x: unknown) => Math.ceil(toNumber(x)),
  min: (...args: unknown[]) => Math.min(...args.map(toNumber)),
  max: (...args: unknown[]) => Math.max(...args.map(toNumber)),
  /** NaN counts as negative. */
  sign(value: unknown): number {
    const x = toNumber(value);
    if (x === 0) return 0;
    return x > 0 ? 1 : -1;
  },
  /** Halves go away from zero. */
  round(value: unknown): number {
    const x = toNumber(value);
    if (Number.isFinite(x) && Math.abs(x) >= 2 ** 63) differs(`Math.round(${x}) overflows 64 bits.`);
    return Math.trunc(x + (x < 0 ? -0.5 : 0.5));
  },
  clip(...args: unknown[]): number {
    const x = toNumber(args[0]);
    const least = toNumber(args[1]);
    const most = toNumber(args[2]);
    return Math.min(Math.max(x, Number.isNaN(least) ? x : least), Number.isNaN(most) ? Infinity : most);
  },
};

const MAX_DECIMALS = 20;

export const NUMBER_METHODS: Methods<unknown> = {
  toFixed: (self, [decimals]) =>
    numberText(toNumber(self), 10, Math.min(Math.max(toInteger(decimals), 0), MAX_DECIMALS)),
  toString(self: unknown, [base]: unknown[]) {
    const radix = toIndex(base) ?? 10;
    return numberText(toNumber(self), radix >= 2 && radix <= 36 ? radix : 10);
  },
};

/** Espruino and JavaScript agree on numerals of up to 68 characters. */
const OVERLONG_NUMERAL = /^\w{69}/;

/** 0 where none is given, and -1 for one that is no number. */
function radixOf(base: unknown): number {
  if (base === undefined) return 0;
  return typeof base === "number" ? toInteger(base) : -1;
}

function parseInteger(value: unknown, base: unknown): number {
  const text = toText(value);
  const radix = radixOf(base);
  const result = Number.parseInt(text, radix);
  const isOdd = radix < 0 || radix === 1 || radix > 36 || /^[\s+-]+0x|^\s*\xa0/i.test(text);
  if (isOdd || Math.abs(result) > Number.MAX_SAFE_INTEGER || OVERLONG_NUMERAL.test(text)) {
    differs(`parseInt(${JSON.stringify(text)}, ${toText(base)}) gives another number.`);
  }
  return result;
}

function parseDecimal(value: unknown): number {
  const text = toText(value);
  if (/^-?Infinity$/.test(text)) return Number(text);
  const numeral = text.replace(/^[\t-\r ]+/, "");
  if (/^[+-]?(0[xob]|0[0-7]+(?![\d.])|Infinity|\.e)/i.test(numeral)) {
    differs(`parseFloat(${JSON.stringify(text)}) gives another number.`);
  }
  return readDecimal(numeral);
}

function encodeComponent(value: unknown): string {
  const percent = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  return toText(value).replace(/[^\w\-.!~*'()]/g, percent);
}

function decodeComponent(value: unknown): string {
  const text = toText(value);
  if (/%(?![\da-f]{2})|[^\0-\x7f]/i.test(text)) {
    differs("decodeURIComponent() does not throw on all bad input. Check it first.");
  }
  return text.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

const LIMITS = {
  MAX_VALUE: Number.MAX_VALUE,
  MIN_VALUE: 2 ** -1022,
  NaN: Number.NaN,
  NEGATIVE_INFINITY: -Infinity,
  POSITIVE_INFINITY: Infinity,
};

export function installNumbers(context: RealmContext, random: () => number): void {
  const { native } = context;
  const randInt = (range: unknown): number =>
    Math.floor(random() * (toInteger(range) > 0 ? toInteger(range) : 2 ** 32)) | 0;
  // Math is a function on the device, as every built-in namespace is.
  const namespace = (): undefined => undefined;
  provide(namespace, { ...MATH, ...mathFunctions(context.dialect), random: () => random(), randInt });
  provide(context.global, {
    Math: Object.setPrototypeOf(namespace, native.Function.prototype),
    parseInt: parseInteger,
    parseFloat: parseDecimal,
    isFinite: (value: unknown) => Number.isFinite(toNumber(value)),
    isNaN(value: unknown): boolean {
      const plain = unwrap(value);
      if (typeof plain === "string" && plain.trim() === "") return false;
      const isJudged = typeof plain !== "function" && (Array.isArray(plain) || !isList(plain));
      return isObject(plain) || (isJudged && Number.isNaN(toNumber(plain)));
    },
    encodeURIComponent: encodeComponent,
    decodeURIComponent: decodeComponent,
  });
  defineClass(
    context,
    "Number",
    native.Number.prototype,
    (...args) => (args.length > 0 ? toNumeric(args[0]) : 0),
    LIMITS,
  );
  defineClass(context, "Boolean", native.Boolean.prototype, (value) => Boolean(value));
}
