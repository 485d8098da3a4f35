// The globals that a polyfill stands in for.
import type { types as t } from "@babel/core";
import { words } from "../../../emulator/espruino/language/builtins.ts";
import { constantOf } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { Kind } from "../flow/value.ts";
import { polyfill } from "../polyfill-library.ts";

/** A polyfill that only some calls need. Where the global is used as a value, it always stands in. */
interface ConditionalPolyfill {
  readonly name: string;
  isNeeded(args: t.Expression[], analysis: ProgramAnalysis): boolean;
}

/** Espruino works out a power by multiplying, and so exactly, for whole exponents from 0 to this. */
const MAX_MULTIPLIED_EXPONENT = 9;

/** Each of these has a polyfill of its own name. */
const MATH_FUNCTIONS = words(`trunc round sign imul clz32 fround sqrt cbrt hypot log log2 log10
  cos asin acos tanh`);

/** For a board whose own are good to only two to four digits. */
const PRECISE_TRIGONOMETRY = new Map<string, string>(
  Object.entries({
    "Math.sin": "sine",
    "Math.cos": "cosine",
    "Math.tan": "tangent",
    "Math.asin": "arcSine",
    "Math.acos": "arcCosine",
    "Math.atan": "arcTangent",
    "Math.atan2": "angleOf",
  }),
);

const ALWAYS = new Map<string, string>([
  ...Array.from(MATH_FUNCTIONS, (name): [string, string] => [`Math.${name}`, name]),
  ...Object.entries({
    Map: "OrderedMap",
    Set: "OrderedSet",
    RangeError: "OutOfRange",
    TextEncoder: "Utf8Encoder",
    TextDecoder: "Utf8Decoder",
    queueMicrotask: "microtask",
    structuredClone: "clone",
    parseFloat: "parseDecimal",
    "Number.isInteger": "isInteger",
    "Number.isSafeInteger": "isSafeInteger",
    "Number.isFinite": "isFiniteNumber",
    "Number.isNaN": "isNotANumber",
    "Number.parseFloat": "parseDecimal",
    "Date.UTC": "utc",
    "Array.from": "from",
    "Array.of": "arrayOf",
    "ArrayBuffer.isView": "isView",
    "Object.is": "sameValue",
    "Object.hasOwn": "hasOwn",
    "Object.freeze": "identity",
    "Object.seal": "identity",
    "Object.fromEntries": "fromEntries",
    "JSON.parse": "parseJson",
    "Promise.any": "any",
    "Promise.race": "race",
    "Promise.allSettled": "allSettled",
  }),
]);

function mayGetText([value]: t.Expression[], analysis: ProgramAnalysis): boolean {
  return analysis.cannotRuleOut(value, Kind.STRING);
}

/** The standard lists an object's integer keys first, and Espruino does not. */
function mayHaveIntegerKeys(_args: t.Expression[], { flow }: ProgramAnalysis): boolean {
  return flow.hasIntegerKeys;
}

function needsExactPower([, exponent]: t.Expression[]): boolean {
  const constant = constantOf(exponent);
  if (typeof constant !== "number") return true;
  const isMultiplied = Number.isInteger(constant) && constant >= 0 && constant <= MAX_MULTIPLIED_EXPONENT;
  // The polyfill is exact only for whole and half exponents.
  return constant % 0.5 === 0 && !isMultiplied;
}

function copiesMoreThanPlainObjects(args: t.Expression[], analysis: ProgramAnalysis): boolean {
  const isPlain = (arg: t.Expression): boolean => analysis.valueAt(arg).isOnly(Kind.OBJECT | Kind.OTHER);
  return analysis.flow.accessors.size > 0 || !args.every(isPlain);
}

const IN_SOME_CALLS = new Map<string, ConditionalPolyfill>([
  ["isNaN", { name: "globalIsNaN", isNeeded: mayGetText }],
  ["isFinite", { name: "globalIsFinite", isNeeded: mayGetText }],
  ["Math.pow", { name: "pow", isNeeded: needsExactPower }],
  ["Object.keys", { name: "keys", isNeeded: mayHaveIntegerKeys }],
  ["Object.values", { name: "values", isNeeded: mayHaveIntegerKeys }],
  ["Object.entries", { name: "entries", isNeeded: mayHaveIntegerKeys }],
  ["Object.create", { name: "create", isNeeded: (args) => args.length > 1 }],
  ["Object.assign", { name: "assign", isNeeded: copiesMoreThanPlainObjects }],
  ["Promise.all", { name: "all", isNeeded: ([list], analysis) => !analysis.valueAt(list).isOnly(Kind.ARRAY) }],
]);

/** `global` is like "Map" or "Math.pow". `args` is undefined where it is not called. */
export function polyfillForGlobal(
  global: string,
  args: t.Expression[] | undefined,
  analysis: ProgramAnalysis,
): t.Expression | undefined {
  const isRough = analysis.surroundings.dialect.hasRoughTrigonometry && PRECISE_TRIGONOMETRY.has(global);
  const always = (isRough ? PRECISE_TRIGONOMETRY : ALWAYS).get(global);
  if (always) return polyfill(always);
  const conditional = IN_SOME_CALLS.get(global);
  if (!conditional) return undefined;
  return !args || conditional.isNeeded(args, analysis) ? polyfill(conditional.name) : undefined;
}
