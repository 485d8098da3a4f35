import { type Command, Option } from "commander";
import { quoteForShell } from "../../support/quote-for-shell.ts";
import { initProject, type ProjectOptions } from "../init/init.ts";
import { SIGN_NAMES } from "../init/project-board.ts";
import { hasTypes } from "../package/compile.ts";

async function init(directory: string, options: ProjectOptions & { json?: boolean }): Promise<void> {
  const files = await initProject(directory, options);
  if (!options.from && !hasTypes()) {
    console.error("pinlight: this copy was installed from git with scripts off, so pinlight/testing has no types.");
  }
  if (options.json) {
    console.log(JSON.stringify({ directory, files }));
    return;
  }
  const quoted = quoteForShell(directory);
  console.log(`Wrote ${files.length} files. Next:\n\n  cd ${quoted}\n  npm install\n  npm test`);
}

export function register(program: Command): void {
  program
    .command("init")
    .description("start a project: firmware, a board file, tests and a CI workflow")
    .argument("<directory>", "a new folder, or one that has none of the project's files")
    .addOption(
      new Option("--board <board>", "the built-in sign that the project's board file starts from")
        .choices(SIGN_NAMES)
        .default("sign-16x16"),
    )
    .option(
      "--from <spec>",
      "where npm is to get pinlight, such as a git URL (default: a copy of this one, in vendor/)",
    )
    .option("--json", "print the list of files as one JSON object")
    .action(init);
}
