// The passes for an MCU with little memory. They spend some bytes, and some time at the start, to save variable blocks.
import { types as t } from "@babel/core";
import { moveToGlobalScope } from "./global-scope.ts";
import { letGoOf } from "./start-up-names.ts";

/** The function that gives the program its scope. A program that declares nothing has none. */
function wrapperOf({ program }: t.File): t.FunctionExpression | undefined {
  const [first] = program.body;
  const call = program.body.length === 1 && t.isExpressionStatement(first) ? first.expression : undefined;
  return t.isCallExpression(call) && t.isFunctionExpression(call.callee) ? call.callee : undefined;
}

/** Changes the finished script. Of the bundles that share an interpreter, only one can be `mayBeGlobal`. */
export function saveMemory(file: t.File, startUpNames: readonly string[], mayBeGlobal: boolean): void {
  const wrapper = wrapperOf(file);
  if (!wrapper) return;
  wrapper.body.body.push(...letGoOf(startUpNames));
  if (mayBeGlobal) moveToGlobalScope(file, wrapper);
}
