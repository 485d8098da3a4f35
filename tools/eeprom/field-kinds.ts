/** How the bits of a field map to a value that people read and write. Every pattern of bits has a value of its own. */
export interface Kind<Value> {
  decode(bits: number): Value;
  /** Undefined if the field cannot hold `value`. */
  encode(value: unknown): number | undefined;
  /** What it can hold, for an error. */
  readonly expects: string;
}

function isWhole(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && Number(value) >= min && Number(value) <= max;
}

export function choice<const Values extends unknown[]>(...values: Values): Kind<Values[number]> {
  const fold = (value: unknown) => (typeof value === "string" ? value.trim().toLowerCase() : value);
  return {
    decode: (bits) => values[bits],
    encode(value) {
      const bits = values.map(fold).indexOf(fold(value));
      return bits < 0 ? undefined : bits;
    },
    expects: `one of ${values.filter((value) => !String(value).startsWith("reserved")).join(", ")}`,
  };
}

export const YES_NO: Kind<boolean> = choice(false, true);

export function count(width: number, step = 1): Kind<number> {
  const max = ((1 << width) - 1) * step;
  return {
    decode: (bits) => bits * step,
    encode: (value) => (isWhole(value, 0, max) && value % step === 0 ? value / step : undefined),
    expects: `a ${step === 1 ? "whole number" : `multiple of ${step}`} from 0 to ${max}`,
  };
}

/** Sign and magnitude. JSON has no way to tell the second zero from the first but a string. */
export const signed: Kind<number | "-0"> = {
  decode: (bits) => (bits === 0x80 ? "-0" : bits > 0x80 ? 0x80 - bits : bits),
  encode(value) {
    if (value === "-0" || Object.is(value, -0)) return 0x80;
    return isWhole(value, -127, 127) ? (value < 0 ? 0x80 - value : value) : undefined;
  },
  expects: "a whole number from -127 to 127",
};

const LINES = Array.from({ length: 16 }, (_, index) => index - 7);

export const STROBE_LINES: Kind<number[]> = {
  decode: (bits) => LINES.filter((line) => (bits >> (8 - line)) & 1),
  encode(value) {
    const lines: unknown[] = [value].flat();
    return lines.every((line) => isWhole(line, -7, 8))
      ? lines.reduce((bits, line) => bits | (1 << (8 - line)), 0)
      : undefined;
  },
  expects: "a list of lines from -7 to 8, as in [-1, 0]",
};
