// The instructions that load and store. Operands are JavaScript text, as instruction.ts describes.

import type { AccessSize } from "../address-space.ts";
import { type DecodedInstruction, instruction, type ThumbWriter } from "./instruction.ts";

/** Clock cycles for one load or store in RAM. */
const SINGLE_TRANSFER = { cycles: 2 };
/** Clock cycles that POP takes in addition when it loads PC. */
const RETURN_CYCLES = 2;
/** Clock cycles for a list of registers: one for the instruction, and one for each register. */
const cyclesForList = (registers: readonly string[]): number => 1 + registers.length;

type SingleTransfer = (rt: string, address: string) => DecodedInstruction;

function load(size: AccessSize, signed = false): SingleTransfer {
  return (rt, address) => instruction((out) => out.load(rt, address, size, signed), SINGLE_TRANSFER);
}

function store(size: AccessSize): SingleTransfer {
  return (rt, address) => instruction((out) => out.store(rt, address, size), SINGLE_TRANSFER);
}

export const ldr = load(4);
export const ldrh = load(2);
export const ldrb = load(1);
export const ldrsh = load(2, true);
export const ldrsb = load(1, true);
export const str = store(4);
export const strh = store(2);
export const strb = store(1);

export function ldrSpRelative(rt: string, offset: number): DecodedInstruction {
  return instruction((out) => `${rt} = ${out.stackWord(offset)};`, SINGLE_TRANSFER);
}

export function strSpRelative(rt: string, offset: number): DecodedInstruction {
  return instruction((out) => `${out.stackWord(offset)} = ${rt};`, SINGLE_TRANSFER);
}

export function push(lowRegisters: readonly string[], withLr: boolean): DecodedInstruction {
  const registers = withLr ? [...lowRegisters, "r14"] : lowRegisters;
  const toJavaScript = (out: ThumbWriter) => {
    const stores = registers.map((register, i) => `${out.stackWord(4 * i)} = ${register};`);
    return out.setStackPointer(`(r13 - ${4 * registers.length}) | 0`) + stores.join("");
  };
  // rp2040js counts no cycle for LR.
  return instruction(toJavaScript, { cycles: cyclesForList(lowRegisters) });
}

export function pop(lowRegisters: readonly string[], withPc: boolean): DecodedInstruction {
  const destinations = withPc ? [...lowRegisters, "t"] : lowRegisters;
  const popAll = (out: ThumbWriter) => {
    const loads = destinations.map((register, i) => `${register} = ${out.stackWord(4 * i)};`);
    return loads.join("") + out.setStackPointer(`(r13 + ${4 * destinations.length}) | 0`);
  };
  const cycles = cyclesForList(lowRegisters);
  if (!withPc) return instruction(popAll, { cycles });
  return instruction((out) => popAll(out) + out.jumpIndirect("t"), {
    cycles: cycles + RETURN_CYCLES,
    target: "indirect",
    fallsThrough: false,
  });
}

/** LDM or STM. */
export function transferMultiple(kind: "load" | "store", rn: string, registers: readonly string[]): DecodedInstruction {
  const loadsItsBase = kind === "load" && registers.includes(rn);
  const writeBack = loadsItsBase ? "" : `${rn} = (b + ${4 * registers.length}) | 0;`;
  const toJavaScript = (out: ThumbWriter) => {
    const transfers = registers.map((register, i) => out[kind](register, `b + ${4 * i}`, 4));
    return `b = ${rn};${transfers.join("")}${writeBack}`;
  };
  return instruction(toJavaScript, { cycles: cyclesForList(registers) });
}
