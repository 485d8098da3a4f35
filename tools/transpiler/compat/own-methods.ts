// A method's name does not say whose method it is. `search` may be a string's, OneWire's, a module's
// or that of one of the program's classes, and only the first may be rewritten.
import { types as t } from "@babel/core";
import { METHODS, words } from "../../../emulator/espruino/language/builtins.ts";
import { memberOf } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { Kind, LIST, NUMBER } from "../flow/value.ts";
import { callPolyfill, polyfill } from "../polyfill-library.ts";

const { STRING, ITERABLE, OTHER, UNKNOWN, FOREIGN } = Kind;

/** A method of `receiver`, whether it is called or not. */
export interface MethodUse {
  readonly receiver: t.Expression;
  readonly name: string;
  readonly analysis: ProgramAnalysis;
}

const STANDARD_CLASSES = /^(Array|Data|Date|Number|Object|Function|RegExp|String|Promise)|Error$/;
/** The methods of Espruino's own classes, such as OneWire, and those of `Object` that lists have too. */
const BOARD_OBJECT_METHODS = new Set([
  ...Object.entries(METHODS).flatMap(([owner, names]) => (STANDARD_CLASSES.test(owner) ? [] : [...names])),
  ...words("keys values entries"),
]);
/** Both lists and Maps or Sets have these. */
const COLLECTION_METHODS = words("keys values entries forEach set");

/** Whether the program may give the receiver a method of this name, also under a computed key. */
function mayBeDefinedByProgram({ receiver, name, analysis }: MethodUse): boolean {
  const isNamed = analysis.flow.defines(name) || analysis.quotedNames.has(name);
  return isNamed && !analysis.valueAt(receiver).isOnly(NUMBER | STRING | LIST | OTHER | Kind.BUFFER);
}

/** Whether code that the build does not see may have made the receiver. */
export function mayBeForeign({ receiver, analysis }: MethodUse): boolean {
  const value = analysis.valueAt(receiver);
  // Nothing reaches the parameters of a function that only such code calls.
  return value.mayBe(FOREIGN) || value.isEmpty;
}

/** Whether the receiver may have a method of this name that is not the standard's for a list, string or number. */
export function mayHaveOwnMethod(use: MethodUse): boolean {
  const { receiver, name, analysis } = use;
  const value = analysis.valueAt(receiver);
  if (value.mayBe(ITERABLE) || mayBeForeign(use) || mayBeDefinedByProgram(use)) return true;
  if (analysis.addedToBuiltIns.has(name)) return true;
  if (!value.mayBe(UNKNOWN)) return false;
  return BOARD_OBJECT_METHODS.has(name) || (analysis.hasIterables && COLLECTION_METHODS.has(name));
}

/** `function (self) { return self.name; }`. On a string, `self["name"]` throws if there is no such method. */
function readerOf(name: string): t.Expression {
  const read = memberOf(t.identifier("self"), t.stringLiteral(name));
  return t.functionExpression(null, [t.identifier("self")], t.blockStatement([t.returnStatement(read)]));
}

/** The call, with the polyfill of this name in the place of the built-in method, and of no other. */
export function withPolyfill(use: MethodUse, args: t.Expression[], polyfillName = use.name): t.Expression {
  const { receiver, name, analysis } = use;
  if (!mayHaveOwnMethod(use)) return callPolyfill(polyfillName, receiver, ...args);
  const fallback = polyfill(polyfillName);
  if (analysis.addedToBuiltIns.has(name)) {
    return callPolyfill("callAddedOrPolyfill", receiver, readerOf(name), fallback, ...args);
  }
  return callPolyfill("callBuiltInOrOwn", receiver, t.stringLiteral(name), fallback, ...args);
}
