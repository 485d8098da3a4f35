// Prints an instrumented script with a source map of its own, which leads past the bundle to the sources.
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { SourceMapSegment } from "@jridgewell/trace-mapping";
import type { Generator, State } from "astring";
import type * as ES from "estree";
import type { ObservedScript } from "../../mcu/observer.ts";
import { headedBy } from "../../source/bundle-functions.ts";
import { SourceFile } from "../../source/source-file.ts";
import { type Sources, sourcesOf } from "../../source/sources.ts";
import { KEYWORDS } from "../language/builtins.ts";
import { isVariableUse, mapChildren, spanOf } from "../language/tree.ts";
import { Mapper, type Mapping } from "./debugger-mappings.ts";
import { walk } from "./nodes.ts";
import { foldStepPoints } from "./step-points.ts";

const load = createRequire(import.meta.url);

function variablesIn(tree: ES.Node): Set<ES.Identifier> {
  const variables = new Set<ES.Identifier>();
  walk(tree, (node) => {
    mapChildren(node, (child, field) => {
      const isDeclared = ["id", "params", "param"].includes(field);
      if (child.type === "Identifier" && (isDeclared || isVariableUse(node, field))) variables.add(child);
      return child;
    });
    return true;
  });
  return variables;
}

/** Gives each function the name that it has in the source, for the debugger's list of calls. */
function nameFunctions(tree: ES.Node, sources: Sources, offset: number, taken: ReadonlySet<string>): void {
  const byStart = new Map(sources.bundle.outline.functions.map((each) => [spanOf(each.node as ES.Node).start, each]));
  const methods = new Set<ES.Node>();
  walk(tree, (node) => {
    if (node.type === "MethodDefinition" || node.type === "Property") methods.add(node.value);
    if (node.type !== "FunctionExpression" || node.id || methods.has(node)) return true;
    const bundleFunction = byStart.get(spanOf(node).start - offset);
    const name = bundleFunction && headedBy(sources, bundleFunction)?.name;
    if (!name || !/^[\w$]/.test(name)) return true;
    // The name is also a variable inside the function, where it must hide no other. It may be a keyword, too.
    const word = name.replace(/[^\w$]/g, "\xb7").replace(/^\d/, "_$&");
    const isFree = !taken.has(word) && !KEYWORDS.has(word);
    node.id = { type: "Identifier", name: isFree ? word : `${word}\xb7` };
    return true;
  });
}

function print(tree: ES.Node, mapper: Mapper): string {
  const { generate, GENERATOR } = load("astring") as typeof import("astring");
  type Printer = (node: ES.Node, state: State) => void;
  let isMapping = true;
  const entries = Object.entries(GENERATOR as unknown as Record<string, Printer>).map(([type, printNode]) => {
    function mapAndPrint(this: Generator, node: ES.Node, state: State): void {
      const wasMapping = isMapping;
      isMapping &&= mapper.enter(node, state.output.length);
      printNode.call(this, node, state);
      isMapping = wasMapping;
    }
    return [type, mapAndPrint];
  });
  return generate(tree, { indent: "", generator: Object.fromEntries(entries) });
}

function sourceMapOf(code: string, mappings: readonly Mapping[], sources: Sources): string {
  const { TraceMap, encodedMappings } = load("@jridgewell/trace-mapping") as typeof import("@jridgewell/trace-mapping");
  const printed = new SourceFile("", code);
  const files = [...sources.files.values()];
  const names = [...new Set(mappings.flatMap(({ name }) => name ?? []))];
  const lines: SourceMapSegment[][] = Array.from({ length: printed.lineAt(code.length) }, () => []);
  // Of several nodes that start at one offset, the innermost says the most.
  const byOffset = new Map(mappings.map((mapping) => [mapping.offset, mapping]));
  for (const { offset, point, name } of byOffset.values()) {
    const { line, column } = printed.lineAndColumnAt(offset);
    if (!point) {
      lines[line - 1].push([column]);
      continue;
    }
    const original = point.file.lineAndColumnAt(point.offset);
    const place = [column, files.indexOf(point.file), original.line - 1, original.column] as const;
    lines[line - 1].push(name ? [...place, names.indexOf(name)] : [...place]);
  }
  // A mapping is to hold up to the next, but in a source map it ends with its line.
  for (const [index, segments] of lines.entries()) {
    const last = lines[index - 1]?.at(-1);
    if (last && last.length > 1 && segments[0]?.[0] !== 0) {
      segments.unshift([0, last[1], last[2], last[3]] as SourceMapSegment);
    }
  }
  const urls = files.map(({ name }) => pathToFileURL(resolve(name)).href);
  const map = { version: 3 as const, sources: urls, sourcesContent: files.map(({ text }) => text), names };
  return JSON.stringify({ ...map, mappings: encodedMappings(new TraceMap({ ...map, mappings: lines })) });
}

export function printForDebugger(tree: ES.Node, script: ObservedScript): string {
  const sources = sourcesOf(script.program);
  const variables = variablesIn(tree);
  const taken = new Set([...variables].map(({ name }) => name));
  nameFunctions(tree, sources, script.programText.offset, taken);
  const mapper = new Mapper(script, sources, variables);
  const code = print(foldStepPoints(tree), mapper);
  const map = Buffer.from(sourceMapOf(code, mapper.mappings, sources)).toString("base64");
  // In two parts, so that no tool takes it for this file's own.
  return `${code}\n//# ${"sourceMappingURL"}=data:application/json;base64,${map}\n`;
}
