import { dirname, join, relative } from "node:path";
import type { Command } from "commander";
import { Failure } from "../../../emulator/core/errors.ts";
import { loadBoard } from "../../board/load.ts";
import { slotBytesOf } from "../../board/slot-size.ts";
import { estimateBlocks } from "../../run/memory.ts";
import { checkOutputs, writeOutputs } from "../../support/files/write.ts";
import { printable } from "../../support/printable.ts";
import { printWarning } from "../../support/terminal.ts";
import { adviceOnSize, describeAsset } from "../../transpiler/assets/report.ts";
import { build } from "../../transpiler/build.ts";
import { boardOption, noProjectOption } from "../common-options.ts";
import { type ProjectFlags, withProject } from "../project.ts";

interface BuildFlags extends ProjectFlags {
  output?: string;
  version?: string;
  json?: boolean;
}

/** A map on disk names its sources relative to itself. */
function withSourcesFrom(folder: string, map: string): string {
  const parsed: { sources: string[] } = JSON.parse(map);
  const sources = parsed.sources.map((source) => relative(folder, source).replaceAll("\\", "/"));
  return JSON.stringify({ ...parsed, sources });
}

async function run(named: string | undefined, flags: BuildFlags): Promise<void> {
  const { entry, ...options } = withProject(named, flags);
  const board = await loadBoard(options.board);
  const { code, map, name, size, room, files, warnings, assets } = await build({
    entry,
    board,
    version: options.version,
  });
  const file = options.output ?? join("out", name);
  const mapFile = `${file}.map`;
  checkOutputs({ "-o": file, "The source map": mapFile }, [...files, options.board]);
  writeOutputs([
    { path: file, what: "bundle", data: code },
    { path: mapFile, what: "source map", data: withSourcesFrom(dirname(file), map) },
  ]);

  const slotBytes = slotBytesOf(board.mcu);
  const fitsUpdate = size <= slotBytes;
  if (!fitsUpdate) {
    const sizes = `it has ${size} bytes, and a slot holds ${slotBytes}`;
    printWarning(`the bundle is too large for an update: ${sizes}. It can only be flashed, without --key.`);
    if (assets.length > 0) console.error(printable(adviceOnSize(assets)));
  }

  const { peak, total } = await estimateBlocks(board, code);
  if (options.json) {
    const memory = { peak, total };
    console.log(
      JSON.stringify({ file, map: mapFile, board: board.name, size, room, fitsUpdate, memory, assets, warnings }),
    );
  } else {
    const percent = ((100 * size) / room).toFixed(1);
    const storage = `${size} of ${room} bytes (${percent} %)`;
    console.log(`${file}: ${storage}, about ${peak} of ${total} variable blocks on ${board.name}`);
    for (const asset of assets) console.log(printable(`  ${describeAsset(asset)}`));
  }
  if (peak >= total) {
    throw new Failure(
      `The firmware runs out of the board's ${total} variable blocks in its first second. Keep less in memory.`,
    );
  }
}

export function register(program: Command): void {
  program
    .command("build")
    .description("bundle firmware into one minified file that Espruino runs, with a source map beside it")
    .argument("[entry]", "a .ts or .js file (default: the project's firmware, or the module firmware)")
    .addOption(boardOption())
    .addOption(noProjectOption())
    .option("-o, --output <file>", "where to write the bundle (default: out/ and the entry's name)")
    .option("--version <x.y.z>", "what VERSION of pinlight:board holds (default: 0.0.0)")
    .option("--json", "print the result as JSON")
    .action(run);
}
