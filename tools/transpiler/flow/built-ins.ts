// How values pass through a call of anything but the program's own functions.
import { types as t } from "@babel/core";
import { propertyName } from "../babel.ts";
import { polyfillName } from "../polyfill-library.ts";
import { callBuiltInMethod } from "./built-in-methods.ts";
import { callGlobal } from "./global-functions.ts";
import { argumentAt, type TracedCall } from "./traced-call.ts";
import { AbstractValue, ANYTHING, Kind, PLAIN_TYPED } from "./value.ts";

const { STRING, ARRAY, OBJECT, FUNCTION, ITERABLE, PROMISE, OTHER, UNKNOWN } = Kind;

const unknown = (): AbstractValue => new AbstractValue(UNKNOWN);

/** What a polyfill gives that lowering calls. */
function callOfPolyfill(call: TracedCall, name: string): AbstractValue {
  const { flow, node, args } = call;
  const first = argumentAt(call, 0);
  switch (name) {
    case "take":
    case "toArray":
      return flow.container(node, ARRAY, [flow.itemsOf(first)]);
    case "iterate":
    case "iterateAsync":
      return flow.container(node, ITERABLE, [flow.itemsOf(first)]);
    case "generator":
    case "asyncGenerator":
    case "runAsync":
      flow.promised.add(flow.call(node, first, [unknown()]));
      if (name === "runAsync") return new AbstractValue(PROMISE);
      return flow.container(node, ITERABLE, [flow.promised]);
    case "defineAccessor": {
      const [, object, , accessor] = args;
      const key = node.arguments[2];
      if (t.isStringLiteral(key)) flow.defineAccessor(node, key.value, accessor);
      return object;
    }
    case "superGet": {
      const key = node.arguments[1];
      return t.isStringLiteral(key) ? flow.property(key.value) : unknown();
    }
    case "assign":
    case "without": {
      const contents = args.map((arg) => flow.elementsOf(arg));
      return flow.container(node, OBJECT, contents);
    }
    case "construct":
      flow.call(node, first, [], flow.elementsOf(args[1]));
      return new AbstractValue(OBJECT);
    case "awaited":
    case "identity":
      return first;
    default:
      return unknown();
  }
}

/** What `target.call(...)`, `target.apply(...)` or `target.bind(...)` gives. */
function callIndirectly(call: TracedCall, how: string, target: t.Node): AbstractValue {
  const { flow, node, args } = call;
  const fn = flow.valueAt(target);
  const rest = how === "apply" ? flow.elementsOf(argumentAt(call, 1)) : undefined;
  const listed = rest ? [] : args.slice(1);
  if (how === "bind") {
    // The remaining parameters get their values where the bound function is called.
    flow.call(node, fn, listed, new AbstractValue());
    return fn;
  }
  if (fn.allocations.size > 0) return flow.call(node, fn, listed, rest);
  if (!t.isMemberExpression(target)) return unknown();

  // A built-in, as in `Math.max.apply(Math, list)` or `[].slice.call(list)`.
  const owner = flow.globalOf(target.object);
  const method = propertyName(target) ?? "";
  const direct = { ...call, args: rest ? [rest] : listed };
  if (owner) return callGlobal(direct, `${owner}.${method}`) ?? unknown();
  return callBuiltInMethod(direct, method, argumentAt(call, 0)) ?? unknown();
}

/** An empty value says that no built-in is reached. Undefined says that one may be, of which nothing is known. */
function callMember(call: TracedCall, callee: t.MemberExpression, mayBeOwn: boolean): AbstractValue | undefined {
  const { flow } = call;
  const name = propertyName(callee) ?? "";
  if (name === "call" || name === "apply" || name === "bind") {
    return callIndirectly(call, name, callee.object);
  }
  const receiver = flow.valueAt(callee.object);
  // OneWire's gives the ids of the devices, where a string's gives an index.
  if (name === "search" && receiver.mayBe(UNKNOWN)) return unknown();
  const isOwnMethod = receiver.isOnly(OBJECT | FUNCTION | OTHER) && (mayBeOwn || flow.defines(name));
  if (isOwnMethod || receiver.isEmpty) return new AbstractValue();
  const owner = flow.builtInOf(callee.object);
  const result = owner ? callGlobal(call, `${owner}.${name}`) : callBuiltInMethod(call, name, receiver);
  // Storage, Serial and Flash each have a `read`.
  if (!result && name === "read") return new AbstractValue(STRING | PLAIN_TYPED | UNKNOWN);
  return result;
}

function knownResult(call: TracedCall, mayBeOwn: boolean): AbstractValue | undefined {
  const { flow } = call;
  const { callee } = call.node;
  const polyfill = polyfillName(callee);
  if (polyfill !== undefined) return callOfPolyfill(call, polyfill);
  if (t.isMemberExpression(callee)) return callMember(call, callee, mayBeOwn);
  const global = flow.globalOf(callee);
  if (global) return callGlobal(call, global);
  return flow.valueAt(callee).mayBe(UNKNOWN) ? undefined : new AbstractValue();
}

/** Code that the build does not see may give anything, and call any argument with anything. */
export function callForeign({ flow, node, args }: TracedCall): AbstractValue {
  for (const arg of args) flow.call(node.callee, arg, [], new AbstractValue(ANYTHING));
  return new AbstractValue(ANYTHING);
}

/** What a call gives if it reaches a built-in. `mayBeOwn` says that it may reach a function of the program. */
export function callBuiltIn(call: TracedCall, mayBeOwn: boolean): AbstractValue {
  const result = knownResult(call, mayBeOwn);
  const { flow, node, args } = call;
  const receiver = t.isMemberExpression(node.callee) ? node.callee.object : undefined;
  const mayBeForeign = [node.callee, receiver].some((part) => flow.valueAt(part).mayBe(Kind.FOREIGN));
  if (mayBeForeign) return callForeign(call).add(result ?? UNKNOWN);
  if (result) return result;
  if (mayBeOwn) return new AbstractValue();
  // Any argument may be a listener, which is called later by nothing that the analysis sees.
  const isDataEvent = t.isStringLiteral(node.arguments[0], { value: "data" });
  for (const arg of args) {
    flow.call(node.callee, arg, [], new AbstractValue(isDataEvent ? STRING : UNKNOWN));
  }
  return unknown();
}
