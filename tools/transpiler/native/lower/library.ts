// What the Cortex-M0+ has no instruction for, written in the subset itself. Only what a function uses joins its code.
import { checkFunction } from "../check/function.ts";
import { SourceModule } from "../check/source-module.ts";
import type { NativeFunction } from "../tree.ts";

const SOURCE = `
// Long division, a bit at a time. Division by 0 gives 0, as (n / 0) | 0 and (n % 0) | 0 do.
function divideUnsigned(dividend: number, divisor: number, wantsRemainder: boolean): number {
  "native";
  let rest = dividend >>> 0;
  let step = divisor >>> 0;
  if (step === 0) return 0;
  let quotient = 0;
  let bit = 1;
  const half = rest >>> 1;
  while (step <= half) {
    step = (step << 1) >>> 0;
    bit <<= 1;
  }
  do {
    if (rest >= step) {
      rest = (rest - step) >>> 0;
      quotient |= bit;
    }
    step >>>= 1;
    bit >>>= 1;
  } while (bit !== 0);
  return wantsRemainder ? rest | 0 : quotient;
}

function divideSigned(dividend: number, divisor: number, wantsRemainder: boolean): number {
  "native";
  const size = divideUnsigned(Math.abs(dividend), Math.abs(divisor), wantsRemainder);
  // A remainder has the dividend's sign. A quotient is negative if the signs differ.
  return (wantsRemainder ? dividend : dividend ^ divisor) < 0 ? -size | 0 : size;
}

// Whether a * b is a signed 32-bit integer.
function productFits(a: number, b: number): boolean {
  "native";
  const most = (a ^ b) < 0 ? 0x80000000 : 0x7fffffff;
  return a === 0 || Math.abs(b) <= divideUnsigned(most, Math.abs(a), false) >>> 0;
}

function leadingZeros(value: number): number {
  "native";
  let count = 32;
  for (let rest = value >>> 0; rest !== 0; rest >>>= 1) count = (count - 1) | 0;
  return count;
}

// An IEEE 754 double: its high word has the sign, 11 bits of exponent and 20 of the fraction.
const EXPONENT_BITS = 11;
const EXPONENT_BIAS = 1023;

// Turns each double into an integer, which replaces its low word. Bit n of the mask lets double n
// reach 2^32 - 1. False if one is a fraction, NaN or out of range.
function doublesToIntegers(words: Int32Array, unsignedMask: number): boolean {
  "native";
  let mask = unsignedMask | 0;
  for (let at = 0; at < words.length; at += 2) {
    const low = words[at];
    const high = words[at + 1];
    // Shifting left by 1 drops the sign. For 0 and -0 the low word is right as it is.
    if ((high << 1) | low) {
      const shift = EXPONENT_BIAS + 31 - ((high << 1) >>> (32 - EXPONENT_BITS));
      // Too large, below 1, or with more than 32 significant bits.
      if (shift < 0 || shift > 31 || low << EXPONENT_BITS) return false;
      const mantissa = (high << EXPONENT_BITS) | (low >>> (32 - EXPONENT_BITS)) | (1 << 31);
      let value = (mantissa >>> shift) | 0;
      // A fraction has lost bits in the shift.
      if (value << shift !== mantissa) return false;
      if (high < 0) value = -value | 0;
      // A value whose sign has changed does not fit a signed word.
      if ((value ^ high) < 0 && (high < 0 || !(mask & 1))) return false;
      words[at] = value;
    }
    mask >>= 1;
  }
  return true;
}
`;

export const LIBRARY_FILE = "library.ts";

type LibraryFunctionName = "divideUnsigned" | "divideSigned" | "productFits" | "leadingZeros" | "doublesToIntegers";

let library: SourceModule | undefined;

export function libraryFunction(name: LibraryFunctionName): NativeFunction {
  library ??= new SourceModule(LIBRARY_FILE, SOURCE);
  const declaration = library.find(name);
  const found = declaration && checkFunction(declaration);
  if (!found) throw new Error(`The library has no function ${name}`);
  return found;
}
