import type * as ES from "estree";
import { isIntegerKey } from "./keys.ts";
import { ENGINE_NAMES } from "./members.ts";
import { array, assign, dot, operate, sequence } from "./nodes.ts";
import type { Operators } from "./realm.ts";
import { hasEffects, isParsed, mayBeTemporary } from "./tree.ts";

/** What rewriting an expression needs from the pass around it. */
export interface Rewriter {
  visit(node: ES.Node): ES.Expression;
  /** A variable that is free until the expression at hand has been evaluated. */
  temporary(): ES.Expression;
  /** False for a name that the script does not declare, such as a built-in's. */
  isDeclared(use: ES.Identifier): boolean;
}

const BINARY: Readonly<Record<string, keyof Operators>> = {
  "+": "add",
  "-": "subtract",
  "*": "multiply",
  "/": "divide",
  "%": "remainder",
  "&": "and",
  "|": "or",
  "^": "xor",
  "<<": "shiftLeft",
  ">>": "shiftRight",
  ">>>": "shiftUnsigned",
  "<": "less",
  "<=": "atMost",
  ">": "greater",
  ">=": "atLeast",
  "===": "same",
  "!==": "notSame",
  "==": "equal",
  "!=": "notEqual",
  in: "has",
  instanceof: "instanceOf",
};

const UNARY: Readonly<Record<string, keyof Operators>> = { "-": "negate", "+": "number", "~": "invert" };

/** A property whose object and key have been evaluated into temporaries by `setUp`. */
interface Place {
  readonly setUp: ES.Expression[];
  readonly object: ES.Expression;
  readonly key: ES.Expression | string;
}

const isPlainMember = (node: ES.Node): node is ES.MemberExpression =>
  node.type === "MemberExpression" && node.object.type !== "Super";

function read({ object, key }: Omit<Place, "setUp">): ES.Expression {
  if (typeof key !== "string") return operate("element", object, key);
  if (key === "length") return operate("length", object);
  return ENGINE_NAMES.has(key) ? operate("member", object, key) : dot(operate("of", object, key), key);
}

function write({ object, key }: Place, value: ES.Expression): ES.Expression {
  if (typeof key !== "string" || ENGINE_NAMES.has(key)) return operate("assign", object, key, value);
  return sequence(assign(dot(operate("target", object, key), key), value), dot(object, key));
}

function placeOf(node: ES.MemberExpression, pass: Rewriter): Place {
  const object = pass.temporary();
  if (!node.computed) {
    return { setUp: [assign(object, pass.visit(node.object))], object, key: (node.property as ES.Identifier).name };
  }
  const key = pass.temporary();
  // Espruino reads the variable or property before the bracket only after it has evaluated the index.
  if (hasEffects(node.property) && (node.object.type === "Identifier" || isPlainMember(node.object))) {
    const outer = isPlainMember(node.object) ? placeOf(node.object, pass) : undefined;
    const index = assign(key, pass.visit(node.property));
    return {
      setUp: [...(outer?.setUp ?? []), index, assign(object, outer ? read(outer) : pass.visit(node.object))],
      object,
      key,
    };
  }
  return { setUp: [assign(object, pass.visit(node.object)), assign(key, pass.visit(node.property))], object, key };
}

function member(node: ES.MemberExpression, pass: Rewriter): ES.Expression {
  if (node.object.type === "Super") {
    return sequence(operate("checkSuper", { type: "ThisExpression" }, dot(node.object, "constructor")), node);
  }
  if (mayBeTemporary(node.object)) {
    const place = placeOf(node, pass);
    return sequence(...place.setUp, operate("checkTemporary", place.object, place.key), read(place));
  }
  if (node.computed && hasEffects(node.property)) {
    const place = placeOf(node, pass);
    return sequence(...place.setUp, read(place));
  }
  const object = pass.visit(node.object);
  return read({ object, key: node.computed ? pass.visit(node.property) : (node.property as ES.Identifier).name });
}

function binary({ operator, left, right }: ES.BinaryExpression, pass: Rewriter): ES.Expression {
  const mayGrow = operator === "+" && (left.type === "Identifier" || isPlainMember(left)) && hasEffects(right);
  if (!mayGrow) return operate(BINARY[operator], pass.visit(left), pass.visit(right));
  const before = pass.temporary();
  const other = pass.temporary();
  const place = isPlainMember(left) ? placeOf(left, pass) : undefined;
  const first = assign(before, place ? read(place) : pass.visit(left));
  const after = place ? operate("peek", place.object, place.key) : (left as ES.Identifier);
  return sequence(
    ...(place?.setUp ?? []),
    first,
    assign(other, pass.visit(right)),
    operate("add", operate("unchanged", before, after), other),
  );
}

/** Espruino evaluates the right side before it reads the left. */
function assignment(node: ES.AssignmentExpression, pass: Rewriter): ES.Expression {
  const operator = BINARY[node.operator.slice(0, -1)];
  const { left, right } = node;
  if (!isPlainMember(left)) {
    const target = left as ES.Expression;
    if (!operator) return assign(target, pass.visit(right));
    const value = pass.temporary();
    return sequence(assign(value, pass.visit(right)), assign(target, operate(operator, target, value)));
  }
  const isBusy = hasEffects(right);
  const place = placeOf(left, pass);
  if (!operator && !isBusy) return sequence(...place.setUp, write(place, pass.visit(right)));
  const value = pass.temporary();
  const slot = pass.temporary();
  const evaluate = assign(value, pass.visit(right));
  const { object, key } = place;
  const steps = isBusy
    ? [assign(slot, operate("slot", object, key)), evaluate, operate("checkSlot", slot, object, key)]
    : [evaluate];
  // A += first looks whether it can append in place, which runs a getter once more.
  if (operator === "add") steps.push(read(place));
  return sequence(...place.setUp, ...steps, write(place, operator ? operate(operator, read(place), value) : value));
}

function update(node: ES.UpdateExpression, pass: Rewriter): ES.Expression {
  if (!isPlainMember(node.argument)) return sequence(operate("counter", node.argument, node.prefix), node);
  const { setUp, object, key } = placeOf(node.argument, pass);
  return sequence(...setUp, operate("update", object, key, node.operator === "++" ? 1 : -1, node.prefix));
}

function unary(node: ES.UnaryExpression, pass: Rewriter): ES.Expression | undefined {
  const { operator, argument } = node;
  if (operator === "delete") {
    if (argument.type === "Identifier") {
      return { type: "LogicalExpression", operator: "&&", left: operate("isGlobal", argument.name), right: node };
    }
    if (!isPlainMember(argument)) return node;
    const { setUp, object, key } = placeOf(argument, pass);
    return sequence(...setUp, operate("remove", object, key));
  }
  if (operator !== "typeof") return operator in UNARY ? operate(UNARY[operator], pass.visit(argument)) : undefined;
  if (argument.type !== "Identifier") return operate("typeOf", pass.visit(argument));
  // The name may not exist.
  const test: ES.Expression = {
    type: "BinaryExpression",
    operator: "===",
    left: node,
    right: { type: "Literal", value: "object" },
  };
  return { type: "ConditionalExpression", test, consequent: operate("typeOf", argument), alternate: node };
}

function call(node: ES.SimpleCallExpression, pass: Rewriter): ES.Expression {
  const { callee } = node;
  const args = (): ES.Expression[] => node.arguments.map((argument) => pass.visit(argument));
  if (callee.type === "MemberExpression" && callee.object.type === "Super") {
    const [check] = (member(callee, pass) as ES.SequenceExpression).expressions;
    return sequence(check, { ...node, arguments: args() });
  }
  if (isPlainMember(callee)) {
    const place = placeOf(callee, pass);
    return sequence(
      ...place.setUp,
      operate("apply", operate("callable", read(place), place.key), place.object, array(args())),
    );
  }
  if (callee.type === "Super" || (callee.type === "Identifier" && callee.name === "eval")) {
    return { ...node, arguments: args() };
  }
  const label = callee.type === "Identifier" ? callee.name : "";
  return { ...node, callee: operate("callable", pass.visit(callee), label), arguments: args() };
}

/** After `E.toArrayBuffer(text)`, the variable or field `text` holds a string that changes with the buffer. */
function callThatShares(node: ES.SimpleCallExpression, pass: Rewriter): ES.Expression | undefined {
  const { callee } = node;
  if (!isPlainMember(callee) || callee.computed || (callee.property as ES.Identifier).name !== "toArrayBuffer") {
    return undefined;
  }
  if (callee.object.type !== "Identifier" || callee.object.name !== "E" || pass.isDeclared(callee.object)) {
    return undefined;
  }
  const [text] = node.arguments;
  const isVariable = text?.type === "Identifier" && pass.isDeclared(text);
  const isField =
    text && isPlainMember(text) && !text.computed && /^(Identifier|ThisExpression)$/.test(text.object.type);
  if (!isVariable && !isField) return undefined;
  const buffer = pass.temporary();
  const share = isPlainMember(text)
    ? operate("shareField", text.object as ES.Expression, (text.property as ES.Identifier).name, buffer)
    : assign(text as ES.Identifier, operate("sharedWith", text as ES.Identifier, buffer));
  return sequence(assign(buffer, call(node, pass)), share, buffer);
}

function keyText({ key }: ES.Property): string {
  return key.type === "Identifier" ? key.name : String((key as ES.Literal).value);
}

/** The rewritten form of an expression, or undefined if only its children need rewriting. */
export function rewriteExpression(node: ES.Node, pass: Rewriter): ES.Expression | undefined {
  if (!isParsed(node)) return undefined;
  switch (node.type) {
    case "MemberExpression":
      return member(node, pass);
    case "BinaryExpression":
      return binary(node, pass);
    case "AssignmentExpression":
      return assignment(node, pass);
    case "UpdateExpression":
      return update(node, pass);
    case "UnaryExpression":
      return unary(node, pass);
    case "CallExpression":
      return callThatShares(node, pass) ?? call(node, pass);
    case "NewExpression":
      return operate("construct", ...[node.callee, ...node.arguments].map((part) => pass.visit(part)));
    case "ConditionalExpression": {
      const test = pass.visit(node.test);
      const consequent = pass.visit(node.consequent);
      const alternate = pass.visit(node.alternate);
      return { ...node, test: operate("test", test), consequent, alternate };
    }
    case "TemplateLiteral":
      return { ...node, expressions: node.expressions.map((part) => operate("text", pass.visit(part))) };
    case "ObjectExpression": {
      const properties = (node.properties as ES.Property[]).map((one) => ({
        ...one,
        value: pass.visit(one.value),
        shorthand: false,
      }));
      const keys = properties.map(keyText);
      return keys.some(isIntegerKey)
        ? operate("ordered", { ...node, properties }, array(keys))
        : { ...node, properties };
    }
    default:
      return undefined;
  }
}
