// What the rewrites may ask about the program as a whole.

import { type NodePath, types as t } from "@babel/core";
import type { Dialect } from "../../../emulator/espruino/language/dialect.ts";
import { isRepeatable, propertyName, someNode } from "../babel.ts";
import { ITERATOR } from "../polyfills/constants.ts";
import { Effects } from "./effects.ts";
import type { Flow } from "./flow.ts";
import { findReplacements, namesTestedWithTypeof, quotedNames } from "./names.ts";
import { arithmeticTestedForNaN } from "./not-a-number.ts";
import { traceValues } from "./trace-values.ts";
import { type AbstractValue, Kind, LIST } from "./value.ts";

/** What the program finds on the board. */
export interface Surroundings {
  readonly dialect: Dialect;
  /** The modules that go on the board with the program, as they are written. */
  readonly modules: ReadonlySet<string>;
  /** The globals and properties that they assign to. */
  readonly definedNames: ReadonlySet<string>;
  /** Their text. */
  readonly moduleCode: string;
  /** Whether the program is built on `pinlight/module`, as the loader is not. */
  readonly usesModuleLibrary?: boolean;
  /** Where to put a module that the build has not found. */
  adviceForMissing(name: string): string;
}

export class ProgramAnalysis {
  readonly flow: Flow;
  readonly effects: Effects;
  /** Whether the program has anything besides arrays and strings to iterate over. */
  readonly hasIterables: boolean;
  /** Whether it has objects that an operator turns into primitives. */
  readonly hasValueOf: boolean;
  readonly hasTry: boolean;
  /** Whether it looks at the text or flags of a regular expression, which Espruino's own does not keep. */
  readonly inspectsRegExps: boolean;
  /** Names that the board may lack: the program tests them with `typeof`, or one of its modules defines them. */
  readonly testedNames: ReadonlySet<string>;
  /** The text of each of its strings. */
  readonly quotedNames: ReadonlySet<string>;
  /** The functions such as "Math.round" that it replaces with its own. */
  readonly replacedStatics: ReadonlySet<string>;
  /** The properties that it gives to arrays, or to prototypes such as `String.prototype`. */
  readonly addedToBuiltIns: ReadonlySet<string>;
  /** Arithmetic whose result it tests for NaN, where the board would not give that. */
  readonly testedForNaN: ReadonlySet<t.Node>;

  /** A rewrite sets this if errors must have names and a common prototype. */
  needsStandardErrors = false;
  /** A rewrite sets this if the program reads the `constructor` of what may be a plain object. */
  needsPlainConstructor = false;

  constructor(
    readonly file: t.File,
    readonly surroundings: Surroundings,
  ) {
    this.testedNames = new Set([...namesTestedWithTypeof(file), ...surroundings.definedNames]);
    const flow = traceValues(file, this.testedNames);
    this.flow = flow;
    this.effects = new Effects(file, flow);
    this.hasIterables = flow.hasAnywhere(Kind.ITERABLE) || flow.defines(ITERATOR);
    this.hasValueOf = flow.hasAnywhere(Kind.DATE) || flow.defines("valueOf");
    this.hasTry = someNode(file, t.isTryStatement);
    this.inspectsRegExps = someNode(file, (node) => this.isRegExpInspection(node));
    this.quotedNames = quotedNames(file);
    const { statics, methods } = findReplacements(file, flow);
    this.replacedStatics = statics;
    this.addedToBuiltIns = new Set([...methods, ...flow.assignedOnLists]);
    this.testedForNaN = surroundings.dialect.hasStandardFloats ? new Set() : arithmeticTestedForNaN(file, flow);
  }

  private isRegExpInspection(node: t.Node): boolean {
    if (!t.isMemberExpression(node)) return false;
    return /^(source|flags|global)$/.test(propertyName(node) ?? "") && this.valueAt(node.object).mayBe(Kind.REGEXP);
  }

  valueAt(node: t.Node | null | undefined): AbstractValue {
    return this.flow.valueAt(node);
  }

  /** Whether `node` has been seen to be of these kinds, or too little is known of it to say. */
  cannotRuleOut(node: t.Node, kinds: number): boolean {
    const value = this.valueAt(node);
    return value.isEmpty || value.mayBe(kinds | Kind.UNKNOWN);
  }

  /** Whether the program has a getter of this name that does more than read. */
  hasGetterWithEffects(name: string): boolean {
    const isEffect = (node: t.Node): boolean =>
      t.isCallExpression(node) || t.isAssignmentExpression(node) || t.isUpdateExpression(node);
    const accessors = [...(this.flow.accessors.get(name)?.allocations ?? [])].map(({ node }) => node as t.Function);
    const getters = accessors.filter(({ params }) => params.length === 0);
    return getters.some(({ body }) => someNode(body, isEffect));
  }

  /** Whether reading `node` twice is as good as reading it once. */
  isRepeatable(node: t.Node): boolean {
    const runsGetter = (part: t.Node): boolean =>
      t.isMemberExpression(part) && this.hasGetterWithEffects(propertyName(part) ?? "");
    return isRepeatable(node) && !someNode(node, runsGetter);
  }

  /** Whether `node` may be something that Espruino's own for-of cannot iterate over. */
  needsIterator(node: t.Node): boolean {
    const iterables = this.flow.defines(ITERATOR) ? Kind.ITERABLE | Kind.OBJECT : Kind.ITERABLE;
    return this.hasIterables && this.cannotRuleOut(node, iterables);
  }

  /** Whether `node` may hold a number that Espruino would print with too few digits, and whose digits are certain. */
  hasFraction(node: t.Node): boolean {
    const value = this.valueAt(node);
    let { kinds } = value;
    if (value.mayBe(LIST)) kinds |= this.flow.elementsOf(value).kinds;
    return (kinds & Kind.FRACTION) !== 0 && (kinds & Kind.INEXACT) === 0;
  }

  /**
   * Puts `node`, if there is one, in the place of an expression whose parts have been visited. It
   * keeps what is known of that expression, and unlike Babel's `replaceWith` has nothing visited
   * again.
   */
  replace(path: NodePath, node: t.Expression | undefined): void {
    if (!node || node === path.node) return;
    this.flow.copyFacts(path.node, node);
    node.loc ??= path.node.loc;
    const container = path.container as unknown as Record<string | number, t.Node>;
    container[path.key as string | number] = node;
    path.node = node;
  }
}
