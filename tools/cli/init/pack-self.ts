import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure } from "../../../emulator/core/errors.ts";
import { PACKAGE_ROOT } from "../../support/files/package-root.ts";
import { compileAll } from "../package/compile.ts";

/** Leaves out the scripts. They serve only a checkout, and npm would warn of `prepare` at each install. */
function copyPackage(folder: string): void {
  const manifest = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));
  delete manifest.scripts;
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  for (const name of [...manifest.files, "README.md", "LICENSE"]) {
    const source = join(PACKAGE_ROOT, name);
    // An install from git with scripts off has no dist/.
    if (existsSync(source)) cpSync(source, join(folder, name), { recursive: true });
  }
}

/** Packs this very pinlight, so that a project installs the same one on any machine. */
export async function packSelf(): Promise<Uint8Array> {
  if (existsSync(join(PACKAGE_ROOT, ".git"))) await compileAll();
  const folder = mkdtempSync(join(tmpdir(), "pinlight-"));
  try {
    copyPackage(folder);
    const path = join(folder, "pinlight.tgz");
    const args = ["pm", "pack", "--quiet", "--filename", path];
    const { status, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
    if (status !== 0) throw new Failure(`Cannot pack pinlight into ${path}: ${stderr.trim()}. Try --from.`);
    return readFileSync(path);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
