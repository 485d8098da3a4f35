import { identical } from "../arithmetic.ts";
import { differs } from "../difference.ts";
import { latestVersion } from "../redeclared.ts";
import { type Callable, isList, isObject, joinText, toIndex, toNumber, toText } from "../values.ts";
import { convert, defineClass, type Method, type Methods, type RealmContext, standard } from "./shared.ts";

/** How often each array has had its elements renumbered. */
export const renumberings = new WeakMap<object, number>();

function hasHoles(list: unknown): boolean {
  if (!Array.isArray(list)) return false;
  for (let at = 0; at < list.length; at++) if (list[at] === undefined && !(at in list)) return true;
  return false;
}

function refuseHoles(list: unknown, method: string): void {
  if (hasHoles(list)) differs(`${method}() treats an array with holes otherwise. Fill the array first.`);
}

function renumbering(method: Method<unknown[]>): Method<unknown[]> {
  return (self, args, native, context) => {
    renumberings.set(self, (renumberings.get(self) ?? 0) + 1);
    return method(self, args, native, context);
  };
}

/** Espruino follows the links between elements, so it goes astray when the callback adds or removes some. */
function steady(list: ArrayLike<unknown>, callback: unknown, context: RealmContext): Callable {
  if (typeof callback !== "function") throw context.error("First argument must be a function");
  const { length } = list;
  return function (this: unknown, ...args: unknown[]): unknown {
    const result = Reflect.apply(latestVersion(callback as Callable), this, args);
    if (list.length !== length) differs("a callback must not add or remove elements of its array. Loop over a copy.");
    return result;
  };
}

const visiting: Method<ArrayLike<unknown>> = (self, [callback, receiver], native, context) => {
  if (receiver !== undefined && (!isObject(receiver) || native.name.startsWith("find"))) {
    differs(`${native.name}() does not take this second argument. Use an arrow function.`);
  }
  if (native.name === "map" || native.name.startsWith("find")) refuseHoles(self, native.name);
  const visit = steady(self, callback, context);
  const mayLockNothing = native.name === "find" && !context.dialect.hasChangesAfter2v29;
  return native.call(self, mayLockNothing ? findingNoUndefined(visit as Callable) : visit, receiver);
};

function findingNoUndefined(test: Callable): Callable {
  return function (this: unknown, ...args: unknown[]): unknown {
    const isFound = test.apply(this, args);
    if (isFound && args[0] === undefined) differs("find() crashes when it finds undefined. Use findIndex().");
    return isFound;
  };
}

function search(list: ArrayLike<unknown>, value: unknown, from: number): number {
  for (let at = from; at < list.length; at++) if (identical(list[at], value) && at in list) return at;
  return -1;
}

export function sorted<T extends ArrayLike<unknown>>(list: T, compare: unknown, native: Callable): T {
  const order = (a: unknown, b: unknown): number => {
    if (typeof compare !== "function") return Number(toText(a) > toText(b)) - Number(toText(a) < toText(b));
    const result = compare(a, b);
    if (typeof result === "number" && !Number.isNaN(result)) return result;
    return differs(`sort() orders otherwise when the comparison gives ${toText(result)}. Return a number.`);
  };
  native.call(list, (a: unknown, b: unknown) => {
    const result = order(a, b);
    if (result === 0 && a !== b) {
      differs("sort() does not keep equal elements in order. Break the tie in the comparison.");
    }
    return result;
  });
  return list;
}

/** The methods that typed arrays share. */
export const LIST_METHODS: Methods<ArrayLike<unknown>> = {
  every: visiting,
  some: visiting,
  find: visiting,
  findIndex: visiting,
  forEach: visiting,
  map: visiting,
  filter: (self, args, _, context) =>
    visiting(context.list(self), args, context.native.Array.prototype.filter as Callable, context),
  reduce(self, [callback, first], native, context) {
    if (first !== undefined) return native.call(self, steady(self, callback, context), first);
    if (self.length === 0) throw context.error("Used on empty array with no initial value");
    return self[0] === undefined
      ? differs("reduce() cannot start from undefined.")
      : native.call(self, steady(self, callback, context));
  },
  join: (self, [separator = ","]) => joinText(self, toText(separator)),
  indexOf(self, [value, from]) {
    const start = toIndex(from) ?? 0;
    if (Number.isNaN(value) && Array.isArray(self) && self.includes(value)) {
      differs("indexOf() finds a NaN if it is the very same one. Use findIndex().");
    }
    return start < 0 ? differs("indexOf() does not count from the end. Add the length.") : search(self, value, start);
  },
  includes(self, [value, from], native) {
    const start = toIndex(from) ?? 0;
    const isFound = native.call(self, value, start);
    return search(self, value, Math.max(0, start < 0 ? start + self.length : start)) >= 0 || isFound;
  },
  slice: (self, args, _, context) =>
    context.list(Array.from(Array.prototype.slice.apply(self, convert("ii", args) as []))),
  fill(self, args, native) {
    const [value, start = 0, end] = convert("vii", args) as [unknown, number?, number?];
    if (Math.min(start, end ?? 0) < -self.length) {
      differs("fill() does nothing from before the start. Clamp the index.");
    }
    native.call(self, value, start, end);
    return self;
  },
  reverse: standard(""),
};

const ARRAY_ONLY: Methods<unknown[]> = {
  push: (self, args, native) => native.apply(self, args),
  pop(self, _, native) {
    if (self.length > 1 && !(self.length - 1 in self && self.length - 2 in self)) refuseHoles(self, "pop");
    return native.call(self);
  },
  shift: renumbering(standard("")),
  unshift: renumbering((self, args, native) => native.apply(self, args)),
  reverse: renumbering(standard("")),
  splice: renumbering((self, args, native) => {
    refuseHoles(self, "splice");
    const [start, count] = convert("ii", args) as number[];
    if (args.length === 0 || (args.length > 1 && !(count >= 0))) {
      differs("splice() needs a start, and a count of 0 or more.");
    }
    return native.call(self, start, count ?? self.length, ...args.slice(2));
  }),
  concat(self, args, native) {
    if (args.includes(undefined)) differs("concat() stops at an argument that is undefined. Wrap it as [undefined].");
    for (const list of [self, ...args]) refuseHoles(list, "concat");
    if ([self, ...args].some((list) => Array.isArray(list) && Object.keys(list).length > list.length)) {
      differs("concat() takes named properties, such as a match's index, for elements. Pass a slice().");
    }
    return native.apply(self, args);
  },
  sort: renumbering((self, [compare], native) => {
    refuseHoles(self, "sort");
    return sorted(self, compare, native);
  }),
};

/** Espruino's array methods are not generic. */
export const ARRAY_METHODS: Methods<unknown> = Object.fromEntries(
  Object.entries({ ...LIST_METHODS, ...ARRAY_ONLY }).map(([name, method]): [string, Method<unknown>] => [
    name,
    (self, args, native, context) =>
      (name in ARRAY_ONLY ? Array.isArray(self) : isList(self))
        ? method(self as unknown[], args, native, context)
        : differs(`${name}() works on arrays only. Copy the value with Array.from() first.`),
  ]),
);

export function installArray(context: RealmContext): void {
  const { Array: Native } = context.native;
  const create = (...args: unknown[]): unknown[] => {
    if (args.length !== 1 || (typeof args[0] !== "number" && typeof args[0] !== "boolean")) return context.list(args);
    const length = toNumber(args[0]);
    if ((length | 0) !== length || length < 0) throw context.error("Invalid array length");
    return new Native(length);
  };
  defineClass(context, "Array", Native.prototype, create, { isArray: (value: unknown) => Array.isArray(value) });
}
