import { ANY_ADDRESS } from "../../../firmware/link/protocol.ts";
import { formatTable } from "../../support/print-table.ts";
import { describeDamage } from "../link/problems.ts";
import type { ModuleTarget } from "../link/targets.ts";
import type { ModuleResult } from "./fleet.ts";
import { succeeded } from "./outcome.ts";
import type { PackageSummary } from "./package.ts";

export function summaryText(summary: PackageSummary, signature: string): string {
  return formatTable([
    ["package", `${summary.id} (format ${summary.format})`],
    ["board", summary.board],
    ["mcu", summary.mcu],
    ["version", summary.version + (summary.rollback ? ", signed as a rollback" : "")],
    ["firmware", `${summary.codeBytes} bytes`],
    ["sha256", summary.sha256],
    ["signed by", `key ${summary.key} (${signature})`],
    ...(summary.newKey ? [["new key", summary.newKey]] : []),
  ]);
}

function describeResets({ resets, lastReset }: ModuleResult): string | undefined {
  if (resets === undefined) return undefined;
  return lastReset ? `${resets} (${lastReset})` : `${resets}`;
}

export function fleetText(results: readonly ModuleResult[]): string {
  const hasResets = results.some(({ resets }) => resets !== undefined);
  const hasReasons = results.some(({ reason }) => reason);
  const titles = ["PORT", "ADDRESS", "RESULT", "WAS", "RUNS"];
  if (hasResets) titles.push("RESETS");
  const rows = results.map((module) => {
    const cells = [module.port, module.address, module.result, module.from, module.version, describeResets(module)];
    const shown = cells.slice(0, titles.length).map((cell) => `${cell ?? "-"}`);
    return [...shown, module.reason ?? ""];
  });
  return formatTable([[...titles, hasReasons ? "REASON" : ""], ...rows]);
}

const nameOf = ({ port, address }: ModuleTarget): string => (address === null ? port : `${port}@${address}`);

/** For the modules whose reason does not tell of their damaged answers. */
export function damageWarnings(results: readonly ModuleResult[]): string[] {
  return results.flatMap((module) => {
    const damage = describeDamage(module.damagedAnswers, module.address ?? ANY_ADDRESS);
    const isNews = module.damagedAnswers > 0 && !module.reason?.includes(damage);
    return isNews ? `${nameOf(module)}: ${damage}` : [];
  });
}

/** What went wrong and what to do, or undefined if every module runs the package. */
export function fleetProblem(results: readonly ModuleResult[]): string | undefined {
  const failed = results.filter((result) => !succeeded(result));
  if (failed.length === 0) return undefined;
  const [{ result, reason }] = failed;
  const first = `${nameOf(failed[0])}: ${result.replace("-", " ")}: ${reason?.replace(/\.$/, "")}.`;
  const again = result === "interrupted" ? " Push again to go on from there." : "";
  if (results.length === 1) return first + again;
  const share = `${failed.length} of ${results.length}`;
  return `${share} modules do not run the package; it is safe to push again. ${first}`;
}
