// Espruino passes variables and properties around by name and reads them late, and `+=` lengthens a
// string in place. Where other code may change a value before it is read, the value is first copied
// to a temporary variable. Shift counts are masked here too, since Espruino does not do so.

import { type NodePath, types as t, type Visitor } from "@babel/core";
import type * as ES from "estree";
import { mayBeTemporary } from "../../../emulator/espruino/language/tree.ts";
import {
  assign,
  binaryOperatorOf,
  isUnchanging,
  isValueUsed,
  not,
  propertyName,
  someNode,
  temporary,
} from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { boundsOf } from "../flow/bounds.ts";
import { COMPUTED_NAME } from "../flow/global-functions.ts";
import { Kind } from "../flow/value.ts";

const MAX_SHIFT = 31;
const HAS_EFFECT = /^(Call|New|Assignment|Update)Expression$/;
const PASSES_VALUE_ON = /^(Call|Assignment|Logical|Conditional|Sequence)Expression$/;

const isShift = (operator: string): boolean => /^(<<|>>>?)=?$/.test(operator);
function mayHaveEffects(root: t.Node): boolean {
  return someNode(root, (node) => HAS_EFFECT.test(node.type));
}

function maskedShiftCount(count: NodePath): t.Expression {
  const node = count.node as t.Expression;
  if (t.isNumericLiteral(node)) return t.numericLiteral(node.value & MAX_SHIFT);
  const { least, most } = boundsOf(count);
  if (least >= 0 && most <= MAX_SHIFT) return node;
  return t.binaryExpression("&", node, t.numericLiteral(MAX_SHIFT));
}

/** `temporary = value`, which Espruino reads at once. */
function readAtOnce(path: NodePath, value: t.Expression): t.Expression {
  const variable = temporary(path);
  return assign(variable(), value);
}

/** Adds a step that saves `value` in a variable, and gives that variable. */
function saveIn(steps: t.Expression[], path: NodePath, value: t.Expression): t.Expression {
  if (isUnchanging(value)) return value;
  const variable = temporary(path);
  steps.push(assign(variable(), value));
  return variable();
}

class OrderRewriter {
  constructor(
    private readonly analysis: ProgramAnalysis,
    private readonly accessors: ReadonlySet<string>,
  ) {}

  private mayBeAccessor(member: t.MemberExpression): boolean {
    const name = propertyName(member);
    if (name === undefined) return this.accessors.size > 0;
    return this.accessors.has(name) || this.accessors.has(COMPUTED_NAME);
  }

  private mayBeGetter(node: t.Node): boolean {
    return t.isMemberExpression(node) && !node.computed && this.mayBeAccessor(node);
  }

  /** Espruino reads the value of an assignment back from its target. These may not keep what they were given. */
  private mayAlterValue(target: t.MemberExpression): boolean {
    return this.mayBeAccessor(target) || (target.computed && this.analysis.cannotRuleOut(target.object, Kind.TYPED));
  }

  assignment(path: NodePath<t.AssignmentExpression>): t.Expression | undefined {
    const { node } = path;
    const { effects } = this.analysis;
    const target = node.left as t.Identifier | t.MemberExpression;
    const operator = binaryOperatorOf(node);
    const changesOwnTarget = mayHaveEffects(node.right) && effects.changes(node.right, target);
    if (isShift(node.operator)) node.right = maskedShiftCount(path.get("right"));

    const steps: t.Expression[] = [];
    const newValue = (): t.Expression => {
      if (!operator) return node.right;
      let old: t.Expression = t.cloneNode(target);
      // A string that is appended to in place changes even where it is already an operand.
      if (operator === "+" && changesOwnTarget) old = saveIn(steps, path, old);
      return t.binaryExpression(operator, old, node.right);
    };
    if (t.isIdentifier(target)) {
      if (!changesOwnTarget || !operator) return undefined;
      const value = newValue();
      return t.sequenceExpression([...steps, assign(target, value)]);
    }

    const mayGiveWrongValue = this.mayAlterValue(target) && isValueUsed(path);
    if (!changesOwnTarget && !mayGiveWrongValue) return undefined;
    const saveUnlessStable = (part: t.Expression): t.Expression => {
      const isStable = t.isIdentifier(part) && !effects.changes(node, part);
      return isStable ? part : saveIn(steps, path, part);
    };
    target.object = saveUnlessStable(target.object as t.Expression);
    if (target.computed) target.property = saveUnlessStable(target.property as t.Expression);
    const value = saveIn(steps, path, newValue());
    steps.push(assign(target, value));
    if (isValueUsed(path)) steps.push(t.cloneNode(value));
    return t.sequenceExpression(steps);
  }

  /** `++a[i]` would give what the typed array kept, so it becomes `a[i]++ + 1`. */
  update(path: NodePath<t.UpdateExpression>): t.Expression | undefined {
    const { argument, prefix, operator } = path.node;
    if (!prefix || !t.isMemberExpression(argument) || !isValueUsed(path)) return undefined;
    if (!this.mayAlterValue(argument)) return undefined;
    const oldValue = t.updateExpression(operator, argument);
    return t.binaryExpression(operator === "++" ? "+" : "-", oldValue, t.numericLiteral(1));
  }

  /** Whether running `code` may lengthen the string that `operand` gave. */
  private mayAppendTo(operand: t.Expression, code: t.Node): boolean {
    const { effects } = this.analysis;
    const isPlace = t.isIdentifier(operand) || t.isMemberExpression(operand);
    // It may give the very string that some variable or property holds, without naming that place.
    const isAlias = t.isMemberExpression(operand) ? this.mayBeAccessor(operand) : PASSES_VALUE_ON.test(operand.type);
    // What a getter changes cannot be told once it is minified.
    const runsGetter = (): boolean => someNode(code, (node) => this.mayBeGetter(node));
    if ((isPlace || isAlias) && effects.hasAppends && runsGetter()) return true;
    if (!mayHaveEffects(code)) return false;
    return effects.changes(code, operand) || (isAlias && effects.appends(code));
  }

  /** Reads `operand` at once if it may be a string that the `later` code appends to. */
  private protectString(path: NodePath, operand: t.Expression, later: t.Node[]): t.Expression {
    const mayBeString = this.analysis.cannotRuleOut(operand, Kind.STRING) || this.mayBeGetter(operand);
    const isAtRisk = mayBeString && later.some((code) => this.mayAppendTo(operand, code));
    return isAtRisk ? readAtOnce(path, operand) : operand;
  }

  binary(path: NodePath<t.BinaryExpression>): void {
    const { node } = path;
    if (isShift(node.operator)) node.right = maskedShiftCount(path.get("right"));
    else node.left = this.protectString(path, node.left as t.Expression, [node.right]);
  }

  call(path: NodePath<t.CallExpression | t.NewExpression>): void {
    const { callee } = path.node;
    const args = path.node.arguments as t.Expression[];
    // Only a built-in holds its arguments without counting them as in use.
    const isOwnFunction = this.analysis.valueAt(callee).allocations.size > 0;
    if (isOwnFunction) return;
    path.node.arguments = args.map((arg, index) => this.protectString(path, arg, args.slice(index + 1)));
    if (t.isMemberExpression(callee)) {
      callee.object = this.protectString(path, callee.object as t.Expression, args);
    }
  }

  /** Release 2v29 throws where it reads a property that is undefined from an object that no variable holds. */
  private mayReadUndefinedOfTemporary({ node, key }: NodePath<t.MemberExpression>): boolean {
    const { analysis } = this;
    if (analysis.surroundings.dialect.hasChangesAfter2v29 || key === "callee") return false;
    // An array that has only just been made has no property of its own with a name.
    if (t.isArrayExpression(node.object) && !node.computed) return false;
    if (propertyName(node) === "length" || !mayBeTemporary(node.object as ES.Node)) return false;
    return analysis.cannotRuleOut(node.object, Kind.OBJECT | Kind.ARRAY) && analysis.cannotRuleOut(node, Kind.OTHER);
  }

  member(path: NodePath<t.MemberExpression>): t.Expression | undefined {
    const { node } = path;
    const { property } = node;
    const object = node.object as t.Expression;
    if (this.mayReadUndefinedOfTemporary(path)) {
      node.object = readAtOnce(path, object);
    } else if (node.computed) {
      const indexChangesObject = mayHaveEffects(property) && this.analysis.effects.changes(property, object);
      const isString = !t.isMemberExpression(object) && this.analysis.valueAt(object).mayBe(Kind.STRING);
      if (indexChangesObject) node.object = readAtOnce(path, object);
      else if (isString) node.object = this.protectString(path, object, [property]);
    }
    // A getter runs only when something takes its value.
    return isValueUsed(path) ? undefined : not({ ...node });
  }

  /** Of all tests, that of `? :` alone calls valueOf. */
  conditional({ node }: NodePath<t.ConditionalExpression>): void {
    const mayBeObject = this.analysis.valueAt(node.test).mayBe(Kind.DATE | Kind.OBJECT);
    if (this.analysis.hasValueOf && mayBeObject) node.test = not(not(node.test));
  }
}

export function evaluationOrder(analysis: ProgramAnalysis, accessors: ReadonlySet<string>): Visitor {
  const rewriter = new OrderRewriter(analysis, accessors);
  return {
    AssignmentExpression: { exit: (path) => analysis.replace(path, rewriter.assignment(path)) },
    UpdateExpression: { exit: (path) => analysis.replace(path, rewriter.update(path)) },
    MemberExpression: { exit: (path) => analysis.replace(path, rewriter.member(path)) },
    BinaryExpression: { exit: (path) => rewriter.binary(path) },
    CallExpression: { exit: (path) => rewriter.call(path) },
    NewExpression: { exit: (path) => rewriter.call(path) },
    ConditionalExpression: { exit: (path) => rewriter.conditional(path) },
  };
}
