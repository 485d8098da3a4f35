// Turns what each module found of missing nets into the warnings of a bundle.
import type { Board } from "../../../emulator/board/board.ts";
import type { BuildWarning } from "../../support/bundler/cached-bundle.ts";
import { displayPath } from "../../support/bundler/source-files.ts";
import type { NetFindings } from "./missing-nets.ts";

export interface BundledModule extends NetFindings {
  readonly file: string;
  /** What Rollup kept of it. */
  readonly keptCode: string;
}

/** How many characters must be added, removed, replaced or swapped with a neighbour to make `a` into `b`. */
function editDistance(a: string, b: string): number {
  // Row i, column j is the distance between the first i characters of a and the first j of b.
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replacing = a[i - 1] === b[j - 1] ? 0 : 1;
      const costs = [rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + replacing];
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (isSwap) costs.push(rows[i - 2][j - 2] + 1);
      row.push(Math.min(...costs));
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

function nearestNet(net: string, nets: string[]): string | undefined {
  const typed = net.toUpperCase();
  const distances = nets.map((other) => {
    const meant = other.toUpperCase();
    // The first letter is seldom the wrong one, so it settles a tie.
    return editDistance(typed, meant) + (typed[0] === meant[0] ? 0 : 0.5);
  });
  return nets[distances.indexOf(Math.min(...distances))];
}

function describeMissing(net: string, board: Board): string {
  const nearest = nearestNet(net, Object.keys(board.pins));
  const advice = nearest ? `The nearest is ${nearest}.` : "It has no nets at all.";
  return `Board ${board.name} has no net ${net}, so PINS.${net} is undefined. ${advice}`;
}

/** One warning for each line and net, in the order of the modules and their lines. */
export function warnOfMissingNets(modules: readonly BundledModule[], board: Board): BuildWarning[] {
  const testedNames = new Set(modules.flatMap((module) => module.testedNames));
  const warnings = new Map<string, BuildWarning>();
  for (const { file, keptCode, uses } of modules) {
    const inOrder = uses.toSorted((a, b) => a.line - b.line || a.column - b.column);
    for (const { net, line, storedAs, marker } of inOrder) {
      const isKept = marker === undefined || keptCode.includes(marker);
      if (!isKept || storedAs.some((name) => testedNames.has(name))) continue;
      const message = describeMissing(net, board);
      warnings.set(`${file}:${line} ${net}`, { message, file: displayPath(file), line });
    }
  }
  return [...warnings.values()];
}
