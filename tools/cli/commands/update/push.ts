import type { Command } from "commander";
import { Failure, InputError } from "../../../../emulator/core/errors.ts";
import { formatTime, MS, parseTime } from "../../../../emulator/core/time.ts";
import { parseTargets } from "../../../device/link/targets.ts";
import { openPort } from "../../../device/ports/open.ts";
import { DEFAULT_PARALLEL_PORTS, pushFleet } from "../../../device/update/fleet.ts";
import { readPackage } from "../../../device/update/package.ts";
import { damageWarnings, fleetProblem, fleetText } from "../../../device/update/print.ts";
import { openReopeningPort } from "../../../device/update/reopening-port.ts";
import { printNote, printWarning } from "../../../support/terminal.ts";
import { integerFrom } from "../../arguments.ts";
import { addBaudOption, noPortGiven, PORT_HELP } from "../../port-options.ts";
import { startProgress } from "../../progress.ts";

interface PushFlags {
  port?: string[];
  address?: string[];
  baud?: number;
  first?: number;
  /** In nanoseconds. */
  soak?: number;
  parallel: number;
  json?: boolean;
}

async function push(file: string, options: PushFlags): Promise<void> {
  const { baud, first, parallel, soak = 0 } = options;
  if (soak > 0 && first === 0) throw new InputError("--soak watches the first modules, and --first 0 leaves none.");
  const update = readPackage(file);
  if (!options.port) throw noPortGiven();
  const targets = parseTargets(options.port, options.address);
  const progress = startProgress(`Pushing ${update.summary.version}`);
  let hasSoaked = false;
  function onSoak(): void {
    if (!hasSoaked) printNote(`the package has started well, and now soaks for ${formatTime(soak)}`);
    hasSoaked = true;
  }
  const modules = await pushFleet(update, targets, {
    open: (name) => openReopeningPort(() => openPort(name, { baud })),
    baud,
    first,
    soakMs: soak / MS,
    onSoak,
    parallel,
    onProgress: progress.update,
  }).finally(progress.stop);
  for (const warning of damageWarnings(modules)) printWarning(warning);
  const problem = fleetProblem(modules);
  console.log(options.json ? JSON.stringify({ ok: !problem, package: update.summary, modules }) : fleetText(modules));
  if (problem) throw new Failure(problem);
}

export function register(update: Command): void {
  const pushCommand = update
    .command("push")
    .description("update one module or a fleet, and wait until each has started well; it is safe to run again")
    .argument("<file>", "a package")
    .option("--port <ports...>", `${PORT_HELP}; add @1-8,12 for the addresses on a bus`)
    .option("--address <lists...>", "the addresses on each port that names none, as in 1-8,12 (default: any)");
  addBaudOption(pushCommand)
    .option(
      "--first <n>",
      "update so many first, and stop if one fails (default: a tenth of the modules, and 1 to 3)",
      integerFrom(0, 1e6),
    )
    .option("--soak <time>", "watch those first modules for so long, as in 10min, and stop if one restarts", parseTime)
    .option("--parallel <n>", "the most ports to use at once", integerFrom(1, 1000), DEFAULT_PARALLEL_PORTS)
    .option("--json", "print the result as JSON")
    .action(push);
}
