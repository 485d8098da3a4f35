import remapping from "@jridgewell/remapping";

/** One source map out of those of several passes, the latest first. */
export function chainMaps(maps: string[]): string {
  return remapping(maps, () => null, { excludeContent: false }).toString();
}
