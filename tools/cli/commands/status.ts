import type { Command } from "commander";
import type { ModuleClient } from "../../device/link/client.ts";
import { describeStatus, describeStrayBytes, type ModuleStatus } from "../../device/link/status.ts";
import { printWarning } from "../../support/terminal.ts";
import { addModuleListOptions, askModules, type ModuleListFlags } from "../ask-modules.ts";

const COLUMNS = ["id", "version", "board", "faults", "framesShown", "framesDamaged", "strayBytes", "uptimeSeconds"];

async function ask(client: ModuleClient): Promise<ModuleStatus> {
  const status = await client.status();
  for (const warning of [client.damage(), describeStrayBytes(status, client.baud)]) {
    if (warning) printWarning(warning);
  }
  return status;
}

export function register(program: Command): void {
  addModuleListOptions(program.command("status").description("print what modules report on their field port"))
    .option("--json", "print the report as JSON")
    .action((flags: ModuleListFlags) => askModules(flags, { ask, describe: describeStatus, columns: COLUMNS }));
}
