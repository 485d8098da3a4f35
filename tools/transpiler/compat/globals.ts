// Reads of globals and of their properties: each is left, given a polyfill, or refused as missing.

import { type NodePath, types as t } from "@babel/core";
import { nameTable } from "../../../emulator/core/table.ts";
import { GLOBALS, LIBRARIES, METHODS, TYPED_ARRAYS } from "../../../emulator/espruino/language/builtins.ts";
import type { Dialect } from "../../../emulator/espruino/language/dialect.ts";
import { globalName, initialValueOf, isWritten, propertyName, someNode } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { Kind } from "../flow/value.ts";
import { callPolyfill, polyfill, polyfillName } from "../polyfill-library.ts";
import { refuse } from "../unsupported.ts";
import { polyfillForGlobal } from "./global-polyfills.ts";
import { bytesInName, isComparedWithNothing } from "./syntax.ts";
import { needsUniqueTimerIds, TIMER_FUNCTIONS, timerPolyfill } from "./timers.ts";

/** One of the board's own objects. */
interface BoardObject {
  /** As a message calls it. */
  readonly name: string;
  readonly members: ReadonlySet<string>;
}

const MISSING_CONSTANTS: Readonly<Record<string, number>> = {
  "Number.EPSILON": Number.EPSILON,
  "Number.MAX_SAFE_INTEGER": Number.MAX_SAFE_INTEGER,
  "Number.MIN_SAFE_INTEGER": Number.MIN_SAFE_INTEGER,
};

const ADVICE_FOR_GLOBAL: Readonly<Record<string, string>> = nameTable({
  Symbol: "Only Symbol.iterator and Symbol.asyncIterator can be used. Use a string or an object as the key.",
  WeakMap: "Use a Map, and delete from it.",
  WeakSet: "Use a Set, and delete from it.",
  BigInt: "Use a number, or two halves of 32 bits.",
  Buffer: "Use a Uint8Array.",
  performance: "Use getTime().",
  setImmediate: "Use setTimeout(run, 0).",
});

const CONVERTING_METHODS = /^(map|flatMap|from|filter|then)$/;

/** These may have any property. */
const OPEN_OBJECTS = ["global", "globalThis", "arguments"];

export function refuseMissing(path: NodePath, what: string, advice: string): never {
  return refuse(path, `Espruino on this board has no ${what}. ${advice}`);
}

/** Undefined unless `path` is what a call calls. */
function argumentsOfCall({ key, parent }: NodePath): t.Expression[] | undefined {
  return key === "callee" ? ((parent as t.CallExpression).arguments as t.Expression[]) : undefined;
}

/** The `list` in `list.map(path)`. */
function receiverOfCallback({ listKey, parent }: NodePath): t.Node | undefined {
  if (listKey !== "arguments") return undefined;
  const { callee } = parent as t.CallExpression;
  // Another method may keep the function, to compare it later.
  const isConversion = t.isMemberExpression(callee) && CONVERTING_METHODS.test(propertyName(callee) ?? "");
  return isConversion ? callee.object : undefined;
}

export function rewriteGlobal(path: NodePath<t.Identifier>, analysis: ProgramAnalysis): t.Expression | undefined {
  const { name } = path.node;
  const isProgramsOwn = path.scope.getBinding(name) || analysis.flow.assignedGlobals.has(name);
  if (isProgramsOwn || name === "undefined" || polyfillName(path.node) !== undefined) {
    return undefined;
  }

  // As in `list.map(Number)`, these two are called with whatever the list holds.
  const list = receiverOfCallback(path);
  if (list && name === "Number") return polyfill("toNumber");
  if (list && name === "String") return analysis.hasFraction(list) ? polyfill("toText") : undefined;

  // Calls of a timer function, directly or through a constant, are rewritten where they stand.
  const isPassedOn = path.key !== "callee" && !t.isVariableDeclarator(path.parent);
  if (isPassedOn && TIMER_FUNCTIONS.test(name) && needsUniqueTimerIds(analysis)) {
    return timerPolyfill(name);
  }

  if (name === "RangeError") analysis.needsStandardErrors = true;
  const replacement = polyfillForGlobal(name, argumentsOfCall(path), analysis);
  if (replacement) return replacement;
  if (analysis.surroundings.dialect.globals.has(name) || analysis.testedNames.has(name)) return undefined;
  const [firstPin] = analysis.surroundings.dialect.pins;
  if (/^[A-H]\d\d?$/.test(name)) {
    return refuseMissing(path, `global ${name}`, `Its pins have names such as ${firstPin}.`);
  }
  const advice = `Import or declare it, or write global.${name} if other code on the board defines it.`;
  return refuseMissing(path, `global ${name}`, ADVICE_FOR_GLOBAL[name] ?? advice);
}

/** The name in `require("name")`, if `path` is that or a constant that holds it. */
function requiredModule(path: NodePath): string | undefined {
  const source = initialValueOf(path) ?? path;
  if (!source.isCallExpression() || globalName(source.get("callee")) !== "require") {
    return undefined;
  }
  const [name] = source.node.arguments;
  return t.isStringLiteral(name) ? name.value : undefined;
}

/** The class of a global such as `D2` or `Serial1`. */
function deviceClassOf(global: string, dialect: Dialect): string | undefined {
  if (dialect.pins.has(global)) return "Pin";
  if (/^(Serial\d|USB|Loopback.)$/.test(global)) return "Serial";
  return /^(I2C|SPI)\d$/.exec(global)?.[1];
}

function boardObjectAt(path: NodePath, dialect: Dialect): BoardObject | undefined {
  const module = requiredModule(path);
  if (module !== undefined) {
    if (Object.hasOwn(LIBRARIES, module)) {
      return { name: `require("${module}")`, members: LIBRARIES[module] };
    }
    return undefined;
  }
  const name = globalName(path);
  if (!name || OPEN_OBJECTS.includes(name)) return undefined;
  const deviceClass = deviceClassOf(name, dialect);
  if (deviceClass) return { name, members: METHODS[deviceClass] };
  const members = dialect.statics[name] ?? (GLOBALS.has(name) ? new Set() : undefined);
  return members && { name, members };
}

/** Whether the code only looks whether the property is there, as in `Math.fround || mine`. */
function isProbe(path: NodePath): boolean {
  const parent = path.parentPath as NodePath;
  if (path.key === "test" || parent.isLogicalExpression() || parent.isUnaryExpression({ operator: "!" })) {
    return true;
  }
  // An optional chain is lowered to `(temporary = path) === null`.
  return isComparedWithNothing(parent.isAssignmentExpression() ? parent : path);
}

/** Whether a condition around `path` names the same property. */
function isGuarded(path: NodePath): boolean {
  const mentionsIt = (test: t.Node): boolean => someNode(test, (node) => t.isNodesEquivalent(node, path.node));
  const guard = path.findParent(({ node }) => {
    if (t.isConditional(node)) return mentionsIt(node.test);
    return t.isLogicalExpression(node) && mentionsIt(node.left);
  });
  return guard !== null;
}

function stringifyPolyfill({ flow }: ProgramAnalysis): t.Expression {
  const needsAllDigits = flow.hasAnywhere(Kind.FRACTION) && !flow.hasStored(Kind.INEXACT);
  return polyfill(needsAllDigits ? "stringifyExactly" : "stringify");
}

/** A property of one of the board's objects, such as `Math.round` or `Serial1.write`. */
export function rewriteStatic(path: NodePath<t.MemberExpression>, analysis: ProgramAnalysis): t.Expression | undefined {
  const key = propertyName(path.node);
  if (key === undefined || isWritten(path)) return undefined;
  const owner = boardObjectAt(path.get("object"), analysis.surroundings.dialect);
  if (!owner) return undefined;
  const name = `${owner.name}.${key}`;
  const args = argumentsOfCall(path);
  if (analysis.replacedStatics.has(name) || analysis.flow.assignedGlobals.has(owner.name)) return undefined;

  if (name in MISSING_CONSTANTS) return t.valueToNode(MISSING_CONSTANTS[name]);
  if (name === "Number.parseInt") return t.identifier("parseInt");
  if (name === "JSON.stringify") return stringifyPolyfill(analysis);
  if (TYPED_ARRAYS.has(owner.name)) {
    if (key === "BYTES_PER_ELEMENT") return t.numericLiteral(bytesInName(owner.name));
    if (key === "from" || key === "of") {
      // A call is rewritten as a whole.
      if (args) return undefined;
      const collect = polyfill(key === "of" ? "arrayOf" : "from");
      return callPolyfill("typedArrayMaker", t.identifier(owner.name), collect);
    }
  }
  const replacement = polyfillForGlobal(name, args, analysis);
  if (replacement) return replacement;

  const isInherited = METHODS.Object.has(key) || METHODS.Function.has(key) || key === "prototype";
  if (owner.members.has(key) || isInherited) return undefined;
  // The program may add it, to the object or to its class.
  if (analysis.flow.defines(key)) return undefined;
  if (analysis.testedNames.has(key) || isProbe(path) || isGuarded(path)) return undefined;
  return refuseMissing(path, name, "docs/reference/typescript.md lists what firmware may use.");
}
