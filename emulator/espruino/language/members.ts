import { types } from "node:util";
import { words } from "./builtins.ts";
import { differs } from "./difference.ts";
import { isIntegerKey } from "./keys.ts";
import { ARRAY_METHODS } from "./library/arrays.ts";
import { DATE_METHODS } from "./library/dates.ts";
import { isDeviceError, vagueErrors } from "./library/errors.ts";
import { NUMBER_METHODS } from "./library/numbers.ts";
import { FUNCTION_METHODS, OBJECT_METHODS } from "./library/objects.ts";
import { REGEXP_METHODS } from "./library/regexps.ts";
import type { Method, RealmContext } from "./library/shared.ts";
import { STRING_METHODS } from "./library/strings.ts";
import { DATA_VIEW_METHODS, overlongViews, TYPED_METHODS } from "./library/typed-arrays.ts";
import { HOOKS } from "./own-names.ts";
import { type Callable, type Fields, isEngineFunction, isReference, isTyped, unwrap } from "./values.ts";

// The engine's prototypes are left as they are, since the emulator itself works on the firmware's arrays.
// Firmware never gets a method from them: each read of a name that they have comes through here.

const ENGINE_CLASSES = [
  Object,
  Function,
  Array,
  String,
  Number,
  RegExp,
  Date,
  DataView,
  ArrayBuffer,
  Error,
  Uint8Array,
];

/** The names that a value may have from the engine. */
export const ENGINE_NAMES: ReadonlySet<string> = new Set(
  [
    ...ENGINE_CLASSES.map(({ prototype }) => prototype),
    Object.getPrototypeOf(Uint8Array.prototype),
    { stack: 0, type: 0 },
  ].flatMap((holder) => Object.getOwnPropertyNames(holder)),
);

/** Objects whose `constructor` firmware has set. */
export const givenConstructors = new WeakSet<object>();

const BYTE_FIELDS = words("length buffer byteLength byteOffset constructor");

function methodsOf(value: unknown): Readonly<Record<string, unknown>> {
  if (Array.isArray(value)) return ARRAY_METHODS;
  if (isTyped(value)) return TYPED_METHODS;
  const type = typeof unwrap(value);
  if (type === "string") return STRING_METHODS;
  if (type === "number") return NUMBER_METHODS;
  if (type === "function") return FUNCTION_METHODS;
  if (types.isRegExp(value)) return REGEXP_METHODS;
  if (types.isDataView(value)) return DATA_VIEW_METHODS;
  return types.isDate(value) ? DATE_METHODS : OBJECT_METHODS;
}

function functionField(fn: Callable, key: string): unknown {
  if (key === "length") {
    const isFromFirmware =
      Object.hasOwn(fn, "prototype") || fn.name === "" || Function.prototype.toString.call(fn).includes(HOOKS);
    return isFromFirmware && !fn.name.startsWith("bound ")
      ? fn.length
      : differs("bound and built-in functions have another length.");
  }
  // The engine gives every function a name. Only one that firmware assigned can be listed.
  return Object.getOwnPropertyDescriptor(fn, key)?.enumerable ? (fn as unknown as Fields)[key] : undefined;
}

/** What Espruino has under `key` where the engine has a field or a getter, or `value` if the two agree. */
function fieldOf(object: Fields, key: string, value: unknown): unknown {
  if (typeof object !== "object") return value;
  if (types.isNativeError(object) || (key === "message" && vagueErrors.has(object))) {
    differs(`it raises another error than "${object.message}". Do not depend on its text or type.`);
  }
  if (key === "stack" && isDeviceError(object)) differs("an error's stack is in a form of its own.");
  if (types.isRegExp(object) && !Object.hasOwn(object, key) && key !== "constructor") {
    if (key === "flags") return object.flags || undefined;
    return key === "source" ? value : undefined;
  }
  if (key === "byteLength" && overlongViews.has(object)) return (object.buffer as ArrayBuffer).byteLength;
  if (types.isArrayBuffer(object) && key === "length") return object.byteLength;
  const holdsBytes = types.isArrayBuffer(object) || isTyped(object);
  return holdsBytes && !BYTE_FIELDS.has(key) ? undefined : value;
}

/** Here in the host's realm, a primitive would find the host's prototypes. */
export function holderOf(value: unknown, key: string, { native }: RealmContext): Fields {
  if (typeof value === "string") {
    return (key === "length" || isIntegerKey(key) ? value : native.String.prototype) as unknown as Fields;
  }
  if (typeof value === "number") return native.Number.prototype as unknown as Fields;
  return (typeof value === "boolean" ? native.Boolean.prototype : value) as Fields;
}

function prototypeWithMethods(value: unknown, key: string, context: RealmContext): object {
  // All kinds of typed array share their methods, one prototype further up.
  if (isTyped(value)) return Object.getPrototypeOf(Object.getPrototypeOf(value));
  return isReference(value) ? Object.getPrototypeOf(value) : holderOf(value, key, context);
}

/** Reads properties whose names are among `ENGINE_NAMES`. */
export function createMemberReader(context: RealmContext): (object: unknown, key: string) => unknown {
  const replacements = new Map<unknown, Callable | undefined>();

  function replace(object: unknown, key: string, native: Callable): Callable | undefined {
    if (key === "constructor") return context.global[native.name] as Callable;
    const methods = [methodsOf(object), OBJECT_METHODS].find((table) => Object.hasOwn(table, key));
    const method = methods?.[key] as Method<unknown> | undefined;
    if (!method || (methods === DATE_METHODS && !context.dialect.methods.Date.has(key))) return undefined;
    const replacement: Callable = function (...args) {
      return method(this, args, native, context);
    };
    const prototype = prototypeWithMethods(object, key, context);
    return context.wrappers.get(prototype)?.get(key)?.(replacement) ?? replacement;
  }

  return (object, key) => {
    if (typeof object === "function" && ["name", "length", "arguments", "caller"].includes(key)) {
      return functionField(object as Callable, key);
    }
    if (key === "__proto__" && !isReference(object)) {
      return holderOf(typeof object === "boolean" ? 0 : object, key, context);
    }
    const value = holderOf(object, key, context)[key];
    const isPlain = key === "constructor" && value === context.global.Object && !Object.hasOwn(object as Fields, key);
    if (isPlain && !givenConstructors.has(context.native.Object.prototype)) {
      differs("a plain object has no constructor until Object.prototype has one. Build the code with pinlight.");
    }
    if (typeof value !== "function" || !isEngineFunction(value)) {
      return typeof value === "function" && key !== "constructor" ? value : fieldOf(object as Fields, key, value);
    }
    // Array.prototype.slice and its like are not there to be read.
    if (Object.hasOwn(object as Fields, key) && object !== context.native.Object.prototype) return undefined;
    if (!replacements.has(value)) replacements.set(value, replace(object, key, value as Callable));
    return replacements.get(value);
  };
}
