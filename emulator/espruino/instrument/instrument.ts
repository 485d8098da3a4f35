import { createRequire } from "node:module";
import type * as ES from "estree";
import type { Program, SourceLine } from "../../core/origin.ts";
import type { Costs } from "../../mcu/costs.ts";
import type { Debugging } from "../../mcu/debugging.ts";
import type { Piece } from "../../mcu/observer.ts";
import { countBelow } from "../../source/sorted.ts";
import { isBuiltInClass } from "../language/builtins.ts";
import { LanguageDifference } from "../language/difference.ts";
import { parseScript } from "../language/parse.ts";
import { applySemantics } from "../language/semantics.ts";
import { checkSyntax } from "../language/syntax.ts";
import { addStops } from "./debugger-stops.ts";
import { addFrames, type FunctionText } from "./frames.ts";
import { offsetOfProgram, programTextIn } from "./module-text.ts";
import { printForDebugger } from "./print-for-debugger.ts";
import { addTicks } from "./ticks.ts";

/** A script as the host runs it. Plain data, so that it can be cached. */
export interface Instrumented {
  readonly code: string;
  /** The source lines of the pieces. Null is code that the build added. */
  readonly lines: (SourceLine | null)[];
  /** What the ticks' piece numbers stand for. The `line` of each is an index of `lines`. */
  readonly pieces: Piece[];
  /** What the ticks' group numbers stand for: the kinds of operation that each pays for. */
  readonly operationGroups: string[][];
  /** Those that the text names. */
  readonly builtInClasses: readonly string[];
  readonly functions: FunctionText[];
}

/** Text that cannot be run: it is not JavaScript, or Espruino would read it otherwise. */
export class UnreadableCode extends Error {
  constructor(
    override readonly cause: SyntaxError | LanguageDifference,
    readonly origin: SourceLine | undefined,
  ) {
    super(cause.message.replace(/ \(\d+:\d+\)$/, ""));
  }
}

// The parser and printer take longer to load than a cached boot takes to run.
const load = createRequire(import.meta.url);

/** `program` names the text's lines. Its code may be only a part of `text`. */
export function instrument(text: string, program: Program, costs: Costs, debugging?: Debugging): Instrumented {
  const acorn = load("acorn") as typeof import("acorn");
  const { generate } = load("astring") as typeof import("astring");
  const locate = locator(text, program);
  const lines: (SourceLine | null)[] = [];
  const indexes = new Map<string, number>();
  const lineAt = (position: number): number => {
    const source = locate(position);
    const key = `${source?.line} ${source?.file}`;
    const index = indexes.get(key) ?? lines.push(source ?? null) - 1;
    indexes.set(key, index);
    return index;
  };
  const hasSource = (position: number): boolean => lines[lineAt(position)] !== null;
  const pieces: Piece[] = [];
  const addPiece = (start: number, end: number): number => pieces.push([lineAt(start), start, end]) - 1;
  const starts: number[] = [];
  const codeBefore = [0];
  const codeIn = (start: number, end: number): number =>
    codeBefore[countBelow(starts, end)] - codeBefore[countBelow(starts, start)];
  const classes = new Set<string>();
  const onToken = ({ start, end }: { start: number; end: number }): void => {
    const token = text.slice(start, end);
    if (isBuiltInClass(token)) classes.add(token);
    codeBefore.push(codeBefore[starts.push(start) - 1] + end - start);
  };
  try {
    const tree = parseScript(acorn, text, { ecmaVersion: "latest", onToken });
    checkSyntax(tree as ES.Program, text);
    const operationGroups = addTicks(tree as ES.Program, { codeIn, lineAt, hasSource, addPiece }, costs);
    const script = { text, program, programText: programTextIn(text, program.code), pieces };
    if (debugging) addStops(tree as ES.Program, debugging.stopsIn(script));
    applySemantics(tree, text);
    const functions = addFrames(tree as ES.Program, costs.stack.frame).map((one) =>
      /^\{\s*(["'])compiled\1/.test(text.slice(one.start, one.end)) ? { ...one, isMarkedCompiled: true } : one,
    );
    const code = debugging ? printForDebugger(tree as ES.Program, script) : generate(tree, { indent: "" });
    return { code, lines, pieces, operationGroups, functions, builtInClasses: [...classes] };
  } catch (error) {
    if (error instanceof LanguageDifference) throw new UnreadableCode(error, locate(error.offset ?? 0));
    if (error instanceof SyntaxError) throw new UnreadableCode(error, locate((error as { pos?: number }).pos ?? 0));
    throw error;
  }
}

function locator(text: string, program: Program): (position: number) => SourceLine | undefined {
  const offset = offsetOfProgram(text, program.code) ?? 0;
  const lineStarts = [0, ...[...program.code.matchAll(/\n/g)].map(({ index }) => index + 1)];
  const lineOf = (position: number): number => Math.max(1, countBelow(lineStarts, position - offset + 1));
  if (!program.map) return (position) => ({ file: program.name, line: lineOf(position) });
  const { TraceMap, originalPositionFor } = load(
    "@jridgewell/trace-mapping",
  ) as typeof import("@jridgewell/trace-mapping");
  const map = new TraceMap(program.map);
  return (position) => {
    const line = lineOf(position);
    const found = originalPositionFor(map, { line, column: Math.max(0, position - offset - lineStarts[line - 1]) });
    return found.source === null ? undefined : { file: found.source, line: found.line };
  };
}
