// Picks the instructions for single operations on 32-bit words, and folds those whose operands are known.
import {
  type BinaryMnemonic,
  type ConditionCode,
  INVERSE_CONDITION,
  isCommutative,
  isShiftByRegister,
  type Label,
  MAX_IMM5,
  MAX_IMM8,
  type UnaryMnemonic,
  type VirtualInstruction,
  type VirtualRegister,
} from "../instructions.ts";
import type { ElementType } from "../tree.ts";

/** A register, or a value that the build knows. */
export type WordOperand = VirtualRegister | { readonly value: number };

export const known = (value: number): WordOperand => ({ value: value | 0 });
const isRegister = (operand: WordOperand): operand is VirtualRegister => typeof operand === "number";

export function knownValue(operand: WordOperand): number | undefined {
  return isRegister(operand) ? undefined : operand.value;
}

export const isPowerOfTwo = (value: number): boolean => value > 0 && (value & (value - 1)) === 0;
export const log2 = (value: number): number => 31 - Math.clz32(value);

const FOLD: Record<BinaryMnemonic, (a: number, b: number) => number> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: Math.imul,
  and: (a, b) => a & b,
  orr: (a, b) => a | b,
  eor: (a, b) => a ^ b,
  lsl: (a, b) => a << b,
  lsr: (a, b) => a >>> b,
  asr: (a, b) => a >> b,
  ror: (a, b) => (a >>> b) | (a << (32 - b)),
};

/** The same condition with its operands the other way round. */
const SWAPPED_CONDITION: Partial<Record<ConditionCode, ConditionCode>> = {
  hs: "ls",
  ls: "hs",
  lo: "hi",
  hi: "lo",
  ge: "le",
  le: "ge",
  lt: "gt",
  gt: "lt",
};

/** Whether the condition holds after `CMP a, b`. */
function holds(condition: ConditionCode, a: number, b: number): boolean {
  const results: Partial<Record<ConditionCode, boolean>> = {
    eq: a === b,
    lt: a < b,
    gt: a > b,
    lo: a >>> 0 < b >>> 0,
    hi: a >>> 0 > b >>> 0,
  };
  return results[condition] ?? !results[INVERSE_CONDITION[condition]];
}

/** Collects the code of one routine. */
export class RoutineBuilder {
  readonly code: VirtualInstruction[] = [];
  localArrayBytes = 0;
  private registerCount = 0;
  /** The registers that more than one expression reads. */
  private readonly shared = new Set<VirtualRegister>();

  /** A register that can be written and read any number of times. */
  newVariable(): VirtualRegister {
    const register = this.registerCount++;
    this.shared.add(register);
    return register;
  }

  copyToVariable(operand: WordOperand): VirtualRegister {
    const variable = this.newVariable();
    this.move(variable, operand);
    return variable;
  }

  /** Marks a value as read more than once, so that `move` leaves it in its register. */
  share(operand: WordOperand): WordOperand {
    if (isRegister(operand)) this.shared.add(operand);
    return operand;
  }

  emit(instruction: VirtualInstruction): void {
    this.code.push(instruction);
  }

  /** Emits an instruction that writes a new register, and returns that. */
  emitValue(instruction: VirtualInstruction): VirtualRegister {
    const to = this.registerCount++;
    this.emit({ ...instruction, to });
    return to;
  }

  placeLabel(label: Label): void {
    this.emit({ op: "label", label });
  }

  jump(target: Label): void {
    this.emit({ op: "jump", target });
  }

  inRegister(operand: WordOperand): VirtualRegister {
    return isRegister(operand) ? operand : this.emitValue({ op: "constant", value: operand.value });
  }

  addressOf(label: Label): VirtualRegister {
    return this.copyToVariable(this.emitValue({ op: "address", label }));
  }

  move(to: VirtualRegister, operand: WordOperand): void {
    const from = this.inRegister(operand);
    const lastIndex = this.code.length - 1;
    const last = this.code[lastIndex];
    const isFreshResult = last?.to === from && !this.shared.has(from);
    // A shift would overwrite its own count, as in `x = y << x`.
    const wouldClobber = isFreshResult && isShiftByRegister(last) && last.from?.[1] === to;
    if (isFreshResult && !wouldClobber) {
      // The instruction that made the value can write it straight to its place.
      this.code[lastIndex] = { ...last, to };
    } else if (to !== from) {
      this.emit({ op: "move", to, from: [from] });
    }
  }

  unary(op: UnaryMnemonic, operand: WordOperand): VirtualRegister {
    return this.emitValue({ op, from: [this.inRegister(operand)] });
  }

  /**
   * A shift count in a register must be from 0 to 31. Given `onOverflow`, "add" and "sub" jump
   * there when the signed result does not fit.
   */
  binary(op: BinaryMnemonic, left: WordOperand, right: WordOperand, onOverflow?: Label): WordOperand {
    const knownLeft = knownValue(left);
    const knownRight = knownValue(right);
    if (knownLeft !== undefined && knownRight !== undefined) {
      const result = FOLD[op](knownLeft, knownRight);
      if (onOverflow && result !== (result | 0)) this.jump(onOverflow);
      return known(result);
    }
    if (knownLeft !== undefined && isCommutative(op)) return this.binary(op, right, left, onOverflow);
    if (knownLeft === 0 && op === "sub" && !onOverflow) return this.unary("neg", right);
    if (knownRight !== undefined) {
      const shortForm = this.withConstant(op, left, knownRight, onOverflow);
      if (shortForm !== undefined) return shortForm;
    }
    const from = [this.inRegister(left), this.inRegister(right)];
    return this.emitValue({ op, from, target: onOverflow });
  }

  /** Undefined if the constant has to be loaded into a register. */
  private withConstant(
    op: BinaryMnemonic,
    left: WordOperand,
    value: number,
    onOverflow?: Label,
  ): WordOperand | undefined {
    switch (op) {
      case "add":
      case "sub": {
        const addend = op === "add" ? value : -value;
        const size = Math.abs(addend);
        if (size > MAX_IMM8) return undefined;
        return this.withImmediate(addend < 0 ? "sub" : "add", left, size, onOverflow);
      }
      case "lsl":
      case "lsr":
      case "asr":
        return this.withImmediate(op, left, value & 31);
      case "mul":
        return isPowerOfTwo(value) ? this.withImmediate("lsl", left, log2(value)) : undefined;
      case "and":
        return this.withMask(left, value);
      case "eor":
        if (value === -1) return this.unary("mvn", left);
        return value === 0 ? left : undefined;
      default:
        return value === 0 ? left : undefined;
    }
  }

  private withImmediate(op: BinaryMnemonic, left: WordOperand, immediate: number, onOverflow?: Label): WordOperand {
    if (immediate === 0) return left;
    return this.emitValue({ op, from: [this.inRegister(left)], immediate, target: onOverflow });
  }

  private withMask(value: WordOperand, mask: number): WordOperand | undefined {
    if (mask === -1) return value;
    if (mask === 0) return known(0);
    if (mask === 0xff) return this.unary("uxtb", value);
    if (mask === 0xffff) return this.unary("uxth", value);
    const keepsLowBits = mask > 0 && isPowerOfTwo(mask + 1);
    if (!keepsLowBits) return undefined;
    // The unwanted bits are shifted out at the top.
    const unwantedBits = Math.clz32(mask);
    const atTop = this.withImmediate("lsl", value, unwantedBits);
    return this.withImmediate("lsr", atTop, unwantedBits);
  }

  /** Jumps if `left condition right` holds. */
  branch(condition: ConditionCode, left: WordOperand, right: WordOperand, target: Label): void {
    const knownLeft = knownValue(left);
    const knownRight = knownValue(right);
    if (knownLeft !== undefined && knownRight !== undefined) {
      if (holds(condition, knownLeft, knownRight)) this.jump(target);
    } else if (knownLeft !== undefined) {
      this.branch(SWAPPED_CONDITION[condition] ?? condition, right, left, target);
    } else if (knownRight !== undefined && knownRight >= 0 && knownRight <= MAX_IMM8) {
      const from = [this.inRegister(left)];
      this.emit({ op: "branch", condition, from, immediate: knownRight, target });
    } else {
      const from = [this.inRegister(left), this.inRegister(right)];
      this.emit({ op: "branch", condition, from, target });
    }
  }

  load(element: ElementType, base: VirtualRegister, index: WordOperand): VirtualRegister {
    // LDRSB and LDRSH have no form with an immediate offset.
    const extendsSign = element.signed && element.log2Bytes < 2;
    const { from, offset } = this.elementAddress(element, base, index, !extendsSign);
    return this.emitValue({ op: "load", element, from, offset });
  }

  store(element: ElementType, base: VirtualRegister, index: WordOperand, value: WordOperand): void {
    const { from, offset } = this.elementAddress(element, base, index, true);
    this.emit({ op: "store", element, offset, from: [this.inRegister(value), ...from] });
  }

  /** A base and an offset in bytes, or else a base and a register that holds the offset. */
  private elementAddress(
    { log2Bytes }: ElementType,
    base: VirtualRegister,
    index: WordOperand,
    hasImmediateForm: boolean,
  ): { from: VirtualRegister[]; offset?: number } {
    const knownIndex = knownValue(index);
    const fitsImmediate = knownIndex !== undefined && knownIndex >= 0 && knownIndex <= MAX_IMM5;
    if (fitsImmediate && hasImmediateForm) return { from: [base], offset: knownIndex << log2Bytes };
    const byteIndex = this.binary("lsl", index, known(log2Bytes));
    return { from: [base, this.inRegister(byteIndex)] };
  }
}
