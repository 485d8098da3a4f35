import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadBoard } from "../../../tools/board/load.ts";
import { initProject } from "../../../tools/cli/init/init.ts";
import { boot, matchers } from "../../../tools/testing/index.ts";
import { pinlight, scratchFolder } from "../../support/cli.ts";

expect.extend(matchers);

const FROM = "git+https://example.com/pinlight.git";

it("makes a project that is named for its folder, and says what to do next", () => {
  const folder = join(scratchFolder(), "My Sign!");
  const { status, stdout } = pinlight(["init", folder, "--from", FROM]);
  expect([status, stdout]).toEqual([0, expect.stringContaining(`cd '${folder}'`)]);
  expect(readdirSync(folder)).toEqual(expect.arrayContaining([".github", ".gitignore", "test"]));
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  expect(manifest).toMatchObject({ name: "my-sign", devDependencies: { pinlight: FROM } });
});

it("keeps private keys out of git, and public ones in", async () => {
  const cwd = scratchFolder();
  await initProject(cwd, { board: "sign-16x16", from: FROM });
  spawnSync("git", ["init", "-q"], { cwd });
  const names = ["release.key", "keys/new.key", "private.pem", "id_rsa", "release.pub", "id_rsa.pub"];
  const { stdout } = spawnSync("git", ["check-ignore", ...names], { cwd, encoding: "utf8" });
  expect(stdout.trim().split("\n")).toEqual(names.slice(0, 4));
});

it.each([
  [[], "rp2040"],
  [["--board", "sign-espruino-pico"], "stm32f401"],
  [["--board", "sign-espruino-wifi"], "stm32f411"],
])("with %j, the project's firmware runs on an %s with no USB cable, and no warning", async (flags, mcu) => {
  const folder = scratchFolder();
  pinlight(["init", folder, "--from", FROM, ...flags]);
  const { entry, board: file } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).pinlight;
  expect((await loadBoard(join(folder, file))).mcu.name).toBe(mcu);
  const board = await boot({ entry: join(folder, entry), board: join(folder, file), usb: false });
  board.drive("BUTTON", 0, "2.5s").run("7s");
  expect([board.status().presses, board.warnings]).toEqual([1, []]);
  expect(board).toBeClean();
});

it("refuses a board that is no sign, and names those that are", () => {
  const folder = scratchFolder();
  const result = pinlight(["init", folder, "--board", "pico"]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("sign-espruino-pico") });
  expect(readdirSync(folder)).toEqual([]);
});

it.each([
  ["package.json", "package.json"],
  ["firmware", "firmware/main.ts"],
])("writes nothing into a folder that has a file called %s", (name, taken) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, name), "mine");
  expect(pinlight(["init", folder])).toMatchObject({ status: 2, stderr: expect.stringContaining(taken) });
  expect([readdirSync(folder), readFileSync(join(folder, name), "utf8")]).toEqual([[name], "mine"]);
});
