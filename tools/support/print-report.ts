import type { Power } from "../../emulator/chips/tlc5903/power-meter.ts";
import type { StackFrame } from "../../emulator/core/origin.ts";
import { formatTime, SECOND } from "../../emulator/core/time.ts";
import type { Report, ReportedViolation } from "../../emulator/report.ts";
import { TOP_LEVEL } from "../../emulator/source/stack.ts";

/** As in "1 error" and "2 errors". */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** As in "at 1.5 s (main.ts:12)". `at` is in seconds. */
export function whenAndWhere({ file, line, at }: { file?: string; line?: number; at: number }): string {
  const when = `at ${formatTime(at * SECOND)}`;
  if (!file) return when;
  return line ? `${when} (${file}:${line})` : `${when} (${file})`;
}

/** A line for each call, each after a line end. Nothing for a stack that says no more than `whenAndWhere`. */
export function describeStack(stack: readonly StackFrame[] = []): string {
  if (stack.length === 1 && stack[0].function === TOP_LEVEL) return "";
  return stack.map((frame) => `\n    at ${frame.function} (${frame.file}:${frame.line})`).join("");
}

export function describeError(error: Report["errors"][number]): string {
  return `error ${whenAndWhere(error)}: ${error.message}${describeStack(error.stack)}`;
}

export function describeViolation(violation: ReportedViolation): string {
  const { chip, rule, message, stack } = violation;
  return `${chip} ${rule} ${whenAndWhere(violation)}: ${message}${describeStack(stack)}`;
}

export function describeWarning(warning: Report["warnings"][number]): string {
  return `warning ${whenAndWhere(warning)}: ${warning.message}`;
}

function describePower({ peakAmps, meanAmps, supplyWatts, peakSupplyWatts, limitWatts, chips }: Power): string {
  const draw = (amps: number, watts: number | undefined): string =>
    watts === undefined ? `${amps.toFixed(2)} A` : `${amps.toFixed(2)} A (${watts.toFixed(1)} W)`;
  const peak = `${draw(peakAmps, peakSupplyWatts)} at the peak, which maxMilliamps does not limit`;
  const current = `power: the LEDs draw ${draw(meanAmps, supplyWatts)} on average and ${peak}`;
  if (!chips) return current;
  const { chip, watts } = chips.reduce((hottest, other) => (other.watts > hottest.watts ? other : hottest));
  return `${current}\nheat: ${chip} dissipates the most, ${watts.toFixed(2)} W on average; the limit is ${limitWatts?.toFixed(2)} W`;
}

/** The console goes to stdout, and what went wrong to stderr. */
export function printEvents(report: Report, prefix = ""): void {
  for (const line of report.console) console.log(prefix + line);
  for (const error of report.errors) console.error(prefix + describeError(error));
  for (const violation of report.violations) console.error(`${prefix}violation: ${describeViolation(violation)}`);
  for (const warning of report.warnings) console.error(prefix + describeWarning(warning));
}

export function countProblems({
  errors,
  violations,
  warnings,
}: Pick<Report, "errors" | "violations" | "warnings">): string[] {
  const counts = [count(errors.length, "error"), count(violations.length, "violation")];
  return warnings.length > 0 ? [...counts, count(warnings.length, "warning")] : counts;
}

/** A report's last line. The facts that are not text are left out. */
export function printVerdict(ok: boolean, facts: readonly (string | false | null | undefined)[]): void {
  console.log(`${ok ? "ok" : "FAILED"}: ${facts.filter(Boolean).join(", ")}`);
}

export function printReport(report: Report, wallSeconds: number): void {
  const { leds, memory } = report;
  printEvents(report);
  if (report.power.peakAmps > 0) console.log(describePower(report.power));
  const outputs = leds.flatMap((chip) => chip.onSeconds);
  const lit = outputs.filter((seconds) => seconds > 0);
  const facts = [
    `${formatTime(report.emulatedSeconds * SECOND)} on ${report.board} in ${wallSeconds.toFixed(2)} s`,
    ...countProblems(report),
    leds.length > 0 && `${lit.length} of ${outputs.length} outputs lit`,
    report.uartBytesLost > 0 && `${count(report.uartBytesLost, "UART byte")} lost`,
    report.reboots > 0 && count(report.reboots, "reboot"),
    `CPU ${Math.round(100 * report.cpu.busy)} % busy`,
    memory && `about ${memory.peak} of ${memory.total} variable blocks`,
  ];
  printVerdict(report.ok, facts);
}
