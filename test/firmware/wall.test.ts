import { crc32 } from "node:zlib";
import { expect, it } from "vitest";
import { loadWall } from "../../tools/board/load-wall.ts";
import { adalightFrame } from "../../tools/device/link/pixel-frames.ts";
import { decodeStatus, describeStrayBytes } from "../../tools/device/link/status.ts";
import { padding, WallFramer } from "../../tools/device/wall/framer.ts";
import { boot, bootWall, MS, matchers } from "../../tools/testing/index.ts";
import { lacks } from "../support/shared.ts";

expect.extend(matchers);

const grayOf = (board) => board.leds.flatMap(({ gray }) => gray);
const ramp = (length, start = 0) => Uint8Array.from({ length }, (_, at) => start + at);

/** Two modules of 16 x 2 single LEDs: one upright, and below it one upside down. */
const PAIR = {
  version: 1,
  board: "bench",
  modules: [
    { address: 9, x: 0, y: 0 },
    { address: 1, x: 0, y: 2, rotate: 180 },
  ],
};

it("each tile shows its part, and never half of one picture", async () => {
  const wall = (await bootWall({ wall: PAIR })).run("700ms").show(ramp(64));
  const first = [[...ramp(32)], [...ramp(32, 32)].reverse()];
  expect(wall.modules.map(grayOf)).toEqual(first);
  expect([...wall.picture().rgb.filter((_, at) => at % 3 === 0)]).toEqual([...ramp(64)]);

  const framer = new WallFramer(await loadWall(PAIR), 115_200);
  const [damaged] = framer.lastFrame(new Uint8Array(64).fill(200));
  damaged[20] ^= 1;
  wall.send(damaged).run("100ms");
  expect(wall.modules.map(grayOf)).toEqual([first[0], Array(32).fill(200)]);
  // A board that does not know that it shares its line greets, and the other hears those four bytes.
  expect(wall.modules.map((module) => module.status())).toMatchObject([
    { address: 9, framesDamaged: 1, strayBytes: 4 },
    { address: 1, framesDamaged: 0, strayBytes: 4 },
  ]);
  wall.send(adalightFrame(ramp(32, 7))).run("100ms");
  expect(wall.modules.map(grayOf)).toEqual([[...ramp(32, 7)], [...ramp(32, 7)]]);
});

function piece(...body) {
  const crc = Buffer.alloc(4);
  crc.writeUInt32LE(crc32(Uint8Array.from(body)));
  return [0xc9, 0xc0, 0, body.length + 4, ...body, ...crc, 0x36];
}

it("takes pieces as the manual describes them, and shows nothing before the lead is over", async () => {
  const board = (await boot({ board: "bench" })).run("700ms");
  const latches = board.recordLatches();
  const half = (picture, offset) => piece(0x21, 1, picture, offset, 0, ...ramp(16, offset));
  // The halves of two pictures make none.
  board.send([...half(1, 0), ...half(2, 16), ...piece(0x22, 255, 2, 0, 0)]).run("100ms");
  expect(latches).toEqual([]);
  const frame = [...half(3, 0), ...half(3, 16), ...piece(0x22, 255, 3, 0x2c, 0x01)];
  const dueAt = board.now + ((frame.length + 300) * 10e9) / 115_200;
  board.send([...frame, ...padding(400)]).run("100ms");
  expect(latches.map(({ values }) => values)).toEqual([[...ramp(32)]]);
  expect(Math.abs(latches[0].at - dueAt - 0.3 * MS)).toBeLessThan(0.4 * MS);
});

it("shows no picture that lacks a piece, drops a piece past its end, and latches when the line stops", async () => {
  const board = (await boot({ board: "bench" })).run("700ms");
  const latches = board.recordLatches();
  const pieces = (...offsets) => offsets.flatMap((offset) => piece(0x21, 1, 1, offset, 0, ...ramp(8, offset)));
  board.send([...pieces(0, 8, 24), ...piece(0x22, 255, 1, 0, 0)]).run("100ms");
  expect(latches).toEqual([]);
  board.send([...pieces(0, 8, 16, 24, 32), ...piece(0x22, 255, 1, 200, 0)]);
  const stoppedAt = board.simulation.field.idleAt;
  board.run("100ms");
  expect(latches.map(({ values }) => values)).toEqual([[...ramp(32)]]);
  expect((latches[0].at - stoppedAt) / MS).toSatisfy((wait) => wait > 10 && wait < 20);
});

it("four tiles at 1 Mbaud latch each picture within 1 ms, at over 28 a second", async () => {
  const modules = [0, 1, 2, 3].map((index) => ({ address: index + 1, x: 16 * (index % 2), y: 16 * (index >> 1) }));
  const file = { version: 1, board: "wall-tile", modules };
  const wall = (await bootWall({ wall: file })).run("700ms");
  const latches = wall.modules.map((module) => module.recordLatches());
  const framer = new WallFramer(await loadWall(file), 1e6);
  for (let frame = 0; frame < 15; frame++) wall.send(framer.frame(new Uint8Array(3072).fill(255 * (frame % 2)))[0]);
  wall.send(padding(framer.leadBytes)).run("600ms");
  expect(latches.map(({ length }) => length)).toEqual([15, 15, 15, 15]);
  const timesOf = (frame) => latches.map((list) => list[frame].at);
  const skews = latches[0].map((_, frame) => Math.max(...timesOf(frame)) - Math.min(...timesOf(frame)));
  expect(Math.max(...skews)).toBeLessThan(MS);
  expect(14e9 / (timesOf(14)[0] - timesOf(0)[0])).toBeGreaterThan(28);
  for (const module of wall.modules) expect(module).toBeClean();
});

it("scan finds modules whose answers collide, and assigns only what must change", async () => {
  const wall = (await bootWall({ board: "bench", modules: 8 })).run("700ms");
  wall.modules[5].command(0x03, [0, 1, 0, 3]);
  const ids = wall.modules.map((module) => module.status().id);
  const found = await wall.scan({ assign: true });
  expect(found.map(({ id }) => id).sort()).toEqual(ids.toSorted());
  expect(found.map(({ address }) => address)).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  expect(found[2]).toEqual({ id: ids[5], address: 3, version: "0.0.0", board: "bench" });
  const last = wall.modules[ids.indexOf(found[7].id)];
  expect(last.cutPower().status().address).toBe(8);
});

/** As HyperHDR's Adalight driver writes it. */
function awaFrame(pixels, calibration = []) {
  const count = pixels.length / 3 - 1;
  const body = [...pixels, ...calibration];
  const sums = body.reduce(
    ([one, two, three], byte, at) => [
      (one + byte) % 255,
      (two + one + byte) % 255,
      (three + (byte ^ (at & 255))) % 255,
    ],
    [0, 0, 0],
  );
  const header = [
    ...Buffer.from(calibration.length > 0 ? "AwA" : "Awa"),
    count >> 8,
    count & 255,
    (count >> 8) ^ (count & 255) ^ 0x55,
  ];
  return [...header, ...body, sums[0], sums[1], sums[2] === 0x41 ? 0xaa : sums[2]];
}

it("takes AWA frames whose sums are right, and counts the bytes of a protocol that it does not know", async () => {
  const board = (await boot({ board: "bench" })).run("700ms");
  const shown = (bytes) => grayOf(board.send(bytes).run("200ms"));
  expect(shown(awaFrame(ramp(600, 10)))).toEqual([...ramp(32, 10)]);
  expect(shown(awaFrame(ramp(30, 1), [255, 176, 176, 112]))).toEqual([...ramp(30, 1), 0, 0]);
  // Its third sum is the letter A.
  expect(awaFrame([0x41, 1, 2]).at(-1)).toBe(0xaa);
  expect(shown(awaFrame([0x41, 1, 2])).slice(0, 4)).toEqual([0x41, 1, 2, 0]);
  expect(shown(awaFrame(ramp(33)).with(9, 77))[0]).toBe(0x41);
  for (const sum of [-3, -2, -1]) expect(shown(awaFrame(ramp(33)).with(sum, 77))[0]).toBe(0x41);
  expect(board.status()).toMatchObject({ framesReceived: 3, framesDamaged: 4, strayBytes: 0 });
  expect(describeStrayBytes(board.status(), 115_200)).toBeUndefined();

  // Glediator's frames are a 1 and the pixels.
  shown([1, ...Array(96).fill(80)]);
  expect(describeStrayBytes(board.status(), 115_200)).toMatch(/97 bytes that were no frame.*protocol.*baud rate/);
});

it("a status with no counters, such as that of a loader alone, gets no warning of stray bytes", () => {
  const status = decodeStatus(Buffer.from('{"version":null,"board":"bench","address":1}'), "a port");
  expect(describeStrayBytes(status, 115_200)).toBeUndefined();
});

it.skipIf(lacks("Espruino's image (ESPRUINO_UF2)", process.env.ESPRUINO_UF2))(
  "firmware that writes in a built-in font as it starts can be a tile",
  async () => {
    const source = `
    import { startModule } from "pinlight/module";
    Graphics.createArrayBuffer(16, 8, 1).drawString("Hi", 0, 0);
    startModule({});`;
    const wall = (await bootWall({ wall: PAIR, source })).run("700ms");
    expect(wall.modules.map((module) => module.status().address)).toEqual([9, 1]);
  },
);
