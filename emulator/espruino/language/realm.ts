import vm from "node:vm";
import { createAccess } from "./access.ts";
import { type Arithmetic, arithmeticOf } from "./arithmetic.ts";
import { GLOBALS, TYPED_ARRAYS } from "./builtins.ts";
import { createControl } from "./control.ts";
import type { Dialect } from "./dialect.ts";
import { installArray } from "./library/arrays.ts";
import { installDate } from "./library/dates.ts";
import { installErrors, vagueErrors } from "./library/errors.ts";
import { installJson } from "./library/json.ts";
import { installNumbers } from "./library/numbers.ts";
import { installObject } from "./library/objects.ts";
import { installRegExp } from "./library/regexps.ts";
import { provide, type RealmContext } from "./library/shared.ts";
import { installString } from "./library/strings.ts";
import { installTypedArrays } from "./library/typed-arrays.ts";
import { sharedTextMaker } from "./shared-text.ts";
import { type Callable, type Fields, isEngineFunction } from "./values.ts";

export type Operators = Arithmetic & ReturnType<typeof createAccess> & ReturnType<typeof createControl>;

export interface Realm {
  /** The node:vm context, which is also its global object. */
  readonly global: Record<string, unknown>;
  /** What rewritten code calls. */
  readonly operators: Operators;
  /** Puts what `wrap` returns in the place of a built-in: a method of the prototype `owner`, or a function of it. */
  wrap(owner: object, name: string, wrap: (builtIn: Callable) => Callable): void;
  readonly sharedText: RealmContext["sharedText"];
  /** Runs a script as it is. */
  run(source: string, filename?: string): unknown;
}

export interface RealmHost {
  readonly dialect: Dialect;
  /** What `Date.now()` gives, in milliseconds. */
  now(): number;
  /** What `Math.random()` gives. */
  random(): number;
}

const NATIVE_CLASSES = [
  ..."Object Function Array String Number Boolean RegExp Date ArrayBuffer DataView".split(" "),
  ...TYPED_ARRAYS,
];

function createContext(global: Fields, dialect: Dialect): RealmContext {
  const native = Object.fromEntries(NATIVE_CLASSES.map((name) => [name, global[name]])) as unknown as typeof globalThis;
  const error = (message: string, type = "Error"): object => new (global[type] as ErrorConstructor)(message);
  return {
    dialect,
    global,
    native,
    error,
    wrappers: new Map(),
    vagueError(message, type) {
      const vague = error(message, type);
      vagueErrors.add(vague);
      return vague;
    },
    sharedText: sharedTextMaker(native.String.prototype),
    list: (items) => native.Array.from(items),
  };
}

/** A fresh set of JavaScript built-ins, cut down to those of Espruino and behaving as they do. */
export function createRealm(host: RealmHost): Realm {
  const global = vm.createContext(vm.constants.DONT_CONTEXTIFY) as Fields;
  const context = createContext(global, host.dialect);
  for (const name of Object.getOwnPropertyNames(global)) {
    if (!GLOBALS.has(name) || name === "Promise") Reflect.deleteProperty(global, name);
  }
  for (const install of [
    installObject,
    installErrors,
    installArray,
    installTypedArrays,
    installString,
    installRegExp,
    installJson,
  ]) {
    install(context);
  }
  installNumbers(context, () => host.random());
  installDate(context, () => host.now());
  const operators = { ...arithmeticOf(host.dialect), ...createAccess(context), ...createControl(context) };
  const wrap: Realm["wrap"] = (owner, name, wrapper) => {
    const builtIn = (owner as Fields)[name] as Callable;
    if (isEngineFunction(builtIn)) {
      context.wrappers.set(owner, (context.wrappers.get(owner) ?? new Map()).set(name, wrapper));
    } else provide(owner, { [name]: wrapper(builtIn) });
  };
  return {
    global,
    operators,
    wrap,
    sharedText: context.sharedText,
    run: (source, filename) => vm.runInContext(source, global, { filename }),
  };
}
