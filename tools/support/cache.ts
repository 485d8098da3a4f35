// Keeps text on disk between runs, for as long as pinlight itself is unchanged.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT } from "./files/package-root.ts";

const FORMAT = 1;
const MAX_ENTRIES = 2000;
/** An entry's file is named by the digest of its key, and holds its text after that text's digest. */
const ENTRY_NAME = /^[\da-f]{64}\.pinlight$/;
const DIGEST_LENGTH = 64;

/** All of pinlight that has a say in what a bundle holds, or in how the emulator prepares it. */
const OWN_FOLDERS = [
  "boards/mcu",
  "emulator/espruino",
  "emulator/mcu",
  "tools/board",
  "tools/support",
  "tools/transpiler",
];
/** npm rewrites one of these whenever it changes a package that the build uses. */
const INSTALL_RECORDS = ["package.json", "node_modules/.package-lock.json", "../.package-lock.json"];

export function digest(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

/** Changes whenever the file does. It holds the ctime, since programs can set the mtime back. */
function stampOfFile(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${path} ${stats?.size} ${stats?.ctimeMs}`;
}

function stampsInFolder(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((item) => {
    const path = join(folder, item.name);
    return item.isDirectory() ? stampsInFolder(path) : stampOfFile(path);
  });
}

function stampOfPinlight(): string {
  const sources = OWN_FOLDERS.flatMap((folder) => stampsInFolder(join(PACKAGE_ROOT, folder)));
  const packages = INSTALL_RECORDS.map((file) => stampOfFile(join(PACKAGE_ROOT, file)));
  return [...sources, ...packages].join();
}

let pinlightStamp: string | undefined;

function entryName(key: string): string {
  pinlightStamp ??= stampOfPinlight();
  return `${digest(`${FORMAT} ${pinlightStamp} ${key}`)}.pinlight`;
}

/** Undefined if the cache is off. */
function cacheFolder(): string | undefined {
  const { PINLIGHT_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (PINLIGHT_CACHE === "off") return undefined;
  if (PINLIGHT_CACHE) return PINLIGHT_CACHE;
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "pinlight");
}

/** Removes the older half of a cache that is full. */
function prune(folder: string): void {
  const names = readdirSync(folder).filter((name) => ENTRY_NAME.test(name));
  if (names.length <= MAX_ENTRIES) return;
  const paths = names.map((name) => join(folder, name));
  const entries = paths.map((path) => ({ path, writtenAt: statSync(path).mtimeMs }));
  entries.sort((a, b) => a.writtenAt - b.writtenAt);
  for (const { path } of entries.slice(0, MAX_ENTRIES / 2)) rmSync(path, { force: true });
}

/** Never throws: a cache that is damaged, full or read-only only makes things slower. */
export const CACHE = {
  get(key: string): string | undefined {
    try {
      const folder = cacheFolder();
      if (!folder) return undefined;
      const entry = readFileSync(join(folder, entryName(key)), "utf8");
      const value = entry.slice(DIGEST_LENGTH);
      return entry.startsWith(digest(value)) ? value : undefined;
    } catch {
      return undefined;
    }
  },
  set(key: string, value: string): void {
    try {
      const folder = cacheFolder();
      if (!folder) return;
      const path = join(folder, entryName(key));
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      // Another process must never find an entry half written.
      const unfinished = `${path}.${process.pid}`;
      writeFileSync(unfinished, digest(value) + value);
      renameSync(unfinished, path);
      prune(folder);
    } catch {
      // The work is done again next time.
    }
  },
};
