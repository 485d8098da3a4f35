import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const LAUNCHER = fileURLToPath(new URL("../../bin/pinlight.js", import.meta.url));

/** Runs the command line as a user would. */
export function pinlight(args, options = {}) {
  return spawnSync(process.execPath, [LAUNCHER, ...args], { encoding: "utf8", maxBuffer: 1 << 28, ...options });
}

/** An empty folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "pinlight-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
