import vm from "node:vm";

/** The name by which rewritten code reaches `Realm.operators`. */
export const OPERATORS = "$L";

export interface Realm {
  /** The node:vm context, which is also its global object. */
  readonly global: Record<string, unknown>;
  /** What rewritten code calls. It is a global too, but code is faster when it gets it as a parameter. */
  readonly operators: object;
  /** Runs a script as it is. */
  run(source: string, filename?: string): unknown;
}

export interface RealmHost {
  /** What `Date.now()` gives, in milliseconds. */
  now(): number;
  /** What `Math.random()` gives. */
  random(): number;
}

/** A fresh set of JavaScript built-ins, cut down to those of Espruino and behaving as they do. */
export function createRealm(host: RealmHost): Realm {
  const global = vm.createContext(vm.constants.DONT_CONTEXTIFY) as Record<string, unknown>;
  (global.Math as Math).random = () => host.random();
  (global.Date as DateConstructor).now = () => host.now();
  const operators = {};
  Object.defineProperty(global, OPERATORS, { value: operators });
  return { global, operators, run: (source, filename) => vm.runInContext(source, global, { filename }) };
}
