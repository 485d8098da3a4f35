#!/usr/bin/env node
// Starts the command line on the Bun binary that npm installed, so users need only Node.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { fileURLToPath } from "node:url";
import { findBun } from "./find-bun.js";

const main = new URL("../tools/cli/main.ts", import.meta.url);

if (process.versions.bun) {
  await import(main.href);
} else {
  const child = spawn(findBun(), [fileURLToPath(main), ...process.argv.slice(2)], {
    stdio: "inherit",
    env: { ...process.env, PINLIGHT_NODE: process.execPath },
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("error", (error) => {
    console.error(`pinlight: cannot start Bun (${error.message}). Reinstall with optional dependencies enabled.`);
    process.exit(2);
  });
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
