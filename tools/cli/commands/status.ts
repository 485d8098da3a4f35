import type { Command } from "commander";
import { ModuleClient } from "../../link/client.ts";
import { formatFields } from "../../link/print-fields.ts";
import { addFieldOptions, type FieldOptions, withPort } from "../../ports/options.ts";

async function status(options: FieldOptions & { json?: boolean }): Promise<void> {
  const report = await withPort(options, (port) => new ModuleClient(port, options).status());
  console.log(options.json ? JSON.stringify(report) : formatFields(report));
}

export function register(program: Command): void {
  addFieldOptions(program.command("status").description("print what a module reports on its field port"))
    .option("--json", "print the report as JSON")
    .action(status);
}
