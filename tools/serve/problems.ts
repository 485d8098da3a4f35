import type { Program } from "../../emulator/core/origin.ts";
import { reportError, reportViolation } from "../../emulator/report.ts";
import type { Simulation } from "../../emulator/simulation.ts";
import { sourcesOf } from "../../emulator/source/sources.ts";
import type { Problem } from "./messages.ts";

const LONGEST_CODE = 200;

/** All errors and violations so far, oldest first. */
export function findProblems({ mcu, circuit }: Simulation, programs: readonly Program[]): Problem[] {
  const problems: Problem[] = [
    ...mcu.errors.map((error) => ({ kind: "error" as const, ...reportError(error) })),
    ...circuit.violations().map((violation) => ({ kind: "violation" as const, ...reportViolation(violation) })),
  ];
  const withCode = <T extends { file?: string; line?: number }>(place: T): T => {
    const { file = "", line } = place;
    const source = programs.map((program) => sourcesOf(program).files.get(file)).find(Boolean);
    const code = line ? source?.textOfLine(line) : undefined;
    return { ...place, code: code?.slice(0, LONGEST_CODE) };
  };
  problems.sort((a, b) => a.at - b.at);
  return problems.map((problem) => ({ ...withCode(problem), stack: problem.stack.map(withCode) }));
}
