// Spells a number so that Espruino reads all of its 64 bits. Its lexer adds up a decimal's digits
// in floating point, so most fractions have to be written as a division.
import { types as t } from "@babel/core";
import { readLiteral } from "../../../emulator/espruino/language/number-text.ts";

/** The lexer reads whole numbers into 64 bits with a sign. */
const INTEGER_LIMIT = 2 ** 63;
/** The largest power of two that is used as one factor. */
const MAX_SHIFT = 60;
/** A double holds no larger power of ten exactly. */
const MAX_EXACT_POWER_OF_TEN = 22;
/** A larger power of ten is written with an exponent. */
const MAX_ZEROS = 9;

/** The printer would respell a number, but leaves a name as it is. */
function verbatim(text: string): t.Expression {
  return { type: "Identifier", name: text };
}

/** It gets no exponent: that would make it a float, which is slower and is not taken for a radix. */
export function integerLiteral(value: number): t.Expression {
  const decimal = BigInt(value).toString();
  const hex = `0x${BigInt(value).toString(16)}`;
  return verbatim(hex.length < decimal.length ? hex : decimal);
}

/** One operation on two exact operands is rounded correctly. */
function scaledByPowerOfTen(digits: number, exponent: number): t.Expression {
  const zeros = Math.abs(exponent);
  const factor = zeros > MAX_ZEROS ? verbatim(`1e${zeros}`) : integerLiteral(10 ** zeros);
  return t.binaryExpression(exponent < 0 ? "/" : "*", integerLiteral(digits), factor);
}

/** Scaling by a power of two is always exact. */
function scaledByPowerOfTwo(value: number): t.Expression {
  let whole = value;
  let shift = 0;
  while (!Number.isInteger(whole)) {
    whole *= 2;
    shift--;
  }
  while (whole > Number.MAX_SAFE_INTEGER) {
    whole /= 2;
    shift++;
  }
  let result = integerLiteral(whole);
  for (let left = Math.abs(shift); left > 0; left -= MAX_SHIFT) {
    const factor = integerLiteral(2 ** Math.min(left, MAX_SHIFT));
    result = t.binaryExpression(shift < 0 ? "/" : "*", result, factor);
  }
  return result;
}

/** `value` is not negative. */
export function exactNumber(value: number): t.Expression {
  if (!Number.isFinite(value)) return t.identifier("Infinity");
  if (Number.isInteger(value) && value < INTEGER_LIMIT) return integerLiteral(value);
  const [mantissa, power] = value.toExponential().split("e");
  const digits = mantissa.replace(".", "");
  const exponent = Number(power) - (digits.length - 1);

  const spellings = [String(value).replace(/^0\./, "."), `${digits}e${exponent}`];
  const exact = spellings.find((text) => /[.e]/.test(text) && readLiteral(text) === value);
  if (exact) return verbatim(exact);
  const hasExactFactors = Number.isSafeInteger(Number(digits)) && Math.abs(exponent) <= MAX_EXACT_POWER_OF_TEN;
  return hasExactFactors ? scaledByPowerOfTen(Number(digits), exponent) : scaledByPowerOfTwo(value);
}
