// Puts the modules that a bundle requires in front of it, each in a call of `Modules.addCached`.

import { relative, sep } from "node:path";
import { AnyMap, encodedMap, type SectionedSourceMapInput } from "@jridgewell/trace-mapping";
import { InputError } from "../../../emulator/core/errors.ts";
import type { Dialect } from "../../../emulator/espruino/language/dialect.ts";
import type { MappedCode } from "../../support/bundler/babel-setup.ts";
import type { BuildWarning } from "../../support/bundler/cached-bundle.ts";
import { displayPath } from "../../support/bundler/source-files.ts";
import type { Surroundings } from "../flow/analysis.ts";
import type { ModuleFolders } from "./module-folders.ts";
import type { EspruinoModule, Requirement } from "./read-module.ts";

/** By name, in the order in which they are loaded. */
export type LinkedModules = ReadonlyMap<string, EspruinoModule>;

export interface ModuleSearch {
  readonly folders: ModuleFolders;
  readonly dialect: Dialect;
  warn(warning: BuildWarning): void;
}

/** In a source map's mappings: all that follows is from the start of the first source. */
const FROM_FIRST_LINE = "AAAA";
/** And: all that follows has no source. */
const FROM_NOWHERE = "A";

/** Refuses what is sure to fail as the module loads. Many modules have parts for other boards, which only warn. */
function reportUnmet(module: EspruinoModule, { name, line, isUnconditional }: Requirement, search: ModuleSearch): void {
  const file = displayPath(module.file);
  const other = search.folders.find(name);
  const message = other
    ? `${displayPath(other.file)} has to be built, so a module that runs as it is written cannot require it.`
    : `Espruino on this board has no module "${name}". ${search.folders.adviceForMissing(name)}`;
  if (isUnconditional) throw new InputError(`${file}:${line}: ${message}`);
  search.warn({ file, line, message });
}

/** Each module comes after those that it requires. In a circle, only what it requires as it loads counts. */
function inLoadingOrder(modules: LinkedModules): LinkedModules {
  const ordered = new Map<string, EspruinoModule>();
  const isMet = ({ name }: Requirement): boolean => ordered.has(name) || !modules.has(name);
  const canWait = (requirement: Requirement): boolean => isMet(requirement) || !requirement.isUnconditional;
  while (ordered.size < modules.size) {
    const waiting = [...modules].filter(([name]) => !ordered.has(name));
    const next =
      waiting.find(([, { requires }]) => requires.every(isMet)) ??
      waiting.find(([, { requires }]) => requires.every(canWait));
    if (!next) {
      const files = waiting.map(([, { file }]) => displayPath(file)).join(", ");
      throw new InputError(`${files} require each other as they load. Move one require into a function.`);
    }
    ordered.set(...next);
  }
  return ordered;
}

/** Those of `names` that are in a `modules` folder, and all that they require. */
export function gatherModules(names: readonly string[], search: ModuleSearch): LinkedModules {
  const modules = new Map<string, EspruinoModule>();
  const add = (name: string): boolean => {
    if (search.dialect.modules.has(name) || modules.has(name)) return true;
    const module = search.folders.find(name);
    if (module?.kind !== "espruino") return false;
    modules.set(name, module);
    for (const requirement of module.requires) {
      if (!add(requirement.name)) reportUnmet(module, requirement, search);
    }
    return true;
  };
  for (const name of names) add(name);
  return inLoadingOrder(modules);
}

export function surroundingsOf(modules: LinkedModules, { folders, dialect }: ModuleSearch): Surroundings {
  return {
    dialect,
    modules: new Set(modules.keys()),
    definedNames: new Set([...modules.values()].flatMap(({ definedNames }) => definedNames)),
    moduleCode: [...modules.values()].map(({ code }) => code).join("\n"),
    adviceForMissing: (name) => folders.adviceForMissing(name),
  };
}

/** The text of a function stays in flash, where that of a string would be copied to RAM. */
function loadingCode(name: string, { code, map, file }: EspruinoModule, mapFolder: string): MappedCode[] {
  const sources = [relative(mapFolder, file).replaceAll(sep, "/")];
  const ownMap = { ...JSON.parse(map), sources };
  const wrapperMap = JSON.stringify({ ...ownMap, mappings: FROM_FIRST_LINE });
  const call = `Modules.addCached(${JSON.stringify(name)},`;
  const end = { code: ");", map: JSON.stringify({ ...ownMap, mappings: FROM_NOWHERE }) };
  // Espruino cannot load an empty function.
  if (code === "") return [{ code: `${call}""`, map: wrapperMap }, end];
  return [{ code: `${call}function(){`, map: wrapperMap }, { code: `${code}}`, map: JSON.stringify(ownMap) }, end];
}

/** `mapFolder` is the folder from which the bundle's map names its sources. */
export function prependModules(bundle: MappedCode, modules: LinkedModules, mapFolder: string): MappedCode {
  if (modules.size === 0) return bundle;
  const parts = [...modules].flatMap(([name, module]) => loadingCode(name, module, mapFolder));
  let code = "";
  const sections = [...parts, bundle].map((part) => {
    const lines = code.split("\n");
    const offset = { line: lines.length - 1, column: lines[lines.length - 1].length };
    code += part.code;
    return { offset, map: JSON.parse(part.map) };
  });
  const joined = new AnyMap({ version: 3, sections } as SectionedSourceMapInput);
  return { code, map: JSON.stringify(encodedMap(joined)) };
}
