// Calls of global functions and constructors whose arguments Espruino would take otherwise.
import { type NodePath, types as t } from "@babel/core";
import { TYPED_ARRAYS, words } from "../../../emulator/espruino/language/builtins.ts";
import { callMethod, constantOf, someNode } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { Kind, LIST, NUMBER } from "../flow/value.ts";
import { ERROR_CLASSES } from "../lower/classes.ts";
import { callPolyfill } from "../polyfill-library.ts";
import { refuseMissing } from "./globals.ts";
import { needsUniqueTimerIds, rewriteTimerCall, TIMER_FUNCTIONS } from "./timers.ts";

const PRINTING_FUNCTIONS = words("print console.log console.info console.warn console.error console.debug");

/** `new Type(buffer, offset, length)`. On Espruino a view of length 0 would reach to the end of its buffer. */
function rewriteView({ callee, arguments: args }: t.NewExpression, analysis: ProgramAnalysis): t.Expression {
  const length = args[2] as t.Expression;
  const canTestInPlace = args.every((arg) => analysis.isRepeatable(arg)) && analysis.valueAt(length).isOnly(NUMBER);
  if (!canTestInPlace) return callPolyfill("typedView", callee as t.Expression, ...args);
  const empty = t.newExpression(t.cloneNode(callee), [t.numericLiteral(0)]);
  return t.conditionalExpression(t.cloneNode(length), t.newExpression(callee, args), empty);
}

function rewriteNewTypedArray(
  node: t.NewExpression,
  name: string,
  analysis: ProgramAnalysis,
): t.Expression | undefined {
  const args = node.arguments as t.Expression[];
  const length = args[2];
  const mayBeEmptyView = length && !constantOf(length);
  if (mayBeEmptyView) return rewriteView(node, analysis);

  const isOnlyArgument = args.length === 1;
  args[0] ??= t.numericLiteral(0);
  const [source] = args;
  const value = analysis.valueAt(source);
  if (name.includes("Clamped") && !value.isOnly(NUMBER | Kind.BUFFER)) {
    args[0] = callPolyfill("clampedSource", source);
  } else if (isOnlyArgument && (analysis.needsIterator(source) || value.isOnly(Kind.OBJECT))) {
    args[0] = callPolyfill("typedSource", source);
  }
  return undefined;
}

/** Whether the program may itself write the module `name` to Storage: it uses Storage, and has the name elsewhere. */
function mayStoreModule(name: string, { file, flow }: ProgramAnalysis): boolean {
  const required = new Set<t.Node>();
  const isNameElsewhere = (node: t.Node): boolean => {
    // A call is met before its arguments.
    if (t.isCallExpression(node) && flow.globalOf(node.callee) === "require") required.add(node.arguments[0]);
    return t.isStringLiteral(node, { value: name }) && !required.has(node);
  };
  const isStorage = (node: t.Node): boolean => t.isStringLiteral(node, { value: "Storage" });
  return someNode(file, isStorage) && someNode(file, isNameElsewhere);
}

/** Whether the error of a module that is missing would be caught. */
function isTried(path: NodePath): boolean {
  const enclosing = path.find((each) => each.isFunction() || (each.key === "block" && t.isTryStatement(each.parent)));
  return enclosing?.key === "block";
}

function checkModuleExists(path: NodePath, name: t.Node, analysis: ProgramAnalysis): void {
  const { flow, surroundings } = analysis;
  const builtIn = surroundings.dialect.modules;
  if (!t.isStringLiteral(name) || builtIn.has(name.value) || surroundings.modules.has(name.value)) return;
  // With `Modules.addCached`, a program can add modules of its own.
  if (flow.calledMethods.has("addCached") || mayStoreModule(name.value, analysis) || isTried(path)) return;
  const advice = [
    surroundings.adviceForMissing(name.value),
    `If it is in the board's Storage, write global.require("${name.value}").`,
    `Built in are ${[...builtIn].join(", ")}.`,
  ];
  refuseMissing(path, `module "${name.value}"`, advice.join(" "));
}

/**
 * This short form is as fast as the call. It is right for the result of arithmetic, which is NaN
 * only on a board that keeps NaN.
 */
function roundInPlace(operand: t.Expression, analysis: ProgramAnalysis): t.Expression | undefined {
  if (!t.isBinaryExpression(operand) || !analysis.valueAt(operand).isOnly(NUMBER)) return undefined;
  return callMethod(t.identifier("Math"), "floor", t.binaryExpression("+", operand, t.numericLiteral(0.5)));
}

function withAllDigits(printed: t.Expression, analysis: ProgramAnalysis): t.Expression {
  const isFraction = analysis.hasFraction(printed) && !analysis.valueAt(printed).mayBe(LIST);
  return isFraction ? callPolyfill("numberText", printed) : printed;
}

/** A call with or without `new`. `name` is like "parseInt" or "Math.round". */
export function rewriteGlobalCall(
  path: NodePath<t.CallExpression | t.NewExpression>,
  name: string,
  analysis: ProgramAnalysis,
): t.Expression | undefined {
  const { node } = path;
  const args = node.arguments as t.Expression[];
  const [first, second] = args;
  const [owner, method] = name.split(".");
  if (TYPED_ARRAYS.has(owner)) {
    if (method === "of") return t.newExpression(t.identifier(owner), [t.arrayExpression(args)]);
    if (method === "from") {
      return t.newExpression(t.identifier(owner), [callPolyfill("from", ...args)]);
    }
    if (!method && t.isNewExpression(node)) return rewriteNewTypedArray(node, name, analysis);
  }
  if (!first) return undefined;
  // RangeError's polyfill takes the options itself.
  if (ERROR_CLASSES.has(name) && name !== "RangeError" && second) {
    return callPolyfill("withCause", t.newExpression(node.callee as t.Expression, [first]), second);
  }
  const bareName = name.replace(/^global(This)?\./, "");
  if (TIMER_FUNCTIONS.test(bareName) && needsUniqueTimerIds(analysis)) {
    return rewriteTimerCall(node, bareName);
  }
  if (PRINTING_FUNCTIONS.has(name)) {
    node.arguments = args.map((arg) => withAllDigits(arg, analysis));
  }

  switch (name) {
    case "require":
      checkModuleExists(path, first, analysis);
      return undefined;
    case "Promise":
      return callPolyfill("newPromise", first);
    case "Date":
      if (!second && analysis.valueAt(first).isOnly(Kind.DATE)) {
        args[0] = callMethod(first, "getTime");
      }
      return undefined;
    case "DataView":
      return args.length === 2 ? callPolyfill("dataView", ...args) : undefined;
    case "Number": {
      const mayNeedParsing = analysis.cannotRuleOut(first, Kind.STRING | Kind.OBJECT | Kind.DATE);
      return mayNeedParsing ? callPolyfill("toNumber", first) : undefined;
    }
    case "String":
      return analysis.hasFraction(first) ? callPolyfill("toText", first) : undefined;
    case "Math.round":
      return roundInPlace(first, analysis);
    default:
      return undefined;
  }
}
