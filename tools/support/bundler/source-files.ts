import { join, relative, resolve } from "node:path";

export const MAX_SOURCE_BYTES = 4 << 20;

export const isTypeScript = (path: string): boolean => /\.[cm]?ts$/i.test(path);

/** Whether a module is a JavaScript or TypeScript file. The id of one that a plugin made up starts with \0. */
export const isScript = (id: string): boolean => !id.startsWith("\0") && /\.[cm]?[jt]s$/i.test(id);

/** Whether a file belongs to an npm package. */
export const isInPackage = (path: string): boolean => /[\\/]node_modules[\\/]/.test(path);

/** A path as the user would type it. */
export function displayPath(path: string): string {
  const fromHere = relative(".", path);
  const isFarAway = fromHere.startsWith(join("..", ".."));
  return isFarAway ? resolve(path) : fromHere;
}
