#!/usr/bin/env node
// Starts the command line on the Bun binary that npm installed, so users need only Node.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { fileURLToPath } from "node:url";

const main = new URL("../tools/cli/main.ts", import.meta.url);

/** Looks in the platform packages, since the `bun` package is empty when install scripts are off. */
function findBun() {
  const resolve = createRequire(createRequire(import.meta.url).resolve("bun/package.json")).resolve;
  const windows = process.platform === "win32";
  const platform = `${windows ? "windows" : process.platform}-${process.arch === "arm64" ? "aarch64" : process.arch}`;
  const musl = existsSync("/etc/alpine-release") ? "-musl" : "";
  for (const variant of [musl, `${musl}-baseline`]) {
    try {
      return resolve(`@oven/bun-${platform}${variant}/bin/bun${windows ? ".exe" : ""}`);
    } catch {
      // Try the next variant, then a Bun on the PATH.
    }
  }
  return "bun";
}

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
