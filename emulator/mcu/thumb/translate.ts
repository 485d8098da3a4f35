// Turns a piece of Thumb code into JavaScript functions, which the host then compiles to its own
// machine code. Each is a loop around a `switch` on `pc`, with a case for each jump target. There is
// one for each subroutine and each inner loop, since the host optimises only small functions well.

import type { AccessSize } from "../address-space.ts";
import { skipCountdown } from "./countdown.ts";
import { findPieceStarts, findReachableCode, liveFlagsAfterEach } from "./flow.ts";
import { ALL_FLAGS, type ThumbWriter } from "./instruction.ts";
import { STACK } from "./stack.ts";

export interface TranslatedPiece {
  /** The body of a TranslatedFunction. */
  readonly source: string;
  /** The offsets that it can start from. */
  readonly entries: readonly number[];
}

/** Plain data, so that it can be kept between processes. */
export interface Translation {
  readonly pieces: readonly TranslatedPiece[];
  /** How many loads and stores it has. Each is a "site", with a number and a window of its own. */
  readonly sites: number;
  /** A "1" for each halfword that is part of an instruction, and a "0" for each other. */
  readonly isInstruction: string;
}

/** The memory that a load or store used last. An access inside it needs no call of the host. */
export interface MemoryWindow {
  readonly start: number;
  readonly size: number;
  readonly view: DataView;
}

/** What translated code reads, writes and calls. It knows this object as `core`. */
export interface TranslationHost {
  /** r0 to r14. */
  readonly registers: Int32Array;
  /** The words from STACK.start on. */
  readonly stack: Int32Array;
  n: boolean;
  z: boolean;
  c: boolean;
  v: boolean;
  primask: number;
  /** Clock cycles that have run, and that have not yet been spent on the emulator's clock. */
  cycles: number;
  /** To be added to the count after `load` or `store`: minus the cycles that they have spent. */
  readonly cycleCorrection: number;
  /** For an access outside the site's window. `cycles` is the count up to and with this access. */
  load(site: number, address: number, size: AccessSize, cycles: number): number;
  store(site: number, address: number, size: AccessSize, cycles: number, value: number): void;
  undefinedInstruction(what: string): never;
  notModelled(what: string): never;
  stackOutOfBounds(): never;
}

/**
 * Runs code that lies at the address `base`, from the offset `pc`. It stops at a jump to an offset
 * that is none of its entries, or in a loop once `core.cycles` has reached `limit`. It returns the offset to go
 * on from, which is odd after a jump out of Thumb state.
 */
export type TranslatedFunction = (
  core: TranslationHost,
  windows: MemoryWindow[],
  base: number,
  pc: number,
  limit: number,
) => number;

export function toFunction(source: string): TranslatedFunction {
  return new Function("core", "windows", "base", "pc", "limit", source) as TranslatedFunction;
}

export function translate(code: Uint8Array, starts: Iterable<number>): Translation {
  const { instructions, entries } = findReachableCode(code, starts);
  const liveFlags = liveFlagsAfterEach(instructions);
  // One spare halfword, for a 32-bit instruction that the end of the code cuts short.
  const isInstruction = new Uint8Array(Math.ceil(code.length / 2) + 1);
  const out = new CaseWriter();
  const pieceStarts = findPieceStarts(instructions);
  const pieces: { lines: string[]; entries: number[] }[] = [];
  for (const [at, instruction] of instructions) {
    const { bytes, cycles, target, fallsThrough } = instruction;
    const next = at + bytes;
    isInstruction.fill(1, at >> 1, next >> 1);
    if (pieces.length === 0 || pieceStarts.has(at)) pieces.push({ lines: [], entries: [] });
    const piece = pieces[pieces.length - 1];
    const { lines } = piece;
    if (entries.has(at) || pieceStarts.has(at)) {
      lines.push(`${out.countCycles()}case ${at}:`);
      piece.entries.push(at);
    }
    lines.push(skipCountdown(code, at));
    out.startInstruction(at, cycles, liveFlags.get(at) ?? "");
    if (target !== undefined || !fallsThrough) lines.push(out.countCycles());
    lines.push(instruction.toJavaScript(out));
    const isNextLineItsSuccessor = bytes === 2 && instructions.has(next) && !pieceStarts.has(next);
    if (fallsThrough && !isNextLineItsSuccessor) lines.push(out.countCycles(), out.jump(next));
  }
  return {
    pieces: pieces.map(({ lines, entries }) => ({ source: functionBody(lines.join("\n")), entries })),
    sites: out.sites,
    isInstruction: isInstruction.join(""),
  };
}

const REGISTERS = Array.from({ length: 15 }, (_, i) => `r${i}`);

/** The state is copied to locals and back, so that the host can keep it in its own registers. */
function functionBody(cases: string): string {
  const named = new Set(cases.match(/\br\d+\b/g));
  const used = [...REGISTERS.entries()].filter(([, name]) => named.has(name));
  return `"use strict";
    const { registers, stack } = core;
    let ${used.map(([i, name]) => `${name} = registers[${i}], `).join("")}
      { n, z, c, v, cycles } = core, a = 0, b = 0, t = 0, offset = 0, window;
    run: for (;;) switch (pc) {
      ${cases}
      default: break run;
    }
    ${used.map(([i, name]) => `registers[${i}] = ${name};`).join("")}
    core.n = n; core.z = z; core.c = c; core.v = v; core.cycles = cycles;
    return pc;`;
}

const STOP_AT_LIMIT = "if (cycles >= limit) break run;";

class CaseWriter implements ThumbWriter {
  sites = 0;
  /** The offset of the instruction at hand. */
  private at = 0;
  private liveFlags = "";
  /** A straight run of instructions adds to `cycles` only once, at its end. */
  private uncountedCycles = 0;

  startInstruction(at: number, cycles: number, liveFlags: string): void {
    this.at = at;
    this.liveFlags = liveFlags;
    this.uncountedCycles += cycles;
  }

  countCycles(): string {
    const text = this.uncountedCycles ? `cycles += ${this.uncountedCycles};` : "";
    this.uncountedCycles = 0;
    return text;
  }

  setFlags(values: Record<string, string | undefined>): string {
    const needed = [...ALL_FLAGS].filter((flag) => values[flag] && this.liveFlags.includes(flag));
    return needed.map((flag) => `${flag} = ${values[flag]};`).join("");
  }

  load(register: string, address: string, size: AccessSize, signed = false): string {
    const bits = 8 * size;
    const getter = signed || size === 4 ? `getInt${bits}` : `getUint${bits}`;
    const fast = `${register} = window.view.${getter}(offset, true);`;
    const signShift = signed ? 32 - bits : 0;
    const slow = `${register} = core.load(${this.hostArguments(size)}) << ${signShift} >> ${signShift};`;
    return this.access(address, size, fast, slow);
  }

  store(register: string, address: string, size: AccessSize): string {
    const fast = `window.view.setInt${8 * size}(offset, ${register}, true);`;
    const slow = `core.store(${this.hostArguments(size)}, ${register});`;
    return this.access(address, size, fast, slow);
  }

  stackWord(offset: number): string {
    return `stack[(r13 - ${STACK.start - offset}) >> 2]`;
  }

  setStackPointer(value: string): string {
    const isOutside = `r13 < ${STACK.start} || r13 > ${STACK.start + STACK.bytes}`;
    return `r13 = ${value}; if (${isOutside}) core.stackOutOfBounds();`;
  }

  jump(offset: number): string {
    // Every loop has a jump backwards, so only those need to look at the limit.
    const isBackwards = offset <= this.at;
    return `pc = ${offset}; ${isBackwards ? STOP_AT_LIMIT : ""} continue;`;
  }

  jumpIndirect(address: string): string {
    // Flipping the Thumb bit makes the offset odd if the bit was clear.
    return `pc = (((${address}) ^ 1) - base) | 0; ${STOP_AT_LIMIT} continue;`;
  }

  /** What `core.load` and `core.store` both take, for the next site. */
  private hostArguments(size: AccessSize): string {
    return `${this.sites}, a, ${size}, cycles + ${this.uncountedCycles}`;
  }

  private access(address: string, size: AccessSize, fast: string, slow: string): string {
    const site = this.sites++;
    const conditions = ["offset >= 0", `offset < window.size - ${size - 1}`];
    if (size > 1) conditions.push(`(a & ${size - 1}) === 0`);
    return (
      `a = (${address}) | 0; window = windows[${site}]; offset = (a - window.start) | 0;` +
      `if (${conditions.join(" && ")}) ${fast} else { ${slow} cycles += core.cycleCorrection; }`
    );
  }
}
