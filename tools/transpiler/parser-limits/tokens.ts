// Spells each token so that Espruino's lexer reads what was meant.
import { types as t } from "@babel/core";
import { KEYWORDS, MAX_NAME_LENGTH } from "../../../emulator/espruino/language/builtins.ts";
import { replaceChildren } from "../babel.ts";
import { exactNumber, integerLiteral } from "./numbers.ts";

function parenthesised(node: t.Node): t.Expression {
  const wrapped = t.parenthesizedExpression(node as t.Expression);
  wrapped.loc = node.loc;
  return wrapped;
}

/** Turns `object.name` into `object["name"]`. */
function useBrackets(member: t.MemberExpression): void {
  member.property = t.stringLiteral((member.property as t.Identifier).name);
  member.computed = true;
}

function isLexable(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && /^[\w$]+$/.test(name);
}

/** Whether a / after `node` would be taken for the start of a regular expression. */
function isSlashMisreadAfter(node: t.Node): boolean {
  if (t.isBinary(node)) return isSlashMisreadAfter(node.right);
  if (t.isUnaryExpression(node)) return isSlashMisreadAfter(node.argument);
  if (t.isUpdateExpression(node)) return !node.prefix || isSlashMisreadAfter(node.argument);
  if (t.isMemberExpression(node)) {
    return !node.computed && KEYWORDS.has((node.property as t.Identifier).name);
  }
  return t.isThisExpression(node) || t.isObjectExpression(node) || t.isFunctionExpression(node);
}

function startsWithRegExp(node: t.Node): boolean {
  if (t.isMemberExpression(node)) return startsWithRegExp(node.object);
  if (t.isCallExpression(node) || t.isNewExpression(node)) return startsWithRegExp(node.callee);
  if (t.isBinary(node) || t.isAssignmentExpression(node)) return startsWithRegExp(node.left);
  if (t.isConditionalExpression(node)) return startsWithRegExp(node.test);
  if (t.isSequenceExpression(node)) return startsWithRegExp(node.expressions[0]);
  return t.isRegExpLiteral(node);
}

/** The `a.b` of `a.b.c.d`. */
function firstMember(node: t.MemberExpression): t.MemberExpression {
  return t.isMemberExpression(node.object) ? firstMember(node.object) : node;
}

function respellNumber({ value }: t.NumericLiteral, field: string): t.Expression {
  if (field === "key") {
    const isInt32 = (value | 0) === value;
    return isInt32 ? integerLiteral(value) : t.stringLiteral(String(value));
  }
  const exact = exactNumber(value);
  // The dot of `5.toFixed()` would be taken for a decimal point.
  return field === "object" && t.isIdentifier(exact) ? parenthesised(exact) : exact;
}

function respellMember(member: t.MemberExpression, parent: t.Node): void {
  const { property } = member;
  if (!member.computed && t.isIdentifier(property) && !isLexable(property.name)) {
    useBrackets(member);
  }
  // Espruino reads no comma in an index.
  if (t.isSequenceExpression(property)) member.property = parenthesised(property);
  if (!t.isUnaryExpression(parent, { operator: "delete" })) return;
  // It reads no call after `delete`.
  const first = firstMember(member);
  if (t.isCallExpression(first.object) || t.isNewExpression(first.object)) {
    first.object = parenthesised(first.object);
  }
}

/** The minifier writes `void 0`, `!0` and `!1`, but a keyword is read faster than an operation. */
function asKeyword(node: t.UnaryExpression): t.Expression {
  // The number has been respelled, and so is a name by now.
  if (!t.isIdentifier(node.argument) || !/^[01]$/.test(node.argument.name)) return node;
  if (node.operator === "void") return t.identifier("undefined");
  return node.operator === "!" ? t.booleanLiteral(node.argument.name === "0") : node;
}

/** `node`, which is the `field` of `parent`, with its own tokens respelled. Its children have been. */
function respell(node: t.Node, parent: t.Node, field: string): t.Node {
  switch (node.type) {
    case "NumericLiteral":
      return respellNumber(node, field);
    case "Identifier":
      return field === "key" && !isLexable(node.name) ? t.stringLiteral(node.name) : node;
    case "UnaryExpression":
      return asKeyword(node);
    case "MemberExpression":
      respellMember(node, parent);
      break;
    case "ExpressionStatement":
      // After the ) of an `if` or a loop, a / is taken for a division.
      if (startsWithRegExp(node.expression)) node.expression = parenthesised(node.expression);
      break;
    case "BinaryExpression":
      if (node.operator === "/" && isSlashMisreadAfter(node.left)) {
        node.left = parenthesised(node.left);
      }
      break;
    case "AssignmentExpression":
      if (node.operator === "/=" && isSlashMisreadAfter(node.left)) {
        useBrackets(node.left as t.MemberExpression);
      }
      break;
    case "NewExpression": {
      // Espruino cannot read `new new`.
      const start = t.isMemberExpression(node.callee) ? firstMember(node.callee).object : node.callee;
      if (t.isNewExpression(start)) node.callee = parenthesised(node.callee);
      break;
    }
  }
  return node;
}

export function respellTokens(node: t.Node): void {
  replaceChildren(node, (child, field) => {
    respellTokens(child);
    const respelled = respell(child, node, field);
    respelled.loc = child.loc;
    return respelled;
  });
}
