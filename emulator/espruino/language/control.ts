import { types } from "node:util";
import { differs } from "./difference.ts";
import { functionsWithPrototype, inheritedKeys, ordered, put } from "./keys.ts";
import { boundReceivers } from "./library/objects.ts";
import type { RealmContext } from "./library/shared.ts";
import { latestVersion } from "./redeclared.ts";
import { isCopyOfText, plain, textInBuffer } from "./shared-text.ts";
import { type Callable, type Fields, isList, isReference, isTyped, unwrap } from "./values.ts";

/** `new` gives a primitive that the constructor returns. The host would drop one, so it is passed out in this. */
class PrimitiveResult {
  constructor(readonly value: unknown) {}
}

function* steadyElements(array: unknown[]): Generator<unknown> {
  for (let at = 0; at < array.length; at++) {
    const { length } = array;
    yield array[at];
    if (array.length < length) differs("for-of goes astray when its array loses elements. Loop over a copy.");
  }
}

function* remainingKeys(object: unknown): Generator<string> {
  const keys = inheritedKeys(object);
  for (const key of keys) {
    yield key;
    if (inheritedKeys(object).length !== keys.length) {
      differs("for-in goes astray when keys come or go. Loop over Object.keys().");
    }
  }
}

/** The operators for calls, loops and exceptions. */
export function createControl(context: RealmContext) {
  const { global } = context;
  const isWrapper = (fn: unknown): boolean => fn === global.String || fn === global.Number || fn === global.Boolean;

  /** What a variable holds after `E.toArrayBuffer` has made `buffer` of it. */
  const sharedWith = (text: unknown, buffer: unknown): unknown =>
    typeof text === "string" && isCopyOfText(buffer) ? context.sharedText(textInBuffer(buffer)) : text;

  return {
    ordered,
    /** Temporaries of code outside any function. */
    top: {} as Fields,
    differs,
    construct(maker: unknown, ...args: unknown[]): unknown {
      if (typeof maker !== "function") throw context.vagueError("Constructor should be a function");
      if (isWrapper(maker)) return maker(...args);
      if (boundReceivers.has(maker as Callable)) {
        differs("`new` keeps the `this` of a bound function. Use a function that calls `new`.");
      }
      // Each `new` points the prototype's `constructor` at the function.
      const { prototype } = maker;
      if (isReference(prototype) && prototype.constructor !== maker) put(prototype, "constructor", maker);
      functionsWithPrototype.add(maker);
      const made = Reflect.construct(latestVersion(maker as Callable), args, maker);
      return made instanceof PrimitiveResult ? made.value : made;
    },
    sharedWith,
    shareField(object: Fields, key: string, buffer: unknown): void {
      const text = Object.getOwnPropertyDescriptor(object, key)?.value;
      if (typeof text === "string") object[key] = sharedWith(text, buffer);
    },
    assignConstant(): never {
      throw context.error("Assignment to a constant", "TypeError");
    },
    /** Makes the global that an assignment is about to need. The host would refuse to inside a class. */
    declareGlobal(name: string): void {
      if (!(name in global)) global[name] = undefined;
    },
    /** What a function that may have been called with `new` returns. */
    result(value: unknown, newTarget: unknown): unknown {
      if (newTarget === undefined || value === undefined || isReference(value)) return value;
      return new PrimitiveResult(value);
    },
    instanceOf(value: unknown, maker: unknown): boolean {
      if (typeof maker !== "function") throw context.vagueError("Expecting function on RHS");
      const bare = unwrap(value);
      if (types.isNativeError(bare)) differs(`it raises another error than "${bare.message}".`);
      if (bare === undefined || bare === null) return false;
      if (maker === global.Object) return isReference(bare);
      if (maker === global.Array) return Array.isArray(bare);
      if (isTyped(bare)) return maker === global[bare[Symbol.toStringTag]];
      if (isReference(bare)) return value instanceof maker;
      if (typeof bare === "string") return maker === global.String;
      return maker === (bare === value ? global[(bare as object).constructor.name] : global.Pin);
    },
    /** `arguments` is an array that is made when it is first used, with an element for every parameter. */
    argumentsOf: (actual: IArguments, parameters: unknown[]): unknown[] =>
      context.list([...parameters, ...Array.from(actual).slice(parameters.length)]),
    /** Espruino looks for `super` two links up from `this`, wherever the method was defined. */
    checkSuper(self: object, parent: unknown): void {
      const found =
        typeof self === "function"
          ? Object.getPrototypeOf(self).prototype
          : Object.getPrototypeOf(Object.getPrototypeOf(self));
      if (typeof self === "function" || found?.constructor === parent) return;
      differs(
        "super.method() recurses for ever when the object is of a further subclass. Build the code with pinlight.",
      );
    },
    valuesOf(value: unknown): Iterable<unknown> {
      const list = plain(value);
      if (Array.isArray(list)) return steadyElements(list);
      if (typeof list === "string" || isList(list)) return list;
      return differs("for-of takes arrays, typed arrays and strings only. Use Array.from().");
    },
    keysOf(object: unknown): Iterable<string> {
      if (object !== undefined && typeof object !== "string" && !isReference(object)) {
        differs("for-in throws for null, a number or a boolean.");
      }
      return remainingKeys(plain(object));
    },
    /** Turns an error that the engine raised into the one that the device raises. */
    caught(error: unknown): unknown {
      if (!types.isNativeError(error)) return error;
      const name = /^(\S+) is not defined$|^Can't find variable: (\S+)$/.exec(error.message)?.slice(1).join("");
      if (name !== undefined) return context.error(`"${name}" is not defined`, "ReferenceError");
      return differs(`it raises no error or another one than "${error.message}".`);
    },
    apply: Reflect.apply as (fn: Callable, self: unknown, args: unknown[]) => unknown,
  };
}
