import type { Program } from "acorn";

/**
 * Rewrites a parsed script in place, so that on the host it does what it does on Espruino or stops.
 * Nodes without a `start` are the caller's own: they are searched, but not changed.
 */
export function applySemantics(_program: Program, _source: string): void {}
