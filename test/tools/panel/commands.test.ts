import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { encodePng } from "../../../tools/support/pictures/png.ts";
import { readPicture } from "../../../tools/support/pictures/read.ts";
import { furthest, noise } from "../../emulator/panel/rig.ts";
import { pinlight, scratchFolder } from "../../support/cli.ts";
import { lacks } from "../../support/shared.ts";

function workshop() {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "in.png"), encodePng(noise(4, 4)));
  return { run: (line) => pinlight(line.split(" "), { cwd }), path: (name) => join(cwd, name) };
}

test("an image is built, shown, compared and tried on a picture", () => {
  const { run, path } = workshop();
  expect(run("eeprom build ROM1 --set mode=SXGA --set mounting=top -o a.hex")).toMatchObject({ status: 0, stderr: "" });
  writeFileSync(path("a.json"), run("eeprom show a.hex --json").stdout);
  run("eeprom build a.json -o a.bin");
  expect(run("eeprom diff a.bin a.hex").status).toBe(0);
  expect(run("eeprom diff ROM1 a.bin")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/mode +SXGA\+ +SXGA\n.*mounting +bottom +top/),
  });

  const input = noise(1280, 1024);
  writeFileSync(path("in.png"), encodePng(input));
  const { status, stdout } = run("panel in.png --eeprom a.bin --codes -o out.png --svg gate.svg --json");
  expect([status, JSON.parse(stdout)]).toMatchObject([0, { ok: true, mode: "SXGA", refreshHertz: 60.02 }]);
  expect(
    furthest(
      readPicture(path("out.png")).rgb,
      input.rgb.map((value) => value & 252),
    ),
  ).toBe(0);
  expect(readFileSync(path("gate.svg"), "utf8")).toMatch(/line -3<.*line 4<.*>STVA</s);
});

test("an image that a controller refuses exits 1", () => {
  const { run } = workshop();
  run("eeprom build ROM3 --set checksumError=1 -o bad.bin");
  expect(run("eeprom show bad.bin")).toMatchObject({ status: 1, stdout: expect.stringContaining("should be 16") });
  expect(run("panel in.png --eeprom bad.bin -o out.png")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("checksum"),
  });
});

test.each([
  ["panel in.png", "-o"],
  ["panel in.png -o ./in.png", "would overwrite"],
  ["panel in.png --svg a --vcd a", "would overwrite"],
  ["panel in.png -o a.jpg", "should end in .png"],
  ["panel in.png -o a.png --eeprom none.bin", "Cannot read the EEPROM image"],
  ["panel in.png -o a.png --panel vga --eeprom ROM1", "cannot be used with"],
  ["panel in.png --vcd a.vcd --window 2ms..1ms", "ends before it begins"],
  ["panel in.png --vcd a.vcd --window ..2s", "within the first second"],
  ["panel in.png -o a.png --gamma 1,2", "no gamma references"],
  ["panel in.png -o a.png --total 1000x800", "no blanking"],
  ["panel in.png --vcd a.vcd --bits --lines 0..16", "16 lines at most"],
])("%s exits 2", (line, words) => {
  expect(workshop().run(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(words) });
});

describe.skipIf(lacks("sigrok-cli", spawnSync("sigrok-cli", ["--version"]).status === 0))("sigrok", () => {
  test("finds the controller's read in the trace of a power-up", () => {
    const { run, path } = workshop();
    run("panel in.png --eeprom ROM3 --vcd up.vcd --window 0..16ms");
    const decoders = "-I vcd:downsample=250 -P i2c:scl=SCL:sda=SDA,eeprom24xx -A eeprom24xx=ops".split(" ");
    const { stdout } = spawnSync("sigrok-cli", ["-i", path("up.vcd"), ...decoders], { encoding: "utf8" });
    expect(stdout).toMatch(/addr=00, 32 bytes\): AA 80 03 00 0A .* 8C 00 00 00 00 16\n/);
  });
});
