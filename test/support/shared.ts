import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** A path among the datasheets and public samples, which are kept beside the checkout. */
export const sharedPath = (path) => fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));

/** For `describe.skipIf`: true, after saying so, when `what` is not there. */
export function lacks(what, present) {
  if (!present) console.warn(`Skipping the tests that need ${what}: it is not here.`);
  return !present;
}

export const lacksShared = (path) => lacks(`../shared/${path}`, existsSync(sharedPath(path)));
