// Turns a for-of into calls of an iterator, where Espruino's own for-of will not do.
import { type NodePath, types as t } from "@babel/core";
import { assign, callMethod, declare, dot, not, propertyName, replace, someNode, temporary } from "../babel.ts";
import { callPolyfill } from "../polyfill-library.ts";

/** In a lowered generator, `context.f(state)` ends a finally block. */
const END_OF_FINALLY = "f";

/** Whether the program may have an iterator that must be told when a loop leaves it early. */
export function mayNeedClosing(file: t.File): boolean {
  return someNode(file, (node) => {
    if (t.isTryStatement(node)) return Boolean(node.finalizer);
    if (t.isMemberExpression(node)) return propertyName(node) === END_OF_FINALLY;
    return t.isIdentifier(node, { name: "return" });
  });
}

/** The loop's variable must be a plain name. With `closesIterator`, leaving it early calls the iterator's `return`. */
export function lowerForOf(path: NodePath<t.ForOfStatement>, closesIterator: boolean): void {
  const { left, right, body, await: isAsync } = path.node;
  const iterator = temporary(path);
  const step = temporary(path);
  const awaitIfAsync = (value: t.Expression): t.Expression => (isAsync ? t.awaitExpression(value) : value);

  const start = assign(iterator(), callPolyfill(isAsync ? "iterateAsync" : "iterate", right));
  const next = assign(step(), awaitIfAsync(callMethod(iterator(), "next")));
  const value = dot(step(), "value");
  const takeValue = t.isVariableDeclaration(left)
    ? declare(left.kind, left.declarations[0].id as t.Identifier, value)
    : t.expressionStatement(assign(left, value));
  const mayLeaveEarly = someNode(body, t.isCompletionStatement);
  replace(path, t.forStatement(start, not(dot(next, "done")), null, t.blockStatement([takeValue, body])));
  if (!closesIterator || !mayLeaveEarly) return;

  // The loop's labels must stay on the loop, so the try goes around them.
  let labelled: NodePath = path;
  while (labelled.parentPath?.isLabeledStatement()) labelled = labelled.parentPath;
  const isUnfinished = t.logicalExpression("&&", step(), not(dot(step(), "done")));
  const close = t.expressionStatement(awaitIfAsync(callPolyfill("closeIterator", iterator())));
  const finalizer = t.blockStatement([t.ifStatement(isUnfinished, close)]);
  replace(labelled, t.tryStatement(t.blockStatement([labelled.node as t.Statement]), null, finalizer));
}
