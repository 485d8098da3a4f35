// Installs pinlight outside the checkout as a user would, and tries all that it exports.
// With --git it installs the last commit from a git URL, with install scripts on and off.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Failure, messageOf } from "../../emulator/core/errors.ts";
import { PACKAGE_ROOT } from "../../tools/support/files/package-root.ts";

const ROLLUP_CONFIG = `import { pinlight } from "pinlight/rollup";
export default { input: "firmware/main.ts", output: { file: "out/rollup.js" }, plugins: pinlight({ board: "board.ts" }) };
`;
const PLAIN_SCRIPT = `import { boot } from "pinlight/testing";
const board = await boot({ board: "pico", source: "const answer: number = 6 * 7; console.log(answer);" });
console.log(board.run("100ms").console);
`;

const scratch = mkdtempSync(join(tmpdir(), "pinlight-package-"));
// Under `npm run`, the checkout's own tools are on the PATH, where they would hide one that the package lacks.
const PATH = process.env.PATH?.replace(/[^:;]*(node_modules[\\/]\.bin|bun-node)[^:;]*[:;]?/g, "");

function run(folder: string, command: string, expected?: RegExp): string {
  console.log(`${folder.replace(scratch, ".")}$ ${command}`);
  const env = { ...process.env, PATH, CI: "true", NO_COLOR: "1", npm_config_prefer_offline: "true" };
  const { status, stdout, stderr } = spawnSync(command, { cwd: folder, env, shell: true, encoding: "utf8" });
  if (status === 0 && (!expected || expected.test(stdout))) return stdout;
  const problem = status === 0 ? `It did not print ${expected}.` : `Exit status ${status}.`;
  throw new Failure(`${stdout}${stderr}\n${problem}`);
}

/** Packs the checkout, and returns the tarball's path. */
function pack(): string {
  const [packed] = JSON.parse(run(PACKAGE_ROOT, `npm pack --json --pack-destination "${scratch}"`));
  const paths: string[] = packed.files.map(({ path }: { path: string }) => path);
  const tests = paths.filter((path) => /^(dist\/(types\/)?)?test\//.test(path));
  if (tests.length > 0) throw new Failure(`The package ships files of test/: ${tests.join(", ")}`);
  return join(scratch, packed.filename);
}

const CLIENT_SCRIPT = `import { connect } from "pinlight/client";
await connect("no-such-port").catch((error) => console.log(error.message));
`;

function install(name: string, what: string): string {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true }');
  writeFileSync(join(folder, "plain.mjs"), PLAIN_SCRIPT);
  run(folder, `npm install --no-audit --no-fund ${what}`);
  run(folder, "npx --no pinlight run --board bench --for 1s", /^ok: 1 s on bench/m);
  run(folder, "node plain.mjs", /42/);
  writeFileSync(join(folder, "client.mjs"), CLIENT_SCRIPT);
  run(folder, "node client.mjs", /There is no port/);
  return folder;
}

function checkNewProject(installed: string): void {
  const project = `${installed}-project`;
  run(installed, `npx --no pinlight init "${project}" --board sign-espruino-pico`);
  const installLog = run(project, "npm install --no-audit --no-fund 2>&1");
  if (installLog.includes("install-scripts")) throw new Failure(`npm warns of install scripts:\n${installLog}`);
  run(project, "npm test -- --shard=1/1 --reporter=junit", /<testsuites .*tests="3" failures="0"/);
  run(project, "npm test -- --coverage", /main\.ts +\| +[1-9]/);
  run(project, "npx --no -- bun --bun vitest run", /3 passed/);
  run(project, "npm start", /^ok: /m);
  run(project, "npm run build");
  writeFileSync(join(project, "rollup.config.mjs"), ROLLUP_CONFIG);
  run(project, "npx --no -- rollup -c rollup.config.mjs");
  const bundle = (name: string): string => readFileSync(join(project, "out", name), "utf8").trim();
  if (bundle("firmware.js") !== bundle("rollup.js")) {
    throw new Failure("pinlight/rollup and `pinlight build` give different bundles.");
  }
  writeFileSync(join(project, "rollup-types.ts"), ROLLUP_CONFIG);
  run(project, "npm run typecheck");
  // A declaration that names a package which users lack turns into `any` unless libraries are checked too.
  const { stdout } = spawnSync("npx --no -- tsc -p . --skipLibCheck false", { cwd: project, shell: true });
  const faults = String(stdout).match(/^node_modules.pinlight.*$/gm);
  if (faults) throw new Failure(faults.join("\n"));
}

try {
  if (process.argv.includes("--git")) {
    const url = `"git+${pathToFileURL(PACKAGE_ROOT)}"`;
    checkNewProject(install("git", url));
    install("git-no-scripts", `--ignore-scripts ${url}`);
  } else {
    checkNewProject(install("packed", `--ignore-scripts "${pack()}"`));
  }
  console.log("ok: the installed package works");
  rmSync(scratch, { recursive: true });
} catch (error) {
  console.error(`${messageOf(error)}\nThe files are kept in ${scratch}.`);
  process.exitCode = 1;
}
