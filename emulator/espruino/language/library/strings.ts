import { types } from "node:util";
import { NotModelled } from "../../../core/errors.ts";
import { differs } from "../difference.ts";
import { joinText, toIndex, toInteger, toText } from "../values.ts";
import { execute, matchAt } from "./regexps.ts";
import { convert, defineClass, type Method, type Methods, type RealmContext, standard } from "./shared.ts";

/** More than all of the board's RAM holds. */
const MAX_LENGTH = 1 << 20;

function allMatches(pattern: RegExp, text: string, all: boolean): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  for (
    let match = matchAt(pattern, text, 0);
    match;
    match = all ? matchAt(pattern, text, match.index + match[0].length) : null
  ) {
    if (all && match[0] === "") differs(`it mishandles an empty match of /${pattern.source}/. Use + instead of *.`);
    matches.push(match);
  }
  pattern.lastIndex = 0;
  return matches;
}

/** Only $1 to $9 have a meaning. */
function substitute(replacement: unknown, match: RegExpExecArray): string {
  if (typeof replacement === "function") return toText(replacement(...match, match.index, match.input));
  return toText(replacement).replace(/\$([\s\S]?)/g, (text, next: string) =>
    next === "" ? "$\0" : ((/[1-9]/.test(next) ? match[Number(next)] : undefined) ?? text),
  );
}

const replace: Method<string> = (self, [pattern, replacement], native) => {
  const all = native.name === "replaceAll";
  if (!types.isRegExp(pattern)) {
    if (all && pattern === "") differs('replaceAll("") never ends. Use split("") and join().');
    const text = toText(replacement);
    if (partialMatch(self, toText(pattern), 0) >= 0 || (pattern === "" && self === "")) {
      differs(`${native.name}() takes the end of the text for a match of all that is left. Use a regular expression.`);
    }
    return native.call(self, toText(pattern), () => text);
  }
  let result = "";
  let done = 0;
  for (const match of allMatches(pattern, self, all || pattern.global)) {
    result += self.slice(done, match.index) + substitute(replacement, match);
    done = match.index + match[0].length;
  }
  return result + self.slice(done);
};

const changeCase: Method<string> = (self, _, native) =>
  /[\xb5\xd7\xdf\xf7\xff]/.test(self)
    ? differs(`${native.name}() maps some characters above ASCII otherwise.`)
    : native.call(self);

const pad: Method<string> = (self, [length, filler = " "], native) => {
  const wanted = toIndex(length) ?? 0;
  if (wanted > MAX_LENGTH || (toText(filler) === "" && wanted > self.length)) {
    differs(`${native.name}() never ends with these arguments.`);
  }
  return native.call(self, wanted, toText(filler));
};

/** For the methods that do not clamp a position to the text. */
const within: Method<string> = (self, args, native) => {
  const [text = "undefined", position = 0] = convert("ti", args) as [string?, number?];
  if (position < 0 || position > self.length) differs(`${native.name}() does not clamp the position ${position}.`);
  return native.call(self, text, toIndex(args[1]));
};

/** The search takes the end of the text for a match of all that is left of `part`. */
function partialMatch(text: string, part: string, from: number): number {
  if (part.length > text.length) return -1;
  for (let at = Math.max(from, text.length - part.length + 1); at < text.length; at++) {
    if (part.startsWith(text.slice(at))) return at;
  }
  return -1;
}

function indexOf(text: string, args: unknown[]): number {
  const [part = "undefined", from = 0] = convert("ti", args) as [string?, number?];
  if (part === "") return from < text.length ? Math.max(from, 0) : -1;
  const found = text.indexOf(part, from);
  return found >= 0 ? found : partialMatch(text, part, Math.min(from, text.length - part.length + 1));
}

function overlaps(text: string, part: string): boolean {
  for (let at = text.indexOf(part); part.length > 1 && at >= 0; ) {
    const next = text.indexOf(part, at + 1);
    if (next >= 0 && next < at + part.length) return true;
    at = next;
  }
  return false;
}

const STRING_ONLY: Methods<string> = {
  charAt: standard("i"),
  charCodeAt: standard("i"),
  slice: standard("ii"),
  substring: standard("ii"),
  substr: standard("ii"),
  indexOf,
  includes: (self, args) => indexOf(self, args) >= 0,
  lastIndexOf: standard("ti"),
  startsWith: within,
  endsWith: within,
  padStart: pad,
  padEnd: pad,
  toUpperCase: changeCase,
  toLowerCase: changeCase,
  replace,
  replaceAll: replace,
  trim: (self) => self.replace(/^[\t-\r ]+|[\t-\r ]+$/g, ""),
  concat: (self, args) =>
    self +
    joinText(
      args.map((arg) => (arg === null ? "null" : arg)),
      "",
    ),
  repeat(self, [times], _, context) {
    const count = toIndex(times) ?? 0;
    if (count < 0) throw context.error("Invalid count value");
    return count * self.length > MAX_LENGTH ? differs("repeat() runs out of memory.") : self.repeat(count);
  },
  /** There is no limit argument, and groups are not kept. */
  split(self, [separator], _, context) {
    if (!types.isRegExp(separator)) {
      const text = separator === undefined ? undefined : toText(separator);
      if (text !== undefined && (text.length > self.length + 1 || overlaps(self, text))) {
        differs("split() mishandles a separator that overlaps itself or is longer than the text.");
      }
      return context.list(text === undefined ? [self] : self.split(text));
    }
    const matches = allMatches(separator, self, true);
    const starts = [0, ...matches.map((match) => match.index + match[0].length)];
    return context.list(starts.map((start, at) => self.slice(start, matches[at]?.index)));
  },
  match(self, [pattern], _, context) {
    if (!types.isRegExp(pattern)) {
      return differs("match() does not make a pattern of a string. Pass a regular expression.");
    }
    pattern.lastIndex = 0;
    // Where nothing matches, a global pattern gives an empty array instead of null.
    return pattern.global
      ? context.list(allMatches(pattern, self, true).map(([text]) => text))
      : execute(pattern, self, context);
  },
};

export const STRING_METHODS: Methods<unknown> = Object.fromEntries(
  Object.entries(STRING_ONLY).map(([name, method]): [string, Method<unknown>] => [
    name,
    (self, args, native, context) =>
      typeof self === "string" || types.isStringObject(self)
        ? method(String(self), args, native, context)
        : differs(`${name}() works on strings only. Convert the value with String() first.`),
  ]),
);

export function installString(context: RealmContext): void {
  const { prototype } = context.native.String;
  // A character is a byte.
  const fromCharCode = (...codes: unknown[]): string =>
    String.fromCharCode(...codes.map((code) => toInteger(code) & 255));
  defineClass(context, "String", prototype, (...args) => (args.length > 0 ? toText(args[0]) : ""), { fromCharCode });
  const removeAccents = (): never => {
    throw new NotModelled("String.prototype.removeAccents");
  };
  Object.defineProperty(prototype, "removeAccents", { value: removeAccents });
}
