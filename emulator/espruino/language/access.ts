import { types } from "node:util";
import { NotModelled } from "../../core/errors.ts";
import { arithmeticOf } from "./arithmetic.ts";
import { METHODS, readOnlyAdvice } from "./builtins.ts";
import { differs } from "./difference.ts";
import { forgetKey, functionsWithPrototype, isIntegerKey, noteKey, put } from "./keys.ts";
import { renumberings } from "./library/arrays.ts";
import type { RealmContext } from "./library/shared.ts";
import { toElement } from "./library/typed-arrays.ts";
import { createMemberReader, ENGINE_NAMES, givenConstructors, holderOf } from "./members.ts";
import { checkWritable, viewOf } from "./read-only.ts";
import { latestVersion } from "./redeclared.ts";
import { plain } from "./shared-text.ts";
import { type Callable, type Fields, isBytes, isReference, isTyped, toText, unwrap } from "./values.ts";

const MAX_LENGTH = 2 ** 31 - 1;

const isIndex = (key: unknown): key is number => typeof key === "number" && (key | 0) === key && key >= 0;

function checkIndex(object: unknown, key: string): void {
  if (types.isArrayBuffer(object)) {
    differs(`[${key}] of an ArrayBuffer is not what it is of an object. Use a Uint8Array.`);
  }
  const canMiss = isReference(object) ? !isTyped(object) : typeof object === "string" && isIntegerKey(key);
  if (canMiss || (isTyped(object) && isIntegerKey(key) && Number(key) < 2 ** 31)) return;
  differs(`[${key}] on a string, number or typed array throws instead of being ignored. Check the index first.`);
}

/** Espruino turns an object into text for a key, and then does not take that text for the integer that it spells. */
function nameOf(key: unknown): string {
  const name = toText(key);
  if (isReference(plain(key)) && /^-?\d+$/.test(name)) {
    differs(`an object that reads "${name}" is another key than ${name}. Write String(key).`);
  }
  return name;
}

/** The state of a property before the right side of an assignment to it runs. */
type Slot = [exists: boolean, renumberings: number | undefined];

function slotOf(object: unknown, key: unknown): Slot {
  if (!isReference(object) || isBytes(object)) return [true, undefined];
  return [Object.hasOwn(object, toText(key)), renumberings.get(object)];
}

/** The operators that read and write properties. */
export function createAccess(context: RealmContext) {
  const { dialect } = context;
  const readMember = createMemberReader(context);
  const { counter } = arithmeticOf(dialect);

  /** The object of a read of `.key`, where `key` is none of the engine's names. */
  function of<T>(object: T, key: string): T {
    if (object === undefined || object === null) throw context.error(`Can't read property '${key}' of ${object}`);
    if (typeof object !== "function") return object;
    if (key === "prototype") functionsWithPrototype.add(object);
    if (!Object.hasOwn(object, key) && key in object && !(key in context.native.Function.prototype)) {
      differs(`a class does not inherit the static member ${key}.`);
    }
    return object;
  }

  function member(value: unknown, key: string): unknown {
    const object = plain(value);
    if (object === null && METHODS.Object.has(key) && key !== "length") {
      differs(`null.${key} does not throw. Check for null first.`);
    }
    return ENGINE_NAMES.has(key) ? readMember(of(object, key), key) : holderOf(of(object, key), key, context)[key];
  }

  function element(object: unknown, key: unknown): unknown {
    if (object === undefined || object === null) {
      throw context.error(`Field or method "${toText(key)}" does not already exist, and can't create it on ${object}`);
    }
    if (typeof key === "number" && (key | 0) === key) {
      const value = (object as unknown[])[key];
      if (value !== undefined) return value;
    }
    const name = nameOf(key);
    if (isIntegerKey(name) && types.isArrayBuffer(object)) return element(new Uint8Array(object), Number(name));
    if (isTyped(object) && object.length === 0 && object.BYTES_PER_ELEMENT > 1 && isIntegerKey(name)) {
      differs(`[${name}] of an empty typed array is 0 if its elements are wider than a byte. Check the length first.`);
    }
    const value = member(object, name);
    if (value === undefined) checkIndex(plain(object), name);
    return value;
  }

  /** The object of a write to `.key`. */
  function target(object: unknown, key: string): Fields {
    if (isReference(plain(of(object, key))) && !isBytes(object)) return object as Fields;
    return differs(`it cannot set .${key} on a typed array or a primitive. Keep the value in an object.`);
  }

  /** As on the device, the value of an assignment is read back from where it went. */
  function assign(object: unknown, key: unknown, value: unknown): unknown {
    if (isIndex(key) && Array.isArray(object) && key < MAX_LENGTH) {
      object[key] = value;
      return value;
    }
    if (isTyped(object)) {
      checkWritable(object);
      if (!isIndex(key)) checkIndex(object, toText(key));
      object[key as number] =
        typeof value === "number" && (value | 0) === value ? value : toElement(object, value, context);
      return object[key as number];
    }
    if (isIndex(key) && types.isArrayBuffer(object)) return assign(viewOf(object, new Uint8Array(object)), key, value);
    const name = nameOf(key);
    const fields = target(object, name);
    if (name === "length" && Array.isArray(fields)) differs("an array's length cannot be set. Use splice().");
    if (Array.isArray(fields) && isIntegerKey(name) && Number(name) >= MAX_LENGTH) {
      differs("an array's length must fit 31 bits.");
    }
    if (name === "constructor") givenConstructors.add(fields);
    if (name === "__proto__" && typeof fields === "function") differs("a function inherits nothing from __proto__.");
    noteKey(fields, name);
    if (typeof fields === "function" && (name === "name" || name === "length")) put(fields, name, value);
    else Reflect.set(fields, name, value);
    return ENGINE_NAMES.has(name) && !Object.getOwnPropertyDescriptor(fields, name)?.get ? value : fields[name];
  }

  return {
    of,
    member,
    element,
    target,
    assign,
    length: (object: unknown): unknown =>
      typeof object === "string" || Array.isArray(object) || isTyped(object) ? object.length : member(object, "length"),
    /** `value`, which was read as `name` and is about to be called. */
    callable(value: unknown, name: unknown): Callable {
      if (typeof value === "function") return latestVersion(value as Callable);
      throw value === undefined
        ? context.error(`Function "${toText(name)}" not found!`)
        : context.vagueError("Expecting function");
    },
    update(object: unknown, key: unknown, step: number, prefix: boolean): unknown {
      const old = counter(element(object, key), prefix);
      if (prefix || isBytes(object) || Array.isArray(object)) {
        const stored = assign(object, key, old + step);
        return prefix ? stored : old;
      }
      Reflect.set(target(object, toText(key)), toText(key), old + step);
      return old;
    },
    /** Reads a property without running a getter. */
    peek: (object: unknown, key: unknown): unknown =>
      isReference(object) ? Object.getOwnPropertyDescriptor(object, toText(key))?.value : undefined,
    /** For a read from an object that no variable may hold. */
    checkTemporary(object: unknown, key: unknown): void {
      if (dialect.hasChangesAfter2v29 || !isReference(object) || isBytes(object)) return;
      const property = Object.getOwnPropertyDescriptor(object, toText(key));
      if (!property?.enumerable || property.get || property.value !== undefined) return;
      differs(
        `reading ${toText(key)}, which is undefined, from an object that no variable holds throws. Put it in one.`,
      );
    },
    /** For an assignment to a global that some builds have as a pin. */
    checkNoPin(name: string): void {
      if (dialect.pins.has(name)) differs(readOnlyAdvice(name));
    },
    /** For a function that begins with "jit". */
    checkNoJit(): void {
      if (dialect.hasJit) throw new NotModelled('A function marked "jit"');
    },
    slot: slotOf,
    /** Espruino finds the place to assign to first, and writes there even if it has since been made, moved or deleted. */
    checkSlot(before: Slot, object: unknown, key: unknown): void {
      const after = slotOf(object, key);
      if (before[0] === after[0] && before[1] === after[1]) return;
      differs(`the right side of this assignment made, moved or deleted [${toText(key)}]. Compute the value first.`);
    },
    /** False also when there was nothing to delete. */
    remove(object: unknown, key: unknown): boolean {
      const name = nameOf(key);
      checkIndex(of(object, name), name);
      if (!isReference(object) || isBytes(object) || !Object.hasOwn(object as Fields, name)) return false;
      // A built-in is no property that could be deleted.
      if (typeof object === "function" && !Object.getOwnPropertyDescriptor(object, name)?.enumerable) return false;
      forgetKey(object as Fields, name);
      return Reflect.deleteProperty(object as Fields, name);
    },
    /** `delete` of a name is false, and not true, if there is no such variable. */
    isGlobal: (name: string): boolean => name in context.global,
    has(key: unknown, object: unknown): boolean {
      if (!isReference(unwrap(object))) differs("`in` does not always throw for a primitive. Check the value first.");
      const name = nameOf(key);
      if (!ENGINE_NAMES.has(name) || Object.getOwnPropertyDescriptor(object, name)?.enumerable) {
        return name in (object as Fields);
      }
      return readMember(object, name) !== undefined;
    },
  };
}
