import { createRequire } from "node:module";
import { InputError, messageOf } from "../../../emulator/core/errors.ts";
import { readText } from "./read.ts";

const MAX_JSON_FILE_BYTES = 4 << 20;

/** JSON5 takes the comments and trailing commas of a file written by hand, and names the line of a mistake. */
export function parseJson(text: string, path: string, what: string): unknown {
  // Loaded on first use, since most commands read no JSON.
  const JSON5 = createRequire(import.meta.url)("json5") as typeof import("json5");
  try {
    return JSON5.parse(text);
  } catch (error) {
    const problem = messageOf(error).replace(/^JSON5: (.*) at (\d+):(\d+)$/s, "$1 at line $2, column $3");
    throw new InputError(`The ${what} ${path} is not valid JSON: ${problem}.`);
  }
}

export function readJson(path: string, what: string): unknown {
  return parseJson(readText(path, what, MAX_JSON_FILE_BYTES), path, what);
}

/** What is wrong with the field `version` of one of our formats, and the cure. */
export function versionProblem(given: unknown, known: number): string {
  const cure = `"version": ${known}`;
  if (given === undefined) return `it is missing. Add ${cure}`;
  if (typeof given === "number" && given > known) {
    return `the file has version ${given}, but this pinlight reads version ${known}. Update pinlight`;
  }
  return `it is ${JSON.stringify(given)}, but must be the number ${known}. Write ${cure}, with no quotes around the number`;
}
