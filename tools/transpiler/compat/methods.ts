// Calls of methods: each is left, given a polyfill, or refused as missing.
import { type NodePath, types as t } from "@babel/core";
import { METHODS, words } from "../../../emulator/espruino/language/builtins.ts";
import { ENGINE_NAMES } from "../../../emulator/espruino/language/members.ts";
import { callMethod, dot, propertyName } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { Kind, LIST, NUMBER } from "../flow/value.ts";
import { callPolyfill, polyfill } from "../polyfill-library.ts";
import { HUGE_INDEX } from "../polyfills/constants.ts";
import { refuse } from "../unsupported.ts";
import {
  FAULTY_METHODS,
  isOneCharacter,
  type MethodCall,
  type MethodPolyfill,
  MISSING_METHODS,
} from "./method-polyfills.ts";
import { mayBeForeign, mayHaveOwnMethod, withPolyfill } from "./own-methods.ts";
import { bytesInName, isNegativeLiteral } from "./syntax.ts";

const { STRING, ARRAY, TYPED, BUFFER, VIEW, OBJECT, ITERABLE, PROMISE, REGEXP, FUNCTION, DATE, OTHER } = Kind;

const BUILT_IN_KINDS = NUMBER | STRING | LIST | BUFFER | VIEW | REGEXP | PROMISE | ITERABLE | DATE | OTHER;

const BOARD_METHODS = new Set(Object.values(METHODS).flatMap((names) => [...names]));
/** The methods of what the polyfills make. The last three are those of a generator's context. */
const POLYFILL_METHODS = words("get set add has delete clear next return throw encode decode a d f");
const TAKES_THIS = words("filter findLast findLastIndex flatMap");
/** The first two arguments of these are indexes or counts. */
const TAKES_INDEXES = words("slice splice substr substring subarray");

/** `list.subarray(begin, Math.min(end, list.length))`, which is three times as fast as the polyfill. */
function subarrayInPlace(call: MethodCall): t.Expression | undefined {
  const { receiver, analysis } = call;
  const [begin, end] = call.args;
  if (!end || !analysis.isRepeatable(receiver) || isNegativeLiteral(begin) || mayHaveOwnMethod(call)) return undefined;
  if (!analysis.valueAt(end).isOnly(NUMBER)) return undefined;
  const clampedEnd = callMethod(t.identifier("Math"), "min", end, dot(t.cloneNode(receiver), "length"));
  return callMethod(receiver, "subarray", begin, clampedEnd);
}

/** For a built-in that is often given a whole array: the function that makes one result of two. */
function combinerFor(fn: t.MemberExpression, analysis: ProgramAnalysis): t.Expression | undefined {
  const owner = analysis.flow.globalOf(fn.object);
  const name = propertyName(fn);
  if (owner === "Math" && (name === "max" || name === "min")) return t.cloneNode(fn);
  if (owner === "String" && name === "fromCharCode") return polyfill("joinTexts");
  if (name === "push" && analysis.valueAt(fn.object).isOnly(ARRAY)) {
    return polyfill("secondArgument");
  }
  return undefined;
}

/** Espruino's `apply` takes at most 256 arguments. */
function rewriteApply({ receiver: fn, args: [self, list], analysis }: MethodCall): t.Expression | undefined {
  if (!list || t.isArrayExpression(list) || !t.isMemberExpression(fn)) return undefined;
  const combiner = combinerFor(fn, analysis);
  return combiner && callPolyfill("applyInParts", fn, self, list, combiner);
}

/** `Object.prototype.toString.call(value)`, or the same with `{}`. */
function isToStringTagCall({ receiver: fn, name, args, analysis }: MethodCall): boolean {
  if (name !== "call" || args.length !== 1) return false;
  if (!t.isMemberExpression(fn) || propertyName(fn) !== "toString") return false;
  const owner = fn.object;
  if (!t.isMemberExpression(owner)) return t.isObjectExpression(owner) && owner.properties.length === 0;
  return propertyName(owner) === "prototype" && analysis.flow.globalOf(owner.object) === "Object";
}

/** Espruino finds a text that only starts at the end of the string. A single character is safe from that. */
function maySearchTextForText({ receiver, name, args: [wanted], analysis }: MethodCall): boolean {
  if (!wanted || (name !== "indexOf" && name !== "includes")) return false;
  if (!analysis.cannotRuleOut(receiver, STRING) || analysis.flow.builtInOf(receiver)) return false;
  return !isOneCharacter(wanted) && !analysis.valueAt(wanted).isOnly(NUMBER | OBJECT | FUNCTION | LIST);
}

/** As an index, Espruino takes it for 0. */
const isInfinity = (node: t.Node | undefined): boolean => t.isIdentifier(node, { name: "Infinity" });

/** Espruino's concat takes named properties for elements. */
function withoutNamedProperties(list: t.Expression, analysis: ProgramAnalysis): t.Expression {
  const value = analysis.valueAt(list);
  const mayHaveThem = value.mayBe(ARRAY) && [...value.allocations].some((array) => array.hasNamedProperties);
  return mayHaveThem ? callPolyfill("elementsOnly", list) : list;
}

/** Changes, in place, the arguments that Espruino's method would take otherwise. Another method gets them as they are. */
function adjustArguments(call: MethodCall): void {
  const { path, receiver, name, args, analysis } = call;
  // On a promise that is already fulfilled, a `then` with nothing to call rejects.
  const lacksHandler = name === "then" && args.length > 1 && analysis.valueAt(args[0]).isOnly(OTHER);
  if (lacksHandler && (analysis.valueAt(receiver).isOnly(PROMISE) || !mayHaveOwnMethod(call))) {
    args[0] = t.logicalExpression("??", args[0], polyfill("identity"));
  }
  if (mayHaveOwnMethod(call)) return;
  if (name === "concat") {
    (path.node.callee as t.MemberExpression).object = withoutNamedProperties(receiver, analysis);
    args.splice(0, args.length, ...args.map((arg) => withoutNamedProperties(arg, analysis)));
  }
  // The polyfills of these take no `this` for the callback.
  const hasPolyfill = MISSING_METHODS.has(name) || faultyMethodOf(call) !== undefined;
  if (TAKES_THIS.has(name) && args.length > 1 && hasPolyfill) args.splice(0, 2, callMethod(args[0], "bind", args[1]));
  if (!TAKES_INDEXES.has(name)) return;
  for (const index of [0, 1]) {
    if (isInfinity(args[index])) args[index] = t.numericLiteral(HUGE_INDEX);
  }
}

/** Whether a call that `adjustArguments` had to leave may still give Infinity to a built-in method. */
function mayPassInfiniteIndex(call: MethodCall): boolean {
  const { receiver, name, args, analysis } = call;
  if (!TAKES_INDEXES.has(name) || !args.slice(0, 2).some(isInfinity)) return false;
  return analysis.cannotRuleOut(receiver, STRING | LIST) && !faultyMethodOf(call);
}

/** The row of FAULTY_METHODS that this call needs. */
function faultyMethodOf(call: MethodCall): MethodPolyfill | undefined {
  const { receiver, name, analysis } = call;
  const faulty = FAULTY_METHODS.get(name);
  // Once the program has replaced a built-in method, the polyfill would pass that by.
  if (!faulty || analysis.flow.builtInOf(receiver) || analysis.addedToBuiltIns.has(name)) return undefined;
  const isNeeded = analysis.valueAt(receiver).mayBe(faulty.kinds) && (faulty.isNeeded?.(call) ?? true);
  return isNeeded ? faulty : undefined;
}

/** The calls that need more than a row in the tables of polyfills. */
function rewriteSpecialCase(call: MethodCall): t.Expression | undefined {
  const { receiver, name, args, analysis } = call;
  const value = analysis.valueAt(receiver);
  // The board's time zone is UTC.
  const localName = name.replace(/^([gs]et)UTC/, "$1");
  const dateMethods = analysis.surroundings.dialect.methods.Date;
  if (!dateMethods.has(name) && dateMethods.has(localName) && analysis.cannotRuleOut(receiver, DATE)) {
    if (!mayHaveOwnMethod(call)) return callMethod(receiver, localName, ...args);
    return callPolyfill("callUtcMethod", receiver, t.stringLiteral(name), t.stringLiteral(localName), ...args);
  }
  if (analysis.addedToBuiltIns.has(name)) return undefined;
  if (name === "sort" && args.length === 0 && value.mayBe(TYPED)) {
    return withPolyfill(call, args, "sortTyped");
  }
  if (isToStringTagCall(call)) return callPolyfill("toStringTag", args[0]);
  // Bounds checks cost time, so there are none in a program that could not catch their errors.
  if (METHODS.DataView.has(name) && analysis.hasTry && value.mayBe(VIEW)) {
    const size = t.numericLiteral(bytesInName(name));
    return callPolyfill("checkedAccess", receiver, t.stringLiteral(name), size, ...args);
  }
  // The polyfills of the table search text too.
  if (maySearchTextForText(call) && !faultyMethodOf(call)) {
    return withPolyfill(call, args, name === "indexOf" ? "indexOfTextOrItem" : "includesTextOrItem");
  }
  if (mayPassInfiniteIndex(call)) {
    return callPolyfill("callWithFiniteIndexes", receiver, t.stringLiteral(name), ...args);
  }
  return undefined;
}

function checkMethodExists(call: MethodCall): void {
  const { path, receiver, name, analysis } = call;
  if (BOARD_METHODS.has(name) || POLYFILL_METHODS.has(name)) return;
  if (analysis.flow.defines(name) || analysis.testedNames.has(name)) return;
  if (mayBeForeign(call) || analysis.quotedNames.has(name)) return;
  // On an object that came from elsewhere, only a name from standard JavaScript is surely missing.
  if (!analysis.valueAt(receiver).isOnly(BUILT_IN_KINDS) && !ENGINE_NAMES.has(name)) return;
  refuse(
    path.get("callee.property") as NodePath,
    `Espruino has no method ${name}(), and the build adds none. Write it as a function of your own.`,
  );
}

function rewriteByTable(call: MethodCall): t.Expression | undefined {
  const { receiver, name, args, analysis } = call;
  const missing = MISSING_METHODS.get(name);
  if (missing) {
    const isNeeded = !analysis.flow.builtInOf(receiver) && analysis.cannotRuleOut(receiver, missing.kinds);
    return isNeeded ? withPolyfill(call, args, missing.polyfill) : undefined;
  }
  const faulty = faultyMethodOf(call);
  if (faulty) {
    const inPlace = name === "subarray" ? subarrayInPlace(call) : undefined;
    return inPlace ?? withPolyfill(call, args, faulty.polyfill);
  }
  checkMethodExists(call);
  return undefined;
}

/** The callee of `path` is a member expression. */
export function rewriteMethodCall(
  path: NodePath<t.CallExpression>,
  analysis: ProgramAnalysis,
): t.Expression | undefined {
  const callee = path.node.callee as t.MemberExpression;
  const name = propertyName(callee);
  if (name === undefined) return undefined;
  const receiver = callee.object as t.Expression;
  const args = path.node.arguments as t.Expression[];
  const call: MethodCall = { path, receiver, name, args, analysis };
  if (name === "apply") return rewriteApply(call);
  adjustArguments(call);
  return rewriteSpecialCase(call) ?? rewriteByTable(call);
}
