// The project in which the manual's examples run as they would for a user. All pages share it,
// because a cached build serves only the folder that it was made in.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { initProject } from "../../tools/cli/init/init.ts";
import { PACKAGE_ROOT } from "../../tools/support/files/package-root.ts";
import type { CodeBlock } from "./markdown.ts";

export const isProgram = ({ language, tags }: CodeBlock): boolean =>
  language === "ts" && !tags.has("from") && !tags.has("sketch");
export const isTest = (block: CodeBlock): boolean => isProgram(block) && block.code.includes('from "vitest"');
export const isForHost = (block: CodeBlock): boolean => isTest(block) || (isProgram(block) && block.tags.has("host"));
export const isFirmware = (block: CodeBlock): boolean => isProgram(block) && !isForHost(block);

/** Where a block is saved in the project, if it is. */
export function fileOf(block: CodeBlock): string | undefined {
  const name = block.place.replace(/\W/g, "-");
  if (block.tags.has("file")) return block.tags.get("file");
  if (isTest(block)) return `test/${name}.test.ts`;
  if (isForHost(block)) return `${name}.ts`;
  return isFirmware(block) ? `firmware/${name}.ts` : undefined;
}

/** Points each export at its source, since the declarations in dist/ are those of the last install. */
function pathsOfExports(): Record<string, string[]> {
  const manifest = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));
  const paths: Record<string, string[]> = {};
  for (const [name, { types }] of Object.entries<{ types?: string | string[] }>(manifest.exports)) {
    const sources = [types ?? []].flat().map((file) => file.replace(/dist\/types\/(.*)\.d\.ts$/, "$1.ts"));
    if (sources.length > 0) paths[`pinlight${name.slice(1)}`] = sources.map((file) => join(PACKAGE_ROOT, file));
  }
  return paths;
}

export class Workspace {
  readonly root: string = mkdtempSync(join(tmpdir(), "pinlight-manual-"));

  /** Makes a new project, with the blocks in the place of the project's own tests. */
  async create(blocks: readonly CodeBlock[]): Promise<void> {
    await initProject(this.root, { board: "sign-espruino-pico", from: PACKAGE_ROOT });
    rmSync(join(this.root, "test"), { recursive: true });
    copyFileSync(join(PACKAGE_ROOT, "docs/pictures/demo.png"), join(this.root, "photo.png"));
    this.linkPackages();
    for (const block of blocks) this.save(block);
  }

  private linkPackages(): void {
    const packages = join(this.root, "node_modules");
    mkdirSync(packages);
    symlinkSync(PACKAGE_ROOT, join(packages, "pinlight"), "junction");
    for (const name of ["vitest", "rollup", "@types", "bun-types"]) {
      symlinkSync(join(PACKAGE_ROOT, "node_modules", name), join(packages, name), "junction");
    }
  }

  private save(block: CodeBlock): void {
    const file = fileOf(block);
    if (!file) return;
    const path = join(this.root, file);
    if (existsSync(path)) throw new Error(`${block.place}: the project already has ${file}. Choose another name.`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, block.code);
  }

  /** Writes a tsconfig that checks `files` with the options of the repository's file `base`, and gives its path. */
  writeTsconfig(base: string, files: string[]): string {
    const { compilerOptions } = JSON.parse(readFileSync(join(PACKAGE_ROOT, base), "utf8"));
    const options = { ...compilerOptions, moduleDetection: "force", skipLibCheck: true, paths: pathsOfExports() };
    const path = join(this.root, "tsconfig.examples.json");
    writeFileSync(path, JSON.stringify({ compilerOptions: options, files }));
    return path;
  }

  remove(): void {
    rmSync(this.root, { recursive: true, force: true });
  }
}
