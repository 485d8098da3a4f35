/** Mulberry32: unsigned 32-bit numbers that depend on the seed alone. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (mixed ^ (mixed >>> 14)) >>> 0;
  };
}

/** A chip's unique id, which both engines give alike. */
export function uniqueIdFor(seed: number, words: number): number[] {
  return Array.from({ length: words }, seededRandom(seed));
}
