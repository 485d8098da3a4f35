// Gives up colours of animations, if that is what makes a bundle fit.
import type { Asset } from "./asset.ts";

const FEWEST_COLORS = 8;
const PALETTE_SIZES = [1024, 512, 256, 192, 128, 96, 64, 48, 32, 24, 16, 12, FEWEST_COLORS];

const sizeOf = (assets: readonly Asset[]): number => assets.reduce((sum, { code }) => sum + code.length, 0);

/** The asset with the most colours that is smaller than this one, if there is any. */
function nextSmaller({ code, cost, withColors }: Asset): Asset | undefined {
  if (!withColors || cost.kind !== "picture") return undefined;
  for (const colors of PALETTE_SIZES.filter((size) => size < cost.colors)) {
    const reduced = withColors(colors);
    if (reduced.code.length < code.length) return reduced;
  }
  return undefined;
}

/** Undefined if even the fewest colours take more than `room` bytes. The largest asset gives way first. */
export function fitAssets(exact: readonly Asset[], room: number): readonly Asset[] | undefined {
  if (sizeOf(exact) <= room) return exact;
  if (sizeOf(exact.map((asset) => asset.withColors?.(FEWEST_COLORS) ?? asset)) > room) return undefined;
  const assets = [...exact];
  const reducible = new Set(assets.keys());
  while (sizeOf(assets) > room && reducible.size > 0) {
    const largest = [...reducible].reduce((a, b) => (assets[b].code.length > assets[a].code.length ? b : a));
    const smaller = nextSmaller(assets[largest]);
    if (smaller) assets[largest] = smaller;
    else reducible.delete(largest);
  }
  return assets;
}
