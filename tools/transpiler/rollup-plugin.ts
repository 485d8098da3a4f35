// The build as Rollup plugins. This is `pinlight/rollup`, and build.ts runs the same ones.

import { dirname, join, resolve } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { OutputBundle, OutputChunk, Plugin, SourceMap, TransformPluginContext } from "rollup";
import type { BoardFile } from "../../boards/board-file.ts";
import type { Board } from "../../emulator/board/board.ts";
import { dialectOf } from "../../emulator/espruino/language/dialect.ts";
import { loadBoard } from "../board/load.ts";
import { checkModuleWiring } from "../board/module-wiring.ts";
import { modulePlugins } from "../support/bundler/modules.ts";
import {
  BOARD_MODULE,
  explainForeignDriver,
  FIRMWARE_FOLDER,
  FLASH_MODULES,
  isPinlightFirmware,
  MCU_MODULE,
  MODULE_LIBRARY,
} from "../support/bundler/pinlight-imports.ts";
import { ENTRY_META, warningLog } from "../support/bundler/run-rollup.ts";
import { displayPath, isScript } from "../support/bundler/source-files.ts";
import { type AssetImports, assetImports } from "./assets/plugin.ts";
import type { NetFindings } from "./board-module/missing-nets.ts";
import { warnOfMissingNets } from "./board-module/net-warnings.ts";
import { type BoardConstants, boardModuleSource, constantsOf } from "./board-module/source.ts";
import { markBuiltFor } from "./built-for.ts";
import { dropUnusedParts } from "./module-parts/drop.ts";
import { gatherModules, prependModules, surroundingsOf } from "./modules/link.ts";
import { type NamedModules, namedModules } from "./modules/plugins.ts";
import { requiredNames } from "./modules/requires.ts";
import { compileNativeModule } from "./native/compile-module.ts";
import { prepareModule } from "./prepare-module.ts";
import { checkRoom } from "./room.ts";
import { transpile } from "./transpile.ts";

export interface PinlightOptions {
  /** A built-in board's name, the path of a board file, or a board. Default "sign-16x16". */
  readonly board?: string | BoardFile | Board;
  /** What `VERSION` of `pinlight:board` holds. Default "0.0.0". */
  readonly version?: string;
  /** More named exports for `pinlight:board`. All values are JSON. */
  readonly constants?: Readonly<Record<string, unknown>>;
}

/** What the plugins build for. It is filled in as each build starts, so `rollup --watch` reads the board anew. */
interface BuildTarget {
  board: Board;
  constants: BoardConstants;
}

const BOARD_MODULE_ID = `\0${BOARD_MODULE}`;

async function boardOf({ board }: PinlightOptions): Promise<Board> {
  // Only a board file has a version.
  const isLoaded = typeof board === "object" && !("version" in board);
  return isLoaded ? board : loadBoard(board);
}

function chunksOf(bundle: OutputBundle): OutputChunk[] {
  return Object.values(bundle).filter((item) => item.type === "chunk");
}

const mcuModuleFile = (board: Board): string => join(FIRMWARE_FOLDER, "mcu", board.mcu.family, "index.ts");

/** Loads the board, and gives `pinlight:board`, `pinlight:mcu` and `pinlight:flash/...` their meaning. */
function boardModules(options: PinlightOptions, target: BuildTarget): Plugin {
  return {
    name: "pinlight-board",
    buildStart: {
      // The other plugins need the board as they start.
      sequential: true,
      async handler() {
        target.board = await boardOf(options);
        target.constants = constantsOf(target.board, options.version, options.constants);
      },
    },
    resolveId(id, importer) {
      if (id === "pinlight/module") checkModuleWiring(target.board);
      if (id === BOARD_MODULE) return BOARD_MODULE_ID;
      const flashPart = FLASH_MODULES.exec(id)?.[1];
      if ((id !== MCU_MODULE && !flashPart) || !importer || !isPinlightFirmware(importer)) return null;
      if (flashPart) return join(FIRMWARE_FOLDER, "flash", target.board.mcu.flashLayout, `${flashPart}.ts`);
      return mcuModuleFile(target.board);
    },
    load: (id) => (id === BOARD_MODULE_ID ? boardModuleSource(target.constants) : null),
  };
}

function nativeFunctions(target: BuildTarget): Plugin {
  return {
    name: "pinlight-native",
    async transform(code, id) {
      if (!isScript(id) || !/["']native["']/.test(code)) return null;
      const generated = {
        [BOARD_MODULE]: boardModuleSource(target.constants),
        [MCU_MODULE]: `export * from ${JSON.stringify(mcuModuleFile(target.board))};`,
      };
      const compiled = await compileNativeModule(code, id, generated);
      if (!compiled) return null;
      for (const file of compiled.files) this.addWatchFile(file);
      return { code: compiled.code, map: compiled.map };
    },
  };
}

/** Gives each use its line in the source, which differs once native functions have been compiled. */
function traceToSource(findings: NetFindings, context: TransformPluginContext): NetFindings {
  if (findings.uses.length === 0) return findings;
  const map = new TraceMap(String(context.getCombinedSourcemap()));
  const uses = findings.uses.map((use) => ({ ...use, line: originalPositionFor(map, use).line ?? use.line }));
  return { ...findings, uses };
}

/** Prepares each module, and at the end warns of the missing nets that the bundle still uses. */
function firmwareModules(target: BuildTarget): Plugin {
  return {
    name: "pinlight-firmware",
    async resolveId(id, importer, options) {
      if (!options.isEntry) return null;
      const resolved = await this.resolve(id, importer, options);
      return resolved && { ...resolved, meta: { ...resolved.meta, ...ENTRY_META } };
    },
    transform(source, id) {
      if (!isScript(id)) return null;
      const info = this.getModuleInfo(id);
      const isEntry = Boolean(info?.isEntry || info?.meta.isPinlightEntry);
      const { code, map, nets } = prepareModule({ file: id, code: source, isEntry }, target.constants);
      return { code, map, meta: { pinlightNets: nets && traceToSource(nets, this) } };
    },
    generateBundle(_output, bundle) {
      const rendered = chunksOf(bundle).flatMap((chunk) => Object.entries(chunk.modules));
      const keptCode = new Map(rendered.map(([file, { code }]) => [file, code]));
      const modules = [...this.getModuleIds()].sort().flatMap((file) => {
        const findings: NetFindings | undefined = this.getModuleInfo(file)?.meta.pinlightNets;
        return findings ? { ...findings, file, keptCode: keptCode.get(file) ?? "" } : [];
      });
      for (const warning of warnOfMissingNets(modules, target.board)) {
        this.warn(warningLog(warning));
      }
    },
  };
}

/** A map as Rollup gives it to its callers. */
function toRollupMap(json: string): SourceMap {
  const base64 = (): string => Buffer.from(json).toString("base64");
  return Object.defineProperties(JSON.parse(json), {
    toString: { value: () => json },
    toUrl: { value: () => `data:application/json;charset=utf-8;base64,${base64()}` },
  });
}

/** Works on the finished chunk, since only there does Rollup have the map that names the place of an error. */
function espruinoScript(target: BuildTarget, named: NamedModules, assets: AssetImports): Plugin {
  let isMapWanted = false;
  return {
    name: "pinlight",
    options: (input) => ({ ...input, preserveEntrySignatures: false }),
    outputOptions(output) {
      isMapWanted = Boolean(output.sourcemap);
      return { ...output, format: "es", inlineDynamicImports: true, sourcemap: "hidden" };
    },
    async generateBundle(output, bundle) {
      const folder = output.dir ?? dirname(output.file ?? ".");
      const describeSource = (source: string): string => displayPath(resolve(folder, source));
      for (const chunk of chunksOf(bundle)) {
        const used = await dropUnusedParts(chunk);
        const search = named.search();
        const modules = gatherModules(requiredNames(used.code), search);
        const usesModuleLibrary = chunk.moduleIds.includes(MODULE_LIBRARY);
        const surroundings = { ...surroundingsOf(modules, search), usesModuleLibrary };
        const program = transpile(used, describeSource, surroundings);
        const linked = assets.embed(prependModules(program, modules, folder), this);
        const { code } = linked;
        const map = markBuiltFor(linked.map, target.board.mcu);
        checkRoom(code, target.board, linked.assets);
        chunk.code = code;
        chunk.map = toRollupMap(map);
        const mapName = chunk.sourcemapFileName ?? `${chunk.fileName}.map`;
        const mapFile = bundle[mapName];
        if (!isMapWanted) delete bundle[mapName];
        else if (mapFile?.type === "asset") mapFile.source = map;
      }
    },
  };
}

/** Makes Rollup give one script that does on Espruino what its TypeScript or JavaScript sources say. */
export function pinlight(options: PinlightOptions = {}): Plugin[] {
  const target = {} as BuildTarget;
  const isBuiltIn = (name: string): boolean => dialectOf(target.board.mcu).modules.has(name);
  const named = namedModules(() => dialectOf(target.board.mcu));
  const adviceForMissing = (name: string): string => named.search().folders.adviceForMissing(name);
  const assets = assetImports(() => target.board);
  return [
    boardModules(options, target),
    assets.plugin,
    nativeFunctions(target),
    firmwareModules(target),
    named.beforePackages,
    ...modulePlugins({ isBuiltIn, adviceForMissing }, (id) => explainForeignDriver(id, target.board.mcu)),
    named.afterPackages,
    espruinoScript(target, named, assets),
  ];
}
