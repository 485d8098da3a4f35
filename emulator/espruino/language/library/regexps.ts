import { differs } from "../difference.ts";
import { hostPattern, isNativePattern } from "../pattern.ts";
import { toText } from "../values.ts";
import { defineClass, type Methods, type RealmContext } from "./shared.ts";

const MOST_REMEMBERED = 256;
const matchers = new Map<string, RegExp>();

function matcherOf({ source, flags }: RegExp): RegExp {
  const key = `${source}/${flags}`;
  const known = matchers.get(key);
  if (known) return known;
  if (!isNativePattern(source, flags)) {
    differs(`its matcher gets /${key} wrong. Write the pattern as a literal, which the build can compile.`);
  }
  if (matchers.size >= MOST_REMEMBERED) matchers.clear();
  const matcher = new RegExp(hostPattern(source), flags.includes("i") ? "gi" : "g");
  matchers.set(key, matcher);
  return matcher;
}

/** The first match at or after `from`. The end of the text is tried only if the search starts there. */
export function matchAt(pattern: RegExp, text: string, from: number): RegExpExecArray | null {
  const matcher = matcherOf(pattern);
  matcher.lastIndex = from;
  const match = matcher.exec(text);
  return match && (match.index < text.length || from === text.length) ? match : null;
}

export function execute(pattern: RegExp, text: string, context: RealmContext): unknown[] | null | undefined {
  if (pattern.lastIndex > text.length) return undefined;
  const match = matchAt(pattern, text, pattern.lastIndex);
  pattern.lastIndex = match && pattern.global ? match.index + match[0].length : 0;
  return match && Object.assign(context.list(match), { index: match.index, input: text });
}

export const REGEXP_METHODS: Methods<RegExp> = {
  exec: (self, [text], _, context) => execute(self, toText(text), context),
  test: (self, [text], _, context) => Boolean(execute(self, toText(text), context)),
};

export function installRegExp(context: RealmContext): void {
  const { RegExp: Native } = context.native;
  defineClass(context, "RegExp", Native.prototype, (source, flags = "") => {
    if (typeof source !== "string" || typeof flags !== "string") {
      throw context.vagueError("Expecting String as first argument", "TypeError");
    }
    matcherOf({ source, flags } as RegExp);
    return new Native(source, flags);
  });
}
