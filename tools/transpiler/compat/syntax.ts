// Questions about syntax that several of the rewrites ask.
import { type NodePath, types as t } from "@babel/core";
import { words } from "../../../emulator/espruino/language/builtins.ts";
import { constantOf } from "../babel.ts";

/** Every object has these on the device. */
export const EVENT_METHODS = words("on emit clone addListener prependListener removeListener removeAllListeners");

export const isEqualityOperator = (operator: string): boolean => /^[!=]==?$/.test(operator);

/** Whether it is `null` or `undefined`. */
export function isNothing(node: t.Node): boolean {
  const isUndefined = t.isIdentifier(node, { name: "undefined" }) || t.isUnaryExpression(node, { operator: "void" });
  return isUndefined || t.isNullLiteral(node);
}

/** Whether it stands in `== null`, `!== undefined` or the like. */
export function isComparedWithNothing({ parent }: NodePath): boolean {
  if (!t.isBinaryExpression(parent) || !isEqualityOperator(parent.operator)) return false;
  return isNothing(parent.left) || isNothing(parent.right);
}

export function isNegativeLiteral(node: t.Node | undefined): boolean {
  return Number(constantOf(node)) < 0;
}

/** Whether it is a number that is negative or has a fraction, at which no list has an element. */
export function isInvalidIndex(node: t.Node): boolean {
  const constant = constantOf(node);
  return typeof constant === "number" && (constant < 0 || !Number.isInteger(constant));
}

/** The size of an element, from a name such as "Int16Array" or "getFloat32". */
export function bytesInName(name: string): number {
  const bits = Number(/\d+/.exec(name));
  return bits / 8;
}
