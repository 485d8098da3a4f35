// Finds `modules/Name.js`, as Espruino's own tools do. Unlike them, it downloads nothing.
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { displayPath } from "../../support/bundler/source-files.ts";
import { projectAround } from "../../support/files/package-root.ts";
import { isFile } from "../../support/files/read.ts";
import { type EspruinoModule, readModule, type SourceModule } from "./read-module.ts";

const ENDINGS = [".js", ".min.js", ".ts"];

const withoutEnding = (name: string): string => name.replace(/(\.min)?\.js$/, "");
const isUrl = (name: string): boolean => /^https?:\/\//.test(name);

/** The `modules` folders of one build: beside its entry, in the entry's project, and in the working directory. */
export class ModuleFolders {
  private readonly folders: string[];
  private readonly found = new Map<string, EspruinoModule | SourceModule | undefined>();

  /** `watch` is told of each file that could change the result, also of one that does not exist. */
  constructor(
    entry: string,
    private readonly watch: (file: string) => void,
  ) {
    const parents = [dirname(entry), projectAround(dirname(entry)) ?? process.cwd(), process.cwd()];
    this.folders = [...new Set(parents)].map((parent) => join(parent, "modules"));
  }

  find(name: string): EspruinoModule | SourceModule | undefined {
    if (!this.found.has(name)) this.found.set(name, this.search(name));
    return this.found.get(name);
  }

  private search(name: string): EspruinoModule | SourceModule | undefined {
    if (isUrl(name)) return undefined;
    const stems = this.folders.map((folder) => join(folder, withoutEnding(name)));
    for (const file of stems.flatMap((stem) => ENDINGS.map((ending) => stem + ending))) {
      this.watch(file);
      if (isFile(file)) return readModule(file);
    }
    return undefined;
  }

  /** What to do about a module that `find` does not find. */
  adviceForMissing(name: string): string {
    const existing = this.folders.filter((folder) => existsSync(folder) && !isFile(folder));
    const stem = withoutEnding(isUrl(name) ? basename(name) : name);
    const path = displayPath(join(existing[0] ?? this.folders[0], `${stem}.js`));
    if (isUrl(name)) return `pinlight downloads nothing. Save the file as ${path}, and require "${stem}".`;
    const stems = existing.flatMap((folder) => readdirSync(folder)).map(withoutEnding);
    const alike = stems.find((other) => other !== stem && other.toLowerCase() === stem.toLowerCase());
    if (alike) return `There is a module "${alike}". The case of the letters matters.`;
    return `Put it in ${path}: pinlight downloads nothing. Espruino's own are at https://www.espruino.com/modules/.`;
  }
}
