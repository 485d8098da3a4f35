// Changes a lowered program so that Espruino's built-ins and operators give what the standard's do.
//
// Each `rewrite...` function in this folder gives the expression that takes the place of one, or
// undefined to leave it. It may also change the parts of that expression in place.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import { assign, callMethod, dot, isWritten, propertyName, someNode, visit } from "../babel.ts";
import { ProgramAnalysis, type Surroundings } from "../flow/analysis.ts";
import { Kind, LIST } from "../flow/value.ts";
import { LOWER_FINALLY } from "../lower/finally.ts";
import { lowerForOf, mayNeedClosing } from "../lower/iteration.ts";
import { LOWER_LABELS } from "../lower/labels.ts";
import { callPolyfill, polyfill, polyfillName } from "../polyfill-library.ts";
import { rewriteAssignment, rewriteUpdate } from "./assignments.ts";
import { rewriteGlobalCall } from "./global-calls.ts";
import { rewriteGlobal, rewriteStatic } from "./globals.ts";
import { rewriteMethodValue } from "./method-values.ts";
import { rewriteMethodCall } from "./methods.ts";
import { rewriteBinary, rewriteUnary } from "./operators.ts";
import { rewriteRead } from "./reads.ts";
import { rewriteRegExp } from "./regexp.ts";

type CallPath = NodePath<t.CallExpression | t.NewExpression>;

/** Spread and destructuring were lowered to calls of polyfills, but need no iterator where there is only a list. */
function simplifyPolyfillCall(
  call: t.CallExpression,
  name: string,
  analysis: ProgramAnalysis,
): t.Expression | undefined {
  const [source] = call.arguments as t.Expression[];
  if (name === "identity") return source;
  if (name !== "take" && name !== "toArray") return undefined;
  if (analysis.needsIterator(source)) return undefined;
  if (name === "take") return source;
  if (analysis.valueAt(source).isOnly(LIST)) return callMethod(source, "slice");
  return callPolyfill("listToArray", source);
}

/** Like "parseInt" or "Math.round", for a call of a global or of its method. */
function calledGlobal({ callee }: CallPath["node"], { flow, replacedStatics }: ProgramAnalysis): string | undefined {
  if (!t.isMemberExpression(callee)) return flow.builtInOf(callee);
  const owner = flow.builtInOf(callee.object);
  const name = `${owner}.${propertyName(callee)}`;
  return owner && !replacedStatics.has(name) ? name : undefined;
}

function rewriteCall(path: CallPath, global: string | undefined, analysis: ProgramAnalysis): t.Expression | undefined {
  const { callee } = path.node;
  const [source, flags = t.stringLiteral("")] = path.node.arguments;
  if (global === "RegExp" && t.isStringLiteral(source) && t.isStringLiteral(flags)) {
    return rewriteRegExp(path, source.value, flags.value, analysis);
  }
  if (global) return rewriteGlobalCall(path, global, analysis);
  if (!path.isCallExpression()) return undefined;
  const name = polyfillName(callee);
  if (name) return simplifyPolyfillCall(path.node, name, analysis);
  return t.isMemberExpression(callee) ? rewriteMethodCall(path, analysis) : undefined;
}

function rewriteMember(path: NodePath<t.MemberExpression>, analysis: ProgramAnalysis): t.Expression | undefined {
  const replacement = rewriteStatic(path, analysis);
  if (replacement || isWritten(path)) return replacement;
  return rewriteMethodValue(path, analysis) ?? rewriteRead(path, analysis);
}

/** Also adds to `namedFunctions` each function whose `name` the program may read. */
function rewriteExpressions(analysis: ProgramAnalysis, namedFunctions: Set<t.Node>): Visitor {
  // Noted on the way in, since on the way out a polyfill may have taken the callee's place.
  const calledGlobals = new Map<t.Node, string | undefined>();
  const call = {
    enter({ node }: CallPath): void {
      calledGlobals.set(node, calledGlobal(node, analysis));
    },
    exit(path: CallPath): void {
      analysis.replace(path, rewriteCall(path, calledGlobals.get(path.node), analysis));
    },
  };
  const noteNameRead = (member: t.MemberExpression): void => {
    if (propertyName(member) !== "name") return;
    for (const { node } of analysis.valueAt(member.object).allocations) {
      if (t.isFunction(node)) namedFunctions.add(node);
    }
  };
  return {
    Identifier: {
      exit(path) {
        if ((path as NodePath).isReferencedIdentifier()) {
          analysis.replace(path, rewriteGlobal(path, analysis));
        }
      },
    },
    RegExpLiteral: {
      exit: (path) => analysis.replace(path, rewriteRegExp(path, path.node.pattern, path.node.flags, analysis)),
    },
    CallExpression: call,
    NewExpression: call,
    MemberExpression: {
      exit(path) {
        noteNameRead(path.node);
        analysis.replace(path, rewriteMember(path, analysis));
      },
    },
    BinaryExpression: { exit: (path) => analysis.replace(path, rewriteBinary(path.node, analysis)) },
    UnaryExpression: { exit: (path) => analysis.replace(path, rewriteUnary(path, analysis)) },
    UpdateExpression: { exit: (path) => analysis.replace(path, rewriteUpdate(path, analysis)) },
    AssignmentExpression: { exit: (path) => analysis.replace(path, rewriteAssignment(path, analysis)) },
  };
}

function rewriteLoops(analysis: ProgramAnalysis): Visitor {
  const closesIterators = mayNeedClosing(analysis.file);
  return {
    ForOfStatement: {
      exit(path) {
        const { right: list, body } = path.node;
        // Espruino's own for-of goes astray in an array that loses elements.
        const mayBeArray = analysis.valueAt(list).mayBe(Kind.ARRAY);
        const changesList = mayBeArray && analysis.effects.changesElements(body, list);
        if (analysis.needsIterator(list) || changesList) lowerForOf(path, closesIterators);
      },
    },
    ForInStatement: {
      exit({ node }) {
        Object.assign(node, { type: "ForOfStatement", right: callPolyfill("forInKeys", node.right) });
      },
    },
  };
}

/** Functions have no names on the device, so each of `functions` is given its own. */
function nameFunctions(functions: ReadonlySet<t.Node>): Visitor {
  const setName = (id: t.Identifier): t.Statement => {
    // To keep names apart, Babel puts _ before one, and Rollup puts $1 after it.
    const written = id.name.replace(/^_(?=.)|\$\d+$/g, "");
    return t.expressionStatement(assign(dot(t.cloneNode(id), "name"), t.stringLiteral(written)));
  };
  return {
    FunctionDeclaration({ node, parentPath }) {
      if (!functions.has(node) || !node.id) return;
      (parentPath as NodePath<t.Program>).unshiftContainer("body", setName(node.id));
    },
    VariableDeclarator({ node, parentPath: declaration }) {
      const isNamed = node.init && functions.has(node.init);
      if (isNamed && t.isIdentifier(node.id) && declaration.inList) {
        declaration.insertAfter(setName(node.id));
      }
    },
  };
}

/** Starts the program with the changes to Espruino's prototypes and to polyfills that the rewrites asked for. */
function addPrologue({ file, flow, needsStandardErrors, needsPlainConstructor }: ProgramAnalysis): void {
  const { body } = file.program;
  // The usual test would take an object of the program's for a typed array.
  if (flow.defines("subarray") && flow.defines("byteLength")) {
    body.unshift(t.expressionStatement(assign(polyfill("isTyped"), polyfill("isReallyTyped"))));
  }
  if (needsStandardErrors) body.unshift(t.expressionStatement(polyfill("standardErrors")));
  if (needsPlainConstructor) {
    const target = dot(dot(t.identifier("Object"), "prototype"), "constructor");
    body.unshift(t.expressionStatement(assign(target, t.identifier("Object"))));
  }
}

const hasFinally = (node: t.Node): boolean => t.isTryStatement(node) && Boolean(node.finalizer);

/** Returns the names of the program's getters and setters, which cannot be told once it is minified. */
export function makeCompatible(file: t.File, surroundings: Surroundings): ReadonlySet<string> {
  const analysis = new ProgramAnalysis(file, surroundings);
  const namedFunctions = new Set<t.Node>();
  visit(file, rewriteExpressions(analysis, namedFunctions));
  if (someNode(file, t.isForXStatement)) visit(file, rewriteLoops(analysis));
  if (namedFunctions.size > 0) visit(file, nameFunctions(namedFunctions));
  addPrologue(analysis);
  // These come last, since rewriting a loop can add a finally block, and lowering one adds a label.
  if (someNode(file, hasFinally)) visit(file, LOWER_FINALLY);
  if (someNode(file, t.isLabeledStatement)) visit(file, LOWER_LABELS);
  return new Set(analysis.flow.accessors.keys());
}
