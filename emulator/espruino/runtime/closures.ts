// The host's engine does not show what a function holds on to, so the firmware's functions are made to tell.

import { HOOKS } from "../language/own-names.ts";
import type { Callable } from "../values.ts";

/** One function's variables: it hands `add` the enclosing scope, and then the value of each variable. */
export type LiveScope = (add: (value: unknown) => void) => void;

/** What a function of the firmware says about itself. */
export interface Closure {
  readonly parameters: readonly string[];
  /** With its braces. */
  readonly body: string;
  /** Of its body, if that is in flash. */
  readonly address: number | undefined;
  readonly scope: LiveScope | undefined;
  /** How many scopes it sees, besides the global one. */
  readonly depth: number;
}

/** How the body of every instrumented function begins. */
const INSTRUMENTED_START = `{\nif (${HOOKS}.skipsBody)`;

const closures = new WeakMap<Callable, Closure | undefined>();
let describing = false;

/** True while a function is being called only to return its `Closure`. */
export function isDescribing(): boolean {
  return describing;
}

export function noteClosure(fn: Callable, closure: Closure): void {
  closures.set(fn, closure);
}

/** Undefined for a built-in, a bound function or a class. */
export function closureOf(fn: Callable): Closure | undefined {
  if (!closures.has(fn)) closures.set(fn, isInstrumented(fn) ? describe(fn) : undefined);
  return closures.get(fn);
}

function isInstrumented(fn: Callable): boolean {
  const text = Function.prototype.toString.call(fn);
  return !text.startsWith("class") && text.startsWith(INSTRUMENTED_START, text.indexOf("{"));
}

/** For methods, which cannot be noted as they are made. */
function describe(fn: Callable): Closure {
  describing = true;
  const closure = fn() as Closure;
  describing = false;
  return closure;
}
