// How values pass through the methods of built-in objects. A method is known by its name alone.
import { words } from "../../../emulator/espruino/language/builtins.ts";
import { argumentAt, kindsByName, REAL, type TracedCall } from "./traced-call.ts";
import { AbstractValue, Kind, LIST, NO_KINDS, PLAIN_TYPED } from "./value.ts";

const { INTEGER, STRING, ARRAY, TYPED, ITERABLE, PROMISE, OTHER, UNKNOWN } = Kind;

/** What these give whatever their arguments are. */
const FIXED_RESULTS = kindsByName([
  [
    INTEGER,
    `indexOf lastIndexOf findIndex findLastIndex charCodeAt codePointAt search localeCompare push unshift getTime
    getInt8 getUint8 getInt16 getUint16 getInt32 getUint32 available`,
  ],
  [REAL, "getFloat32 getFloat64"],
  [
    STRING,
    `join toString toFixed toPrecision toExponential charAt substr substring trim trimStart trimEnd padStart padEnd
    repeat replace replaceAll toUpperCase toLowerCase toISOString decode`,
  ],
  [OTHER, "includes some every startsWith endsWith test has delete hasOwnProperty forEach"],
  [PLAIN_TYPED, "readFrom readReg encode"],
  [Kind.BUFFER, "readArrayBuffer"],
]);

const PROMISE_METHODS = words("then catch finally");
const ADDS_ELEMENTS = words("push unshift add fill splice");
const MOVES_ELEMENTS = words("pop shift splice sort reverse copyWithin");
const SEARCHES_FOR_ARGUMENT = words("includes indexOf has delete");
const GIVES_AN_ELEMENT = words("pop shift at find findLast get");
const GIVES_SAME_ELEMENTS = words(
  "slice subarray filter reverse sort fill splice copyWithin toSorted toReversed toSpliced with add",
);
/** In a lowered generator, `context.a(kind, value)` returns or throws. */
const GENERATOR_ENDING = "a";

function addedElements(call: TracedCall, name: string): readonly AbstractValue[] {
  if (name === "splice") return call.args.slice(2);
  return name === "fill" ? [argumentAt(call, 0)] : call.args;
}

/** The indexes of a list, or the keys of a Map. */
function keysOf(receiver: AbstractValue): AbstractValue {
  const keys = new AbstractValue(receiver.mayBe(LIST) ? INTEGER : NO_KINDS);
  for (const allocation of receiver.allocations) keys.add(allocation.keys);
  return keys;
}

/** Notes the call of a function given as the first argument, and gives its result. */
function runCallback(call: TracedCall, name: string, receiver: AbstractValue, elements: AbstractValue): AbstractValue {
  if (ADDS_ELEMENTS.has(name) || SEARCHES_FOR_ARGUMENT.has(name)) return new AbstractValue();
  const isComparison = name.endsWith("ort") || name === "toSorted";
  const args = isComparison ? [elements, elements] : [elements, keysOf(receiver), receiver];
  return call.flow.call(call.node, argumentAt(call, 0), args);
}

function reduce(call: TracedCall, receiver: AbstractValue, elements: AbstractValue): AbstractValue {
  const { flow, node, args } = call;
  // The call's allocation keeps the total from one round to the next.
  const total = flow.allocation(node).elements;
  total.add(args[1] ?? elements);
  const callbackArgs = [total, elements, new AbstractValue(INTEGER), receiver];
  return total.add(flow.call(node, argumentAt(call, 0), callbackArgs));
}

/** What `value` adds to an array that takes in the elements of arrays, and anything else as it is. */
function flattened({ flow }: TracedCall, value: AbstractValue): AbstractValue[] {
  return value.isOnly(ARRAY) ? [flow.elementsOf(value)] : [value, flow.elementsOf(value)];
}

/** What a method gives that makes a new array or iterator. */
function newContainer(
  call: TracedCall,
  name: string,
  receiver: AbstractValue,
  elements: AbstractValue,
  callbackResult: AbstractValue,
): AbstractValue | undefined {
  const { flow, node, args } = call;
  switch (name) {
    case "concat":
      return flow.container(node, receiver.kinds, [elements, ...args.flatMap((arg) => flattened(call, arg))]);
    case "flat":
      return flow.container(node, receiver.kinds, flattened(call, elements));
    case "map":
      if (receiver.isOnly(TYPED)) return receiver;
      return flow.container(node, receiver.kinds, [callbackResult]);
    case "flatMap":
      return flow.container(node, ARRAY, flattened(call, callbackResult));
    case "split":
      return flow.container(node, ARRAY, [STRING]);
    case "match":
    case "exec":
      flow.allocation(node).hasNamedProperties = true;
      return flow.container(node, ARRAY, [STRING]);
    case "matchAll": {
      const match = flow.innerArray(node, [STRING]);
      for (const allocation of match.allocations) allocation.hasNamedProperties = true;
      return flow.container(node, ITERABLE, [match]);
    }
    case "keys": {
      const hasOwnKeys = receiver.mayBe(LIST) || [...receiver.allocations].some(({ isMap }) => isMap);
      // The keys of a Set are its elements.
      return flow.container(node, ITERABLE, [keysOf(receiver), hasOwnKeys ? NO_KINDS : elements]);
    }
    case "values":
      return flow.container(node, ITERABLE, [elements]);
    case "entries":
      return flow.container(node, ITERABLE, [flow.innerArray(node, [keysOf(receiver), elements])]);
    default:
      return undefined;
  }
}

/** What `receiver.name(...)` gives. Undefined if that is not known. */
export function callBuiltInMethod(call: TracedCall, name: string, receiver: AbstractValue): AbstractValue | undefined {
  const { flow, node, args } = call;
  const first = argumentAt(call, 0);
  const second = argumentAt(call, 1);
  const elements = flow.elementsOf(receiver);

  if (PROMISE_METHODS.has(name)) {
    for (const handler of args) {
      const outcome = new AbstractValue(Kind.ERROR | UNKNOWN).add(flow.promised);
      flow.promised.add(flow.call(node, handler, [outcome]));
    }
    return new AbstractValue(PROMISE);
  }
  if (name === GENERATOR_ENDING) flow.promised.add(second);
  if (name === "next") flow.promised.add(first).add(elements);

  if (ADDS_ELEMENTS.has(name)) {
    for (const added of addedElements(call, name)) flow.store(node, receiver, added);
  }
  if (MOVES_ELEMENTS.has(name)) flow.store(node, receiver);
  if (name === "set" && receiver.mayBe(ITERABLE)) {
    for (const map of receiver.allocations) map.keys.add(first);
    flow.store(node, receiver, second);
    return receiver;
  }

  if (name === "reduce" || name === "reduceRight") return reduce(call, receiver, elements);
  const callbackResult = runCallback(call, name, receiver, elements);
  if (name.startsWith("replace")) flow.call(node, second, [], new AbstractValue(STRING));

  const fixed = FIXED_RESULTS.get(name);
  if (fixed !== undefined) return new AbstractValue(fixed);
  if (GIVES_AN_ELEMENT.has(name)) return elements;
  if (GIVES_SAME_ELEMENTS.has(name)) return receiver;
  return newContainer(call, name, receiver, elements, callbackResult);
}
