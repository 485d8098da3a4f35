// Parameters that are read from `arguments`.
import { type NodePath, types as t } from "@babel/core";
import { callMethod, declare, dot, mustKeepParameters } from "../babel.ts";

/** `...rest` becomes `[].slice.call(arguments, n)`, which is much faster than the loop that Babel would write. */
export function lowerRestParameter(path: NodePath<t.Function>): void {
  const rest = path.node.params.at(-1);
  if (!t.isRestElement(rest) || !t.isIdentifier(rest.argument)) return;
  // An arrow function has no `arguments` of its own.
  const converted = path.isArrowFunctionExpression() ? path.arrowFunctionToExpression({ noNewArrows: true }) : path;
  const { params, body } = (converted ?? path).node as t.FunctionExpression;
  params.pop();
  const slice = dot(t.arrayExpression(), "slice");
  const copy = callMethod(slice, "call", t.identifier("arguments"), t.numericLiteral(params.length));
  body.body.unshift(declare("var", rest.argument, copy));
}

function readsArguments(fn: NodePath<t.Function>): boolean {
  let found = false;
  fn.traverse({
    Function(inner) {
      if (!inner.isArrowFunctionExpression()) inner.skip();
    },
    Identifier(use) {
      found ||= use.node.name === "arguments" && use.isReferencedIdentifier();
    },
  });
  return found;
}

/** Espruino counts omitted parameters in `arguments`, so a function that looks at it gets none. */
export function readParametersFromArguments(path: NodePath<t.Function>): void {
  const fn = path.node;
  const hasPlainParameters = fn.params.length > 0 && fn.params.every((param) => t.isIdentifier(param));
  const isSetter = t.isMethod(fn) && fn.kind === "set";
  if (t.isArrowFunctionExpression(fn) || isSetter || !hasPlainParameters || !readsArguments(path)) {
    return;
  }
  const params = fn.params.splice(0) as t.Identifier[];
  const declarators = params.map((param, index) => {
    const argument = t.memberExpression(t.identifier("arguments"), t.numericLiteral(index), true);
    return t.variableDeclarator(param, argument);
  });
  fn.body.body.unshift(t.variableDeclaration("var", declarators));
}

/** Babel's transforms add no parameter to a function with a name. The minifier takes the name away again. */
export function guardParameters(path: NodePath<t.FunctionExpression>): void {
  if (mustKeepParameters(path)) path.node.id = path.scope.generateUidIdentifier("call");
}
