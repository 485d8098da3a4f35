import { types as t } from "@babel/core";
import { type MinifyOptions, minify_sync } from "terser";
import { KEYWORDS } from "../../emulator/espruino/language/builtins.ts";
import type { Dialect } from "../../emulator/espruino/language/dialect.ts";
import type { MappedCode } from "../support/bundler/babel-setup.ts";

/** Stands for `eval` while the minifier runs, which would otherwise leave every name and variable as it is. */
const HIDDEN_EVAL = "$pinlightEval";

const OPTIONS: MinifyOptions = {
  ecma: 5,
  toplevel: true,
  sourceMap: true,
  compress: {
    passes: 2,
    // Espruino reads a function's text each time it passes its definition, so none may move into a
    // loop or another function.
    reduce_funcs: false,
    inline: 1,
    // It would turn === into ==, which converts otherwise on the device.
    comparisons: false,
    // 1 / 0 is a division on every use.
    keep_infinity: true,
    directives: false,
    // A getter runs even if nothing takes its value.
    pure_getters: false,
  },
  format: { comments: false },
};

function renameCalls(file: t.File, from: string, to: string): void {
  t.traverseFast(file, (node) => {
    if (t.isCallExpression(node) && t.isIdentifier(node.callee, { name: from })) {
      node.callee.name = to;
    }
  });
}

export const hideEval = (file: t.File): void => renameCalls(file, "eval", HIDDEN_EVAL);
export const restoreEval = (file: t.File): void => renameCalls(file, HIDDEN_EVAL, "eval");

export function minify(source: string, dialect: Dialect): MappedCode {
  // Code that this bundle evaluates sees its variables, and must still find the board's globals.
  const mangle = { reserved: [...KEYWORDS, ...dialect.globals] };
  // Terser changes the options that it is given.
  const { code = "", map } = minify_sync(source, { ...structuredClone(OPTIONS), mangle });
  return { code, map: String(map) };
}
