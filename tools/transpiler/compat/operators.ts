// Binary and unary operators.
import { type NodePath, types as t } from "@babel/core";
import { words } from "../../../emulator/espruino/language/builtins.ts";
import { isValueUsed, not } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { Kind, LIST, NUMBER } from "../flow/value.ts";
import { callPolyfill } from "../polyfill-library.ts";
import { EVENT_METHODS, isEqualityOperator, isNothing } from "./syntax.ts";

const { STRING, TYPED, BUFFER, OBJECT, DATE } = Kind;

/** These turn their operands into numbers. */
export const NUMERIC_OPERATORS = words("- * / % & | ^ << >> >>>");

const POLYFILL_KEEPING_NAN: Readonly<Record<string, string>> = {
  "+": "sum",
  "-": "difference",
  "*": "product",
  "/": "quotient",
};

/** Whether the syntax alone shows that it is a string. */
function isText(node: t.Node): boolean {
  if (t.isBinaryExpression(node, { operator: "+" })) return isText(node.left) || isText(node.right);
  return t.isStringLiteral(node);
}

/** Converts an operand that is text, since Espruino reads "010" as 8, and " 5 " as NaN. */
export function asNumber(operand: t.Expression, analysis: ProgramAnalysis): t.Expression {
  const value = analysis.valueAt(operand);
  return value.mayBe(STRING) && !value.mayBe(NUMBER) ? callPolyfill("toNumber", operand) : operand;
}

/** A fraction that is joined to a string keeps all of its digits. */
function rewriteAddition(left: t.Expression, right: t.Expression, analysis: ProgramAnalysis): t.Expression | undefined {
  const isFractionBeside = (operand: t.Expression, other: t.Expression): boolean =>
    analysis.hasFraction(operand) && analysis.valueAt(other).mayBe(STRING);
  const asText = (operand: t.Expression): t.Expression =>
    callPolyfill(analysis.valueAt(operand).mayBe(LIST) ? "toText" : "numberText", operand);
  if (isFractionBeside(left, right)) {
    if (isText(right)) return t.binaryExpression("+", asText(left), right);
    return callPolyfill("addOrConcat", left, right);
  }
  if (isFractionBeside(right, left)) {
    if (isText(left)) return t.binaryExpression("+", left, asText(right));
    return callPolyfill("addOrConcat", left, right);
  }
  return undefined;
}

/** For `== null`, Espruino would turn an array into text, and it finds "null" equal to null. */
function rewriteNullTest(operator: string, operand: t.Expression, analysis: ProgramAnalysis): t.Expression | undefined {
  const isLoose = operator === "==" || operator === "!=";
  if (!isLoose || !analysis.cannotRuleOut(operand, STRING | LIST | BUFFER)) return undefined;
  const nullIfNothing = t.logicalExpression("??", operand, t.nullLiteral());
  return t.binaryExpression(operator === "==" ? "===" : "!==", nullIfNothing, t.nullLiteral());
}

/** The kinds of object that Espruino compares by their contents or their valueOf, and not by identity. */
function kindsComparedByValue({ hasValueOf, flow }: ProgramAnalysis): number {
  let kinds = TYPED | BUFFER;
  if (hasValueOf) kinds |= DATE;
  if (flow.defines("valueOf")) kinds |= OBJECT;
  return kinds;
}

function rewriteEquality(node: t.BinaryExpression, analysis: ProgramAnalysis): t.Expression | undefined {
  const { operator, right } = node;
  const left = node.left as t.Expression;
  if (isNothing(right)) return rewriteNullTest(operator, left, analysis);
  if (isNothing(left)) return rewriteNullTest(operator, right, analysis);
  const kinds = kindsComparedByValue(analysis);
  const values = [analysis.valueAt(left), analysis.valueAt(right)];
  if (!values.every((value) => value.mayBe(kinds))) return undefined;
  // Only between two objects does == mean the same as ===.
  const isLoose = operator === "==" || operator === "!=";
  if (isLoose && !values.every((value) => value.isOnly(kinds))) return undefined;
  const equals = callPolyfill("strictEquals", left, right);
  return operator.startsWith("!") ? not(equals) : equals;
}

/** `key in object` must not find the methods that Espruino gives every object. */
function rewriteIn(key: t.Expression, object: t.Expression, analysis: ProgramAnalysis): t.Expression | undefined {
  if (!analysis.valueAt(object).mayBe(OBJECT)) return undefined;
  const mayNameMethod = t.isStringLiteral(key) ? EVENT_METHODS.has(key.value) : analysis.cannotRuleOut(key, STRING);
  return mayNameMethod ? callPolyfill("hasProperty", key, object) : undefined;
}

export function rewriteBinary(node: t.BinaryExpression, analysis: ProgramAnalysis): t.Expression | undefined {
  const { operator, right } = node;
  const left = node.left as t.Expression;
  if (analysis.testedForNaN.has(node)) {
    const mayJoinTexts = operator === "+" && [left, right].some((operand) => analysis.cannotRuleOut(operand, STRING));
    if (mayJoinTexts) return callPolyfill("sumOrConcat", left, right);
    return callPolyfill(POLYFILL_KEEPING_NAN[operator], asNumber(left, analysis), asNumber(right, analysis));
  }
  if (operator === "+") return rewriteAddition(left, right, analysis);
  if (isEqualityOperator(operator)) return rewriteEquality(node, analysis);
  if (operator === "in") return rewriteIn(left, right, analysis);
  if (operator === "instanceof" && analysis.flow.globalOf(right) === "Error") {
    analysis.needsStandardErrors = true;
  }
  if (NUMERIC_OPERATORS.has(operator)) {
    node.left = asNumber(left, analysis);
    node.right = asNumber(right, analysis);
  }
  return undefined;
}

export function rewriteUnary(path: NodePath<t.UnaryExpression>, analysis: ProgramAnalysis): t.Expression | undefined {
  const { node } = path;
  const { operator, argument } = node;
  if (operator === "+" && analysis.cannotRuleOut(argument, STRING)) {
    return callPolyfill("toNumber", argument);
  }
  if (operator === "-" || operator === "~") node.argument = asNumber(argument, analysis);
  // Espruino gives false when there was nothing to delete.
  if (operator === "delete" && isValueUsed(path)) {
    return t.sequenceExpression([{ ...node }, t.booleanLiteral(true)]);
  }
  return undefined;
}
