// Espruino declares a name only when it gets to the declaration. So functions move to the top of
// their scope, as does each variable that may be used before its `var` has run.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import type { Binding } from "@babel/traverse";

/** Whether `use` can only be reached after `declarator` has run. */
function follows(use: NodePath, declarator: NodePath): boolean {
  const declaration = declarator.parentPath as NodePath;
  const isLoopHead = declaration.parentPath?.isFor() && declaration.key !== "body";
  const statement = isLoopHead ? (declaration.parentPath as NodePath) : declaration;
  for (let path: NodePath | null = use; path; path = path.parentPath) {
    if (path.parentPath === declaration) return Number(path.key) >= Number(declarator.key);
    if (path === statement) return true;
    const isSibling = statement.inList && path.container === statement.container;
    if (isSibling) return !path.isFunctionDeclaration() && Number(path.key) > Number(statement.key);
  }
  return false;
}

function isUsedEarly({ path, referencePaths, constantViolations }: Binding): boolean {
  const declarators = [path, ...constantViolations].filter((write) => write.isVariableDeclarator());
  const isDeclaredBefore = (use: NodePath): boolean => declarators.some((declarator) => follows(use, declarator));
  return ![...referencePaths, ...constantViolations].every(isDeclaredBefore);
}

/** `statements` without the declarations of `names` that give no value, which hoisting has made needless. */
function withoutBareDeclarations(statements: t.Statement[], names: string[]): t.Statement[] {
  const isNeeded = ({ id, init }: t.VariableDeclarator): boolean =>
    Boolean(init) || !names.includes((id as t.Identifier).name);
  return statements.filter((statement) => {
    if (!t.isVariableDeclaration(statement)) return true;
    statement.declarations = statement.declarations.filter(isNeeded);
    return statement.declarations.length > 0;
  });
}

function hoist(path: NodePath<t.Function | t.Program>): void {
  const block = t.isProgram(path.node) ? path.node : (path.node.body as t.BlockStatement);
  const variables = Object.values(path.scope.bindings).filter(({ kind }) => kind === "var");
  const early = variables.filter(isUsedEarly).map(({ identifier }) => identifier.name);
  const functions = block.body.filter((statement) => t.isFunctionDeclaration(statement));
  const others = block.body.filter((statement) => !t.isFunctionDeclaration(statement));
  block.body = [...functions, ...withoutBareDeclarations(others, early)];
  if (early.length === 0) return;
  const declarators = early.map((name) => t.variableDeclarator(t.identifier(name)));
  block.body.unshift(t.variableDeclaration("var", declarators));
}

export const HOIST: Visitor = { Function: { exit: hoist }, Program: { exit: hoist } };
