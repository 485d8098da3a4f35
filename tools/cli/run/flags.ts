// What the runs of one board and of a wall both make of the options.

import type { EmulationOptions } from "../../run/boot.ts";
import type { ProjectFlags } from "../project.ts";

export interface RunFlags extends Omit<EmulationOptions, "board">, ProjectFlags {
  drive?: string[];
  wall?: string;
  gif?: string;
  for?: number;
  uart?: string[];
  uartOut?: string;
  show?: string;
  png?: string;
  scale: number;
  vcd?: string;
  nets?: string;
  window?: string;
  coverage?: string;
  profile?: string;
  inspect?: boolean;
  inspectPort?: number;
  compare?: boolean;
  json?: boolean;
}

/** The files that a run writes, by their options. */
export function outputFiles(flags: RunFlags): Record<string, string | undefined> {
  return {
    "--png": flags.png,
    "--gif": flags.gif,
    "--vcd": flags.vcd,
    "--uart-out": flags.uartOut,
    "--coverage": flags.coverage,
    "--profile": flags.profile,
  };
}

export function printFilesWritten(flags: RunFlags): void {
  for (const file of Object.values(outputFiles(flags))) if (file) console.log(`wrote ${file}`);
}

/** Real time, for a report's `wallSeconds`. */
export const secondsSince = (started: number): number => Math.round(performance.now() - started) / 1000;
