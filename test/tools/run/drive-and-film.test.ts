import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { GifWriter } from "../../../tools/support/pictures/gif-writer.ts";
import { encodePng } from "../../../tools/support/pictures/png.ts";
import { decodeAnimation } from "../../../tools/support/pictures/read.ts";
import { boot, FLOATING } from "../../../tools/testing/index.ts";
import { pinlight, scratchFolder } from "../../support/cli.ts";
import { lacks } from "../../support/shared.ts";

const WATCHER = `pinMode(D26, "input_pullup"); digitalWrite(D3, 1);
  var start = getTime();
  setWatch(function (e) { print(+e.state, (e.time - start).toFixed(1)); }, D26, { repeat: true, edge: "both" });`;

function run(line, files = { "watcher.js": WATCHER }) {
  const cwd = scratchFolder();
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(cwd, name), contents);
  return { cwd, ...pinlight(["run", ...line.split(" ")], { cwd }) };
}
const drive = (line) => run(`--board pico --bundle watcher.js --json ${line}`);

describe("--drive", () => {
  test("presses and releases a button, in any order of the options, and the run lasts until then", () => {
    const { stdout } = drive("--drive d26=Z@1.5s --drive D26=low@500ms");
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, console: ["0 0.5", "1 1.5"], emulatedSeconds: 1.6 });
  });

  test("against an output is a violation, and after the end a warning", () => {
    const { stdout, stderr } = drive("--drive D3=0 --drive D26=0@2s --for 1s");
    expect(JSON.parse(stdout).violations).toMatchObject([{ chip: "D3", rule: "net-conflict" }]);
    expect(stderr).toContain("D26 is driven at 2 s, but the run ends at 1 s");
  });

  test.each([
    ["D26", "is not NET=LEVEL@TIME"],
    ["D26=2@1s", '"2" is not a level'],
    ["D26=1@soon", '"soon" is not a time'],
    ["DOOR=1@1s", 'has no net "DOOR"'],
  ])("refuses %s", (argument, message) => {
    expect(drive(`--drive ${argument}`)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  test("is in the testing library too", async () => {
    const board = await boot({ board: "pico", bundle: WATCHER });
    board.drive("D26", FLOATING, "1.5s").run("500ms").drive("D26", 0).run("2s");
    expect(board.console).toEqual(["0 0.5", "1 1.5"]);
    expect(() => board.drive("D26", true)).toThrow("true is not a level");
  });
});

function encodeGif(pictures, scale) {
  const chunks = [];
  const gif = new GifWriter((bytes) => chunks.push(bytes.slice()), scale);
  for (const picture of pictures) gif.add(picture, 20);
  gif.finish();
  return Buffer.concat(chunks);
}

describe("--gif", () => {
  test("films the window, and holds a still picture as one frame", () => {
    const rgb = Uint8Array.from({ length: 96 }, (_, at) => 8 * Math.floor(at / 3));
    const files = { "in.png": encodePng({ width: 16, height: 2, rgb }) };
    const { cwd } = run("--board bench --show in.png@1s --for 2s --window 600ms.. --gif out.gif", files);
    const frames = [...decodeAnimation(readFileSync(join(cwd, "out.gif")), "out.gif")];
    expect(frames.reduce((sum, frame) => sum + frame.milliseconds, 0)).toBe(1400);
    expect(frames[0]).toEqual({ picture: { width: 16, height: 2, rgb: new Uint8Array(96) }, milliseconds: 400 });
    expect(frames.at(-1).picture.rgb).toEqual(rgb);
    expect(frames.at(-1).milliseconds).toBeGreaterThan(900);
  });

  test.each([
    ["--board pico --gif out.gif", "has no LEDs"],
    ["--board bench --gif out.gif --for 10ms", "needs at least 20 ms"],
    ["--board bench --gif watcher.js", "would overwrite"],
  ])("refuses %s", (line, message) => {
    expect(run(`--bundle watcher.js ${line}`)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  test("keeps up to 256 colours exactly", () => {
    const picture = fc.uint8Array({ minLength: 768, maxLength: 768 }).map((rgb) => ({ width: 32, height: 8, rgb }));
    fc.assert(
      fc.property(fc.array(picture, { minLength: 1, maxLength: 3 }), (pictures) => {
        expect([...decodeAnimation(encodeGif(pictures, 1), "")].map((frame) => frame.picture)).toEqual(pictures);
      }),
      { numRuns: 10 },
    );
  });

  test("comes near a picture that has more", () => {
    const rgb = Uint8Array.from(
      { length: 1536 },
      (_, at) => [(8 * ((at / 3) % 32)) | 0, 16 * ((at / 96) | 0), 99][at % 3],
    );
    const [{ picture }] = decodeAnimation(encodeGif([{ width: 32, height: 16, rgb }], 1), "");
    expect(Math.max(...picture.rgb.map((value, at) => Math.abs(value - rgb[at])))).toBeLessThan(16);
  });

  test.skipIf(lacks("ffmpeg", spawnSync("ffmpeg", ["-version"]).status === 0))("is what ffmpeg reads", () => {
    const pictures = [Uint8Array.of(1, 2, 3, 250, 0, 9), Uint8Array.of(7, 7, 7, 7, 7, 7)];
    const input = encodeGif(
      pictures.map((rgb) => ({ width: 2, height: 1, rgb })),
      2,
    );
    const args = "-f gif -i - -fps_mode passthrough -f rawvideo -pix_fmt rgb24 -".split(" ");
    const row = [1, 2, 3, 1, 2, 3, 250, 0, 9, 250, 0, 9];
    expect([...spawnSync("ffmpeg", args, { input }).stdout]).toEqual([...row, ...row, ...Array(24).fill(7)]);
  });
});
