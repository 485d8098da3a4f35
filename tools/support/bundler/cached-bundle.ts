// Rollup and Babel take far longer to load than a cached bundle takes to check. Of this folder,
// only this file and source-files.ts are quick to load: import the others inside `make`.
import { readFileSync, statSync } from "node:fs";
import { CACHE, digest } from "../cache.ts";

/** Something in the sources that is probably a mistake, but does not stop the build. */
export interface BuildWarning {
  readonly message: string;
  /** As the user would type it. */
  readonly file: string;
  readonly line: number;
}

/** What an imported picture or font adds to a bundle. `file` is as the user would type it. */
export type AssetCost = { readonly file: string; readonly bytes: number } & (
  | { readonly kind: "font"; readonly height: number }
  | { readonly kind: "picture"; readonly frames: number; readonly colors: number; readonly isExact: boolean }
);

interface MadeFromFiles {
  /** By path: of each file that was read, and of each that was only looked for. */
  readonly fingerprints: Readonly<Record<string, string>>;
}

/** A finished bundle, and what it was made from. */
export interface BundlerResult extends MadeFromFiles {
  readonly name: string;
  readonly code: string;
  readonly map: string;
  /** The absolute path of every source file that was read. */
  readonly files: readonly string[];
  readonly warnings: readonly BuildWarning[];
  /** The largest first. */
  readonly assets: readonly AssetCost[];
}

const NO_FILE = "no file";

/** Goes by contents, since an edit may keep both the size and the time of a file. */
export function fingerprint(path: string): string {
  try {
    return statSync(path).isFile() ? digest(readFileSync(path)) : NO_FILE;
  } catch {
    return NO_FILE;
  }
}

function isUpToDate({ fingerprints }: MadeFromFiles): boolean {
  return Object.entries(fingerprints).every(([path, earlier]) => fingerprint(path) === earlier);
}

/** The result kept under `key` if none of its files has changed since, or else what `make` gives. */
export async function cachedResult<T extends MadeFromFiles>(key: unknown[], make: () => Promise<T>): Promise<T> {
  const fullKey = JSON.stringify(key);
  const cached: T | null = JSON.parse(CACHE.get(fullKey) ?? "null");
  if (cached && isUpToDate(cached)) return cached;
  const result = await make();
  CACHE.set(fullKey, JSON.stringify(result));
  return result;
}
