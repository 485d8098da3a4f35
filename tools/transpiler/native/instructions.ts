// The form between lowering and encoding: one Thumb instruction each, or nearly, but with any number of registers.
import type { ArrayVariable, ElementType } from "./tree.ts";

/** Numbered from 0 without limit, until the allocator puts the number of a location in its place. */
export type VirtualRegister = number;
export type Label = symbol;

/** ARM's condition codes. "hs", "lo", "hi" and "ls" compare as unsigned; "vs" is signed overflow. */
export type ConditionCode = "eq" | "ne" | "hs" | "lo" | "vs" | "vc" | "hi" | "ls" | "ge" | "lt" | "gt" | "le";

export const INVERSE_CONDITION: Readonly<Record<ConditionCode, ConditionCode>> = {
  eq: "ne",
  ne: "eq",
  hs: "lo",
  lo: "hs",
  vs: "vc",
  vc: "vs",
  hi: "ls",
  ls: "hi",
  ge: "lt",
  lt: "ge",
  gt: "le",
  le: "gt",
};

export type ShiftMnemonic = "lsl" | "lsr" | "asr" | "ror";
export type BinaryMnemonic = "add" | "sub" | "mul" | "and" | "orr" | "eor" | ShiftMnemonic;
export type UnaryMnemonic = "neg" | "mvn" | "uxtb" | "uxth";

/** The largest values of Thumb's immediate fields, which ARM names by their width in bits. */
export const MAX_IMM3 = 7;
export const MAX_IMM5 = 31;
export const MAX_IMM8 = 255;
export const WORD_BYTES = 4;

export type VirtualInstruction = {
  /** The register that it writes. */
  readonly to?: VirtualRegister;
  /** The registers that it reads. */
  readonly from?: readonly VirtualRegister[];
  /** Where it may jump. */
  readonly target?: Label;
  /** It stays even if nothing uses its result, since reading a register can change it. */
  readonly volatile?: boolean;
} & (
  | { readonly op: "move" | "jump" | UnaryMnemonic }
  /** With a target, "add" and "sub" jump there on signed overflow. */
  | { readonly op: BinaryMnemonic; readonly immediate?: number }
  /** Compares two registers, or one with the immediate, and jumps if the condition holds. */
  | { readonly op: "branch"; readonly condition: ConditionCode; readonly immediate?: number }
  /** Reads the value to store, if any, then the base, then a byte index unless it has an offset. */
  | { readonly op: "load" | "store"; readonly element: ElementType; readonly offset?: number }
  | { readonly op: "constant"; readonly value: number }
  /** "label" marks a place, and "address" gives the address of one. */
  | { readonly op: "label" | "address"; readonly label: Label }
  /** Gives the address of a local array. */
  | { readonly op: "local"; readonly offset: number }
  /**
   * Reads or writes a word that is passed on the stack: an argument or the result, of this routine
   * ("incoming") or of the one that it calls ("outgoing").
   */
  | { readonly op: "incoming" | "outgoing"; readonly slot: number }
  | { readonly op: "call"; readonly routine: Routine }
);

/**
 * A function as machine code. It gets its arguments on the stack, leaves its result in the slot of
 * the first, and preserves r0 to r7.
 */
export interface Routine {
  readonly label: Label;
  readonly code: readonly VirtualInstruction[];
  readonly localArrayBytes: number;
}

export interface LoweredProgram {
  /** Callees come before their callers, and the last one is the entry. */
  readonly routines: readonly Routine[];
  readonly tables: ReadonlyMap<ArrayVariable, Label>;
  /** The jump targets that end the call with a fault, by the status word that each reports. */
  readonly faults: ReadonlyMap<number, Label>;
  /** The source files that status words refer to. */
  readonly files: readonly string[];
  /** Where the arguments from JavaScript are gathered, as doubles. */
  readonly mailbox: Label;
  /** How many calls from JavaScript it takes to pass them all. */
  readonly entryCalls: number;
}

const SHIFTS: readonly string[] = ["lsl", "lsr", "asr", "ror"] satisfies ShiftMnemonic[];

/** Thumb has these only as `rdn = rdn op rm`, and their operands cannot change places. */
export function isShiftByRegister({ op, from }: VirtualInstruction): boolean {
  return from?.length === 2 && SHIFTS.includes(op);
}

export function isCommutative(op: VirtualInstruction["op"]): boolean {
  return ["add", "mul", "and", "orr", "eor"].includes(op);
}
