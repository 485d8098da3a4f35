const LARGE_PIXELS = 10_000_000;

/** A build or an earlier step may have left hundreds of megabytes of garbage, which would add to a large picture's. */
export function makeRoomFor(width: number, height: number): void {
  if (width * height > LARGE_PIXELS) globalThis.Bun?.gc(true);
}
