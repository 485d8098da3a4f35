// How values pass through globals: constructors, functions, and static methods such as `Object.keys`.
import { types as t } from "@babel/core";
import { LIBRARIES, TYPED_ARRAYS, words } from "../../../emulator/espruino/language/builtins.ts";
import { ERROR_CLASSES } from "../lower/classes.ts";
import { argumentAt, kindsByName, REAL, type TracedCall } from "./traced-call.ts";
import { AbstractValue, ANYTHING, Kind, NUMBER, PLAIN_TYPED } from "./value.ts";

/** Stands for the name of a property that is defined under a computed key. */
export const COMPUTED_NAME = "\xff*";

const { INTEGER, FRACTION, INEXACT, STRING, ARRAY, TYPED, OBJECT, ITERABLE, PROMISE, OTHER, UNKNOWN } = Kind;

/** What these give whatever their arguments are. */
const FIXED_RESULTS = kindsByName([
  [
    INTEGER,
    `parseInt setTimeout setInterval setWatch digitalRead Math.floor Math.ceil Math.round Math.trunc Math.sign
    Math.imul Math.clz32 Math.randInt E.CRC32 E.getAddressOf E.hwRand E.reverseByte Date.parse`,
  ],
  [REAL, "parseFloat Math.sqrt Math.hypot Math.fround Math.cbrt"],
  [
    REAL | INEXACT,
    `getTime analogRead Date.now Math.random Math.sin Math.cos Math.tan Math.asin Math.acos Math.atan
    Math.atan2 Math.exp Math.log Math.log2 Math.log10 Math.tanh E.getTemperature`,
  ],
  [
    STRING,
    `String String.fromCharCode atob btoa JSON.stringify E.toString E.toFlatString E.memoryArea
    encodeURIComponent decodeURIComponent`,
  ],
  [OTHER, "Boolean isNaN isFinite Array.isArray Number.isInteger Number.isNaN Number.isFinite Object.is Object.hasOwn"],
  [ANYTHING, "eval Function"],
  [PLAIN_TYPED, "E.toUint8Array"],
  [Kind.BUFFER, "E.toArrayBuffer"],
  [Kind.REGEXP, "RegExp"],
]);

/** What `new` gives for these, whatever the arguments are. */
const FIXED_INSTANCES = kindsByName([
  [Kind.BUFFER, "ArrayBuffer"],
  [Kind.VIEW, "DataView"],
  [Kind.REGEXP, "RegExp"],
  [Kind.DATE, "Date"],
  [OBJECT, "Object"],
  [ANYTHING, "Function"],
]);

/** These give the kinds of number that they are given. */
const NUMBER_PRESERVING = words("Math.abs Math.min Math.max Math.clip Math.wrap E.clip E.sum");

export function readGlobal(name: string): AbstractValue {
  if (name === "undefined") return new AbstractValue(OTHER);
  return new AbstractValue(name === "NaN" || name === "Infinity" ? INTEGER : UNKNOWN);
}

/** The value of a global's property, such as `Math.PI`. */
export function readStatic(owner: string, name: string): AbstractValue {
  const isNumericConstant = (owner === "Math" || owner === "Number") && /^[A-Z]/.test(name);
  return new AbstractValue(isNumericConstant ? REAL : UNKNOWN);
}

function typedArray({ flow, node }: TracedCall, name: string, contents: AbstractValue): AbstractValue {
  if (name.startsWith("Float")) {
    return flow.container(node, PLAIN_TYPED, [REAL | (contents.kinds & INEXACT)]);
  }
  // An array of integers keeps nothing of what it is given, so it needs no allocation.
  return new AbstractValue(name.includes("Clamped") ? TYPED | Kind.CLAMPED : PLAIN_TYPED);
}

/** What `new name(...)` gives. */
export function construct(call: TracedCall, name: string): AbstractValue {
  const { flow, node, args } = call;
  const first = argumentAt(call, 0);
  if (TYPED_ARRAYS.has(name)) return typedArray(call, name, flow.elementsOf(first));
  if (ERROR_CLASSES.has(name)) return new AbstractValue(Kind.ERROR);
  switch (name) {
    case "Array":
      // A single argument is the length.
      return flow.container(node, ARRAY, args.length > 1 ? [...args] : []);
    case "Set":
      return flow.container(node, ITERABLE, [flow.itemsOf(first)]);
    case "Map": {
      const keysAndValues = flow.elementsOf(flow.itemsOf(first));
      const map = flow.allocation(node);
      map.isMap = true;
      map.keys.add(keysAndValues);
      return flow.container(node, ITERABLE, [keysAndValues]);
    }
    case "Promise": {
      const resolve = flow.allocation(node);
      resolve.parameters = [flow.promised];
      const reject = new AbstractValue(UNKNOWN);
      flow.call(node, first, [new AbstractValue(Kind.FUNCTION, resolve), reject]);
      return new AbstractValue(PROMISE);
    }
    default:
      return new AbstractValue(FIXED_INSTANCES.get(name) ?? UNKNOWN);
  }
}

/** The kinds of number among the arguments and their elements. */
function numbersGiven({ flow, args }: TracedCall): number {
  let kinds: number = INTEGER;
  for (const arg of args) kinds |= (arg.kinds | flow.elementsOf(arg).kinds) & NUMBER;
  return kinds;
}

/** The elements of what `Array.from`, `Array.of` and their like for typed arrays make. */
function elementsCollected(call: TracedCall, method: "from" | "of"): AbstractValue {
  const { flow, node, args } = call;
  if (method === "of") return flow.elementsOf(flow.innerArray(node, [...args]));
  const items = flow.itemsOf(argumentAt(call, 0));
  const hasCallback = args.length > 1;
  return hasCallback ? flow.call(node, args[1], [items, new AbstractValue(INTEGER)]) : items;
}

function power(call: TracedCall): AbstractValue {
  const exponent = call.node.arguments[1];
  const numbers = numbersGiven(call);
  if (argumentAt(call, 1).isOnly(INTEGER)) {
    // Only a literal is known not to be negative.
    return new AbstractValue(t.isNumericLiteral(exponent) ? numbers : numbers | FRACTION);
  }
  const isSquareRoot = t.isNumericLiteral(exponent, { value: 0.5 });
  return new AbstractValue(REAL | (isSquareRoot ? numbers : INEXACT));
}

function parseJson(call: TracedCall): AbstractValue {
  const { flow, node } = call;
  const anyJson = new AbstractValue(REAL | STRING | ARRAY | OBJECT | OTHER, flow.allocation(node));
  const reviver = argumentAt(call, 1);
  flow.call(node, reviver, [new AbstractValue(STRING), anyJson]);
  flow.hasIntegerKeys = true;
  return flow.container(node, anyJson.kinds, [anyJson]);
}

function defineProperty({ flow, node }: TracedCall): void {
  const [, key, descriptor] = node.arguments;
  if (!t.isObjectExpression(descriptor)) return;
  const name = t.isStringLiteral(key) ? key.value : COMPUTED_NAME;
  for (const field of descriptor.properties as t.ObjectProperty[]) {
    const value = flow.valueAt(field.value);
    if (t.isIdentifier(field.key, { name: "value" })) flow.property(name).add(value);
    else if (value.mayBe(Kind.FUNCTION)) flow.defineAccessor(node, name, value);
  }
}

/** What `Object.method(...)` gives. */
function callObjectStatic(call: TracedCall, method: string): AbstractValue | undefined {
  const { flow, node, args } = call;
  const first = argumentAt(call, 0);
  switch (method) {
    case "keys":
    case "getOwnPropertyNames":
      return flow.container(node, ARRAY, [STRING]);
    case "values":
      return flow.container(node, ARRAY, [flow.elementsOf(first)]);
    case "entries":
      return flow.container(node, ARRAY, [flow.innerArray(node, [STRING, flow.elementsOf(first)])]);
    case "fromEntries":
      flow.hasIntegerKeys = true;
      return flow.container(node, OBJECT, [flow.elementsOf(flow.itemsOf(first))]);
    case "assign":
      for (const source of args.slice(1)) flow.store(node, first, flow.elementsOf(source));
      return first;
    case "create":
      return flow.container(node, OBJECT, []);
    case "defineProperty":
      defineProperty(call);
      return first;
    case "freeze": {
      const [frozen] = node.arguments;
      if (t.isObjectExpression(frozen) || t.isArrayExpression(frozen)) {
        flow.allocation(frozen).isFrozen = true;
      }
      return first;
    }
    case "seal":
      return first;
    default:
      return undefined;
  }
}

/** What a call of `name` gives, which is like "parseInt" or "Math.pow". Undefined if that is not known. */
export function callGlobal(call: TracedCall, name: string): AbstractValue | undefined {
  const { flow, node, args } = call;
  const first = argumentAt(call, 0);
  // The callback runs later, so it is not among the callees of the call itself.
  if (name === "setTimeout" || name === "setInterval") flow.call(node.callee, first, args.slice(2));
  const fixed = FIXED_RESULTS.get(name);
  if (fixed !== undefined) return new AbstractValue(fixed);
  if (NUMBER_PRESERVING.has(name)) return new AbstractValue(numbersGiven(call));
  // With a count, peek8 and its like give an array.
  if (/^peek\d/.test(name)) return new AbstractValue(args.length > 1 ? PLAIN_TYPED : INTEGER);
  if (name === "Array" || ERROR_CLASSES.has(name)) return construct(call, name);

  const [owner, method] = name.split(".");
  if (method === "from" || method === "of") {
    const contents = elementsCollected(call, method);
    if (owner === "Array") return flow.container(node, ARRAY, [contents]);
    return typedArray(call, owner, contents);
  }
  if (owner === "Promise") {
    flow.promised.add(method === "resolve" ? first : flow.container(node, ARRAY, [flow.promised]));
    return new AbstractValue(PROMISE);
  }
  if (owner === "Object") return callObjectStatic(call, method);
  switch (name) {
    case "Number":
      return new AbstractValue(first.isOnly(NUMBER | OTHER) ? numbersGiven(call) : REAL);
    case "Math.pow":
      return power(call);
    case "JSON.parse":
      return parseJson(call);
    case "require": {
      const [module] = node.arguments;
      const isBuiltIn = t.isStringLiteral(module) && Object.hasOwn(LIBRARIES, module.value);
      return new AbstractValue(isBuiltIn ? UNKNOWN : ANYTHING);
    }
    case "structuredClone":
      return first;
    default:
      return undefined;
  }
}
