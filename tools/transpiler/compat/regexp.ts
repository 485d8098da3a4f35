// A regular expression stays Espruino's own where that matches as the standard says. Any other is compiled.
import { type NodePath, types as t } from "@babel/core";
import { messageOf } from "../../../emulator/core/errors.ts";
import { isNativePattern, mapAtoms } from "../../../emulator/espruino/language/pattern.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { polyfill } from "../polyfill-library.ts";
import { refuse } from "../unsupported.ts";
import { compileRegExp } from "./regexp-compiler.ts";

const PRINTABLE_ASCII = /^[ -~]*$/;

/** Escapes each / that is not escaped yet, since the text goes into a literal. */
function escapeSlashes(atom: string): string {
  return atom.replace(/\\.|\//g, (text) => (text === "/" ? "\\/" : text));
}

/** The pattern in a form that Espruino's own matcher gets right, if it has one. */
function formForEspruino(source: string, flags: string): string | undefined {
  if (!isNativePattern(source, flags) || new RegExp(source).test("")) return undefined;
  // There, a dot takes a line end too, and x+ may take nothing.
  const form = mapAtoms(source, (original, repeat) => {
    const atom = original === "." ? "[^\\n\\r]" : escapeSlashes(original);
    return repeat === "+" ? `${atom}${atom}*` : atom + repeat;
  });
  return isNativePattern(form, flags) && PRINTABLE_ASCII.test(form) ? form : undefined;
}

export function rewriteRegExp(path: NodePath, source: string, flags: string, analysis: ProgramAnalysis): t.Expression {
  const form = analysis.inspectsRegExps ? undefined : formForEspruino(source, flags);
  if (form !== undefined) return t.regExpLiteral(form, flags);
  try {
    const standard = new RegExp(source, flags);
    const { steps, groupCount, groupNumbers } = compileRegExp(standard);
    const values = [steps, groupCount, groupNumbers ?? false, standard.source, flags];
    const args = values.map((value) => t.valueToNode(value));
    return t.newExpression(polyfill("Pattern"), args);
  } catch (error) {
    const problem = `The build cannot compile /${source}/ for Espruino: ${messageOf(error)}.`;
    return refuse(path, `${problem} Split it into simpler patterns.`);
  }
}
