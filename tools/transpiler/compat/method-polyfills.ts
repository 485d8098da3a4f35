// The methods that a polyfill stands in for. A polyfill takes the receiver first, then the arguments.
import { type NodePath, types as t } from "@babel/core";
import { Kind, LIST, NUMBER } from "../flow/value.ts";
import { ITERATOR } from "../polyfills/constants.ts";
import type { MethodUse } from "./own-methods.ts";
import { isNegativeLiteral } from "./syntax.ts";

const { INTEGER, STRING, ARRAY, TYPED, BUFFER, PROMISE, FUNCTION, UNKNOWN } = Kind;

/** `receiver.name(...args)` */
export interface MethodCall extends MethodUse {
  readonly path: NodePath<t.CallExpression>;
  readonly args: t.Expression[];
}

export interface MethodPolyfill {
  /** The kinds of receiver that it is for. */
  readonly kinds: number;
  /** Its name, if that is not the method's. */
  readonly polyfill?: string;
  /** Without this, every call needs it. */
  readonly isNeeded?: (call: MethodCall) => boolean;
}

/** A Map, since a plain object would also answer to a name such as "constructor". */
function byName(methods: Record<string, MethodPolyfill>): ReadonlyMap<string, MethodPolyfill> {
  return new Map(Object.entries(methods));
}

/** Methods that Espruino lacks. A call gets the polyfill unless its receiver is known to be of another kind. */
export const MISSING_METHODS = byName({
  at: { kinds: LIST | STRING },
  copyWithin: { kinds: LIST },
  entries: { kinds: LIST, polyfill: "listEntries" },
  keys: { kinds: LIST, polyfill: "listKeys" },
  values: { kinds: LIST, polyfill: "listValues" },
  [ITERATOR]: { kinds: LIST | STRING, polyfill: "listValues" },
  findLast: { kinds: LIST },
  findLastIndex: { kinds: LIST },
  flat: { kinds: ARRAY },
  flatMap: { kinds: ARRAY },
  lastIndexOf: { kinds: LIST },
  reduceRight: { kinds: LIST },
  toReversed: { kinds: LIST },
  toSorted: { kinds: LIST },
  toSpliced: { kinds: ARRAY },
  with: { kinds: LIST, polyfill: "withElement" },
  codePointAt: { kinds: STRING },
  localeCompare: { kinds: STRING },
  matchAll: { kinds: STRING },
  search: { kinds: STRING },
  trimEnd: { kinds: STRING },
  trimStart: { kinds: STRING },
  toExponential: { kinds: NUMBER },
  toPrecision: { kinds: NUMBER },
  finally: { kinds: PROMISE, polyfill: "promiseFinally" },
  // Espruino has this one, but there it rejects a promise that is already fulfilled.
  catch: { kinds: PROMISE, polyfill: "promiseCatch" },
});

export function isOneCharacter(node: t.Node): boolean {
  return t.isStringLiteral(node) && node.value.length === 1;
}

function needsReplace({ args: [pattern, replacement], analysis }: MethodCall): boolean {
  const isPlainText = t.isStringLiteral(replacement) && !replacement.value.includes("$");
  if (t.isRegExpLiteral(pattern)) {
    return !isPlainText && !analysis.valueAt(replacement).isOnly(FUNCTION);
  }
  return !isPlainText || !isOneCharacter(pattern);
}

/** Espruino's own is right for a separator of one character or none, with no limit. */
function needsSplit({ args }: MethodCall): boolean {
  if (args.length !== 1) return args.length > 1;
  const [separator] = args;
  return !isOneCharacter(separator) && !t.isStringLiteral(separator, { value: "" });
}

/** Espruino compares typed arrays by their contents, may find a NaN, and takes no negative start. */
function needsSearch({ receiver, args: [wanted, start], analysis }: MethodCall): boolean {
  const value = analysis.valueAt(wanted);
  const isComparedWrongly = value.mayBe(TYPED | BUFFER) || t.isIdentifier(wanted, { name: "NaN" });
  const seeksNonIntegerInTyped = analysis.valueAt(receiver).mayBe(TYPED) && !value.isOnly(INTEGER | UNKNOWN);
  return isComparedWrongly || seeksNonIntegerInTyped || isNegativeLiteral(start);
}

/** Whether it is like `(a, b) => a - b`. */
function isPlainSubtraction(compare: t.Node): boolean {
  const statement = t.isFunctionExpression(compare) ? compare.body.body[0] : undefined;
  const result = t.isReturnStatement(statement) ? statement.argument : undefined;
  return t.isBinaryExpression(result, { operator: "-" }) && t.isIdentifier(result.left) && t.isIdentifier(result.right);
}

/** Espruino's sort is not stable. That cannot show where numbers are sorted by their size. */
function needsStableSort({ receiver, args: [compare], analysis }: MethodCall): boolean {
  if (!compare) return false;
  const list = analysis.valueAt(receiver);
  const holdsNumbers = list.isOnly(TYPED) || analysis.flow.elementsOf(list).isOnly(NUMBER);
  return !holdsNumbers || !isPlainSubtraction(compare);
}

/** Bounds checks cost time, so there is one only where its error would be caught. */
function isInsideTry({ path }: MethodCall): boolean {
  const enclosing = path.findParent((parent) => parent.isTryStatement() || parent.isFunction());
  return t.isTryStatement(enclosing?.node);
}

/** Espruino's own takes no `this` for the callback, and goes astray if the array changes. */
function needsForEach({ receiver, args, analysis }: MethodCall): boolean {
  return args.length > 1 || analysis.effects.callChangesElements(args[0], receiver);
}

const hasFraction = ({ receiver, analysis }: MethodCall): boolean => analysis.hasFraction(receiver);

function needsToString(call: MethodCall): boolean {
  const [radix] = call.args;
  return radix ? !t.isNumericLiteral(radix) : hasFraction(call);
}

/** Methods that Espruino gets wrong. A call gets the polyfill if its receiver has been seen to be of these kinds. */
export const FAULTY_METHODS = byName({
  slice: { kinds: TYPED | BUFFER },
  filter: { kinds: TYPED },
  subarray: { kinds: TYPED | UNKNOWN, isNeeded: ({ args }) => args.length > 1 || isNegativeLiteral(args[0]) },
  set: { kinds: TYPED, polyfill: "checkedSet", isNeeded: isInsideTry },
  sort: { kinds: LIST | UNKNOWN, isNeeded: needsStableSort },
  forEach: { kinds: ARRAY, isNeeded: needsForEach },
  indexOf: { kinds: LIST, polyfill: "indexOfSame", isNeeded: needsSearch },
  includes: { kinds: LIST, isNeeded: needsSearch },
  join: { kinds: LIST, isNeeded: hasFraction },
  toFixed: { kinds: NUMBER | UNKNOWN },
  toString: { kinds: NUMBER | ARRAY, polyfill: "toRadix", isNeeded: needsToString },
  concat: { kinds: STRING, polyfill: "concatText" },
  match: { kinds: STRING | UNKNOWN },
  replace: { kinds: STRING | UNKNOWN, isNeeded: needsReplace },
  replaceAll: { kinds: STRING | UNKNOWN, isNeeded: needsReplace },
  split: { kinds: STRING | UNKNOWN, isNeeded: needsSplit },
});
