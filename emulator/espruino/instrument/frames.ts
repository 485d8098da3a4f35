import type * as ES from "estree";
import { block, name as identifier, statement } from "../language/nodes.ts";
import { HOOKS, LOAD_HOOKS, OPERATORS } from "../language/own-names.ts";
import { type FunctionNode, isFunctionNode, isParsed, mapChildren, spanOf } from "../language/tree.ts";
import { call, declare, hook, hookNamed, walk } from "./nodes.ts";

/** A function's parameter names, and where its body lies in the text. */
export interface FunctionText {
  readonly parameters: string[];
  readonly start: number;
  readonly end: number;
  /** How many functions it lies inside. */
  readonly depth: number;
  /** It starts with "compiled", which asks Espruino's own tools to make machine code of it. */
  readonly isMarkedCompiled?: boolean;
}

const ERROR = `${HOOKS}E`;
const ADD = `${HOOKS}A`;
const scopeName = (depth: number): string => `${HOOKS}S${depth}`;

/** What `id` stands for before a declaration. A global that is not modelled may be declared, but not read. */
function valueBefore(id: ES.Identifier, depth: number): ES.Expression {
  if (depth > 0) return id;
  const mayRead = hook("isReadable", { type: "Literal", value: id.name });
  return { type: "LogicalExpression", operator: "&&", left: mayRead, right: id };
}

/**
 * Makes each function keep a frame, from which the emulator knows the call depth, the line to return to and the
 * variables that are alive. Also shows every exception to the emulator before the firmware can catch it.
 */
export function addFrames(program: ES.Program, frameBytes: number): FunctionText[] {
  const functions: FunctionText[] = [];
  const visit = (node: ES.Node, depth: number, isMethod = false): ES.Node => {
    if (node.type === "FunctionDeclaration") {
      // Espruino defines a function when it gets to it, as an assignment does.
      const created = visit({ ...node, type: "FunctionExpression", id: null }, depth) as ES.Expression;
      return declare(node.id.name, hook("functionDeclared", valueBefore(node.id, depth), created));
    }
    const framed = isFunctionNode(node) && node.body.type === "BlockStatement" && isParsed(node.body);
    if (node.type === "CallExpression" && node.callee.type === "Identifier" && node.callee.name === "eval") {
      const [code = identifier("undefined")] = node.arguments;
      node.arguments = [hook("evalArgument", visit(code, depth) as ES.Expression)];
      return node;
    }
    if (node.type === "Identifier") return node.name === "eval" ? hookNamed("eval") : node;
    const { key, property } = node as Partial<ES.Property & ES.MemberExpression>;
    const label = "computed" in node && !node.computed ? (key ?? property) : undefined;
    mapChildren(node, (child) => (child === label ? child : visit(child, depth + Number(framed), holdsMethod(node))));
    if (node.type === "TryStatement") watchTry(node);
    if (!framed) return node;
    const outer = identifier(depth > 0 ? scopeName(depth - 1) : "undefined");
    const id = frame(node, depth, outer, functions, frameBytes);
    return isMethod ? node : hook("functionCreated", node as ES.Expression, id, outer);
  };
  visit(program, 0);
  const body = (program.body as ES.Statement[]).map(asGlobal);
  const last = body.at(-1);
  const declared = last?.type === "VariableDeclaration" ? last.declarations.at(-1)?.id : undefined;
  // A declaration has a value, which the console prints.
  if (declared?.type === "Identifier") body.push(statement(declared));
  const operators = declare(OPERATORS, hookNamed("operators"), "const");
  program.body = [block([declare(HOOKS, call(identifier(LOAD_HOOKS)), "const"), operators, ...body])];
  return functions;
}

/** At the top level Espruino keeps every kind of declaration in the global object. */
function asGlobal(node: ES.Statement): ES.Statement {
  if (node.type === "ClassDeclaration") return declare(node.id.name, { ...node, type: "ClassExpression" });
  return node.type === "VariableDeclaration" ? { ...node, kind: "var" } : node;
}

function holdsMethod(node: ES.Node): boolean {
  return node.type === "MethodDefinition" || (node.type === "Property" && (node.method || node.kind !== "init"));
}

function rethrow(): ES.CatchClause {
  const body = block([{ type: "ThrowStatement", argument: hook("thrown", identifier(ERROR)) }]);
  return { type: "CatchClause", param: identifier(ERROR), body };
}

function watchTry(node: ES.TryStatement): void {
  node.block = block([{ type: "TryStatement", block: node.block, handler: rethrow() }]);
  if (node.handler && node.finalizer) {
    node.handler.body = block([{ type: "TryStatement", block: node.handler.body, handler: rethrow() }]);
  }
  node.handler?.body.body.unshift(statement(hook("caught")));
}

function readsArguments(body: ES.Node): boolean {
  let isRead = false;
  walk(body, (inner) => {
    isRead ||= inner.type === "Identifier" && inner.name === "arguments";
    return !isFunctionNode(inner);
  });
  return isRead;
}

function frame(
  node: FunctionNode,
  depth: number,
  outer: ES.Identifier,
  functions: FunctionText[],
  frameBytes: number,
): number {
  const body = node.body as ES.BlockStatement & { stackBytes?: number };
  const { stackBytes = frameBytes } = body;
  const parameters = node.params.flatMap((param) => (param.type === "Identifier" ? [param.name] : []));
  const { start, end } = spanOf(body);
  const id = functions.push({ parameters, start, end, depth }) - 1;
  const variables = new Set(parameters);
  walk(body, (inner) => {
    if (inner.type === "VariableDeclaration" && (inner.kind === "var" || body.body.includes(inner))) {
      for (const { id: name } of inner.declarations)
        if (name.type === "Identifier" && !name.name.startsWith(OPERATORS)) variables.add(name.name);
    }
    return !isFunctionNode(inner) && !inner.type.endsWith("Expression");
  });
  // A scope holds all its arguments. Only a function that reads them so is likely to have more than it names.
  if (node.type !== "ArrowFunctionExpression" && readsArguments(body)) variables.add("arguments");
  // One call a variable, since a `let` that has not been reached throws.
  const listing = [outer, ...[...variables].map(identifier)].map((name) => statement(call(identifier(ADD), name)));
  const scope: ES.Expression = {
    type: "ArrowFunctionExpression",
    params: [identifier(ADD)],
    body: block(listing),
    expression: false,
  };
  node.body = block([
    {
      type: "IfStatement",
      test: hookNamed("skipsBody"),
      consequent: { type: "ReturnStatement", argument: hook("insteadOfBody", id, outer) },
    },
    {
      type: "TryStatement",
      block: block([declare(scopeName(depth), hook("enter", scope, stackBytes, start), "const"), ...body.body]),
      handler: rethrow(),
      finalizer: block([statement(hook("leave"))]),
    },
  ]);
  return id;
}
