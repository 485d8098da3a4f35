// Compiles a regular expression to the steps that polyfills/pattern.js runs. polyfills/constants.ts describes them.
import { type AST, parseRegExpLiteral } from "@eslint-community/regexpp";
import {
  ACCEPT,
  ASSERT,
  BACKREFERENCE,
  FORK,
  JUMP,
  LINE_END,
  LINE_START,
  LOOK_AHEAD,
  NEED_PROGRESS,
  NO_WORD_BOUNDARY,
  SAVE,
  TAKE,
  TEXT_END,
  TEXT_START,
  WORD_BOUNDARY,
} from "../polyfills/constants.ts";

type MatcherStep = (number | string)[];

interface CompiledRegExp {
  readonly steps: MatcherStep[];
  readonly groupCount: number;
  /** By name. Undefined if no group has one. */
  readonly groupNumbers: Record<string, number> | undefined;
}

const MAX_STEPS = 1000;
const INVERTED = 1;
/** Every character that a string on the device can hold. */
const CHARACTERS = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));

/** A step that leads forwards is emitted first, and given its target once that is known. */
class RegExpCompiler {
  readonly steps: MatcherStep[] = [];
  /** Group n is at index n - 1. */
  readonly groups: AST.CapturingGroup[] = [];
  private nextFreeSlot: number;

  constructor(
    private readonly flags: AST.Flags,
    groupCount: number,
  ) {
    // Each group has two slots, and so has the whole match.
    this.nextFreeSlot = 2 * (groupCount + 1);
  }

  /** The index of the step that is emitted next. */
  private get here(): number {
    return this.steps.length;
  }

  private emit(...step: MatcherStep): MatcherStep {
    if (this.here >= MAX_STEPS) throw new Error(`it compiles to more than ${MAX_STEPS} steps`);
    this.steps.push(step);
    return step;
  }

  group(number: number, alternatives: AST.Alternative[]): void {
    this.emit(SAVE, 2 * number);
    this.alternatives(alternatives);
    this.emit(SAVE, 2 * number + 1);
  }

  private numberOf(group: AST.CapturingGroup): number {
    if (!this.groups.includes(group)) this.groups.push(group);
    return this.groups.indexOf(group) + 1;
  }

  private alternatives([first, ...others]: AST.Alternative[]): void {
    const fork = others.length > 0 ? this.emit(FORK, this.here + 1) : undefined;
    for (const element of first.elements) this.element(element);
    if (!fork) return;
    const skipOthers = this.emit(JUMP);
    fork.push(this.here);
    this.alternatives(others);
    skipOthers.push(this.here);
  }

  /** One optional turn of a repetition. A turn that takes no character fails, or it could go on for ever. */
  private turn(element: AST.QuantifiableElement): void {
    const alwaysTakesOne = element.type.startsWith("Character");
    if (alwaysTakesOne) {
      this.element(element);
      return;
    }
    const slot = this.nextFreeSlot;
    this.nextFreeSlot++;
    this.emit(SAVE, slot);
    this.element(element);
    this.emit(NEED_PROGRESS, slot);
  }

  private repetition({ element, min, max, greedy }: AST.Quantifier): void {
    for (let count = 0; count < min; count++) this.element(element);
    const isEndless = max === Infinity;
    const optionalTurns = isEndless ? 1 : max - min;
    const forks: number[] = [];
    for (let count = 0; count < optionalTurns; count++) {
      const fork = this.here;
      forks.push(fork);
      this.emit(FORK);
      this.turn(element);
      if (isEndless) this.emit(JUMP, fork);
    }
    for (const fork of forks) {
      const takeTurn = fork + 1;
      if (greedy) this.steps[fork].push(takeTurn, this.here);
      else this.steps[fork].push(this.here, takeTurn);
    }
  }

  private assertion(node: AST.Assertion): void {
    const { multiline } = this.flags;
    switch (node.kind) {
      case "lookbehind":
        throw new Error("it looks behind");
      case "lookahead": {
        const look = this.emit(LOOK_AHEAD, Number(node.negate));
        this.alternatives(node.alternatives);
        this.emit(ACCEPT);
        look.push(this.here);
        break;
      }
      case "word":
        this.emit(ASSERT, node.negate ? NO_WORD_BOUNDARY : WORD_BOUNDARY);
        break;
      case "start":
        this.emit(ASSERT, multiline ? LINE_START : TEXT_START);
        break;
      case "end":
        this.emit(ASSERT, multiline ? LINE_END : TEXT_END);
        break;
    }
  }

  /** A character, a class or a dot. The host's own matcher says which characters it takes. */
  private character(node: AST.Element): void {
    const flagsThatMatter = this.flags.raw.replace(/[^isuv]/g, "");
    const matcher = new RegExp(`^${node.raw}$`, flagsThatMatter);
    const taken = CHARACTERS.filter((character) => matcher.test(character));
    const others = CHARACTERS.filter((character) => !matcher.test(character));
    if (taken.length <= others.length) this.emit(TAKE, taken.join(""));
    else this.emit(TAKE, others.join(""), INVERTED);
  }

  private element(node: AST.Element): void {
    switch (node.type) {
      case "Quantifier":
        this.repetition(node);
        break;
      case "Assertion":
        this.assertion(node);
        break;
      case "Group":
        this.alternatives(node.alternatives);
        break;
      case "CapturingGroup":
        this.group(this.numberOf(node), node.alternatives);
        break;
      case "Backreference": {
        // Where groups share a name, `resolved` is a list of them.
        const [group] = [node.resolved].flat();
        this.emit(BACKREFERENCE, this.numberOf(group));
        break;
      }
      default:
        this.character(node);
    }
  }
}

function countGroups({ source, flags }: RegExp): number {
  // With an empty alternative it matches any text, and the match has an element for each group.
  const match = new RegExp(`${source}|`, flags).exec("") as RegExpExecArray;
  return match.length - 1;
}

/** Throws an Error whose message says what it cannot compile. */
export function compileRegExp(regExp: RegExp): CompiledRegExp {
  const { flags, pattern } = parseRegExpLiteral(regExp);
  const groupCount = countGroups(regExp);
  const compiler = new RegExpCompiler(flags, groupCount);
  compiler.group(0, pattern.alternatives);
  const named = compiler.groups.flatMap(({ name }, index) => (name ? [[name, index + 1]] : []));
  const groupNumbers = named.length > 0 ? Object.fromEntries(named) : undefined;
  return { steps: [...compiler.steps, [ACCEPT]], groupCount, groupNumbers };
}
