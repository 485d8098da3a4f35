#!/usr/bin/env node
// Starts the command line on the Bun binary that npm installed, so users need only Node.
import { spawn } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const main = new URL("../tools/cli/main.ts", import.meta.url);

/** The install script moves the binary from a platform package into `bun`; with scripts off it stays where it was. */
function findBun() {
  const manifest = createRequire(import.meta.url).resolve("bun/package.json");
  const moved = join(dirname(manifest), "bin/bun.exe");
  if (statSync(moved, { throwIfNoEntry: false })?.size > 1 << 20) return moved;
  const { resolve } = createRequire(manifest);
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
