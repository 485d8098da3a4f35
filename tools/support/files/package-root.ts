import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The nearest folder with a package.json, from `folder` up. As for npm, that is the project. */
export function projectAround(folder: string): string | undefined {
  if (existsSync(join(folder, "package.json"))) return folder;
  return dirname(folder) === folder ? undefined : projectAround(dirname(folder));
}

/** pinlight's own folder, whether this runs from the sources or from an installed package. */
export const PACKAGE_ROOT: string = projectAround(dirname(fileURLToPath(import.meta.url))) as string;
