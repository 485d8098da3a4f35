// One ARMv6-M instruction as JavaScript text (ARMv6-M Architecture Reference Manual, A5 and A6.7).
// The text uses the locals of translate.ts: r0 to r14, the flags n, z, c and v as booleans, and a, b and t as scratch.
// Cycle counts are those of rp2040js, the reference.

export const ALL_FLAGS = "nzcv";

/** What an instruction's text is made with. */
export interface Writer {
  /** Sets those of the flags that a later instruction can read. */
  flags(values: Partial<Record<"n" | "z" | "c" | "v", string>>): string;
  load(register: string, address: string, size: 1 | 2 | 4, signed?: boolean): string;
  store(register: string, address: string, size: 1 | 2 | 4): string;
  /** The word at a byte offset from the stack pointer, to read or to assign. */
  stack(offset: number): string;
  setStackPointer(value: string): string;
  jump(offset: number): string;
  /** To an address whose lowest bit must be set. */
  jumpIndirect(address: string): string;
}

export interface Instruction {
  readonly bytes: 2 | 4;
  readonly cycles: number;
  /** The flags that it always sets, and those that it reads. */
  readonly sets: string;
  readonly reads: string;
  /** Where it can go besides the next instruction: an offset in the code, or anywhere. */
  readonly target?: number | "indirect";
  /** The next instruction is reached, but only by a return. */
  readonly links?: boolean;
  readonly ends?: boolean;
  text(out: Writer): string;
}

type Details = Partial<Omit<Instruction, "text">>;

const PLAIN = { bytes: 2, cycles: 1, sets: "", reads: "" } as const;
const CONDITIONS = ["z", "c", "n", "v", "c&&!z", "n===v", "!z&&n===v"];
/** The loads and stores with a register offset, by their opcode: the size, negative for a signed load. */
const INDEXED = [4, 2, 1, -1, 4, 2, 1, -2] as const;

const make = (text: Instruction["text"], details?: Details): Instruction => ({ ...PLAIN, ...details, text });
const plain = (text: string, details?: Details): Instruction => make(() => text, details);
const stop = (kind: "undefined" | "unmodelled", what: string): Instruction =>
  plain(`m.${kind}(${JSON.stringify(what)});`, { ends: true });
const signExtended = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);
const assign = (register: string | undefined): string => (register ? `${register}=t;` : "");
const listed = (mask: number): string[] => [0, 1, 2, 3, 4, 5, 6, 7].filter((i) => mask & (1 << i)).map((i) => `r${i}`);

function logical(to: string | undefined, value: string, carry?: string): Instruction {
  const text = (out: Writer) => `t=${value};${out.flags({ n: "t<0", z: "t===0", c: carry })}${assign(to)}`;
  return make(text, { sets: carry ? "nzc" : "nz" });
}

function add(to: string | undefined, left: string, right: string, withCarry = false): Instruction {
  const c = withCarry ? "(a&b|(a|b)&~t)<0" : "t>>>0<a>>>0";
  const flags = { n: "t<0", z: "t===0", c, v: "((a^t)&(b^t))<0" };
  const sum = `a=${left};b=${right};t=a+b${withCarry ? "+(c?1:0)" : ""}|0;`;
  return make((out) => sum + out.flags(flags) + assign(to), { sets: ALL_FLAGS, reads: withCarry ? "c" : "" });
}

function subtract(to: string | undefined, left: string, right: string): Instruction {
  const flags = { n: "t<0", z: "t===0", c: "a>>>0>=b>>>0", v: "((a^b)&(a^t))<0" };
  return make((out) => `a=${left};b=${right};t=a-b|0;${out.flags(flags)}${assign(to)}`, { sets: ALL_FLAGS });
}

/** A count of 0 leaves the carry as it is. */
function shiftByRegister(to: string, count: string, value: string, carry: string): Instruction {
  const flags = { n: "t<0", z: "t===0", c: `b===0?c:${carry}` };
  return make((out) => `a=${to};b=${count}&255;t=${value};${out.flags(flags)}${to}=t;`, { sets: "nz" });
}

function dataProcessing(opcode: number, d: string, m: string): Instruction {
  return [
    () => logical(d, `${d}&${m}`),
    () => logical(d, `${d}^${m}`),
    () => shiftByRegister(d, m, "b<32?a<<b:0", "b<=32&&a<<b-1<0"),
    () => shiftByRegister(d, m, "b<32?a>>>b|0:0", "b<=32&&(a>>>b-1&1)===1"),
    () => shiftByRegister(d, m, "a>>(b<32?b:31)", "(a>>(b<32?b-1:31)&1)===1"),
    () => add(d, d, m, true),
    () => add(d, d, `~${m}`, true),
    () => shiftByRegister(d, m, "a>>>b|a<<-b", "t<0"),
    () => logical(undefined, `${d}&${m}`),
    () => subtract(d, "0", m),
    () => subtract(undefined, d, m),
    () => add(undefined, d, m),
    () => logical(d, `${d}|${m}`),
    () => logical(d, `Math.imul(${d},${m})`),
    () => logical(d, `${d}&~${m}`),
    () => logical(d, `~${m}`),
  ][opcode]();
}

/** ADD, CMP, MOV, BX and BLX, which reach all sixteen registers. */
function anyRegister(half: number, at: number): Instruction {
  const number = ((half >> 4) & 8) | (half & 7);
  const [d, m] = [number, (half >> 3) & 15].map((i) => (i === 15 ? `(base+${at + 4}|0)` : `r${i}`));
  const opcode = (half >> 8) & 3;
  if (opcode === 1) return subtract(undefined, d, m);
  const jumps = { cycles: 2, target: "indirect", ends: true } as const;
  if (opcode === 3) {
    const links = (half & 0x80) !== 0;
    const link = links ? `r14=base+${at + 3}|0;` : "";
    return make((out) => `t=${m};${link}${out.jumpIndirect("t")}`, { ...jumps, links });
  }
  const value = opcode === 0 ? `(${d}+${m}|0)` : m;
  if (number === 15) return make((out) => out.jumpIndirect(`${value}|1`), jumps);
  return make((out) => (number === 13 ? out.setStackPointer(`${value}&-4`) : `${d}=${value};`));
}

function access(load: boolean, register: string, address: string, size: number): Instruction {
  const bytes = Math.abs(size) as 1 | 2 | 4;
  return make((out) => (load ? out.load(register, address, bytes, size < 0) : out.store(register, address, bytes)), {
    cycles: 2,
  });
}

function pushOrPop(half: number): Instruction {
  const low = listed(half);
  const extra = (half >> 8) & 1;
  const bytes = 4 * (low.length + extra);
  if (!(half & 0x800)) {
    const stores = (out: Writer) => (extra ? [...low, "r14"] : low).map((r, i) => `${out.stack(4 * i)}=${r};`).join("");
    return make((out) => out.setStackPointer(`r13-${bytes}|0`) + stores(out), { cycles: 1 + low.length });
  }
  const loads = (out: Writer) => (extra ? [...low, "t"] : low).map((r, i) => `${r}=${out.stack(4 * i)};`).join("");
  return make((out) => loads(out) + out.setStackPointer(`r13+${bytes}|0`) + (extra ? out.jumpIndirect("t") : ""), {
    cycles: 1 + low.length + 2 * extra,
    ...(extra && { target: "indirect", ends: true }),
  });
}

function multiple(half: number): Instruction {
  const base = `r${(half >> 8) & 7}`;
  const registers = listed(half);
  const transfer = (out: Writer) => registers.map((r, i) => out[half & 0x800 ? "load" : "store"](r, `b+${4 * i}`, 4));
  const update = half & 0x800 && registers.includes(base) ? "" : `${base}=b+${4 * registers.length}|0;`;
  return make((out) => `b=${base};${transfer(out).join("")}${update}`, { cycles: 1 + registers.length });
}

function miscellaneous(half: number, d: string, m: string): Instruction | undefined {
  if ((half & 0x600) === 0x400) return pushOrPop(half);
  if (half >> 8 === 0xb0)
    return make((out) => out.setStackPointer(`r13${half & 0x80 ? "-" : "+"}${4 * (half & 127)}|0`));
  const conversion = {
    45568: `${m}<<16>>16`,
    45632: `${m}<<24>>24`,
    45696: `${m}&65535`,
    45760: `${m}&255`,
    47616: `${m}<<24|(${m}&65280)<<8|${m}>>8&65280|${m}>>>24`,
    47680: `(${m}&16711935)<<8|${m}>>8&16711935`,
    47808: `${m}<<24>>16|${m}>>8&255`,
  }[half & 0xffc0];
  if (conversion) return plain(`${d}=${conversion};`);
  if (half === 0xb662 || half === 0xb672) return plain(`m.primask=${(half >> 4) & 1};`);
  if (half === 0xbf20 || half === 0xbf30) return stop("unmodelled", "WFE or WFI");
  // NOP, YIELD and SEV.
  return half === 0xbf00 || half === 0xbf10 || half === 0xbf40 ? plain("") : undefined;
}

function wide(half: number, second: number, at: number): Instruction | undefined {
  const long = { bytes: 4, cycles: 3 } as const;
  if (half >> 11 === 0b11110 && (second & 0xd000) === 0xd000) {
    const sign = (half >> 10) & 1;
    const [i1, i2] = [13, 11].map((bit) => ~((second >> bit) ^ sign) & 1);
    const bits = (sign << 24) | (i1 << 23) | (i2 << 22) | ((half & 0x3ff) << 12) | ((second & 0x7ff) << 1);
    const target = at + 4 + signExtended(bits, 25);
    return make((out) => `r14=base+${at + 5}|0;${out.jump(target)}`, { ...long, target, links: true, ends: true });
  }
  // DSB, DMB and ISB.
  if (half === 0xf3bf && second >= 0x8f40 && second < 0x8f70) return plain("", long);
  const reads = half === 0xf3ef && second >> 12 === 8;
  if (!reads && !(half >> 4 === 0xf38 && second >> 8 === 0x88)) return undefined;
  const [number, special] = [reads ? (second >> 8) & 15 : half & 15, second & 255];
  const r = `r${number}`;
  if (number === 13 || number === 15) return undefined;
  if (special === 16) return plain(reads ? `${r}=m.primask;` : `m.primask=${r}&1;`, long);
  if (special !== 0) return stop("unmodelled", `The special register ${special}`);
  if (reads) return plain(`${r}=n<<31|z<<30|c<<29|v<<28;`, { ...long, reads: ALL_FLAGS });
  const flags = { n: `${r}<0`, z: `${r}<<1<0`, c: `${r}<<2<0`, v: `${r}<<3<0` };
  return make((out) => out.flags(flags), { ...long, sets: ALL_FLAGS });
}

function known(half: number, second: number, at: number): Instruction | undefined {
  const [d, m, third, upper] = [0, 3, 6, 8].map((bit) => `r${(half >> bit) & 7}`);
  const [five, eight] = [(half >> 6) & 31, half & 255];
  const load = (half & 0x800) !== 0;
  const literal = `(base+${at + 4}&-4)+${4 * eight}`;
  const carryDown = `(${m}>>${(five - 1) & 31}&1)===1`;
  switch (half >> 12) {
    case 0:
      if (load) return logical(d, five ? `${m}>>>${five}|0` : "0", carryDown);
      return logical(d, `${m}<<${five}`, five ? `${m}<<${five - 1}<0` : undefined);
    case 1:
      if (!load) return logical(d, `${m}>>${five || 31}`, carryDown);
      return (half & 0x200 ? subtract : add)(d, m, half & 0x400 ? `${five & 7}` : third);
    case 2:
      return load ? subtract(undefined, upper, `${eight}`) : logical(upper, `${eight}`);
    case 3:
      return (load ? subtract : add)(upper, upper, `${eight}`);
    case 4:
      if (load) return access(true, upper, literal, 4);
      return half & 0x400 ? anyRegister(half, at) : dataProcessing(five & 15, d, m);
    case 5:
      return access(((half >> 9) & 7) > 2, d, `${m}+${third}`, INDEXED[(half >> 9) & 7]);
    case 6:
      return access(load, d, `${m}+${4 * five}`, 4);
    case 7:
      return access(load, d, `${m}+${five}`, 1);
    case 8:
      return access(load, d, `${m}+${2 * five}`, 2);
    case 9:
      return make((out) => (load ? `${upper}=${out.stack(4 * eight)};` : `${out.stack(4 * eight)}=${upper};`), {
        cycles: 2,
      });
    case 10:
      return plain(`${upper}=${load ? `r13+${4 * eight}` : literal}|0;`);
    case 11:
      return miscellaneous(half, d, m);
    case 12:
      return multiple(half);
    case 13: {
      const test = CONDITIONS[(half >> 9) & 7];
      if (!test) return half & 0x100 ? stop("unmodelled", "SVC") : undefined;
      const target = at + 4 + 2 * signExtended(eight, 8);
      const text = (out: Writer) => `if(${half & 0x100 ? "!" : ""}(${test})){cycles++;${out.jump(target)}}`;
      return make(text, { target, reads: test.replace(/[^a-z]/g, "") });
    }
    default: {
      if (half >> 11 !== 0b11100) return wide(half, second, at);
      const target = at + 4 + 2 * signExtended(half, 11);
      return make((out) => out.jump(target), { cycles: 2, target, ends: true });
    }
  }
}

/** The instruction at an even offset of the code. */
export function decode(code: Uint8Array, at: number): Instruction {
  const [half, second] = [at, at + 2].map((offset) => code[offset] | (code[offset + 1] << 8));
  return known(half, second, at) ?? stop("undefined", `0x${half.toString(16).padStart(4, "0")} at offset ${at}`);
}
