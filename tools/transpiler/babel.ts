// Small tools for reading and changing Babel's syntax trees.
import { createRequire } from "node:module";
import { type NodePath, type PluginItem, types as t, transformFromAstSync, traverse, type Visitor } from "@babel/core";
import { IGNORE_USER_CONFIG, type MappedCode } from "../support/bundler/babel-setup.ts";

const require = createRequire(import.meta.url);

export function parse(code: string): t.File {
  const parser: typeof import("@babel/parser") = require("@babel/parser");
  return parser.parse(code, { sourceType: "module", attachComment: false, errorRecovery: true });
}

/** Changes `file` in place. */
export function transform(file: t.File, plugins: PluginItem[], assumptions: Record<string, boolean> = {}): void {
  traverse.cache.clear();
  const options = { ...IGNORE_USER_CONFIG, plugins, assumptions, code: false, cloneInputAst: false };
  transformFromAstSync(file, undefined, options);
}

/** Visits `file` with scopes that are up to date. */
export function visit(file: t.File, visitor: Visitor): void {
  traverse.cache.clear();
  traverse(file, visitor);
}

export function print(file: t.File, style: "compact" | "readable"): MappedCode {
  const generator: typeof import("@babel/generator") = require("@babel/generator");
  const compact = style === "compact";
  const { code, map } = generator.default(file, {
    compact,
    minified: compact,
    comments: !compact,
    sourceMaps: true,
    sourceFileName: "input",
  });
  return { code, map: JSON.stringify(map) };
}

/** Puts `node` in the place of `path`, as the same place in the source. */
export function replace(path: NodePath, node: t.Node): void {
  node.loc ??= path.node.loc;
  path.replaceWith(node);
}

/** The name in `object.name` or `object["name"]`. */
export function propertyName({ property, computed }: t.MemberExpression): string | undefined {
  if (t.isStringLiteral(property)) return property.value;
  return !computed && t.isIdentifier(property) ? property.name : undefined;
}

/** If `path` is a variable that is never assigned again, the expression that it was declared with. */
export function initialValueOf(path: NodePath): NodePath | undefined {
  const binding = path.isIdentifier() ? path.scope.getBinding(path.node.name) : undefined;
  if (!binding?.constant || !binding.path.isVariableDeclarator() || !binding.path.node.init) {
    return undefined;
  }
  return binding.path.get("init") as NodePath;
}

/** The name of the global that `path` is, directly or through a constant. */
export function globalName(path: NodePath): string | undefined {
  if (!path.isIdentifier()) return undefined;
  const source = initialValueOf(path) ?? path;
  if (source.isIdentifier() && !source.scope.getBinding(source.node.name)) return source.node.name;
  return undefined;
}

/** The value of a literal that is worth copying to where it is used. */
export function constantOf(node: t.Node | null | undefined): number | boolean | undefined {
  if (t.isNumericLiteral(node) || t.isBooleanLiteral(node)) return node.value;
  if (t.isUnaryExpression(node, { operator: "-" }) && t.isNumericLiteral(node.argument)) {
    return -node.argument.value;
  }
  return undefined;
}

/** `object[key]`, written with a dot where it can be. */
export function memberOf(object: t.Expression, key: t.Expression): t.MemberExpression {
  const isName = t.isStringLiteral(key) && t.isValidIdentifier(key.value, false) && /^[\w$]+$/.test(key.value);
  return isName ? dot(object, key.value) : t.memberExpression(object, key, true);
}

/** The name that a property's key spells out. */
export function keyName(key: t.Node, computed = false): string | undefined {
  if (t.isStringLiteral(key) || t.isNumericLiteral(key)) return String(key.value);
  return !computed && t.isIdentifier(key) ? key.name : undefined;
}

/** Whether reading `node` twice is as good as reading it once, getters aside. */
export function isRepeatable(node: t.Node): boolean {
  if (t.isMemberExpression(node)) {
    return isRepeatable(node.object) && (!node.computed || isRepeatable(node.property));
  }
  return t.isIdentifier(node) || isUnchanging(node);
}

/** Whether `node` gives the very same value wherever in its function it stands. */
export function isUnchanging(node: t.Node): boolean {
  return t.isThisExpression(node) || (t.isLiteral(node) && !t.isRegExpLiteral(node));
}

/** Whether `path` is assigned to, incremented, decremented or deleted. */
export function isWritten({ key, parent }: NodePath): boolean {
  if (t.isAssignmentExpression(parent) || t.isForXStatement(parent)) return key === "left";
  return t.isUpdateExpression(parent) || t.isUnaryExpression(parent, { operator: "delete" });
}

/** Whether anything takes the value of the expression at `path`. */
export function isValueUsed(path: NodePath): boolean {
  const parent = path.parentPath as NodePath;
  if (parent.isExpressionStatement() || parent.isUnaryExpression({ operator: "void" })) {
    return false;
  }
  if (parent.isForStatement()) return path.key === "test";
  if (parent.isSequenceExpression()) {
    return path.key === parent.node.expressions.length - 1 && isValueUsed(parent);
  }
  if (parent.isLogicalExpression()) return path.key === "left" || isValueUsed(parent);
  if (parent.isConditionalExpression()) return path.key === "test" || isValueUsed(parent);
  return true;
}

export const isArguments = (node: t.Node): boolean => t.isIdentifier(node, { name: "arguments" });

/**
 * Babel declares a new variable as one more parameter of a function with no name that is called at once. Espruino would
 * count that among the function's `arguments`.
 */
export function mustKeepParameters({ node, key }: NodePath): boolean {
  return t.isFunctionExpression(node) && !node.id && key === "callee" && someNode(node, isArguments);
}

/** Declares a variable in the function around `path`. Each call of the result gives a new node that names it. */
export function temporary(path: NodePath): () => t.Identifier {
  const scope = path.scope.getFunctionParent() ?? path.scope.getProgramParent();
  const id = scope.generateUidIdentifier("t");
  scope.push({ id, unique: mustKeepParameters(scope.path) });
  return () => t.cloneNode(id);
}

export function assign(target: t.LVal, value: t.Expression): t.Expression {
  return t.assignmentExpression("=", target, value);
}

/** `object.name` */
export function dot(object: t.Expression, name: string): t.MemberExpression {
  return t.memberExpression(object, t.identifier(name));
}

/** `object.name(...args)` */
export function callMethod(object: t.Expression, name: string, ...args: t.CallExpression["arguments"]): t.Expression {
  return t.callExpression(dot(object, name), args);
}

export const not = (operand: t.Expression): t.Expression => t.unaryExpression("!", operand);

export const voidZero = (): t.Expression => t.unaryExpression("void", t.numericLiteral(0));

export function declare(kind: t.VariableDeclaration["kind"], id: t.LVal, value: t.Expression): t.Statement {
  return t.variableDeclaration(kind, [t.variableDeclarator(id as t.Identifier, value)]);
}

/** The `+` of `+=`. It is undefined for a plain `=`. */
export function binaryOperatorOf({ operator }: t.AssignmentExpression): t.BinaryExpression["operator"] | undefined {
  return operator === "=" ? undefined : (operator.slice(0, -1) as t.BinaryExpression["operator"]);
}

/** Whether `test` holds for any node at or below `root`. */
export function someNode(root: t.Node, test: (node: t.Node) => boolean): boolean {
  let found = false;
  t.traverseFast(root, (node) => {
    found ||= test(node);
  });
  return found;
}

type ChildFields = Record<string, t.Node | (t.Node | null)[] | null | undefined>;

export function childrenOf(node: t.Node): t.Node[] {
  const children: t.Node[] = [];
  for (const field of t.VISITOR_KEYS[node.type]) {
    for (const child of [(node as unknown as ChildFields)[field]].flat()) {
      if (child) children.push(child);
    }
  }
  return children;
}

/** Replaces each child of `node` with what `change` gives. Unlike a visitor, it keeps no paths or scopes. */
export function replaceChildren(node: t.Node, change: (child: t.Node, field: string) => t.Node): void {
  const fields = node as unknown as ChildFields;
  for (const field of t.VISITOR_KEYS[node.type]) {
    const value = fields[field];
    if (Array.isArray(value)) fields[field] = value.map((child) => child && change(child, field));
    else if (value) fields[field] = change(value, field);
  }
}
