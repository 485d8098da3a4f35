// Runs the examples in the manual. docs/internals/checks.md#the-manual says how a block is marked.
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { loadBoard } from "../../tools/board/load.ts";
import { PACKAGE_ROOT } from "../../tools/support/files/package-root.ts";
import { boot } from "../../tools/testing/index.ts";
import { build } from "../../tools/transpiler/build.ts";
import { LAUNCHER } from "../support/cli.ts";
import { runProgram } from "../support/served.ts";
import { commandsOf, readManual } from "./markdown.ts";
import { fileOf, isFirmware, isForHost, isTest, Workspace } from "./workspace.ts";

const isRun = (block) => block.language === "sh" && block.tags.has("run");
const isJson = (block) => block.language === "json";

const manual = readManual();
const blocks = manual.flatMap((page) => page.blocks);
const workspace = new Workspace();

/** What `npx NAME` would start. */
const SCRIPTS = {
  pinlight: LAUNCHER,
  rollup: join(PACKAGE_ROOT, "node_modules/rollup/dist/bin/rollup"),
  tsc: join(PACKAGE_ROOT, "node_modules/typescript/bin/tsc"),
  vitest: join(PACKAGE_ROOT, "node_modules/vitest/vitest.mjs"),
};

async function npx(name, ...args) {
  const env = { ...process.env, NO_COLOR: "1" };
  const { status, stdout, stderr } = await runProgram(process.execPath, [SCRIPTS[name], ...args], { env });
  return { status, printed: stderr + stdout };
}

/** In an expected output, `...` stands for any text. */
function patternOf(output) {
  const parts = output.trim().split("...");
  const escaped = parts.map((part) => part.replace(/[.*+?^${}()|[\]\\]/g, "\\$&"));
  return new RegExp(`^${escaped.join("[\\s\\S]*")}$`);
}

async function problemsOfFirmware(block) {
  const entry = fileOf(block);
  const boardName = block.tags.get("board");
  const { warnings } = await build({ entry, board: await loadBoard(boardName) });
  const board = (await boot({ entry, board: boardName })).run("2s");
  return [...warnings, ...board.errors, ...board.violations].map((problem) => problem.message);
}

const withPlaces = (isOfKind) => blocks.filter(isOfKind).map((block) => [block.place, block]);

beforeAll(async () => {
  await workspace.create(blocks);
  process.chdir(workspace.root);
});

afterAll(() => {
  process.chdir(PACKAGE_ROOT);
  workspace.remove();
});

test("the README's first block is firmware that grows a bar", async () => {
  const [block] = manual[0].blocks;
  const board = (await boot({ entry: fileOf(block), board: block.tags.get("board") })).run("300ms");
  const litCount = () => board.light().filter((light) => light > 0.05).length;
  const before = litCount();
  board.run("980ms");
  expect(litCount()).toBe(before + 10);
});

test.each(withPlaces(isFirmware))("the firmware at %s runs as the page says", async (_, block) => {
  const problems = await problemsOfFirmware(block);
  if (block.tags.has("faulty")) expect(problems).not.toEqual([]);
  else expect(problems).toEqual([]);
});

test.each(withPlaces(isRun))("the commands at %s do what the page says", async (_, block) => {
  let printed = "";
  for (const [first, ...words] of commandsOf(block)) {
    expect(first).toBe("npx");
    const result = await npx(...words);
    expect(result.status, result.printed).toBe(Number(block.tags.get("status") ?? 0));
    printed += result.printed;
  }
  const next = blocks[blocks.indexOf(block) + 1];
  if (next?.tags.has("output")) expect(printed.trim()).toMatch(patternOf(next.code));
});

test("the examples of tests pass", async () => {
  // On CI, Vitest writes a golden file only when told to.
  const { status, printed } = await npx("vitest", "run", "--update", "--no-isolate", "--maxWorkers=1");
  expect(status, printed).toBe(0);
  expect(printed).toMatch(new RegExp(`Test Files +${blocks.filter(isTest).length} passed`));
});

test.each([
  ["firmware", isFirmware, "tools/cli/init/template/firmware/tsconfig.json"],
  ["programs for the host", isForHost, "tsconfig.json"],
])("the examples of %s pass the type check", async (_, isOfKind, base) => {
  const tsconfig = workspace.writeTsconfig(base, blocks.filter(isOfKind).map(fileOf));
  expect(await npx("tsc", "-p", tsconfig)).toEqual({ status: 0, printed: "" });
});

test.each(withPlaces(isJson))("the JSON at %s parses", (_, block) => {
  expect(() => JSON.parse(block.code)).not.toThrow();
});
