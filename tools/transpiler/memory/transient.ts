// A function that a program defines takes about seven variable blocks, whether or not it is ever called. One that is
// defined inside another takes none until that runs. So a function of pinlight's own can be marked "transient": all
// declarations that only it needs then move into it. Each call makes them anew, variables too, and they are garbage
// once nothing holds what it has returned.
import { type NodePath, types as t } from "@babel/core";
import type { Binding } from "@babel/traverse";
import { visit } from "../babel.ts";

const DIRECTIVE = "transient";

type Transient = NodePath<t.FunctionDeclaration>;

const isMark = ({ value }: t.Directive): boolean => value.value === DIRECTIVE;

/** A statement that declares one name, and can move as a whole. */
function statementOf({ path }: Binding): NodePath | undefined {
  if (path.isFunctionDeclaration()) return path;
  const declaration = path.parentPath;
  const isAlone = declaration?.isVariableDeclaration() && declaration.node.declarations.length === 1;
  return isAlone && path.isVariableDeclarator() && t.isIdentifier(path.node.id) ? declaration : undefined;
}

/** For each statement beside `transient`, those that declare a name which it uses. */
function findUses(transient: Transient): Map<t.Node, Set<t.Node>> {
  const uses = new Map<t.Node, Set<t.Node>>();
  for (const statement of transient.container as t.Node[]) uses.set(statement, new Set());
  for (const binding of Object.values(transient.parentPath.scope.bindings)) {
    const declaration = statementOf(binding)?.node;
    if (!declaration || !uses.has(declaration)) continue;
    for (const use of [...binding.referencePaths, ...binding.constantViolations]) {
      const user = use.find(({ node }) => uses.has(node));
      if (user) uses.get(user.node)?.add(declaration);
    }
  }
  return uses;
}

/** It does not go on through `barrier`. */
function reach(starts: t.Node[], uses: Map<t.Node, Set<t.Node>>, barrier?: t.Node): Set<t.Node> {
  const reached = new Set(starts);
  for (const node of reached) {
    if (node === barrier) continue;
    for (const used of uses.get(node) ?? []) reached.add(used);
  }
  return reached;
}

function moveInto(transient: Transient): void {
  const { node, scope } = transient;
  const statements = transient.container as t.Statement[];
  const uses = findUses(transient);
  const needed = reach([node], uses);
  const others = statements.filter((statement) => !needed.has(statement));
  const staying = reach([...others, node], uses, node);
  const moving = statements.filter((statement) => !staying.has(statement));
  // Its own names must not hide any that the moved code uses.
  for (const name of Object.keys(scope.bindings)) scope.rename(name);
  node.body.directives = node.body.directives.filter((directive) => !isMark(directive));
  node.body.body.unshift(...moving);
  statements.splice(0, statements.length, ...statements.filter((statement) => staying.has(statement)));
}

function findTransient(file: t.File): Transient | undefined {
  let found: Transient | undefined;
  visit(file, {
    FunctionDeclaration(path) {
      if (!path.inList || !path.node.body.directives.some(isMark)) return;
      found = path;
      path.stop();
    },
  });
  return found;
}

/** Changes `file`, whose text is `code`, in place. */
export function fillTransients(file: t.File, code: string): void {
  if (!code.includes(`"${DIRECTIVE}"`)) return;
  for (let transient = findTransient(file); transient; transient = findTransient(file)) moveInto(transient);
}
