import type { Command } from "commander";
import { DEFAULT_BAUD } from "../../../boards/defaults.ts";
import { Failure } from "../../../emulator/core/errors.ts";
import { Discovery, type FoundModule } from "../../device/wall/discovery.ts";
import { formatTable } from "../../support/print-table.ts";
import { printNote, printWarning } from "../../support/terminal.ts";
import { addPortOptions, type PortOptions, withPort } from "../port-options.ts";

function sharedAddresses(modules: readonly FoundModule[]): number[] {
  const addresses = modules.map(({ address }) => address);
  return [...new Set(addresses.filter((address, index) => addresses.indexOf(address) < index))];
}

async function scan(options: PortOptions & { assign?: boolean; json?: boolean }): Promise<void> {
  const { baud = DEFAULT_BAUD } = options;
  const modules = await withPort(options, async (port) => {
    const discovery = new Discovery(port, baud);
    const { modules: found, warnings } = await discovery.scan();
    for (const warning of warnings) printWarning(warning);
    return options.assign ? discovery.assign(found) : found;
  });
  if (options.json) {
    console.log(JSON.stringify({ modules }));
  } else if (modules.length > 0) {
    const rows = modules.map(({ address, id, version, board }) => [
      String(address),
      id ?? "-",
      version ?? "-",
      board ?? "-",
    ]);
    console.log(formatTable([["address", "id", "version", "board"], ...rows]));
  }
  if (modules.length === 0) {
    throw new Failure(`No module answers on ${options.port}. Check the power, the wiring and the baud rate (${baud}).`);
  }
  const shared = sharedAddresses(modules);
  if (shared.length > 0) printNote(`several modules have address ${shared.join(", ")}. --assign gives each its own.`);
}

export function register(program: Command): void {
  addPortOptions(program.command("scan").description("list the modules on a bus, even those that share an address"))
    .option("--assign", "give each module an address of its own; those that have one keep it")
    .option("--json", "print the list as JSON")
    .action(scan);
}
