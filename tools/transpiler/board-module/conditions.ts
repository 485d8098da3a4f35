// Tells code that tests a value, and code that never runs, in a module whose constants have been folded.
import { type NodePath, types as t } from "@babel/core";
import { isEqualityOperator, isNothing } from "../compat/syntax.ts";

const TESTING_FUNCTIONS = /^(Boolean|isNaN|isFinite|isInteger)$/;

/** Whether `path` decides which code runs next. */
export function isCondition({ key, parent }: NodePath): boolean {
  return key === "test" || (key === "left" && t.isLogicalExpression(parent));
}

/** The widest expression that may give the value of `path` unchanged, such as `wide ? path : 5`. */
export function passedOnTo(path: NodePath): NodePath {
  const parent = path.parentPath as NodePath;
  const isBranch = (parent.isConditionalExpression() || parent.isLogicalExpression()) && !isCondition(path);
  return isBranch ? passedOnTo(parent) : path;
}

/** Whether the code around `value` looks whether it is there: `if (value)`, `value ?? 5`, `typeof value`. */
export function isTested(value: NodePath): boolean {
  const path = passedOnTo(value);
  const { key, parent } = path;
  if (t.isUnaryExpression(parent)) return parent.operator === "!" || parent.operator === "typeof";
  if (t.isOptionalMemberExpression(parent)) return key === "object";
  if (t.isAssignmentPattern(path.node)) return true;
  if (t.isBinaryExpression(parent)) {
    const other = key === "left" ? parent.right : parent.left;
    if (parent.operator === ">=") return t.isNumericLiteral(other, { value: 0 });
    return isEqualityOperator(parent.operator) && isNothing(other);
  }
  if (t.isCallExpression(parent) && path.listKey === "arguments") {
    const callee = t.isMemberExpression(parent.callee) ? parent.callee.property : parent.callee;
    return t.isIdentifier(callee) && TESTING_FUNCTIONS.test(callee.name);
  }
  return isCondition(path);
}

/** Undefined where the build cannot tell. Unlike Babel, this knows that `unknown && false` is false. */
function truthOf(test: NodePath): boolean | undefined {
  if (test.isUnaryExpression({ operator: "!" })) {
    const inner = truthOf(test.get("argument"));
    return inner === undefined ? undefined : !inner;
  }
  if (test.isLogicalExpression() && test.node.operator !== "??") {
    const deciding = test.node.operator === "||";
    const sides = [truthOf(test.get("left")), truthOf(test.get("right"))];
    if (sides.includes(deciding)) return deciding;
    return sides.includes(undefined) ? undefined : !deciding;
  }
  return test.evaluateTruthy();
}

/** Whether the statement after `statement` is never reached from it. */
function leaves(statement: t.Node | null | undefined): boolean {
  if (t.isBlockStatement(statement)) return leaves(statement.body.at(-1));
  return t.isCompletionStatement(statement);
}

/** Whether `test` is as truthy as `needed`. */
function gives(test: NodePath, needed: boolean): boolean | undefined {
  const truth = truthOf(test);
  return truth === undefined ? undefined : truth === needed;
}

function isCaseReached(statement: NodePath<t.SwitchStatement>, index: number): boolean | undefined {
  const cases = statement.get("cases");
  const subject = statement.get("discriminant").evaluate();
  const tests = cases.map((clause) => (clause.node.test ? (clause.get("test") as NodePath).evaluate() : undefined));
  if (!subject.confident || tests.some((test) => test && !test.confident)) return undefined;
  const matching = tests.findIndex((test) => test && test.value === subject.value);
  const first = matching >= 0 ? matching : tests.indexOf(undefined);
  if (first < 0 || index < first) return false;
  return !cases.slice(first, index).some(({ node }) => leaves(node.consequent.at(-1)));
}

/** For each condition that lies between `path` and its parent, whether it is met. */
function conditionsAt(path: NodePath): (boolean | undefined)[] {
  const parent = path.parentPath;
  if (parent?.isConditional() && path.key !== "test") {
    return [gives(parent.get("test"), path.key === "consequent")];
  }
  if (parent?.isLogicalExpression() && path.key === "right") {
    const left = parent.get("left");
    if (parent.node.operator !== "??") return [gives(left, parent.node.operator === "&&")];
    const { confident, value } = left.evaluate();
    return [confident ? value === undefined || value === null : undefined];
  }
  if (parent?.isSwitchStatement() && path.isSwitchCase()) {
    return [isCaseReached(parent, Number(path.key))];
  }
  if (!path.isStatement() || !path.inList) return [];
  // An earlier `if (test) return` is a condition of all that follows it.
  return path.getAllPrevSiblings().flatMap((earlier) => {
    if (!earlier.isIfStatement()) return [];
    if (leaves(earlier.node.consequent)) return [gives(earlier.get("test"), false)];
    return leaves(earlier.node.alternate) ? [gives(earlier.get("test"), true)] : [];
  });
}

/** For each condition under which `path` runs: whether it is met, or undefined if only the device can tell. */
export function conditionsOf(path: NodePath): (boolean | undefined)[] {
  return path.getAncestry().flatMap(conditionsAt);
}
