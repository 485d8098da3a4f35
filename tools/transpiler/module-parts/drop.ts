// Drops the parts of `pinlight/module` that a program does not use.
//
// They are members of the object that `startModule` returns, which Rollup cannot see through. So the firmware asks
// `$mayUse("scroll")`. This writes the answers into the finished chunk, and has Rollup shake the chunk once more.
import { join } from "node:path";
import { type NodePath, types as t, traverse } from "@babel/core";
import MagicString from "magic-string";
import { type OutputChunk, rollup } from "rollup";
import type { MappedCode } from "../../support/bundler/babel-setup.ts";
import { isPinlightFirmware } from "../../support/bundler/pinlight-imports.ts";
import { PACKAGE_ROOT } from "../../support/files/package-root.ts";
import { parse } from "../babel.ts";
import { chainMaps } from "../chain-maps.ts";
import { usesOf } from "./uses.ts";

const NATIVE_RUNTIME = join(PACKAGE_ROOT, "tools", "transpiler", "native", "runtime");
const QUESTION = "$mayUse";
/** Only `startModule` itself asks about this part. Rollup may have given the function another name. */
const ASKED_BY_START = "setBrightness";
const BARE_START = /^\s*startModule\(\);?\s*$/;
const COMMENTS = /\/\*[\s\S]*?\*\/|\/\/.*/g;

interface Question {
  readonly part: string;
  readonly call: NodePath<t.CallExpression>;
}

function findQuestions(code: string): Question[] {
  const questions: Question[] = [];
  traverse(parse(code), {
    CallExpression(call) {
      const [part] = call.node.arguments;
      const isQuestion = t.isIdentifier(call.node.callee, { name: QUESTION }) && t.isStringLiteral(part);
      if (isQuestion) questions.push({ part: part.value, call });
    },
  });
  return questions;
}

/** Whether the program is more than the one call `startModule()`. */
function hasOwnCode(chunk: OutputChunk): boolean {
  return Object.entries(chunk.modules).some(([id, { code }]) => {
    if (!code || id.startsWith("\0") || id.startsWith(NATIVE_RUNTIME) || isPinlightFirmware(id)) return false;
    return !BARE_START.test(code.replace(COMMENTS, ""));
  });
}

async function shake(code: string): Promise<MappedCode> {
  const input = "chunk.js";
  const build = await rollup({
    input,
    plugins: [{ name: "pinlight-chunk", resolveId: () => input, load: () => code }],
    // The first pass has given every warning.
    logLevel: "silent",
  });
  const { output } = await build.generate({ format: "es", sourcemap: "hidden" }).finally(() => build.close());
  return { code: output[0].code, map: String(output[0].map) };
}

export async function dropUnusedParts(chunk: OutputChunk): Promise<MappedCode> {
  const questions = chunk.code.includes(QUESTION) ? findQuestions(chunk.code) : [];
  if (questions.length === 0) return { code: chunk.code, map: String(chunk.map) };

  const start = questions.find(({ part }) => part === ASKED_BY_START)?.call.getFunctionParent();
  const mayUse = start?.isFunctionDeclaration() ? usesOf(start) : () => true;
  const text = new MagicString(chunk.code);
  for (const { part, call } of questions) {
    const answer = part === "ownCode" ? hasOwnCode(chunk) : mayUse(part);
    text.overwrite(call.node.start ?? 0, call.node.end ?? 0, String(answer));
  }
  const shaken = await shake(text.toString());
  const maps = [shaken.map, text.generateMap({ hires: true }).toString(), String(chunk.map)];
  return { code: shaken.code, map: chainMaps(maps) };
}
