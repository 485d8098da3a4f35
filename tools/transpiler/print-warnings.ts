import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import type { BundlerResult } from "../support/bundler/cached-bundle.ts";
import { digest } from "../support/cache.ts";
import { printWarning } from "../support/terminal.ts";

const SHARED_NAME = "pinlight: warnings printed last";

/** A hash of the last build that had warnings. Workers share it, since `serve` builds in two threads. */
const printedLast =
  (getEnvironmentData(SHARED_NAME) as Int32Array | undefined) ?? new Int32Array(new SharedArrayBuffer(4));
setEnvironmentData(SHARED_NAME, printedLast);

/** Prints a bundle's warnings on stderr, unless the last ones printed were for the very same bundle. */
export function printWarnings({ warnings, map }: BundlerResult): void {
  if (warnings.length === 0) return;
  // The map holds the sources, so the warnings come again after any edit.
  const hash = Buffer.from(digest(JSON.stringify(warnings) + map), "hex").readInt32LE();
  if (Atomics.exchange(printedLast, 0, hash) === hash) return;
  for (const { file, line, message } of warnings) {
    printWarning(`${file}:${line}: ${message}`);
  }
}
