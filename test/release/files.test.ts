import { readFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { expect, test } from "vitest";
import { readPicture } from "../../tools/support/pictures/read.ts";
import { boot } from "../../tools/testing/index.ts";
import { pinlight, scratchFolder } from "../support/cli.ts";
import { released, releasedJson } from "./release.ts";

const cwd = released();

test.each(Object.entries(releasedJson("boards/latched.json")))("board %s shows what it did", async (name, latched) => {
  const isFile = extname(name) !== "";
  const board = await boot({ board: isFile ? released(name) : name });
  board.run("500ms").show(released("inputs/picture.png"));
  const chips = board.leds.map((chip) => ({ ...chip, gray: Buffer.from(chip.gray).toString("hex") }));
  // This built-in board now has a resistor that can be bought: 38 x 1.24 V / 2370 ohm (SLLS383).
  const corrected = name === "sign-16x16" ? { milliamps: 19.9 } : {};
  expect(chips).toMatchObject(latched.map((chip) => ({ ...chip, ...corrected })));
  expect([board.errors, board.violations]).toEqual([[], []]);
  if (name === "backlight-sxga") return;
  const old = readPicture(released(`boards/${basename(name, extname(name))}.png`)).rgb;
  const differences = Array.from(board.picture().rgb, (value, at) => Math.abs(value - old[at]));
  expect(differences).toHaveLength(old.length);
  expect(Math.max(...differences)).toBeLessThanOrEqual(1);
});

test.each(["eeprom/changes.json", "eeprom/shown.json"])("the EEPROM description %s gives the same image", (path) => {
  const output = join(scratchFolder(), "image.bin");
  expect(pinlight(["eeprom", "build", path, "-o", output], { cwd }).status).toBe(0);
  expect(readFileSync(output)).toEqual(readFileSync(released("eeprom/image.bin")));
});

test("a trace replays into the chip models with the frame that it holds", () => {
  const { stdout } = pinlight(["trace", "check", "traces/bench.vcd", "--board", "bench", "--json"], { cwd });
  const { ok, frames } = JSON.parse(stdout);
  const chips = releasedJson("boards/latched.json").bench;
  expect(ok).toBe(true);
  expect(Buffer.from(frames.at(-1).values).toString("hex")).toBe(chips.map((chip) => chip.gray).join(""));
});

test.each([
  ["pulses", "50ms", "D2,D3,D4,D5,D6"],
  ["native", "100ms", "D2,D3"],
])("the trace %s, which has times, is made again edge for edge", (name, time, nets) => {
  const trace = join(scratchFolder(), `${name}.vcd`);
  const options = ["--corner", "best", "--board", "pico", "--for", time, "--nets", nets, "--vcd", trace];
  expect(pinlight(["run", `traces/${name}.ts`, ...options], { cwd }).status).toBe(0);
  expect(pinlight(["trace", "diff", `traces/${name}.vcd`, trace], { cwd })).toMatchObject({ status: 0 });
});
