import { existsSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** The install script moves the binary from a platform package into `bun`; with scripts off it stays where it was. */
export function findBun() {
  if (process.versions.bun) return process.execPath;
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
