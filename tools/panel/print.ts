import { formatTime, SECOND } from "../../emulator/core/time.ts";
import { GLASS } from "../../emulator/panel/glass.ts";
import type { ViewReport } from "./view.ts";

/** The drivers of a cascade break a rule all together, so they share a line. */
function formatViolations({ violations }: ViewReport): string[] {
  const chips = new Map<string, string[]>();
  for (const { chip, rule, message } of violations) {
    const breach = `${rule}: ${message}`;
    chips.set(breach, [...(chips.get(breach) ?? []), chip]);
  }
  return [...chips].map(([breach, names]) => `violation: ${names.join(", ")}: ${breach}.`);
}

export function formatReport(report: ViewReport): string {
  const { mode, timingSet, state, why, runningAt, chain, dcImbalance } = report;
  const running = runningAt === null ? "" : `, since ${formatTime(runningAt * SECOND)} after power-up`;
  const rows = [
    mode && [
      "mode",
      `${mode}${timingSet ? ` from ${timingSet}` : ""}, ${report.width} x ${report.height} at ${report.refreshHertz} Hz`,
    ],
    mode && ["chain", chain.join(" -> ")],
    ["state", `${state}${running}${why ? `: ${why}` : ""}`],
    [
      "glass",
      `1 / (1 + (V / ${GLASS.HALF_VOLTS} V)^${GLASS.STEEPNESS}) from ${GLASS.CLEAR_VOLTS} V to ${GLASS.DARK_VOLTS} V, or its negative if normally black`,
    ],
    ["DC imbalance", `${dcImbalance.worstMillivolts} mV at worst, ${dcImbalance.meanMillivolts} mV on average`],
  ];
  return [
    ...rows.flatMap((row) => (row ? `${row[0].padEnd(14)}${row[1]}` : [])),
    ...report.notes.map((note) => `note: ${note}`),
    ...formatViolations(report),
  ].join("\n");
}
