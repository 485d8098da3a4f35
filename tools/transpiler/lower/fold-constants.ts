// Writes constants, enums and tables of numbers in where they are used. On the device a number in
// the text is read faster than a variable is found, however long it is.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import { constantOf, isWritten, propertyName, replace } from "../babel.ts";

function literal(value: number | boolean | string): t.Expression {
  if (typeof value !== "number" || Number.isFinite(value)) return t.valueToNode(value);
  // Babel would write these as divisions by zero.
  const name = t.identifier(Number.isNaN(value) ? "NaN" : "Infinity");
  return value < 0 ? t.unaryExpression("-", name) : name;
}

function isPrimitiveLiteral(node: t.Node): boolean {
  if (t.isUnaryExpression(node)) return node.operator === "-" && isPrimitiveLiteral(node.argument);
  if (t.isIdentifier(node)) return ["undefined", "NaN", "Infinity"].includes(node.name);
  return t.isNumericLiteral(node) || t.isBooleanLiteral(node) || t.isStringLiteral(node) || t.isNullLiteral(node);
}

/** Computes an operation on literals here, where the arithmetic is the standard's. */
function foldOperation(path: NodePath<t.BinaryExpression | t.UnaryExpression>): void {
  const { node } = path;
  const operands = t.isBinaryExpression(node) ? [node.left, node.right] : [node.argument];
  if (isPrimitiveLiteral(node) || !operands.every(isPrimitiveLiteral)) return;
  const { confident, value } = path.evaluate();
  if (confident && ["number", "boolean", "string"].includes(typeof value)) {
    replace(path, literal(value));
  }
}

function assignsEnumMember(statement: t.Statement, enumName: string): boolean {
  if (!t.isExpressionStatement(statement) || !t.isAssignmentExpression(statement.expression)) {
    return false;
  }
  const { left } = statement.expression;
  return t.isMemberExpression(left, { computed: true }) && t.isIdentifier(left.object, { name: enumName });
}

/** Whether it is what Babel makes of an enum: `function (E) { E["A"] = ...; return E; }(E || {})`. */
function isEnum(init: t.Node): boolean {
  if (!t.isCallExpression(init) || !t.isFunctionExpression(init.callee)) return false;
  const { params, body } = init.callee;
  const [argument] = init.arguments;
  if (params.length !== 1 || init.arguments.length !== 1) return false;
  const start = t.isLogicalExpression(argument) ? argument.right : argument;
  const startsEmpty = t.isObjectExpression(start) && start.properties.length === 0;
  const { name } = params[0] as t.Identifier;
  const last = body.body.at(-1);
  const returnsIt = t.isReturnStatement(last) && t.isIdentifier(last.argument, { name });
  return startsEmpty && returnsIt && body.body.slice(0, -1).every((statement) => assignsEnumMember(statement, name));
}

/** The value of each member of an object literal or an enum. */
function membersOf(init: t.Node): Map<string, t.Node> {
  const members = new Map<string, t.Node>();
  const isPlainProperty = (property: t.Node): boolean => t.isObjectProperty(property) && !property.computed;
  if (t.isObjectExpression(init) && init.properties.every(isPlainProperty)) {
    for (const { key, value } of init.properties as t.ObjectProperty[]) {
      if (t.isIdentifier(key)) members.set(key.name, value);
    }
  } else if (isEnum(init)) {
    t.traverseFast(init, (node) => {
      if (!t.isAssignmentExpression(node) || !t.isMemberExpression(node.left, { computed: true })) return;
      const name = propertyName(node.left);
      if (name) members.set(name, node.right);
    });
  }
  return members;
}

/** Whether `use` is the object in a plain read of a member. */
function isMemberRead(use: NodePath): boolean {
  const member = use.parentPath;
  if (use.key !== "object" || !member?.isMemberExpression()) return false;
  const isInPattern = member.findParent((parent) => parent.isPattern()) !== null;
  return !isWritten(member) && member.key !== "callee" && !isInPattern;
}

function inlineMembers(declarator: NodePath<t.VariableDeclarator>, init: t.Node, uses: NodePath[]): void {
  const reads = uses.filter(isMemberRead).map((use) => use.parentPath as NodePath<t.MemberExpression>);
  const isOnlyRead = reads.length === uses.length;
  const isAnEnum = isEnum(init);
  // An object that is passed on or written to may change. An enum is taken not to.
  if (!isOnlyRead && !isAnEnum) return;
  const members = membersOf(init);
  for (const read of reads) {
    const member = members.get(propertyName(read.node) ?? "");
    const value = isAnEnum && t.isStringLiteral(member) ? member.value : constantOf(member);
    if (value !== undefined) replace(read, literal(value));
  }
  // The minifier cannot tell that the call which makes an enum has no effect.
  const isUnused = isOnlyRead && reads.every((read) => !t.isMemberExpression(read.node));
  if (isAnEnum && isUnused) declarator.remove();
}

function inlineConstant(declarator: NodePath<t.VariableDeclarator>): void {
  const { id, init } = declarator.node;
  const binding = t.isIdentifier(id) ? declarator.scope.getBinding(id.name) : undefined;
  if (!init || !binding?.constant) return;
  if (binding.kind !== "const" && !isEnum(init)) return;
  const uses = binding.referencePaths.filter((use) => use.isIdentifier() && !use.isDescendant(declarator));
  const value = constantOf(init);
  if (value === undefined) {
    inlineMembers(declarator, init, uses);
    return;
  }
  // A fraction may have to be written as a division, which is slower than its variable.
  if (typeof value === "number" && !Number.isInteger(value)) return;
  for (const use of uses) replace(use, literal(value));
}

export const FOLD_CONSTANTS: Visitor = {
  BinaryExpression: { exit: foldOperation },
  UnaryExpression: { exit: foldOperation },
  VariableDeclarator: { exit: inlineConstant },
};
