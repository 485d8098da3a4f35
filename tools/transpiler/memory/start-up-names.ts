// A function takes about six variable blocks for as long as a variable holds it, and a table one for each entry. Where
// memory is short, the bundle therefore ends by letting go of those that nothing can use once its top level has run.
// Other values are never let go, since DMA may be using an array that no code names again.
import { type NodePath, types as t } from "@babel/core";
import type { Binding } from "@babel/traverse";
import { assign, visit } from "../babel.ts";

/** By the function that each holds. */
type Functions = Map<t.Node, Binding>;

const isCallee = ({ key, parent }: NodePath): boolean => key === "callee" && t.isCallExpression(parent);

/** A function expression with a name of its own can hand itself out by that name. */
const isAnonymous = (node: t.Node | undefined): boolean => t.isFunctionExpression(node) && !node.id;

/** The function or the expression that a variable was declared with. */
function declaredValue({ path }: Binding): t.Node | undefined {
  return path.isVariableDeclarator() ? (path.node.init ?? undefined) : path.node;
}

/** Espruino makes a variable only when it gets to the declaration, so one inside an `if` may not be there at the end. */
function isAlwaysDeclared({ path }: Binding): boolean {
  const statement = path.isVariableDeclarator() ? path.parentPath : path;
  return t.isProgram(statement.parent);
}

function isTable(node: t.Node | undefined): boolean {
  return t.isArrayExpression(node) && node.elements.every((element) => t.isLiteral(element));
}

function runsOnlyAtStart(path: NodePath, startUpFunctions: Functions): boolean {
  const around = path.getFunctionParent();
  if (!around || startUpFunctions.has(around.node)) return true;
  return isAnonymous(around.node) && isCallee(around) && runsOnlyAtStart(around, startUpFunctions);
}

function isUsedOnlyAtStart({ referencePaths }: Binding, startUpFunctions: Functions): boolean {
  return referencePaths.every((use) => runsOnlyAtStart(use, startUpFunctions));
}

/** Those that only the top level calls, by itself or through others of them. */
function findStartUpFunctions(constants: readonly Binding[]): Functions {
  const functions: Functions = new Map();
  for (const binding of constants) {
    const value = declaredValue(binding);
    const isFunction = t.isFunctionDeclaration(value) || isAnonymous(value);
    if (value && isFunction && binding.referencePaths.every(isCallee)) functions.set(value, binding);
  }
  // A function that may run later takes with it all that it calls.
  let countBefore: number;
  do {
    countBefore = functions.size;
    for (const [value, binding] of functions) {
      if (!isUsedOnlyAtStart(binding, functions)) functions.delete(value);
    }
  } while (functions.size < countBefore);
  return functions;
}

export function findStartUpNames(file: t.File): string[] {
  let constants: Binding[] = [];
  visit(file, {
    Program(program) {
      constants = Object.values(program.scope.bindings).filter(
        (binding) => binding.constant && isAlwaysDeclared(binding),
      );
      program.stop();
    },
  });
  const functions = findStartUpFunctions(constants);
  const tables = constants.filter((each) => isTable(declaredValue(each)) && isUsedOnlyAtStart(each, functions));
  return [...functions.values(), ...tables].map(({ identifier }) => identifier.name);
}

export function letGoOf(names: readonly string[]): t.Statement[] {
  return names.map((name) => t.expressionStatement(assign(t.identifier(name), t.numericLiteral(0))));
}
