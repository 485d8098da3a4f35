// Reads of properties and elements. Espruino throws for a negative index of a string or typed
// array, but a check on every read would be too slow, so one is added only where the code seems to expect a miss.
import { type NodePath, types as t } from "@babel/core";
import { words } from "../../../emulator/espruino/language/builtins.ts";
import { propertyName, someNode } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { boundsOf } from "../flow/bounds.ts";
import { Kind } from "../flow/value.ts";
import { callPolyfill, polyfillName } from "../polyfill-library.ts";
import { EVENT_METHODS, isComparedWithNothing, isInvalidIndex } from "./syntax.ts";

const { STRING, TYPED, OBJECT, UNKNOWN } = Kind;

/** Methods and polyfills whose result may be an empty typed array. */
const MAY_GIVE_EMPTY = words("slice subarray filter sort sortTyped toSorted");
const COMPARISON = /^([<>]=?|[!=]==?)$/;

/** Whether the read has a fallback, as in `row[x] ?? 0`, or is compared with undefined. */
function expectsMiss(path: NodePath): boolean {
  const { parent, key } = path;
  if (t.isLogicalExpression(parent)) return key === "left" && parent.operator !== "&&";
  return isComparedWithNothing(path);
}

/** Whether `node` tests `counter`, as `i ? a : b`, `i && a` and `i > 0` do. */
function isTestOf(counter: t.Node, node: t.Node): boolean {
  if (t.isConditional(node)) return t.isNodesEquivalent(node.test, counter);
  if (t.isLogicalExpression(node)) return t.isNodesEquivalent(node.left, counter);
  if (!t.isBinaryExpression(node) || !COMPARISON.test(node.operator)) return false;
  return t.isNodesEquivalent(node.left, counter) && t.isNumericLiteral(node.right);
}

/** Whether `index` is like `i - 1`, in a loop that takes it below 0 and never tests `i`. */
function goesNegative(index: NodePath): boolean {
  const { node } = index;
  if (!t.isBinaryExpression(node, { operator: "-" })) return false;
  const { least } = boundsOf(index);
  const isKnownToGoNegative = least < 0 && least > -Infinity;
  const loop = index.findParent((path) => path.isLoop())?.node;
  if (!isKnownToGoNegative || !t.isLoop(loop)) return false;
  return !someNode(loop.body, (inner) => isTestOf(node.left, inner));
}

/** Whether it is all that a function does, as in `return this.stack[this.top - 1]`, which misses on an empty stack. */
function isPeek({ node, parentPath: statement }: NodePath<t.MemberExpression>): boolean {
  const index = node.property;
  if (!t.isBinaryExpression(index, { operator: "-" })) return false;
  if (!t.isMemberExpression(index.left) || !t.isNumericLiteral(index.right)) return false;
  const isFirstInFunction = statement.key === 0 && t.isFunction(statement.parentPath?.parent);
  return t.isReturnStatement(statement.node) && isFirstInFunction;
}

function mayHaveNegativeIndex(path: NodePath<t.MemberExpression>, analysis: ProgramAnalysis): boolean {
  const index = path.get("property") as NodePath;
  const isString = analysis.valueAt(path.node.object).isOnly(STRING);
  const looksBackInString = isString && t.isBinaryExpression(index.node, { operator: "-" });
  if (!looksBackInString && !expectsMiss(path) && !isPeek(path)) return goesNegative(index);
  const isKnownSafe = boundsOf(index).least >= 0;
  return !isKnownSafe;
}

function mayHaveJustBeenEmptied(list: t.Node): boolean {
  if (!t.isCallExpression(list)) return false;
  const { callee } = list;
  const name = t.isMemberExpression(callee) ? propertyName(callee) : polyfillName(callee);
  return name !== undefined && MAY_GIVE_EMPTY.has(name);
}

function rewriteIndexedRead(path: NodePath<t.MemberExpression>, analysis: ProgramAnalysis): t.Expression | undefined {
  const object = path.node.object as t.Expression;
  const index = path.node.property as t.Expression;
  const value = analysis.valueAt(object);
  // The key may be the name of a method that Espruino gives every object.
  if (value.mayBe(OBJECT) && analysis.valueAt(index).mayBe(STRING)) {
    return callPolyfill("readProperty", object, index);
  }
  if (!value.mayBe(STRING | TYPED)) return undefined;
  // Espruino finds zeros in an empty typed array.
  const mayBeEmpty = value.mayBe(TYPED) && mayHaveJustBeenEmptied(object);
  const mayBeNegative = !t.isNumericLiteral(index) && mayHaveNegativeIndex(path, analysis);
  const needsCheck = mayBeEmpty || mayBeNegative || isInvalidIndex(index);
  return needsCheck ? callPolyfill("readElement", object, index) : undefined;
}

/** `path` is not written to. */
export function rewriteRead(path: NodePath<t.MemberExpression>, analysis: ProgramAnalysis): t.Expression | undefined {
  if (path.key === "callee") return undefined;
  const name = propertyName(path.node);
  if (name === undefined) return rewriteIndexedRead(path, analysis);
  const object = path.node.object as t.Expression;
  const value = analysis.valueAt(object);
  if (name === "name" && value.mayBe(Kind.ERROR | UNKNOWN)) analysis.needsStandardErrors = true;
  if (name === "constructor" && !t.isThisExpression(object) && analysis.cannotRuleOut(object, OBJECT)) {
    analysis.needsPlainConstructor = true;
  }
  if (name === "BYTES_PER_ELEMENT") {
    return callPolyfill(value.isOnly(TYPED) ? "bytesPerElement" : "readElementSize", object);
  }
  const mayFindEventMethod = EVENT_METHODS.has(name) && value.mayBe(OBJECT) && path.key !== "object";
  if (!mayFindEventMethod) return undefined;
  return callPolyfill(
    value.mayBe(UNKNOWN) ? "readPropertyOrEventMethod" : "readProperty",
    object,
    t.stringLiteral(name),
  );
}
