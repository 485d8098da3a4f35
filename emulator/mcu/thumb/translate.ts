// Turns a piece of Thumb code into one JavaScript function, which the host then compiles to its own machine code.
import { ALL_FLAGS, decode, type Instruction, type Writer } from "./decode.ts";
import { STACK } from "./stack.ts";

/** Plain data, so that it can be kept between processes. */
export interface Translation {
  /** The body of a `Run` (code.ts). */
  readonly source: string;
  /** The offsets that it can start from. */
  readonly entries: readonly number[];
  /** Each load and store remembers the memory that it used last. */
  readonly sites: number;
  /** "1" for each halfword that is an instruction. */
  readonly isInstruction: string;
}

const REGISTERS = Array.from({ length: 15 }, (_, i) => `r${i}`);
const VIEW_TYPES = { 1: "int8", 2: "int16", 4: "int32" };

/** Follows every direct jump from the entries, and adds its target to them. */
function discover(code: Uint8Array, entries: Set<number>): Map<number, Instruction> {
  const found = new Map<number, Instruction>();
  const inside = (at: number) => at >= 0 && at + 2 <= code.length;
  for (const entry of entries) {
    for (let at = entry; inside(at) && !found.has(at); ) {
      const instruction = decode(code, at);
      found.set(at, instruction);
      const { target, links, ends, bytes } = instruction;
      if (typeof target === "number" && inside(target)) entries.add(target);
      at += bytes;
      // A jump into the middle of a long instruction puts another between it and its successor.
      if (inside(at) && (links || bytes === 4)) entries.add(at);
      if (ends) break;
    }
  }
  return new Map([...found].sort(([a], [b]) => a - b));
}

/** For each instruction, the flags that can be read after it. Most flags never are, and so need no computing. */
function liveFlags(instructions: ReadonlyMap<number, Instruction>): Map<number, string> {
  const [before, after] = [new Map<number, string>(), new Map<number, string>()];
  const backwards = [...instructions].reverse();
  for (let changed = true; changed; ) {
    changed = false;
    for (const [at, { target, ends, bytes, sets, reads }] of backwards) {
      const jumped = target === undefined ? "" : target === "indirect" ? ALL_FLAGS : (before.get(target) ?? "");
      const live = jumped + (ends ? "" : (before.get(at + bytes) ?? ""));
      const needed = [...ALL_FLAGS]
        .filter((f) => reads.includes(f) || (live.includes(f) && !sets.includes(f)))
        .join("");
      after.set(at, live);
      changed ||= needed !== before.get(at);
      before.set(at, needed);
    }
  }
  return after;
}

class Text implements Writer {
  sites = 0;
  /** The instruction at hand. */
  at = 0;
  live = "";
  /** Cycles of this straight run that `cycles` does not hold yet. */
  pending = 0;

  flags(values: Record<string, string | undefined>): string {
    const needed = [...ALL_FLAGS].filter((flag) => values[flag] && this.live.includes(flag));
    return needed.map((flag) => `${flag}=${values[flag]};`).join("");
  }

  load(register: string, address: string, size: 1 | 2 | 4, signed = false): string {
    const type = signed || size === 4 ? `I${VIEW_TYPES[size].slice(1)}` : `U${VIEW_TYPES[size]}`;
    const spare = signed ? 32 - 8 * size : 0;
    const slow = `${register}=m.load(${this.sites},a,${size},cycles+${this.pending})<<${spare}>>${spare};`;
    return this.access(address, size, `${register}=w.view.get${type}(o,true);`, slow);
  }

  store(register: string, address: string, size: 1 | 2 | 4): string {
    const slow = `m.store(${this.sites},a,${size},cycles+${this.pending},${register});`;
    return this.access(address, size, `w.view.setI${VIEW_TYPES[size].slice(1)}(o,${register},true);`, slow);
  }

  stack(offset: number): string {
    return `stack[r13-${STACK.start - offset}>>2]`;
  }

  setStackPointer(value: string): string {
    return `r13=${value};if(r13<${STACK.start}||r13>${STACK.start + STACK.bytes})m.leftStack();`;
  }

  jump(offset: number): string {
    return `pc=${offset};${offset <= this.at ? "if(cycles>=limit)break run;" : ""}continue;`;
  }

  jumpIndirect(address: string): string {
    return `pc=((${address})^1)-base|0;if(cycles>=limit)break run;continue;`;
  }

  flush(): string {
    const text = this.pending ? `cycles+=${this.pending};` : "";
    this.pending = 0;
    return text;
  }

  private access(address: string, size: number, fast: string, slow: string): string {
    const inside = `o>=0&&o<w.size-${size - 1}${size > 1 ? `&&(a&${size - 1})===0` : ""}`;
    return `a=${address}|0;w=windows[${this.sites++}];o=a-w.start|0;if(${inside})${fast}else{${slow}cycles+=m.waited}`;
  }
}

export function translate(code: Uint8Array, starts: Iterable<number>): Translation {
  const entries = new Set(starts);
  const instructions = discover(code, entries);
  const live = liveFlags(instructions);
  const isInstruction = new Uint8Array((code.length + 3) >> 1);
  const out = new Text();
  const lines: string[] = [];
  for (const [at, instruction] of instructions) {
    const next = at + instruction.bytes;
    isInstruction.fill(1, at >> 1, next >> 1);
    if (entries.has(at)) lines.push(`${out.flush()}case ${at}:`);
    out.at = at;
    out.live = live.get(at) ?? "";
    out.pending += instruction.cycles;
    if (instruction.target !== undefined || instruction.ends) lines.push(out.flush());
    lines.push(instruction.text(out));
    if (!instruction.ends && (instruction.bytes === 4 || !instructions.has(next)))
      lines.push(out.flush(), out.jump(next));
  }
  const source = `"use strict";const {registers,stack}=m;
    let ${REGISTERS.map((r, i) => `${r}=registers[${i}]`)},{n,z,c,v,cycles}=m,a=0,b=0,t=0,o=0,w;
    run:for(;;)switch(pc){${lines.join("\n")}
    default:break run}
    ${REGISTERS.map((r, i) => `registers[${i}]=${r};`).join("")}m.n=n;m.z=z;m.c=c;m.v=v;m.cycles=cycles;return pc`;
  return { source, entries: [...entries], sites: out.sites, isInstruction: isInstruction.join("") };
}
