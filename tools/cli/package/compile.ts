// Makes dist/: the exports as JavaScript that Node can load, and their declarations.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Failure } from "../../../emulator/core/errors.ts";
import { PACKAGE_ROOT } from "../../support/files/package-root.ts";
import { writeOutput } from "../../support/files/write.ts";

const DIST = join(PACKAGE_ROOT, "dist");
const TYPES = join(DIST, "types");
/** What bin/exports/ loads. */
const ENTRIES = ["tools/device/client/index.ts", "tools/testing/index.ts", "tools/transpiler/rollup-plugin.ts"];
/** What the launcher loads for a debugger. */
const RUN_ON_NODE = "tools/cli/run-on-node.ts";

export const hasTypes = (): boolean => existsSync(TYPES);

/** Compiles the exports for Node. Several test workers may do so at once, so no file is ever seen half written. */
export async function compileCode(): Promise<void> {
  const { outputs } = await Bun.build({
    entrypoints: [...ENTRIES, RUN_ON_NODE].map((entry) => join(PACKAGE_ROOT, entry)),
    root: PACKAGE_ROOT,
    target: "node",
    packages: "external",
    // What the sources import lazily stays lazy: a cached build never loads Babel.
    splitting: true,
    naming: { chunk: "chunks/[name]-[hash].js" },
  });
  // The chunks come first, so that no entry is ever seen without them.
  const chunks = outputs.filter(({ path }) => path.includes("chunks/"));
  const entries = outputs.filter((output) => !chunks.includes(output));
  for (const output of [...chunks, ...entries]) {
    writeOutput(join(DIST, output.path), "compiled code", await output.text());
  }
}

/** Writes the declarations of the exports. An installed package has no compiler, and keeps those it came with. */
function compileTypes(): void {
  const tsc = join(PACKAGE_ROOT, "node_modules", "typescript", "bin", "tsc");
  if (!existsSync(tsc)) return;
  rmSync(TYPES, { recursive: true, force: true });
  const drivers = readdirSync(join(PACKAGE_ROOT, "firmware", "drivers")).map((name) => `firmware/drivers/${name}`);
  const flags = `--ignoreConfig --declaration --emitDeclarationOnly --noCheck --strict --target es2023 --module preserve
    --allowImportingTsExtensions --rootDir .`.split(/\s+/);
  const forHost = [...ENTRIES, "--types", "node"];
  const forDevice = [
    ...drivers,
    "firmware/module/index.ts",
    "firmware/espruino.d.ts",
    "firmware/assets.d.ts",
    "--lib",
    "es2022",
  ];
  for (const sources of [forHost, forDevice]) {
    const args = [tsc, ...flags, "--outDir", TYPES, ...sources];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: PACKAGE_ROOT, encoding: "utf8" });
    if (status !== 0) throw new Failure(`tsc could not write the declarations:\n${stdout}${stderr}`);
  }
}

/** Makes dist/ afresh. */
export async function compileAll(): Promise<void> {
  rmSync(join(DIST, "chunks"), { recursive: true, force: true });
  await compileCode();
  compileTypes();
}
