import { InvalidArgumentError } from "commander";
import { FIRST_ADDRESS, LAST_ADDRESS } from "../../firmware/link/settings-layout.ts";

/** A parser for an option that takes a whole number. */
export function integerFrom(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export function numberFrom(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a number from ${min} to ${max}.`);
  };
}

/** A parser for an option that may be repeated. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** 0 is any port that is free. */
export const portNumber = integerFrom(0, 65535);

export const moduleAddress = integerFrom(FIRST_ADDRESS, LAST_ADDRESS);
