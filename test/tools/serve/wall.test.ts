// The commands for walls and buses, as a user runs them.
import { expect, it, onTestFinished } from "vitest";
import { encodePng } from "../../../tools/support/pictures/png.ts";
import { readAnimation, readPicture } from "../../../tools/support/pictures/read.ts";
import { command, scratchFile, startServe, until } from "../../support/served.ts";

/** Two modules of 16 x 2 single LEDs on two buses, the second on its side. */
const wallFile = (port) => {
  const modules = [
    { address: 5, x: 0, y: 0 },
    { address: 5, x: 16, y: 0, rotate: 90, port },
  ];
  return scratchFile("wall.json", JSON.stringify({ version: 1, board: "bench", modules }));
};
const levelAt = (pixel) => (pixel % 18 >= 16 || pixel < 36 ? pixel % 256 : 0);
const RGB = Uint8Array.from({ length: 18 * 16 * 3 }, (_, at) => levelAt(Math.floor(at / 3)));
const pictureFile = () => scratchFile("in.png", encodePng({ width: 18, height: 16, rgb: RGB }));

it("run shows the whole wall, on two buses at once", async () => {
  const [png, gif] = [scratchFile("out.png", ""), scratchFile("out.gif", "")];
  const args = ["run", "--wall", wallFile("other"), "--show", pictureFile(), "--png", png, "--gif", gif, "--json"];
  const report = JSON.parse((await command(args)).stdout);
  expect(report).toMatchObject({ ok: true, width: 18, height: 16, modules: [{ x: 0 }, { x: 16, port: "other" }] });
  expect(report.skewSeconds).toBeLessThan(0.001);
  expect([readPicture(png).rgb, [...readAnimation(gif)].at(-1).picture.rgb]).toEqual([RGB, RGB]);
});

it("send reaches a served wall, and its page shows all of it", async () => {
  const served = await startServe("--wall", wallFile("other"));
  const socket = new WebSocket(`${served.web.replace("http", "ws")}/socket`);
  onTestFinished(() => socket.close());
  let light = Buffer.alloc(0);
  socket.onmessage = ({ data }) => {
    const { type, base64 } = JSON.parse(data);
    if (type === "light") light = Buffer.from(base64, "base64");
  };
  const status = await command([
    "status",
    "--port",
    `${served.field}@5`,
    `${served.field2}@5`,
    "--timeout",
    "20s",
    "--json",
  ]);
  expect(new Set(JSON.parse(status.stdout).modules.map(({ id }) => id)).size).toBe(2);
  const sent = await command(["send", pictureFile(), "--wall", wallFile(served.field2), "--port", served.field]);
  expect(sent).toMatchObject({ status: 0, stdout: "sent 1 frame of 18 x 16\n", stderr: "" });
  await until(() => light.length === RGB.length && light.every((level, at) => Math.abs(level - RGB[at]) <= 2));
});

it("new modules are found, given addresses, and then asked as a list", async () => {
  const { field } = await startServe("--board", "bench", "--modules", "3");
  const ask = (line) => command([...line.split(" "), "--port", field]);
  await until(async () => (await ask("scan")).status === 0);
  expect(JSON.parse((await ask("scan --assign --json")).stdout).modules.map(({ address }) => address)).toEqual([
    1, 2, 3,
  ]);
  const { status, stdout, stderr } = await ask("settings --address 2-4 --brightness 5 --no-save --timeout 1s");
  expect(stdout).toMatch(/^port +address +brightness.*\n\S+ +2 +5 .*\n\S+ +3 +5 .*\n\S+ +4 +- .*failed\n$/);
  expect([status, stderr]).toEqual([1, expect.stringContaining("No module with address 4 answered")]);
  expect((await ask("identify --address 2 --for 1ms")).stdout).toBe("Module 2 has blinked.\n");
});
