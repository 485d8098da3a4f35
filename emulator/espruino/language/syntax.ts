import type * as ES from "estree";
import { GLOBALS, KEYWORDS, MAX_NAME_LENGTH } from "./builtins.ts";
import { LanguageDifference } from "./difference.ts";
import { contains, hasEffects, isVariableUse, mapChildren, spanOf } from "./tree.ts";

const ABSENT: Readonly<Record<string, string>> = {
  ArrayPattern: "destructuring",
  ObjectPattern: "destructuring",
  AssignmentPattern: "default values",
  RestElement: "rest parameters",
  SpreadElement: "spread",
  ChainExpression: "optional chaining",
  LabeledStatement: "labels",
  TaggedTemplateExpression: "tagged templates",
  PrivateIdentifier: "private names",
  StaticBlock: "static blocks",
  MetaProperty: "new.target",
  ImportExpression: "import()",
  WithStatement: "with statements",
};

const JUMPS = ["ReturnStatement", "ThrowStatement", "BreakStatement", "ContinueStatement"];

/** The text of a division's left side ends in a token after which Espruino expects a regular expression. */
function startsPattern(left: string): boolean {
  const word = /[\w$]+$/.exec(left)?.[0] ?? "";
  return /(\+\+|--|\})$/.test(left) || (KEYWORDS.has(word) && !["true", "false", "null", "undefined"].includes(word));
}

function literalFault({ raw = "", value, ...literal }: ES.Literal, before: string): string | undefined {
  if ("bigint" in literal) return "it has no BigInt";
  if ("regex" in literal) {
    const isMisread = /[)\]]$/.test(before.trimEnd()) || /[^gimyu]/.test(literal.regex.flags);
    return isMisread || /^(\\.|[^\\/])*\//.test(literal.regex.pattern)
      ? "it misreads this regular expression"
      : undefined;
  }
  if (typeof value !== "string") return undefined;
  if (/[^\0-\xff]/.test(value)) return "a character is one byte, so it cannot be above \\xff";
  return /^(\\.|[^\\])*\\(u\{|\r?\n)/.test(raw) ? "it lacks this escape sequence" : undefined;
}

function memberFault(node: ES.Property | ES.MethodDefinition | ES.PropertyDefinition): string | undefined {
  if (node.computed) return "it has no computed keys";
  const isPlainName = node.key.type === "Identifier" && !KEYWORDS.has(node.key.name);
  if (!isPlainName && (node.type !== "Property" || node.kind !== "init")) return "this member needs a plain name";
  if (node.type !== "PropertyDefinition") return undefined;
  const isShared = !node.static || !node.value || contains(node.value, ({ type }) => type === "ThisExpression");
  return isShared ? "class fields are made once, and all instances share them" : undefined;
}

function switchFault({ cases }: ES.SwitchStatement): string | undefined {
  if (cases.slice(0, -1).some(({ test }) => !test)) return "default must be the last clause of a switch";
  if (cases.some(({ test }) => test && hasEffects(test))) return "case tests run even after one has matched";
  const isBareLoop = (node: ES.Node): boolean =>
    node.type === "DoWhileStatement" || (node.type === "IfStatement" && isBareLoop(node.consequent));
  return cases.some(({ consequent }) => consequent.some(isBareLoop))
    ? "a do loop in a case needs braces around it"
    : undefined;
}

/** Only the top level gets this far with a name that is declared twice. */
function redeclarationFault({ body }: ES.Program): string | undefined {
  const constants = new Set<string>();
  for (const statement of body) {
    if (statement.type !== "VariableDeclaration") continue;
    for (const { id } of statement.declarations) {
      const { name } = id as ES.Identifier;
      if (constants.has(name)) return `declaring the constant ${name} again throws`;
      if (statement.kind === "const" && name) constants.add(name);
    }
  }
  return undefined;
}

/** What Espruino rejects or misreads in `node` itself. */
function faultOf(node: ES.Node, source: string): string | undefined {
  const { start, end } = spanOf(node);
  if (node.type in ABSENT) return `it has no ${ABSENT[node.type]}`;
  if ("operator" in node && /^(\*\*=?|&&=|\|\|=|\?\?=)$/.test(node.operator)) {
    return `it has no ${node.operator} operator`;
  }
  if (("async" in node && node.async) || ("generator" in node && node.generator)) {
    return "it has no async functions or generators";
  }
  switch (node.type) {
    case "Program":
      return redeclarationFault(node);
    case "Identifier":
      if (node.name.length > MAX_NAME_LENGTH) return `names are cut to ${MAX_NAME_LENGTH} characters`;
      return /^[\w$]+$/.test(source.slice(start, end)) ? undefined : "names must be ASCII";
    case "Literal":
      return literalFault(node, source.slice(Math.max(0, start - 8), start));
    case "TemplateLiteral": {
      const parts = node.expressions.map((part) => source.slice(spanOf(part).start, spanOf(part).end));
      const isMisread = node.quasis.some(
        ({ value }) => /\\[$u]|\$$|[^\0-\xff]/.test(value.raw) && (parts.length > 0 || /\\[$u]/.test(value.raw)),
      );
      return isMisread || parts.some((part) => /["'][^"']*[{}]/.test(part)) ? "it misreads this template" : undefined;
    }
    case "Property":
    case "MethodDefinition":
    case "PropertyDefinition":
      return memberFault(node);
    case "ClassDeclaration":
    case "ClassExpression": {
      const parent = node.superClass;
      return parent && (parent.type !== "Identifier" || GLOBALS.has(parent.name))
        ? "a class can extend only a class of the program, by its name"
        : undefined;
    }
    case "ArrowFunctionExpression": {
      const isBorrowed = (inner: ES.Node): boolean =>
        inner.type === "Super" || (inner.type === "Identifier" && inner.name === "arguments");
      return contains(node.body, isBorrowed)
        ? "an arrow function sees neither the arguments nor the super around it"
        : undefined;
    }
    case "SwitchStatement":
      return switchFault(node);
    case "TryStatement":
      return node.finalizer && contains(node.finalizer, ({ type }) => JUMPS.includes(type))
        ? "nothing can leave a finally block early"
        : undefined;
    case "ForStatement":
      return node.init && contains(node.init, (inner) => inner.type === "BinaryExpression" && inner.operator === "in")
        ? "`in` cannot stand in the first clause of a for"
        : undefined;
    case "DoWhileStatement":
      return node.body.type === "BlockStatement" || node.body.type === "ExpressionStatement"
        ? undefined
        : "this do loop needs braces";
    case "ReturnStatement":
      return !node.argument && !/^;|^.\s*\}/.test(source.slice(end - 1))
        ? "a return goes on past the end of its line"
        : undefined;
    case "ExpressionStatement":
      return /^(\+\+|--)/.test(source.slice(start, start + 2)) &&
        /[\w$\]]\s*$/.test(source.slice(Math.max(0, start - 80), start).replace(/\b(else|do)\s*$/, ""))
        ? "a ++ or -- at the start of a line belongs to the line before"
        : undefined;
    case "BinaryExpression":
    case "AssignmentExpression": {
      const left = source.slice(start, spanOf(node.right).start).replace(/\s*\/=?[\s(]*$/, "");
      return node.operator.startsWith("/") && startsPattern(left)
        ? "it takes this / for a regular expression"
        : undefined;
    }
    case "CallExpression":
      return node.callee.type === "MemberExpression" && source[spanOf(node.callee).end] === ")"
        ? "a method in parentheses loses its this"
        : undefined;
    case "MemberExpression":
      return node.property.type === "SequenceExpression" &&
        !/\(\s*$/.test(source.slice(spanOf(node.object).end, spanOf(node.property).start))
        ? "a comma in an index needs parentheses"
        : undefined;
    case "NewExpression":
      return /^new\s+new\b/.test(source.slice(start, start + 16)) ? "new cannot be nested" : undefined;
    case "UnaryExpression": {
      let object: ES.Node = node.argument;
      while (object.type === "MemberExpression") object = object.object;
      const isBare = /^(Call|New)/.test(object.type) && source[spanOf(object).end] !== ")";
      return node.operator === "delete" && isBare ? "delete cannot follow a call" : undefined;
    }
    default:
      return undefined;
  }
}

/** Throws a LanguageDifference at the first thing in a freshly parsed script that Espruino rejects or misreads. */
export function checkSyntax(program: ES.Program, source: string): void {
  const visit = (node: ES.Node): ES.Node => {
    const fault = faultOf(node, source);
    if (fault) throw new LanguageDifference(`${fault}.`, spanOf(node).start);
    mapChildren(node, (child, field) => {
      const isVariable = child.type === "Identifier" && (isVariableUse(node, field) || /^(id|param)/.test(field));
      if (isVariable && KEYWORDS.has(child.name) && (child.name !== "undefined" || !isVariableUse(node, field))) {
        throw new LanguageDifference(`${child.name} is a reserved word.`, spanOf(child).start);
      }
      return visit(child);
    });
    return node;
  };
  visit(program);
}
