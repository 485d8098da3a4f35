// Each function keeps the scopes around it, except for the global one: a variable block for one scope, and four for two.
// So a bundle that gives up the scope of its own takes some 300 blocks less. Its variables are then globals, under names
// that no module or person at the console is likely to use.
import { type NodePath, types as t } from "@babel/core";
import { visit } from "../babel.ts";

const PREFIX = "$";
const CHARACTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

function* shortestNames(): Generator<string, never> {
  for (let count = 0; ; count++) {
    let name = "";
    for (let rest = count; rest >= 0; rest = Math.floor(rest / CHARACTERS.length) - 1) {
      name += CHARACTERS[rest % CHARACTERS.length];
    }
    yield PREFIX + name;
  }
}

/** The name of a function declaration belongs to the scope around the function. */
function scopeOf(path: NodePath<t.Identifier>): NodePath["scope"] {
  return path.key === "id" && path.parentPath.isFunctionDeclaration() ? path.scope.parent : path.scope;
}

/** Each variable of `wrapper`, as all the places that name it. */
function findVariables(file: t.File, wrapper: t.Node): Set<t.Identifier>[] {
  const variables = new Map<string, Set<t.Identifier>>();
  visit(file, {
    Identifier(path) {
      const { node, parent, parentPath } = path;
      const isVariable =
        t.isReferenced(node, parent, parentPath.parent) || t.isBinding(node, parent, parentPath.parent);
      if (!isVariable || scopeOf(path).getBinding(node.name)?.scope.block !== wrapper) return;
      variables.set(node.name, (variables.get(node.name) ?? new Set()).add(node));
    },
  });
  return [...variables.values()];
}

/** `wrapper` is the function that holds the whole program. */
export function moveToGlobalScope(file: t.File, wrapper: t.FunctionExpression): void {
  const taken = new Set<string>();
  t.traverseFast(file, (node) => {
    if (t.isIdentifier(node)) taken.add(node.name);
  });
  const names = shortestNames();
  const mostUsedFirst = findVariables(file, wrapper).sort((a, b) => b.size - a.size);
  for (const places of mostUsedFirst) {
    let name = names.next().value;
    while (taken.has(name)) name = names.next().value;
    for (const identifier of places) identifier.name = name;
  }
  file.program.body = wrapper.body.body;
}
