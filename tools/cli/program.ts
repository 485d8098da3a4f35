import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command, CommanderError } from "commander";
import { Failure, InputError, messageOf } from "../../emulator/core/errors.ts";
import { PACKAGE_ROOT } from "../support/files/package-root.ts";
import { guardConsole, writeStdout } from "../support/terminal.ts";

/** Carries out the command line, and sets the exit status. `addCommands` registers the commands that it may name. */
export async function runCommandLine(addCommands: (program: Command) => void | Promise<void>): Promise<void> {
  const { version } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));
  const program = new Command("pinlight")
    .description("Build TypeScript firmware for Espruino, run it on an emulated board, flash it and update it.")
    .version(version, "-V, --version")
    .enablePositionalOptions()
    .addHelpText("after", "\nExit status: 0 fine, 1 the thing tried failed, 2 bad arguments or input.")
    .configureOutput({ writeOut: writeStdout })
    .exitOverride();
  guardConsole();
  try {
    await addCommands(program);
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
    } else {
      const expected = error instanceof InputError || error instanceof Failure;
      console.error(`pinlight: ${messageOf(error)}`);
      if (!expected) {
        console.error(process.env.PINLIGHT_DEBUG ? error : "Set PINLIGHT_DEBUG=1 to see where this arose.");
      }
      process.exitCode = error instanceof InputError ? 2 : 1;
    }
  }
}
