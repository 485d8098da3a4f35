import type { Command } from "commander";
import type { UpdateStatus } from "../../../firmware/update/format.ts";
import { ModuleClient } from "../../link/client.ts";
import { formatFields } from "../../link/print-fields.ts";
import { addFieldOptions, type FieldOptions, withPort } from "../../ports/options.ts";
import { describeUpdate } from "../../update/describe.ts";

async function status(options: FieldOptions & { json?: boolean }): Promise<void> {
  const report = await withPort(options, (port) => new ModuleClient(port, options).status());
  if (options.json) console.log(JSON.stringify(report));
  else {
    const update = report.update && describeUpdate(report.update as unknown as UpdateStatus).join("; ");
    console.log(formatFields(update ? { ...report, update } : report));
  }
}

export function register(program: Command): void {
  addFieldOptions(program.command("status").description("print what a module reports on its field port"))
    .option("--json", "print the report as JSON")
    .action(status);
}
