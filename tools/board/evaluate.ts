// Runs a board file or a wall file that is written in TypeScript.
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { compileFunction } from "node:vm";
import { InputError, messageOf } from "../../emulator/core/errors.ts";
import { type BundlerResult, cachedResult } from "../support/bundler/cached-bundle.ts";
import { isScript, MAX_SOURCE_BYTES } from "../support/bundler/source-files.ts";
import { readInput } from "../support/files/read.ts";

async function bundleAsCommonJs(entry: string): Promise<BundlerResult> {
  const [{ runRollup }, { modulePlugins }, { stripTypes }] = await Promise.all([
    import("../support/bundler/run-rollup.ts"),
    import("../support/bundler/modules.ts"),
    import("../support/bundler/strip-types.ts"),
  ]);
  const types = {
    name: "types",
    transform: (code: string, id: string) => (isScript(id) ? stripTypes(code, id) : null),
  };
  return runRollup({ entry, plugins: [types, ...modulePlugins()], format: "cjs" });
}

/** The default export of such a file. It is run afresh each time, with all that it imports. */
export async function evaluateFile(path: string, what: string): Promise<unknown> {
  const file = resolve(path);
  // A file that is missing or too large gets a clearer message here than from Rollup.
  readInput(path, what, MAX_SOURCE_BYTES);
  const { code } = await cachedResult(["board", process.cwd(), file], () => bundleAsCommonJs(path));
  const exports: { default?: unknown } = {};
  try {
    const run = compileFunction(code, ["exports", "require", "__filename", "__dirname"]);
    run(exports, createRequire(file), file, dirname(file));
  } catch (error) {
    throw new InputError(`The ${what} ${path} failed as it ran: ${messageOf(error)}`);
  }
  if (exports.default === undefined) {
    const advice = "Write `export default { version: 1, ... }`.";
    throw new InputError(`The ${what} ${path} has no default export. ${advice}`);
  }
  return exports.default;
}
