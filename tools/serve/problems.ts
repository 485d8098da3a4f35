import { SECOND } from "../../emulator/core/time.ts";
import type { Program } from "../../emulator/mcu/mcu.ts";
import { reportViolation } from "../../emulator/report.ts";
import type { Simulation } from "../../emulator/simulation.ts";
import type { Problem } from "./messages.ts";

const LONGEST_CODE = 200;

/** The lines of each source file, from the programs' source maps. */
export function sourceLines(programs: readonly Program[]): Map<string, string[]> {
  const files = programs.flatMap(({ name, code, map }): [string, string][] => {
    if (!map) return [[name, code]];
    const { sources, sourcesContent }: { sources: string[]; sourcesContent?: (string | null)[] } = JSON.parse(map);
    return sources.map((source, index) => [source, sourcesContent?.[index] ?? ""]);
  });
  return new Map(files.map(([file, text]) => [file, text.split("\n")]));
}

/** All errors and violations so far, oldest first. */
export function findProblems({ mcu, circuit }: Simulation, sources: Map<string, string[]>): Problem[] {
  const problems: Problem[] = [
    ...mcu.errors.map((error) => ({ kind: "error" as const, ...error, at: error.at / SECOND })),
    ...circuit.violations().map((violation) => ({ kind: "violation" as const, ...reportViolation(violation) })),
  ];
  return problems
    .sort((a, b) => a.at - b.at)
    .map((problem) => {
      const code = sources.get(problem.file ?? "")?.[(problem.line ?? 0) - 1];
      return { ...problem, code: code?.trim().slice(0, LONGEST_CODE) };
    });
}
