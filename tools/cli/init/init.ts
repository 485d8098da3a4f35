import { existsSync, lstatSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { InputError } from "../../../emulator/core/errors.ts";
import { PACKAGE_ROOT } from "../../support/files/package-root.ts";
import { writeOutputs } from "../../support/files/write.ts";
import { packSelf } from "./pack-self.ts";
import { boardFileText, type SignName } from "./project-board.ts";

const TEMPLATE = join(PACKAGE_ROOT, "tools", "cli", "init", "template");
const VENDORED = "vendor/pinlight.tgz";

function manifest(folder: string, pinlight: string): string {
  const { devDependencies: versions, allowScripts } = JSON.parse(
    readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"),
  );
  const name = basename(resolve(folder))
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
  const project = {
    // A package of the same name would take `pinlight/testing` for its own.
    name: name && name !== "pinlight" ? name : "firmware",
    private: true,
    type: "module",
    pinlight: { entry: "firmware/main.ts", board: "board.ts" },
    scripts: {
      build: "pinlight build -o out/firmware.js",
      start: "pinlight run --for 7s --drive BUTTON=0@2.5s --gif out/sign.gif --scale 16",
      test: "vitest run",
      typecheck: "tsc -p . && tsc -p firmware",
    },
    devDependencies: {
      "@types/node": versions["@types/node"],
      "@vitest/coverage-istanbul": versions["@vitest/coverage-istanbul"],
      pinlight,
      typescript: versions.typescript,
      vitest: versions.vitest,
    },
    // npm warns of each install script that a project has not allowed.
    allowScripts,
  };
  return `${JSON.stringify(project, null, 2)}\n`;
}

function templateFiles(): Map<string, string | Uint8Array> {
  const names = readdirSync(TEMPLATE, { recursive: true, encoding: "utf8" }).sort();
  const files = names.filter((name) => statSync(join(TEMPLATE, name)).isFile());
  // npm leaves any .gitignore out of a package.
  const nameInProject = (name: string): string => (name === "gitignore" ? ".gitignore" : name);
  return new Map(files.map((name) => [nameInProject(name), readFileSync(join(TEMPLATE, name))]));
}

export interface ProjectOptions {
  /** The built-in sign that the project's board file starts from. */
  readonly board: SignName;
  /** Where npm is to get pinlight. */
  readonly from?: string;
}

/** Writes a new project, and returns the names of its files. */
export async function initProject(folder: string, { board, from }: ProjectOptions): Promise<string[]> {
  const files = templateFiles();
  files.set("board.ts", boardFileText(board));
  files.set("package.json", manifest(folder, from ?? `file:${VENDORED}`));
  const names = [...files.keys(), ...(from ? [] : [VENDORED])];
  if (existsSync(folder) && !statSync(folder).isDirectory()) {
    throw new InputError(`${folder} is a file. Name a folder.`);
  }
  const taken = names.filter((name) => isTaken(join(folder, name)));
  if (taken.length > 0) {
    throw new InputError(`${folder} already has ${taken.join(", ")}. Nothing was written: name a new folder.`);
  }
  if (!from) files.set(VENDORED, await packSelf());
  writeOutputs([...files].map(([name, data]) => ({ path: join(folder, name), what: "file", data, isNew: true })));
  return names;
}

function isTaken(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    // A part of the path is a file, or cannot be entered.
    return true;
  }
}
