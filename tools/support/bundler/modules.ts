// The Rollup plugins that find and read modules.
import { existsSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, isAbsolute, resolve } from "node:path";
import commonjs from "@rollup/plugin-commonjs";
import json from "@rollup/plugin-json";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import type { Plugin, ProgramNode } from "rollup";
import { InputError } from "../../../emulator/core/errors.ts";
import { isFile, readText } from "../files/read.ts";
import { lineOfImport } from "./import-line.ts";
import { explainRefusedImport, isPinlightImport, pinlightFile, TYPES_ONLY_MODULES } from "./pinlight-imports.ts";
import { displayPath, isInPackage, isScript, MAX_SOURCE_BYTES } from "./source-files.ts";

/** Throws an InputError that names the line where `importer` imports `id`. */
type RefuseImport = (id: string, importer: string, problem: string) => never;

/** Says why an import that exists is refused all the same. */
type ImportCheck = (id: string) => string | undefined;

/** What firmware needs beyond the code for the host. */
export interface BoardModules {
  /** Whether the board's interpreter has a module of this name. */
  isBuiltIn(name: string): boolean;
  /** Where else than in an npm package a module of this name could be put. */
  adviceForMissing(name: string): string;
}

/** The `custom` option of a `resolve` that may find nothing. */
export const ONLY_LOOKING = { pinlight: { mayBeMissing: true } };

const EMPTY_MODULE = "\0pinlight:types";

/** The paths that an import of a file, or of one of pinlight's drivers, may mean. The first that exists wins. */
export function candidatePaths(id: string, importer: string | undefined): string[] {
  const own = pinlightFile(id);
  if (own) return [own];
  if (!importer || !id.startsWith(".")) return [];
  const path = resolve(dirname(importer), id);
  // TypeScript lets a .ts file be imported by the name of the .js file that it would become.
  if (/\.m?js$/.test(id) && !existsSync(path)) return [path, path.replace(/js$/, "ts")];
  if (/\.(json|[cm]?[jt]s)$/.test(id)) return [path];
  return [".ts", ".js", "/index.ts", "/index.js"].map((ending) => path + ending);
}

/** Reads files in whichever encoding they were saved. */
function files(): Plugin {
  return {
    name: "pinlight-files",
    resolveId: (id, importer) => candidatePaths(id, importer).find(isFile),
    load(id) {
      const isSource = isScript(id) || /\.json$/i.test(id);
      if (!isAbsolute(id) || !isSource) return null;
      this.addWatchFile(id);
      return readText(id, "source file", MAX_SOURCE_BYTES);
    },
  };
}

/** The first module of types from which `program` takes a value. Imports of types are gone from it by now. */
function typesTakenAsValues(program: ProgramNode): string | undefined {
  for (const statement of program.body) {
    if (statement.type !== "ImportDeclaration" && statement.type !== "ExportNamedDeclaration") {
      continue;
    }
    const id = String(statement.source?.value);
    if (TYPES_ONLY_MODULES.includes(id) && statement.specifiers.length > 0) return id;
  }
  return undefined;
}

function typesOnlyModules(refuse: RefuseImport): Plugin {
  return {
    name: "pinlight-types-only",
    resolveId: (id) => (TYPES_ONLY_MODULES.includes(id) ? EMPTY_MODULE : null),
    load: (id) => (id === EMPTY_MODULE ? "export {};" : null),
    moduleParsed({ id: importer, importedIds, ast }) {
      const id = importedIds.includes(EMPTY_MODULE) && ast && typesTakenAsValues(ast);
      if (!id) return;
      const advice = `Use \`import type\`, or \`import "${id}"\` alone. Espruino's globals need no import.`;
      refuse(id, importer, `"${id}" holds only types. ${advice}`);
    },
  };
}

/** Stands before the search for packages, which would find an installed pinlight and its code for the host. */
function refuseRestOfPinlight(refuse: RefuseImport): Plugin {
  return {
    name: "pinlight-private",
    resolveId(id, importer) {
      if (importer && isPinlightImport(id)) refuse(id, importer, explainRefusedImport(id));
    },
  };
}

function adviceForMissing(id: string, board: BoardModules | undefined): string {
  if (id.startsWith(".") || isAbsolute(id)) return "Check the path.";
  if (id.startsWith("pinlight/drivers/")) return explainRefusedImport(id);
  if (!board) return "Install it with npm.";
  if (id.startsWith("node:")) return "Node's own modules are not on the board.";
  return `${board.adviceForMissing(id)} If it is an npm package, install it with npm.`;
}

function refuseMissing(refuse: RefuseImport, board: BoardModules | undefined): Plugin {
  return {
    name: "pinlight-missing",
    resolveId: {
      order: "post",
      handler(id, importer, { custom }) {
        if (custom?.pinlight?.mayBeMissing) return null;
        if (!importer || id.startsWith("\0") || (isAbsolute(id) && isFile(id))) return null;
        // To Rollup, false means that the import stays in the bundle.
        if (!board && isBuiltin(id)) return false;
        return refuse(id, importer, `Cannot find the module "${id}". ${adviceForMissing(id, board)}`);
      },
    },
  };
}

function refuseImports(refuse: RefuseImport, problemWith: ImportCheck): Plugin {
  return {
    name: "pinlight-refused",
    resolveId(id, importer) {
      const problem = problemWith(id);
      if (importer && problem) refuse(id, importer, problem);
    },
  };
}

/** What `require` gives of an ES module: all its exports, or the value of TypeScript's `export =`. */
function requiredPart(id: string, source = ""): boolean | "namespace" {
  // Packages may look for the `__esModule` that Rollup adds if it is told false.
  if (isInPackage(id)) return false;
  return /^\s*export\s*=/m.test(source) ? true : "namespace";
}

/** Finds files, npm packages and JSON. Without `board` the code is for the host, and may use Node's modules too. */
export function modulePlugins(board?: BoardModules, problemWith: ImportCheck = () => undefined): Plugin[] {
  const isFirmware = board !== undefined;
  const sources = new Map<string, string>();
  const keepSources: Plugin = {
    name: "pinlight-source-texts",
    transform: { order: "pre", handler: (source, id) => void sources.set(id, source) },
  };
  const refuse: RefuseImport = (id, importer, problem) => {
    const line = lineOfImport(importer, sources.get(importer) ?? "", id);
    const place = line ? `${displayPath(importer)}:${line}` : displayPath(importer);
    throw new InputError(`${place}: ${problem}`);
  };
  return [
    keepSources,
    refuseImports(refuse, problemWith),
    files(),
    typesOnlyModules(refuse),
    ...(isFirmware ? [refuseRestOfPinlight(refuse)] : []),
    nodeResolve({
      browser: isFirmware,
      preferBuiltins: !isFirmware,
      extensions: [".ts", ".mjs", ".js", ".json"],
    }),
    commonjs({
      extensions: [".js", ".ts", ".mjs", ".mts", ".cts"],
      transformMixedEsModules: isFirmware,
      requireReturnsDefault: (id) => requiredPart(id, sources.get(id)),
      ignore: (id) => board?.isBuiltIn(id) ?? false,
      ignoreGlobal: true,
      ignoreDynamicRequires: true,
      strictRequires: "auto",
    }),
    json({ preferConst: true }),
    refuseMissing(refuse, board),
  ];
}
