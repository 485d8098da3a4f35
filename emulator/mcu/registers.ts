// What the peripherals of every family share.

import { NotModelled } from "../core/errors.ts";
import type { AccessSize } from "./address-space.ts";

export const REGISTER_BYTES = 4;

/** A block of 32-bit registers. An offset that it lacks is an error, never a silent no-op. */
export interface RegisterBlock {
  read(offset: number): number;
  write(offset: number, value: number): void;
  reset(): void;
}

export function unknownRegister(block: string, offset: number): NotModelled {
  return new NotModelled(`The ${block} register at offset 0x${offset.toString(16)}`);
}

export function field(value: number, lowestBit: number, width: number): number {
  return (value >>> lowestBit) & ((1 << width) - 1);
}

/** A function that reads the field which the datasheet gives as bits `highest`:`lowest`. */
export function bits(highest: number, lowest: number): (value: number) => number {
  const mask = (1 << (highest - lowest + 1)) - 1;
  return (value) => (value >>> lowest) & mask;
}

/** What a read of `size` bytes at `address` gets of the register's `word`. */
export function partOfRegister(word: number, address: number, size: AccessSize): number {
  return size === REGISTER_BYTES ? word >>> 0 : field(word, 8 * (address % REGISTER_BYTES), 8 * size);
}

/** The word that a narrow write comes to on a bus that repeats it across the register. */
export function repeatedAcrossRegister(value: number, size: AccessSize): number {
  if (size === 1) return Math.imul(value & 0xff, 0x01010101);
  if (size === 2) return Math.imul(value & 0xffff, 0x00010001);
  return value | 0;
}
