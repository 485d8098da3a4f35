// The least and the most that an integer expression can give, as far as its text shows.
import { type NodePath, types as t } from "@babel/core";
import type { Binding } from "@babel/traverse";
import { constantOf, initialValueOf } from "../babel.ts";

interface IntegerBounds {
  readonly least: number;
  readonly most: number;
}

/** A `for` that changes a variable only in its head, by whole steps of one sign. */
interface CountingLoop {
  readonly start: NodePath;
  readonly direction: string;
  readonly comparison: string;
  readonly limit: NodePath;
}

const UNBOUNDED: IntegerBounds = { least: -Infinity, most: Infinity };
const INT32_LIMIT = 2 ** 31;
/** How many operators and variables are followed. */
const MAX_DEPTH = 8;

function isWithin(path: NodePath, outer: NodePath): boolean {
  return path.find((each) => each === outer) !== null;
}

/** The innermost `for` whose test starts with the variable `name`. */
function loopTesting(use: NodePath, name: string): NodePath<t.ForStatement> | null {
  const testsName = ({ node }: NodePath): boolean =>
    t.isForStatement(node) && t.isBinaryExpression(node.test) && t.isIdentifier(node.test.left, { name });
  return use.findParent(testsName) as NodePath<t.ForStatement> | null;
}

/** The value in `var i = value` or `i = value`. */
function startValue(write: NodePath): NodePath | undefined {
  if (write.isVariableDeclarator() && write.node.init) return write.get("init") as NodePath;
  return write.isAssignmentExpression({ operator: "=" }) ? write.get("right") : undefined;
}

/** Whether `write` is like `i++` or `i -= 2`. */
function isWholeStep(write: NodePath): write is NodePath<t.UpdateExpression | t.AssignmentExpression> {
  if (!write.isAssignmentExpression()) return write.isUpdateExpression();
  const stride = Number(constantOf(write.node.right));
  return stride > 0 && Number.isInteger(stride);
}

/** The loop that counts `variable`, if `use` is in its body. */
function countingLoop(use: NodePath, variable: Binding): CountingLoop | undefined {
  const loop = loopTesting(use, variable.identifier.name);
  const body = loop?.get("body");
  if (!loop || !use.findParent((path) => path === body)) return undefined;
  const fn = loop.getFunctionParent();
  if (use.getFunctionParent() !== fn) return undefined;

  // Another function may be called from the loop, so its writes count too.
  const writes = variable.constantViolations.filter(
    (write) => write.getFunctionParent() !== fn || write.isDescendant(loop),
  );
  const init = loop.get("init") as NodePath;
  const firstWrite = [variable.path, ...writes].findLast((write) => isWithin(write, init));
  const start = firstWrite && startValue(firstWrite);
  const steps = writes.filter((write) => write !== firstWrite);
  if (!start || steps.length !== 1) return undefined;
  const [step] = steps;
  if (!isWithin(step, loop.get("update") as NodePath) || !isWholeStep(step)) return undefined;

  const test = loop.get("test") as NodePath<t.BinaryExpression>;
  return { start, direction: step.node.operator[0], comparison: test.node.operator, limit: test.get("right") };
}

function counterBounds({ start, direction, comparison, limit }: CountingLoop, depth: number): IntegerBounds {
  const from = boundsOf(start, depth);
  const to = boundsOf(limit, depth);
  if (direction === "+" && comparison === "<") return { least: from.least, most: to.most - 1 };
  if (direction === "+" && comparison === "<=") return { least: from.least, most: to.most };
  if (direction === "-" && comparison === ">") return { least: to.least + 1, most: from.most };
  if (direction === "-" && comparison === ">=") return { least: to.least, most: from.most };
  return UNBOUNDED;
}

/** For operands that are not negative. */
function naturalBounds(operator: string, left: IntegerBounds, right: IntegerBounds): IntegerBounds {
  if (operator === "*") return { least: left.least * right.least, most: left.most * right.most };
  if (operator === "%") return { least: 0, most: right.most - 1 };
  if (operator === ">>" && left.most < INT32_LIMIT) {
    return { least: 0, most: left.most >> right.least };
  }
  if (operator === "<<" && left.most * 2 ** right.most < INT32_LIMIT) {
    return { least: left.least << right.least, most: left.most << right.most };
  }
  return UNBOUNDED;
}

function binaryBounds(operator: string, left: IntegerBounds, right: IntegerBounds): IntegerBounds {
  if (operator === "+") return { least: left.least + right.least, most: left.most + right.most };
  if (operator === "-") return { least: left.least - right.most, most: left.most - right.least };
  if (operator === "&") {
    const masks = [left, right].filter(({ least }) => least >= 0);
    if (masks.length > 0) return { least: 0, most: Math.min(...masks.map(({ most }) => most)) };
  }
  const isFixedShift = right.least === right.most && right.least > 0 && right.least < 32;
  if (operator === ">>>" && isFixedShift) return { least: 0, most: 2 ** (32 - right.least) - 1 };
  if (left.least < 0 || right.least < 0) return UNBOUNDED;
  return naturalBounds(operator, left, right);
}

export function boundsOf(path: NodePath, depth = 0): IntegerBounds {
  const constant = constantOf(path.node);
  if (typeof constant === "number") return { least: constant, most: constant };
  if (depth > MAX_DEPTH) return UNBOUNDED;
  const inner = (part: NodePath): IntegerBounds => boundsOf(part, depth + 1);
  if (path.isBinaryExpression()) {
    return binaryBounds(path.node.operator, inner(path.get("left")), inner(path.get("right")));
  }
  if (path.isConditionalExpression()) {
    const first = inner(path.get("consequent"));
    const second = inner(path.get("alternate"));
    return { least: Math.min(first.least, second.least), most: Math.max(first.most, second.most) };
  }
  const initial = initialValueOf(path);
  if (initial) return inner(initial);
  const variable = path.isIdentifier() ? path.scope.getBinding(path.node.name) : undefined;
  const loop = variable && countingLoop(path, variable);
  return loop ? counterBounds(loop, depth + 1) : UNBOUNDED;
}
