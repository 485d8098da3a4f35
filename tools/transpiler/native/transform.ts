// Replaces each "native" function of a module with its machine code and a wrapper that calls it.
//
// A function passes through these folders in turn:
//   check/     holds its syntax to the subset, and builds the tree of tree.ts
//   ranges/    proves that 32-bit registers compute what JavaScript would
//   lower/     turns the tree into the instructions of instructions.ts
//   allocate/  gives each value a register or a place on the stack
//   encode/    writes the Thumb code
// runtime/ is bundled with the result, and runs on the device.
import { join } from "node:path";
import * as t from "@babel/types";
import MagicString from "magic-string";
import { PACKAGE_ROOT } from "../../support/files/package-root.ts";
import { checkFunction } from "./check/function.ts";
import { SourceModule } from "./check/source-module.ts";
import { isCast, isNative, withoutCasts } from "./check/syntax.ts";
import { analyseRanges } from "./ranges/analysis.ts";
import type { NativeFunction } from "./tree.ts";
import { lazyDeclaration, linkExpression, runtimeImports } from "./wrapper.ts";

export const LINK_FILE: string = join(PACKAGE_ROOT, "tools/transpiler/native/runtime/link.ts");

export interface NativeOutput {
  /** Still TypeScript. */
  readonly code: string;
  readonly map: string;
  /** The other source files that were read, for their constants and functions. */
  readonly files: string[];
}

/**
 * Undefined for a module that has no native function, or that does not parse. `generated` holds the
 * source of the modules that are not files, by the name that they are imported with. In pinlight's own firmware, a
 * function declaration is loaded at its first call and not as the program starts, where it would take 5 to 30 ms.
 */
export function compileNativeFunctions(
  source: string,
  file: string,
  generated: Readonly<Record<string, string>> = {},
  isOwnFirmware = false,
): NativeOutput | undefined {
  if (!/["']native["']/.test(source)) return undefined;
  const module = parseModule(file, source);
  if (!module) return undefined;
  for (const [name, text] of Object.entries(generated)) {
    // A module adds itself to `loaded`, where imports find it.
    new SourceModule(name, text, module.loaded);
  }

  const usedByJavaScript = namesUsedByJavaScript(module);
  const link = unusedPrefix(source);
  const text = new MagicString(source);
  const top = module.program.body[0]?.start ?? 0;
  t.traverse(module.program, (node, ancestors) => {
    if (t.isExpressionStatement(node) && t.isStringLiteral(node.expression, { value: "native" })) {
      module.fail(node, 'The directive "native" must come first in its function.');
    }
    if (!isNative(node)) return;
    const checked = checkTopLevelFunction(module, node, ancestors);
    // A function that only native code calls needs no machine code or wrapper of its own.
    const isUsed = usedByJavaScript.has(checked.name);
    const replacement = (): string => (isUsed ? linkExpression(checked, link, isOwnFirmware) : "undefined");
    if (!t.isFunctionDeclaration(node)) {
      text.overwrite(node.start ?? 0, node.end ?? 0, replacement());
      return;
    }
    // The first ancestor is the program. A second one is an `export` around the declaration.
    const statement = ancestors[1]?.node ?? node;
    const start = statement.start ?? 0;
    const end = statement.end ?? 0;
    const declaration =
      isOwnFirmware && isUsed ? lazyDeclaration(checked, link) : `const ${checked.name} = ${replacement()};`;
    text.overwrite(start, end, declaration + exportClause(statement, checked.name));
    // A function declaration can be called from above its line, so the constant moves to the top.
    if (start > top) {
      text.appendLeft(start, ";");
      text.move(start, end, top);
    }
  });
  if (!text.hasChanged()) return undefined;

  text.appendLeft(top, `import { ${runtimeImports(link)} } from ${JSON.stringify(LINK_FILE)};`);
  const map = text.generateMap({ source: file, hires: "boundary", includeContent: true });
  const files = [...module.loaded.keys()].filter((each) => each !== file && !(each in generated));
  return { code: text.toString(), map: map.toString(), files };
}

/** A syntax error is left for the rest of the build to report. */
function parseModule(file: string, source: string): SourceModule | undefined {
  try {
    return new SourceModule(file, source);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** A name that starts with this cannot hide one of the module's own. */
function unusedPrefix(source: string): string {
  let prefix = "$native";
  while (source.includes(prefix)) prefix += "$";
  return prefix;
}

function checkTopLevelFunction(module: SourceModule, node: t.Node, ancestors: t.TraversalAncestors): NativeFunction {
  const name = declaredName(node, ancestors);
  const declaration = name === undefined ? undefined : module.find(name);
  const isTopLevel = declaration?.value && withoutCasts(declaration.value) === node;
  const checked = isTopLevel && checkFunction(declaration);
  if (!checked) {
    return module.fail(
      node,
      "A native function must have a name, and stand at the top level of its module. Move it there.",
    );
  }
  // Unsafe arithmetic is refused even in a function that nothing calls.
  analyseRanges(checked);
  return checked;
}

/** The f of `function f() {}` or of `const f = () => {}`. */
function declaredName(node: t.Node, ancestors: t.TraversalAncestors): string | undefined {
  if (t.isFunctionDeclaration(node)) return node.id?.name;
  const parent = ancestors.findLast((ancestor) => !isCast(ancestor.node))?.node;
  return t.isVariableDeclarator(parent) && t.isIdentifier(parent.id) ? parent.id.name : undefined;
}

function exportClause(statement: t.Node, name: string): string {
  if (t.isExportDefaultDeclaration(statement)) return `export { ${name} as default };`;
  return t.isExportNamedDeclaration(statement) ? `export { ${name} };` : "";
}

/** The names that are exported, or mentioned outside the native functions. */
function namesUsedByJavaScript(module: SourceModule): Set<string> {
  const names = new Set(module.exported.values());
  t.traverse(module.program, (node, ancestors) => {
    const isBeingDeclared = ancestors.at(-1)?.key === "id";
    if (!t.isIdentifier(node) || isBeingDeclared) return;
    if (!ancestors.some((ancestor) => isNative(ancestor.node))) names.add(node.name);
  });
  return names;
}
