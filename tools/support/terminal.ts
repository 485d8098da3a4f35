// The command line's own output.
import { writeSync } from "node:fs";
import { format } from "node:util";
import { blockFor } from "./block-for.ts";
import { fileError } from "./files/read.ts";
import { printableLines } from "./printable.ts";

const STDOUT = 1;
const RETRY_MILLISECONDS = 2;

/** Waits for a slow reader, where a stream would queue all the data in memory. Throws if the data cannot be written. */
export function writeStdout(data: string | Uint8Array): void {
  let bytes = typeof data === "string" ? Buffer.from(data) : data;
  while (bytes.length > 0) {
    try {
      const written = writeSync(STDOUT, bytes);
      bytes = bytes.subarray(written);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // The reader has seen enough, as `head` does.
      if (code === "EPIPE") return;
      if (code !== "EAGAIN") throw fileError("write to", "stdout", error);
      blockFor(RETRY_MILLISECONDS);
    }
  }
}

/**
 * Much that commands print comes from firmware, a module or a file, and the built-in console.log hides a full disk.
 * From here on no line can steer the terminal, and one that cannot be written is an error.
 */
export function guardConsole(): void {
  const printError = console.error;
  console.log = (...values) => writeStdout(`${printableLines(format(...values))}\n`);
  console.error = (...values) => printError(printableLines(format(...values)));
}

export const printNote = (text: string): void => console.error(`note: ${text}`);
export const printWarning = (text: string): void => console.error(`warning: ${text}`);
