// Works out how often each statement, function and branch of a source file ran.
//
// Many statements leave no token of their own in the bundle: `if (done) return; rest` becomes `done || rest`.
// So the counts that the tokens give are completed by those that follow from the source's flow of control.
// What neither gives is left out, and never guessed.
import type * as t from "@babel/types";
import type { SourceFunction } from "../../../emulator/source/outline.ts";
import type { SourceFile } from "../../../emulator/source/source-file.ts";
import { isClass, isTransparent, type Span, spanOf } from "../../../emulator/source/syntax-tree.ts";
import type { Evidence } from "./evidence.ts";
import { AS_WAY, Observations } from "./observations.ts";
import {
  alwaysJumps,
  canSuspend,
  codeIn,
  isBareJump,
  isJump,
  isLoop,
  someCode,
  statementsOf,
} from "./statement-parts.ts";

export interface Counted extends Span {
  readonly count: number;
}

/** A place where the code goes one of several ways. The kinds are Istanbul's. */
export interface Branching extends Span {
  readonly kind: "if" | "switch" | "cond-expr" | "binary-expr";
  readonly ways: readonly Counted[];
}

export interface FileCoverage {
  readonly file: SourceFile;
  readonly statements: Counted[];
  readonly functions: (Counted & { readonly name: string })[];
  readonly branchings: Branching[];
}

/** How often the code got to a point. */
interface Flow {
  /** Undefined if that is not known. */
  readonly count: number | undefined;
  readonly most: number;
}

const exactly = (count: number): Flow => ({ count, most: count });
const atMost = (most: number): Flow => ({ count: most === 0 ? 0 : undefined, most });
const NEVER = exactly(0);
const UNKNOWN = atMost(Number.POSITIVE_INFINITY);

function narrowed(flow: Flow, observed: number | undefined): Flow {
  return observed === undefined ? flow : exactly(Math.min(observed, flow.most));
}

function less(flow: Flow, count: number | undefined): Flow {
  if (count === undefined) return atMost(flow.most);
  const most = Math.max(0, flow.most - count);
  return flow.count === undefined ? atMost(most) : exactly(most);
}

function sum(a: Flow, b: Flow): Flow {
  const most = a.most + b.most;
  return a.count === undefined || b.count === undefined ? atMost(most) : exactly(most);
}

/** The operands of `a && b || c`. */
function operandsOf(node: t.Node): t.Node[] {
  if (isTransparent(node)) return operandsOf(node.expression);
  return node.type === "LogicalExpression" ? [node.left, node.right].flatMap(operandsOf) : [node];
}

/** Follows the flow through one function, or through the top level. */
class FlowCounter {
  constructor(
    private readonly coverage: FileCoverage,
    private readonly seen: Observations,
  ) {}

  /** Returns the flow out of the end of `node`. */
  block(node: t.Node | null | undefined, entry: Flow): Flow {
    const statements = statementsOf(node);
    let flow = entry;
    for (const [index, statement] of statements.entries()) {
      flow = this.statement(statement, flow, statements.slice(index + 1));
    }
    return flow;
  }

  private statement(node: t.Node, entry: Flow, following: readonly t.Node[]): Flow {
    const { seen } = this;
    // A jump, or the value of an arrow function, can do its work without a token of its own.
    const canVanish = isJump(node) || !/Statement$|Declaration$/.test(node.type);
    if (entry.most > 0 && !seen.hasCode(node) && !canVanish) return this.dropped(node, entry);
    const flow = narrowed(entry, seen.starts(node));
    const count = narrowed(flow, flow.count ?? this.testsOfLoop(node)).count;
    if (count !== undefined) this.coverage.statements.push({ ...spanOf(node), count });

    if (node.type === "IfStatement") return this.ifStatement(node, flow, following);
    if (isLoop(node)) this.loop(node, flow);
    else if (node.type === "SwitchStatement") this.switchStatement(node, flow);
    else if (node.type === "TryStatement") this.tryStatement(node, flow);
    else if (node.type === "LabeledStatement") this.block(node.body, flow);
    else return this.simpleStatement(node, flow);
    return atMost(flow.most);
  }

  /** A statement of which nothing is left in the bundle did not run. */
  private dropped(node: t.Node, entry: Flow): Flow {
    // A constant has been written into its uses. It is no more code than a type is.
    if (node.type === "VariableDeclaration") return entry;
    this.statement(node, NEVER, []);
    return someCode(node, isJump) ? atMost(entry.most) : entry;
  }

  /** A loop that has lost its keyword has still begun if its test has run. */
  private testsOfLoop(node: t.Node): number | undefined {
    return isLoop(node) && "test" in node && node.test ? this.seen.evaluations(node.test) : undefined;
  }

  private simpleStatement(node: t.Node, flow: Flow): Flow {
    this.expression(node, flow);
    if (isJump(node)) return NEVER;
    return canSuspend(node) ? atMost(flow.most) : less(flow, this.seen.failures(node));
  }

  private ifStatement(node: t.IfStatement, flow: Flow, following: readonly t.Node[]): Flow {
    const { seen } = this;
    const { test, consequent, alternate } = node;
    this.expression(test, flow);
    const tested = canSuspend(test) ? atMost(flow.most) : less(flow, seen.failures(node, spanOf(test).end));
    const otherwise = !alternate && alwaysJumps(consequent) ? following : statementsOf(alternate);
    const seenTrue = this.entriesOfWay(statementsOf(consequent), test);
    const seenFalse = alternate || otherwise.length > 0 ? this.entriesOfWay(otherwise, test) : undefined;
    if (alternate && this.areWaysMerged(node, tested, seenTrue ?? seenFalse)) return atMost(tested.most);

    const whenTrue = narrowed(less(tested, seenFalse), seenTrue);
    const whenFalse = narrowed(less(tested, whenTrue.count), seenFalse);
    this.branching(node, "if", [consequent, alternate ?? node], [whenTrue.count, whenFalse.count]);
    return sum(this.block(consequent, whenTrue), this.block(alternate, whenFalse));
  }

  /** Where the build has decided the test, the way that it dropped is never taken. */
  private entriesOfWay(statements: readonly t.Node[], test: t.Node): number | undefined {
    const { seen } = this;
    const isDropped = !seen.hasCode(test) && !statements.some((statement) => seen.hasCode(statement));
    return isDropped ? 0 : seen.entries(statements, AS_WAY);
  }

  /** `if (c) x = true; else x = false;` becomes `x = c`, which looks as if one way were always taken. */
  private areWaysMerged({ test, consequent, alternate }: t.IfStatement, tested: Flow, taken?: number): boolean {
    const isLost = (way: t.Node | null | undefined): boolean =>
      statementsOf(way).some((statement) => !isBareJump(statement)) && !this.seen.hasCode(way as t.Node);
    const seemsAlways = taken !== undefined && taken > 0 && taken >= (tested.count ?? 0);
    return seemsAlways && this.seen.hasCode(test) && (isLost(consequent) || isLost(alternate));
  }

  private loop(node: t.Loop, flow: Flow): void {
    const passes = flow.most === 0 ? NEVER : UNKNOWN;
    for (const part of codeIn(node)) {
      if (part !== node.body) this.expression(part, passes);
    }
    this.block(node.body, narrowed(passes, this.seen.entries(statementsOf(node.body))));
  }

  /** The labels of `case 1: case 2:` lead the same way. */
  private switchStatement(node: t.SwitchStatement, flow: Flow): void {
    this.expression(node.discriminant, flow);
    const cases = node.cases.filter((each) => each.consequent.length > 0);
    const entries = cases.map((each) => narrowed(atMost(flow.most), this.seen.entries(statementsOf(each), AS_WAY)));
    const counts = entries.map(({ count }) => count);
    this.branching(node, "switch", cases, counts);
    for (const [index, each] of cases.entries()) this.block(each, entries[index]);
  }

  private tryStatement({ block, handler, finalizer }: t.TryStatement, flow: Flow): void {
    this.block(block, flow);
    for (const part of [handler?.body, finalizer]) {
      this.block(part, narrowed(atMost(flow.most), this.seen.entries(statementsOf(part))));
    }
  }

  /** Notes the branchings in an expression. */
  private expression(node: t.Node, outer: Flow): void {
    const { seen } = this;
    const flowOf = (part: t.Node): Flow => narrowed(atMost(outer.most), seen.evaluations(part, AS_WAY));
    if (node.type === "LogicalExpression") {
      const operands = operandsOf(node);
      const flows = operands.map(flowOf);
      const counts = flows.map(({ count }) => count);
      this.branching(node, "binary-expr", operands, counts);
      for (const [index, operand] of operands.entries()) this.expression(operand, flows[index]);
    } else if (node.type === "ConditionalExpression") {
      const { test, consequent, alternate } = node;
      const mayNotEnd = canSuspend(test) || seen.failures(test) > 0;
      const tested = mayNotEnd ? atMost(outer.most) : flowOf(test);
      const whenTrue = narrowed(less(tested, flowOf(alternate).count), flowOf(consequent).count);
      const whenFalse = narrowed(less(tested, whenTrue.count), flowOf(alternate).count);
      this.branching(node, "cond-expr", [consequent, alternate], [whenTrue.count, whenFalse.count]);
      this.expression(test, outer);
      this.expression(consequent, whenTrue);
      this.expression(alternate, whenFalse);
    } else {
      for (const child of codeIn(node)) this.expression(child, outer);
    }
  }

  private branching(node: t.Node, kind: Branching["kind"], parts: t.Node[], counts: (number | undefined)[]): void {
    if (counts.includes(undefined)) return;
    const ways = parts.map((part, index) => ({ ...spanOf(part), count: counts[index] ?? 0 }));
    this.coverage.branchings.push({ ...spanOf(node), kind, ways });
  }
}

function countFunction(coverage: FileCoverage, evidence: Evidence, owner: SourceFunction): void {
  const { node, name, start, end } = owner;
  // A class with no constructor.
  if (isClass(node)) return;
  if (owner.isNative) {
    // Machine code does not count its lines, nor its calls of other native functions.
    if (evidence.calls.has(owner)) {
      coverage.functions.push({ name, start, end, count: evidence.nativeCalls.get(owner) ?? 0 });
    }
    return;
  }
  const seen = new Observations(coverage.file, evidence, owner, node.body);
  const entries = seen.entries(statementsOf(node.body));
  // A function that the minifier has inlined is known only by its body.
  const count = evidence.calls.get(owner) ?? entries ?? (seen.hasCode(node.body) ? undefined : 0);
  if (count !== undefined) coverage.functions.push({ name, start, end, count });
  const called = count === undefined ? UNKNOWN : exactly(count);
  // A generator's body begins only when its first value is asked for.
  new FlowCounter(coverage, seen).block(node.body, node.generator ? atMost(called.most) : called);
}

export function coverFile(file: SourceFile, evidence: Evidence): FileCoverage {
  const coverage: FileCoverage = { file, statements: [], functions: [], branchings: [] };
  if (!file.tree) return coverage;
  const topLevel = new Observations(file, evidence, undefined, file.tree);
  new FlowCounter(coverage, topLevel).block(file.tree, narrowed(UNKNOWN, topLevel.entries(statementsOf(file.tree))));
  for (const owner of file.outline.functions) countFunction(coverage, evidence, owner);
  for (const list of [coverage.statements, coverage.branchings]) list.sort((a, b) => a.start - b.start);
  return coverage;
}
