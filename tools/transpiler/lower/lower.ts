// Takes a program down to ES5 with for-of and ??, which are the two newer forms that Espruino does well.

import { type NodePath, types as t, type Visitor } from "@babel/core";
import { nameTable } from "../../../emulator/core/table.ts";
import { GLOBALS } from "../../../emulator/espruino/language/builtins.ts";
import { globalName, isArguments, memberOf, propertyName, replace, someNode, visit } from "../babel.ts";
import { removeKeeps } from "../keep.ts";
import { restoreRequires } from "../modules/requires.ts";
import { ASYNC_ITERATOR, ITERATOR } from "../polyfills/constants.ts";
import { refuse } from "../unsupported.ts";
import { runBabelTransforms } from "./babel-transforms.ts";
import { lowerClasses } from "./classes.ts";
import { FOLD_CONSTANTS } from "./fold-constants.ts";
import { lowerGenerators, wrapTopLevelAwait } from "./generators.ts";
import { guardParameters, lowerRestParameter, readParametersFromArguments } from "./parameters.ts";

const PROGRAM_TRANSFORMS = [
  "logical-assignment-operators",
  "optional-chaining",
  "object-rest-spread",
  "exponentiation-operator",
  "new-target",
  "template-literals",
  "arrow-functions",
  "block-scoped-functions",
  "shorthand-properties",
  "computed-properties",
  "spread",
  "parameters",
  "destructuring",
  "block-scoping",
];

/** Polyfills keep to a few of the newer forms. */
const POLYFILL_TRANSFORMS = [
  "exponentiation-operator",
  "template-literals",
  "arrow-functions",
  "parameters",
  "block-scoping",
];

/** What Babel may take for granted, to write shorter code. */
const ASSUMPTIONS = {
  ignoreFunctionLength: true,
  ignoreToPrimitiveHint: true,
  mutableTemplateObject: true,
  noNewArrows: true,
  objectRestNoSymbols: true,
  setComputedProperties: true,
  setSpreadProperties: true,
};

const WELL_KNOWN_SYMBOLS: Readonly<Record<string, string>> = nameTable({
  iterator: ITERATOR,
  asyncIterator: ASYNC_ITERATOR,
});

/** What a decoder gives for bytes that are not UTF-8. */
const REPLACEMENT_CHARACTER = "\uFFFD";

function checkCharactersAreBytes(path: NodePath, text: string): void {
  const character = /[^\0-\xff]/u.exec(text)?.[0];
  if (character === undefined) return;
  if (character === REPLACEMENT_CHARACTER) {
    refuse(path, "This string is not valid UTF-8. Save the file as UTF-8.");
  }
  const bytes = [...Buffer.from(character)].map((byte) => `\\x${byte.toString(16)}`).join("");
  refuse(
    path,
    `A character on Espruino is one byte, so a string cannot hold "${character}". Write its UTF-8 bytes, "${bytes}".`,
  );
}

/** Refuses what Espruino has nothing like, and changes what Babel's transforms would get wrong for it. */
function prepareForBabel(mayHaveValueOf: boolean): Visitor {
  return {
    Program({ scope }) {
      // Polyfills stand beside the program's own top-level names, and need the board's globals.
      for (const name of Object.keys(scope.bindings)) {
        if (GLOBALS.has(name)) scope.rename(name);
      }
    },
    Directive(path) {
      if (path.node.value.value === "use strict") path.remove();
    },
    BigIntLiteral: (path) => refuse(path, "Espruino has no BigInt. Use a number, or two halves of 32 bits."),
    Import: (path) => refuse(path, "import() needs a module that the build can find. Use a static import."),
    ModuleDeclaration: (path) => refuse(path, "A bundle is one script, which can neither import nor export."),
    StringLiteral: (path) => checkCharactersAreBytes(path, path.node.value),
    TemplateElement: (path) => checkCharactersAreBytes(path, path.node.value.cooked ?? ""),
    TemplateLiteral({ node, parent }) {
      // A template prefers toString, where the + that it becomes prefers valueOf.
      if (!mayHaveValueOf || t.isTaggedTemplateExpression(parent)) return;
      const parts = node.expressions as t.Expression[];
      node.expressions = parts.map((part) => t.callExpression(t.identifier("String"), [part]));
    },
    MemberExpression(path) {
      if (globalName(path.get("object")) !== "Symbol") return;
      const key = WELL_KNOWN_SYMBOLS[propertyName(path.node) ?? ""];
      if (key) replace(path, t.stringLiteral(key));
    },
    AssignmentExpression({ node }) {
      // For `list["length"] ||= 1`, Babel would put the name in a variable, where no rewrite finds it.
      const { left } = node;
      if (!t.isMemberExpression(left) || !t.isStringLiteral(left.property)) return;
      const { property, computed } = memberOf(left.object as t.Expression, left.property);
      Object.assign(left, { property, computed });
    },
    Function: readParametersFromArguments,
  };
}

const REFUSE_SUPER: Visitor = {
  Super: (path) => refuse(path, "super works in classes only. Name the other object."),
};

function lowerSyntax(file: t.File, transforms: string[]): void {
  if (someNode(file, t.isRestElement)) visit(file, { Function: { exit: lowerRestParameter } });
  if (someNode(file, isArguments)) visit(file, { FunctionExpression: guardParameters });
  runBabelTransforms(file, transforms, ASSUMPTIONS);
}

function mentionsValueOf(node: t.Node): boolean {
  return t.isIdentifier(node) && ["valueOf", "Date"].includes(node.name);
}

export function lower(file: t.File): void {
  // Looking for a kind of node is much quicker than a visit, which works out every scope.
  const has = (test: (node: t.Node) => boolean): boolean => someNode(file, test);
  removeKeeps(file);
  wrapTopLevelAwait(file);
  // Twice, since a constant may be used above its declaration, in a function, and feed another one
  // there.
  visit(file, FOLD_CONSTANTS);
  visit(file, FOLD_CONSTANTS);
  visit(file, prepareForBabel(has(mentionsValueOf)));
  // By now no variable at the top level is called `require`.
  restoreRequires(file);
  if (has(t.isClass)) visit(file, lowerClasses(has(t.isForInStatement)));
  if (has(t.isSuper)) visit(file, REFUSE_SUPER);
  lowerSyntax(file, PROGRAM_TRANSFORMS);
  lowerGenerators(file);
}

export function lowerPolyfills(file: t.File): void {
  lowerSyntax(file, POLYFILL_TRANSFORMS);
}
