import { basename, dirname, extname, isAbsolute, join, resolve } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { type Plugin, type RollupError, type RollupLog, rollup } from "rollup";
import { InputError, messageOf } from "../../../emulator/core/errors.ts";
import { isFile } from "../files/read.ts";
import { type AssetCost, type BuildWarning, type BundlerResult, fingerprint } from "./cached-bundle.ts";
import { candidatePaths } from "./modules.ts";
import { isPinlightImport } from "./pinlight-imports.ts";
import { displayPath } from "./source-files.ts";

interface RollupJob {
  readonly entry: string;
  /** Text that stands for the entry. */
  readonly source?: string;
  readonly plugins: Plugin[];
  readonly format?: "cjs";
}

/** For each module, a function that gives the map from its transformed code to its source. */
type ModuleMaps = Map<string, () => string>;

/** Marks the user's entry. To Rollup, the entry is a module that its plugin for CommonJS makes up. */
export const ENTRY_META = { isPinlightEntry: true };

const ASSETS_CODE = "PINLIGHT_ASSETS";
const WARNING_CODE = "PINLIGHT_WARNING";

/** What a plugin gives to `this.warn`, for Rollup's log and for the `warnings` of the result. */
export function warningLog(warning: BuildWarning): RollupLog {
  const { file, line, message } = warning;
  return { message: `${file}:${line}: ${message}`, pluginCode: WARNING_CODE, meta: warning };
}

/** What a plugin gives to `this.info`, for the `assets` of the result. */
export function assetsLog(assets: readonly AssetCost[]): RollupLog {
  const message = assets.map(({ file, bytes }) => `${file}: ${bytes} bytes`).join(", ");
  return { message, pluginCode: ASSETS_CODE, meta: assets };
}

/** The files that decide which package an import means, from the importer's folder up. */
function packageFiles(id: string, folder: string): string[] {
  const partsOfName = id.startsWith("@") ? 2 : 1;
  const name = id.split("/").slice(0, partsOfName).join("/");
  const here = [join(folder, "package.json"), join(folder, "node_modules", name, "package.json")];
  const parent = dirname(folder);
  return parent === folder ? here : [...here, ...packageFiles(id, parent)];
}

/** Calls `note` with each file that could change the result, before any other plugin reads it. */
function noteInputs(note: (path: string) => void): Plugin {
  return {
    name: "pinlight-inputs",
    resolveId(id, importer) {
      if (!importer) {
        note(id);
        return;
      }
      for (const path of candidatePaths(id, importer)) note(path);
      const isPackage = /^[\w@#]/.test(id) && !isPinlightImport(id);
      if (isPackage && isAbsolute(importer)) packageFiles(id, dirname(importer)).forEach(note);
    },
    load: (id) => note(id),
  };
}

function entryFromText(input: string, source: string): Plugin {
  return {
    name: "pinlight-entry",
    resolveId: (_id, importer) => (importer ? null : { id: input, meta: ENTRY_META }),
    load: (id) => (id === input ? source : null),
  };
}

function recordMaps(maps: ModuleMaps): Plugin {
  return {
    name: "pinlight-maps",
    transform(_code, id) {
      maps.set(id, () => String(this.getCombinedSourcemap()));
    },
  };
}

/** The error's message without what Rollup adds to it, after its place in the source. */
function describeError(error: RollupError, maps: ModuleMaps): string {
  const message = messageOf(error)
    .replace(/^\[plugin [^\]]*\] |^\S+ \(\d+:\d+\): /g, "")
    .replace(/^Could not load .*?: (?=Cannot read|The source)/, "")
    .replaceAll("\0", "");
  const { loc } = error;
  const file = loc?.file ?? error.id ?? "";
  const map = maps.get(file);
  if (!loc || !map) return message;
  const original = originalPositionFor(new TraceMap(map()), loc);
  const line = original.line ?? loc.line;
  const column = original.column ?? loc.column;
  return `${displayPath(file)}:${line}:${column + 1}: ${message}`;
}

/** Whether the fault lies in the sources, and not in a plugin. */
function isFaultOfSources(error: RollupError): boolean {
  const isFromRollup = error.code !== undefined && error.code !== "PLUGIN_ERROR";
  return error instanceof InputError || isFromRollup || error.loc !== undefined;
}

/** Bundles `entry` into one file. Throws an InputError for a fault in the sources. */
export async function runRollup({ entry, source, plugins, format }: RollupJob): Promise<BundlerResult> {
  const input = resolve(entry);
  const name = `${basename(entry, extname(entry))}.js`;
  const isOnDisk = (path: string): boolean => isAbsolute(path) && (path !== input || source === undefined);
  const fingerprints: Record<string, string> = {};
  const note = (path: string): void => {
    if (isOnDisk(path)) fingerprints[path] ??= fingerprint(path);
  };
  const maps: ModuleMaps = new Map();
  const warnings: BuildWarning[] = [];
  const assets: AssetCost[] = [];
  const entryPlugin = source !== undefined && entryFromText(input, source);
  try {
    const build = await rollup({
      input,
      plugins: [noteInputs(note), entryPlugin, plugins, recordMaps(maps)],
      onLog(_level, log) {
        if (log.pluginCode === WARNING_CODE) warnings.push(log.meta);
        if (log.pluginCode === ASSETS_CODE) assets.push(...log.meta);
      },
    });
    const { output } = await build
      .generate({ file: name, format, exports: "named", sourcemap: "hidden" })
      .finally(() => build.close());
    const [{ code, map }] = output;
    build.watchFiles.forEach(note);
    // A plugin also watches the paths where it found no file.
    const files = build.watchFiles.filter((path) => isOnDisk(path) && isFile(path));
    return { name, code, map: String(map), files, warnings, assets, fingerprints };
  } catch (error) {
    // The stack overflowed.
    if (error instanceof RangeError) {
      throw new InputError(`${entry} is nested too deeply to build. Split the expression.`);
    }
    if (!isFaultOfSources(error as RollupError)) throw error;
    throw new InputError(describeError(error as RollupError, maps));
  }
}
