import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { parse as parseScript } from "acorn";
import type * as ES from "estree";
import { InputError } from "../../emulator/core/errors.ts";
import { LanguageDifference } from "../../emulator/espruino/language/difference.ts";
import { checkSyntax } from "../../emulator/espruino/language/syntax.ts";
import type { MappedCode } from "../support/bundler/babel-setup.ts";
import { parse, print } from "./babel.ts";
import { chainMaps } from "./chain-maps.ts";
import { makeCompatible } from "./compat/compat.ts";
import { wakeUpsFor } from "./compat/wake-ups.ts";
import type { Surroundings } from "./flow/analysis.ts";
import { lower, lowerPolyfills } from "./lower/lower.ts";
import { saveMemory } from "./memory/save-memory.ts";
import { findStartUpNames } from "./memory/start-up-names.ts";
import { fillTransients } from "./memory/transient.ts";
import { hideEval, minify, restoreEval } from "./minify.ts";
import { applyParserLimits } from "./parser-limits/parser-limits.ts";
import { dropLastSemicolons } from "./parser-limits/semicolons.ts";
import { polyfillsFor } from "./polyfill-library.ts";
import { UnsupportedCode } from "./unsupported.ts";

/** In a source map's mappings, a line whose one segment has no source. */
const UNMAPPED_LINE = "A;";

function prependUnmapped(lines: string, { code, map }: MappedCode): MappedCode {
  const shifted: { mappings: string } = JSON.parse(map);
  const lineCount = lines.split("\n").length - 1;
  shifted.mappings = UNMAPPED_LINE.repeat(lineCount) + shifted.mappings;
  return { code: lines + code, map: JSON.stringify(shifted) };
}

function checkWithEmulator(code: string): void {
  try {
    checkSyntax(parseScript(code, { ecmaVersion: "latest" }) as ES.Program, code);
  } catch (error) {
    if (!(error instanceof LanguageDifference)) throw error;
    const position = { line: 1, column: error.offset ?? 0 };
    throw new UnsupportedCode(`${error.message} Write it in another way.`, position);
  }
}

/** The text after each pass, with the maps that lead from it back to the sources. */
class WorkingText {
  code: string;
  /** The latest first. */
  private readonly maps: string[];

  constructor({ code, map }: MappedCode) {
    this.code = code;
    this.maps = [map];
  }

  advance({ code, map }: MappedCode): void {
    this.code = code;
    this.maps.unshift(map);
  }

  mapToSources(): string {
    return chainMaps(this.maps);
  }
}

function runPasses(text: WorkingText, surroundings: Surroundings): void {
  const file = parse(text.code);
  fillTransients(file, text.code);
  const wakeUps = wakeUpsFor(file, surroundings);
  lower(file);
  const accessors = makeCompatible(file, surroundings);
  hideEval(file);
  const polyfills = polyfillsFor(file, lowerPolyfills);
  text.advance(prependUnmapped(wakeUps + polyfills, print(file, "readable")));

  text.advance(minify(text.code, surroundings.dialect));

  const minified = parse(text.code);
  const { hasLittleMemory } = surroundings.dialect;
  // These are sought first, as the next pass declares variables twice.
  const startUpNames = hasLittleMemory ? findStartUpNames(minified) : [];
  applyParserLimits(minified, accessors, surroundings);
  if (hasLittleMemory) saveMemory(minified, startUpNames, surroundings.usesModuleLibrary === true);
  restoreEval(minified);
  text.advance(print(minified, "compact"));
  text.advance(dropLastSemicolons(text.code));

  checkWithEmulator(text.code);
}

/**
 * Turns a chunk of standard JavaScript into a script that does the same on Espruino.
 * `describeSource` gives the user's name for a source of the chunk's map.
 */
export function transpile(
  chunk: MappedCode,
  describeSource: (source: string) => string,
  surroundings: Surroundings,
): MappedCode {
  const text = new WorkingText(chunk);
  try {
    runPasses(text, surroundings);
  } catch (error) {
    if (!(error instanceof UnsupportedCode)) throw error;
    const original = error.position && originalPositionFor(new TraceMap(text.mapToSources()), error.position);
    if (!original?.source) throw new InputError(error.message);
    const place = `${describeSource(original.source)}:${original.line}:${original.column + 1}`;
    throw new InputError(`${place}: ${error.message}`);
  }
  return { code: text.code, map: text.mapToSources() };
}
