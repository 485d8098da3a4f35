// Imports of pictures and fonts. Each passes through the build as a short mark. Its data takes the mark's place at the
// very end, when it is known whether the program uses it and how much room is left.
import { dirname, isAbsolute, resolve } from "node:path";
import MagicString from "magic-string";
import type { Plugin, PluginContext } from "rollup";
import type { Board } from "../../../emulator/board/board.ts";
import { InputError } from "../../../emulator/core/errors.ts";
import { TEXT_START } from "../../../firmware/content/digits.ts";
import type { MappedCode } from "../../support/bundler/babel-setup.ts";
import type { AssetCost } from "../../support/bundler/cached-bundle.ts";
import { lineOfImport } from "../../support/bundler/import-line.ts";
import { assetsLog, warningLog } from "../../support/bundler/run-rollup.ts";
import { displayPath, MAX_SOURCE_BYTES } from "../../support/bundler/source-files.ts";
import { isFile, readText } from "../../support/files/read.ts";
import { chainMaps } from "../chain-maps.ts";
import { roomBesideSettings, roomForUpdate } from "../room.ts";
import { type Asset, type AssetImport, isFontFile, readAsset } from "./asset.ts";
import { DEFAULT_FONT_FILE } from "./default-font.ts";
import { MOST_PALETTE_COLORS } from "./encode-picture.ts";
import { fitAssets } from "./fit.ts";

const FONT_MODULE = "pinlight:font";
const ASSET_FILE = /\.(png|jpe?g|gif|bdf)$/i;
const ASSET_ID = "\0pinlight:asset:";
/**
 * The mark counts in characters that no name can have. The order of imports varies, and would otherwise sway the minifier's
 * choice of names.
 */
const MARK = /throw"pinlight asset (#+)"/g;
const markFor = (index: number): string => `${TEXT_START}pinlight asset ${"#".repeat(index + 1)}"`;

interface Import extends AssetImport {
  readonly importer: string;
  /** As the import spells it. */
  readonly source: string;
}

export interface AssetImports {
  readonly plugin: Plugin;
  /** Puts the data into a finished bundle. The costs have the largest first. */
  embed(bundle: MappedCode, context: PluginContext): MappedCode & { assets: AssetCost[] };
}

function colorsAskedFor(attributes: Record<string, string>, id: string, importer: string): AssetImport["colors"] {
  const { colors, ...others } = attributes;
  const isCount = /^\d+$/.test(colors) && Number(colors) >= 2 && Number(colors) <= MOST_PALETTE_COLORS;
  const isValid = colors === undefined || (!isFontFile(id) && (isCount || colors === "all"));
  if (isValid && Object.keys(others).length === 0) return isCount ? Number(colors) : (colors as "all" | undefined);
  throw new InputError(
    `${displayPath(importer)}: The import of ${id} has the attributes ${JSON.stringify(attributes)}. ` +
      `A font takes none. A picture takes only colors, which is "all" or "2" to "${MOST_PALETTE_COLORS}".`,
  );
}

function warnIfReduced({ cost, withColors }: Asset, { importer, source }: Import, context: PluginContext): void {
  if (!withColors || cost.kind !== "picture" || cost.isExact) return;
  const message =
    `${cost.file} is reduced to ${cost.colors} colours to make the bundle fit. ` +
    `Import it with { colors: "${cost.colors}" } to accept that, or with { colors: "all" } to keep it exact.`;
  const line =
    lineOfImport(importer, isFile(importer) ? readText(importer, "source file", MAX_SOURCE_BYTES) : "", source) ?? 1;
  context.warn(warningLog({ file: displayPath(importer), line, message }));
}

export function assetImports(boardOf: () => Board): AssetImports {
  let imports: Import[] = [];

  function idFor(wanted: Import): string {
    const known = imports.findIndex(({ file, colors }) => file === wanted.file && colors === wanted.colors);
    return ASSET_ID + (known < 0 ? imports.push(wanted) - 1 : known);
  }

  const plugin: Plugin = {
    name: "pinlight-assets",
    buildStart() {
      imports = [];
    },
    resolveId(id, importer, { attributes }) {
      if (!importer) return null;
      if (id === FONT_MODULE) return idFor({ file: DEFAULT_FONT_FILE, importer, source: id });
      // The search for a file in a package comes back here with its path.
      const isPath = id.startsWith(".") || isAbsolute(id);
      const file = resolve(dirname(importer), id);
      if (!isPath || !ASSET_FILE.test(id) || !isFile(file)) return null;
      return idFor({ file, colors: colorsAskedFor(attributes, id, importer), importer, source: id });
    },
    load(id) {
      if (!id.startsWith(ASSET_ID)) return null;
      const index = Number(id.slice(ASSET_ID.length));
      const { file } = imports[index];
      this.addWatchFile(file);
      return `export default { ${isFontFile(file) ? "glyphs" : "frames"}: function () { ${markFor(index)} } };`;
    },
    // The list of imports is made anew for each build, so every module must be resolved again.
    options: (input) => ({ ...input, cache: false }),
  };

  function embed({ code, map }: MappedCode, context: PluginContext): MappedCode & { assets: AssetCost[] } {
    const marks = [...code.matchAll(MARK)];
    if (marks.length === 0) return { code, map, assets: [] };
    const board = boardOf();
    const used = marks.map(([, hashes]) => imports[hashes.length - 1]);
    const exact = used.map((wanted) => readAsset(wanted, board));
    const codeBytes = code.replace(MARK, "").length;
    const assets =
      fitAssets(exact, roomForUpdate(board) - codeBytes) ??
      fitAssets(exact, roomBesideSettings(board) - codeBytes) ??
      exact;

    const text = new MagicString(code);
    marks.forEach((mark, at) => {
      text.overwrite(mark.index, mark.index + mark[0].length, assets[at].code);
      warnIfReduced(assets[at], used[at], context);
    });
    const costs = assets.map(({ cost }) => cost).sort((a, b) => b.bytes - a.bytes);
    context.info(assetsLog(costs));
    const maps = [text.generateMap({ hires: true }).toString(), map];
    return {
      code: text.toString(),
      map: chainMaps(maps),
      assets: costs,
    };
  }

  return { plugin, embed };
}
