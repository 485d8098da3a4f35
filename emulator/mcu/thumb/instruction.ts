// An ARMv6-M instruction after decoding: what the translator must know of it, and its JavaScript.
//
// The JavaScript uses these locals of the function that translate.ts writes:
//   r0 to r14    the registers, as signed 32-bit integers
//   n, z, c, v   the flags, as booleans
//   a, b, t      scratch values: by habit the two operands and the result
//   base         the address of the code's first byte
//   core         the TranslationHost

import type { AccessSize } from "../address-space.ts";

export const SP = 13;
export const LR = 14;
export const PC = 15;
/** Set in every address that code jumps or returns to: ARMv6-M has no other state. */
export const THUMB_BIT = 1;

/** A set of flags is a string of their letters. */
export const ALL_FLAGS = "nzcv";

/** The JavaScript for the new value of each flag that changes. */
export type FlagExpressions = Partial<Record<"n" | "z" | "c" | "v", string>>;

/** Writes the JavaScript that depends on the code around an instruction. */
export interface ThumbWriter {
  /** Sets those of the flags that a later instruction can read. */
  setFlags(values: FlagExpressions): string;
  load(register: string, address: string, size: AccessSize, signed?: boolean): string;
  store(register: string, address: string, size: AccessSize): string;
  /** The word at a byte offset from the stack pointer, to read or to assign. */
  stackWord(offset: number): string;
  setStackPointer(value: string): string;
  /** To an offset in the code. */
  jump(offset: number): string;
  /** To an address, whose lowest bit must be set for Thumb state. */
  jumpIndirect(address: string): string;
}

export interface DecodedInstruction {
  readonly bytes: 2 | 4;
  /** Processor clock cycles, as rp2040js counts them. */
  readonly cycles: number;
  /** The flags that it always sets. */
  readonly setsFlags: string;
  readonly readsFlags: string;
  /** Where it can jump: to an offset in the code, or to an address that is computed. */
  readonly target?: number | "indirect";
  /** Whether it can go straight on to the next instruction. */
  readonly fallsThrough: boolean;
  /** A return comes back to the next instruction. */
  readonly isCall?: boolean;
  toJavaScript(out: ThumbWriter): string;
}

type InstructionTraits = Partial<Omit<DecodedInstruction, "toJavaScript">>;

const USUAL_TRAITS = {
  bytes: 2,
  cycles: 1,
  setsFlags: "",
  readsFlags: "",
  fallsThrough: true,
} as const;

export function instruction(
  javaScript: string | DecodedInstruction["toJavaScript"],
  traits?: InstructionTraits,
): DecodedInstruction {
  const toJavaScript = typeof javaScript === "string" ? () => javaScript : javaScript;
  return { ...USUAL_TRAITS, ...traits, toJavaScript };
}

/** An instruction that ends the call with an error, if it is ever reached. */
export function failing(error: "undefinedInstruction" | "notModelled", what: string): DecodedInstruction {
  return instruction(`core.${error}(${JSON.stringify(what)});`, { fallsThrough: false });
}
