import { NotModelled } from "../../../core/errors.ts";
import { differs } from "../difference.ts";
import { listedKeys, noteKey, put } from "../keys.ts";
import { latestVersion } from "../redeclared.ts";
import { type Callable, type Fields, isBytes, isList, isObject, isReference, toText, unwrap } from "../values.ts";
import { defineClass, type Methods, provide, type RealmContext } from "./shared.ts";

const MAX_ARGUMENTS = 256;

function hasOwn(self: unknown, key: string): boolean {
  if (isObject(self) || (Array.isArray(self) && key !== "length")) return Object.hasOwn(self, key);
  if (typeof self === "function" && !["name", "length", "prototype"].includes(key)) return Object.hasOwn(self, key);
  return differs(`hasOwnProperty("${key}") answers otherwise for this kind of value.`);
}

export const OBJECT_METHODS: Methods<unknown> = {
  toString: (self: unknown) => toText(self),
  valueOf: (self: unknown) => unwrap(self),
  hasOwnProperty: (self: unknown, [name]: unknown[]) => hasOwn(self, toText(name)),
};

/** The `this` of each function that firmware has bound. */
export const boundReceivers = new WeakMap<Callable, unknown>();

export const FUNCTION_METHODS: Methods<Callable> = {
  call: (self, [receiver, ...args]) => Reflect.apply(latestVersion(self), receiver, args),
  apply(self, [receiver, args = []], _, context) {
    if (!isList(args)) return differs("apply() takes an array or a typed array only.");
    if (args.length <= MAX_ARGUMENTS) return Reflect.apply(latestVersion(self), receiver, args);
    throw context.error(
      `Array passed to Function.apply is too big! Maximum ${MAX_ARGUMENTS} arguments, got ${args.length}`,
    );
  },
  bind(self, args, native) {
    if (args.includes(undefined, 1)) {
      differs("bind() does not bind an argument that is undefined. Use an arrow function.");
    }
    if (boundReceivers.has(self) && boundReceivers.get(self) !== args[0]) {
      differs("bind() replaces the `this` of a function that is already bound. Use an arrow function.");
    }
    const bound = native.apply(self, args) as Callable;
    boundReceivers.set(bound, args[0]);
    return bound;
  },
};

/** Every property can be listed, written and deleted, whatever the descriptor says. */
function defineProperty(target: unknown, name: unknown, descriptor: unknown, context: RealmContext): unknown {
  if (!isReference(target) || isBytes(target) || !isObject(descriptor)) throw context.vagueError("Expecting an Object");
  const key = toText(name);
  const { get, set, value, writable } = descriptor as PropertyDescriptor;
  if (writable === false) differs("defineProperty() does not make a property read-only.");
  noteKey(target, key);
  const field = get || set ? { get, set } : { value, writable: true };
  return Object.defineProperty(target, key, { ...field, enumerable: true, configurable: true });
}

function describe(target: unknown, name: unknown, context: RealmContext): unknown {
  const key = toText(name);
  if (!hasOwn(target, key)) return undefined;
  const { get, set, value } = Object.getOwnPropertyDescriptor(target, key) ?? {};
  const flags = { writable: true, enumerable: key !== "constructor", configurable: true };
  return Object.assign(new context.native.Object(), flags, get || set ? { get, set } : { value });
}

function assign(context: RealmContext, ...objects: unknown[]): unknown {
  const [target, ...sources] = objects.filter((object) => object !== undefined && object !== null);
  if (![target, ...sources].every(isObject)) throw context.vagueError("Expecting Object", "TypeError");
  for (const source of sources as Fields[]) {
    for (const key of listedKeys(source)) {
      if (key === "constructor") continue;
      if (Object.getOwnPropertyDescriptor(source, key)?.get) {
        differs("Object.assign() runs a getter on the wrong object.");
      }
      put(target as Fields, key, source[key]);
    }
  }
  return target;
}

/** A key that is no string is dropped, and one that looks like an index cannot be found again. */
function fromEntries(context: RealmContext, entries: unknown): unknown {
  const object = new context.native.Object();
  for (const entry of Array.isArray(entries) ? entries : differs("Object.fromEntries() takes an array only.")) {
    if (!Array.isArray(entry) || typeof entry[0] !== "string" || /^\d+$/.test(entry[0])) {
      differs("Object.fromEntries() takes only pairs whose keys are names.");
    }
    put(object, entry[0], entry[1]);
  }
  return object;
}

function statics(context: RealmContext): Fields {
  const { prototype: root } = context.native.Object;
  const member = (object: unknown, key: string): unknown => (object as Fields)[key];
  return {
    keys: (object: unknown) => context.list(listedKeys(object)),
    values: (object: unknown) => context.list(listedKeys(object).map((key) => member(object, key))),
    entries: (object: unknown) =>
      context.list(listedKeys(object).map((key) => context.list([key, member(object, key)]))),
    getOwnPropertyNames(object: unknown) {
      const isPlain = (isObject(object) || Array.isArray(object)) && !Object.hasOwn(object, "constructor");
      if (!isPlain) differs("Object.getOwnPropertyNames() agrees for plain objects and arrays only.");
      return context.list([...listedKeys(object), ...(Array.isArray(object) ? ["length"] : [])]);
    },
    assign: (...objects: unknown[]) => assign(context, ...objects),
    fromEntries: (entries: unknown) => fromEntries(context, entries),
    /** Even an object without a prototype has the built-in methods. */
    create(prototype: unknown, properties: unknown) {
      if (!isObject(prototype) && prototype !== null) throw context.vagueError("Bad prototype", "TypeError");
      if (isObject(properties)) throw context.error("propertiesObject is not supported yet");
      return Object.create(prototype ?? root);
    },
    /** The chain has no end. */
    getPrototypeOf: (value: unknown) =>
      value === undefined || value === null ? undefined : (Object.getPrototypeOf(value) ?? root),
    setPrototypeOf: (object: unknown, prototype: unknown) =>
      isObject(object) && isObject(prototype)
        ? Object.setPrototypeOf(object, prototype)
        : differs("Object.setPrototypeOf() agrees for plain objects only."),
    defineProperty: (target: unknown, name: unknown, field: unknown) => defineProperty(target, name, field, context),
    defineProperties(target: unknown, fields: unknown) {
      for (const key of listedKeys(fields)) defineProperty(target, key, member(fields, key), context);
      return target;
    },
    getOwnPropertyDescriptor: (target: unknown, name: unknown) => describe(target, name, context),
    getOwnPropertyDescriptors: (target: unknown) =>
      fromEntries(
        context,
        listedKeys(target).map((key) => [key, describe(target, key, context)]),
      ),
  };
}

export function installObject(context: RealmContext): void {
  const { Object: Native } = context.native;
  const create = (value: unknown): unknown => (value === undefined || value === null ? new Native() : value);
  defineClass(context, "Object", Native.prototype, create, statics(context));
  provide(context.native.Function.prototype, {
    replaceWith(): never {
      throw new NotModelled("Function.replaceWith");
    },
  });
  provide(Native.prototype, {
    clone(this: unknown): unknown {
      if (Array.isArray(this)) return context.list(this);
      if (typeof unwrap(this) === "string") return toText(this);
      if (!isObject(this)) return differs("clone() agrees for objects, arrays and strings only.");
      return assign(context, Object.create(Object.getPrototypeOf(this)), this);
    },
  });
}
