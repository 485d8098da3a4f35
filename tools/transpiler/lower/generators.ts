// Babel's regenerator turns generators and async functions into state machines, which polyfills/generators.js runs.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import { propertyName, replace, someNode, visit, voidZero } from "../babel.ts";
import { callPolyfill, polyfillName } from "../polyfill-library.ts";
import { runBabelTransforms } from "./babel-transforms.ts";
import { lowerForOf, mayNeedClosing } from "./iteration.ts";

function isAwaiting(node: t.Node): boolean {
  return t.isAwaitExpression(node) || t.isForOfStatement(node, { await: true });
}

function canSuspend(node: t.Node | undefined): boolean {
  return t.isFunction(node) && Boolean(node.async || node.generator);
}

/** Puts a program that awaits at its top level into an async function. */
export function wrapTopLevelAwait(file: t.File): void {
  if (!someNode(file, isAwaiting)) return;
  let awaitsAtTop = false;
  visit(file, {
    Function: (path) => path.skip(),
    enter({ node }) {
      awaitsAtTop ||= isAwaiting(node);
    },
  });
  if (!awaitsAtTop) return;
  const main = t.functionExpression(null, [], t.blockStatement(file.program.body));
  main.async = true;
  file.program.body = [t.expressionStatement(t.callExpression(main, []))];
}

/**
 * Regenerator writes `generator().w(machine, marked, self, tries)` to start a generator, and
 * `generator().m(fn)` to mark a function as one. The polyfills take less, and need no marks.
 */
function simplifyRuntimeCall(path: NodePath<t.CallExpression>): void {
  const { callee, arguments: args } = path.node;
  const [machine, , self = voidZero(), tries = voidZero()] = args;
  const isMethodOfCall = t.isMemberExpression(callee) && t.isCallExpression(callee.object);
  const name = polyfillName(isMethodOfCall ? (callee.object as t.CallExpression).callee : callee);
  if (name === "keyCursor") {
    args[0] = callPolyfill("forInKeys", args[0]);
  } else if (name === "runAsync" || name === "asyncGenerator") {
    path.node.arguments = [machine, self, tries];
  } else if (name === "generator" && t.isMemberExpression(callee)) {
    const isMark = propertyName(callee) === "m";
    replace(path, isMark ? args[0] : callPolyfill(name, machine, self, tries));
    path.skip();
  }
}

/** Regenerator cannot suspend inside a for-of. */
function lowerSuspendingLoops(closesIterators: boolean): Visitor {
  return {
    ForOfStatement: {
      exit(path) {
        if (canSuspend(path.getFunctionParent()?.node)) lowerForOf(path, closesIterators);
      },
    },
  };
}

export function lowerGenerators(file: t.File): void {
  if (!someNode(file, canSuspend)) return;
  visit(file, lowerSuspendingLoops(mayNeedClosing(file)));
  runBabelTransforms(file, ["regenerator"]);
  visit(file, { CallExpression: { exit: simplifyRuntimeCall } });
}
