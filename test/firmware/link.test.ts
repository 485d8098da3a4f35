import { crc32 } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PICO_WIRING } from "../../boards/pico-wiring.ts";
import { adalight, benchWith, bytesFrom, clientOf, feed, grayOf, startModule, tpm2 } from "./module.ts";

const A = bytesFrom(1);
const B = bytesFrom(100);
const padded = (pixels) => Object.assign(new Array(32).fill(0), pixels.slice(0, 32));
const ADA = [0x41, 0x64, 0x61];
const WITH_HEADERS = padded([...adalight([9, 9, 9]), ...tpm2([8, 8, 8]), 0xf5, 0x4c]);
/** As LedFx sends it: the count is the number of LEDs. */
const ledFx = (pixels) => adalight(pixels, Math.ceil(pixels.length / 3));

describe("pictures", () => {
  // Each string of bytes is followed by a pause of 100 ms.
  test.each([
    ["Adalight and TPM2 back to back", [[...tpm2(A), ...adalight(B), ...tpm2(A)]], A, 3],
    ["noise before a frame", [[0x41, 0x41, 0x64, 0xc9, 0, 0xf5, ...adalight(A)]], A, 1],
    ["a wrong check byte", [adalight(A), adalight(B).with(5, 0)], A, 1],
    ["a header right after a broken one", [[...ADA, ...adalight(B)]], B, 1],
    ["a wrong end byte", [tpm2(A), tpm2(B, 0x37)], A, 1],
    ["no end byte before the next frame", [[...tpm2(A).slice(0, -1), ...tpm2(B)]], B, 1],
    ["a frame cut short", [adalight(A), adalight(B).slice(0, 20), tpm2(B).slice(0, -1)], A, 1],
    ["a frame cut by exactly one LED", [adalight(A), adalight(B).slice(0, -3)], A, 1],
    ["a frame after a cut one", [tpm2(A).slice(0, 9), adalight(B)], B, 1],
    ["headers inside Adalight pixels", [adalight(WITH_HEADERS)], WITH_HEADERS, 1],
    ["headers inside TPM2 pixels", [tpm2(WITH_HEADERS)], WITH_HEADERS, 1],
    ["a longer frame", [adalight([...A, ...WITH_HEADERS, ...bytesFrom(0, 5000)])], A, 1],
    ["a shorter frame", [adalight(A), tpm2([1, 2, 3])], padded([1, 2, 3]), 2],
    ["an empty TPM2 frame", [adalight(A), tpm2([])], padded([]), 2],
    ["a command's header with a wrong check byte", [[0xf5, 0x4c, 1, 1, 1, 200, 0, 0, ...adalight(A)]], A, 1],
    ["a command's header with a length of 1041", [[0xf5, 0x4c, 1, 1, 1, 0x11, 4, 0xf8, ...adalight(A)]], A, 1],
    ["a TPM2 command", [adalight(A), tpm2(WITH_HEADERS).with(1, 0xc0)], A, 1],
    [
      "a last pixel that reads Ada",
      [[...adalight([1, 2, 3, ...ADA]), ...adalight([4, 5, 6, ...ADA])]],
      padded([4, 5, 6, ...ADA]),
      2,
    ],
    ["a count one too high", [[...ledFx(A), ...ledFx(B), ...tpm2(B), ...ledFx(A)]], A, 4],
    ["the same in short frames", [[1, 2, 3].flatMap((n) => ledFx([n, n, n, n, n, n]))], padded([3, 3, 3, 3, 3, 3]), 3],
    ["the same in one long frame", [ledFx([...B, ...A])], B, 1],
  ])("%s", async (_, strings, shown, framesReceived) => {
    const board = await startModule();
    for (const bytes of strings) feed(board, bytes, 100);
    expect(grayOf(board)).toEqual(shown);
    expect(await clientOf(board).status()).toMatchObject({ framesReceived });
    expect(board).toBeClean();
  });

  test("after any bytes, split anyhow, the next good frame shows and memory has not grown", async () => {
    const board = await startModule();
    const client = clientOf(board);
    feed(board, adalight(A));
    const { freeMemory } = await client.status();
    const fragment = fc.constantFrom(
      ADA,
      [0xc9, 0xda],
      [0xc9, 0xc0, 0],
      [0xf5, 0x4c, 1],
      adalight(A).slice(0, 9),
      tpm2(A),
    );
    const piece = fc.tuple(fc.oneof(fragment, fc.uint8Array({ maxLength: 300, size: "max" })), fc.nat(30));
    const frame = fc.array(fc.nat(255), { minLength: 32, maxLength: 32 });
    fc.assert(
      fc.property(fc.array(piece), frame, fc.boolean(), fc.nat(36), fc.nat(65), (noise, pixels, isTpm2, split, gap) => {
        for (const [bytes, pause] of noise) feed(board, bytes, pause);
        board.run("100ms");
        const bytes = isTpm2 ? tpm2(pixels) : adalight(pixels);
        feed(feed(board, bytes.slice(0, split), gap), bytes.slice(split));
        expect(grayOf(board)).toEqual(pixels);
      }),
    );
    expect((await client.status()).freeMemory).toBeGreaterThan(freeMemory - 100);
    expect(board).toBeClean();
  });

  test("the last one stays, unless an idle timeout is set", async () => {
    const board = feed(await startModule(), adalight(A), 20_000);
    expect(grayOf(board)).toEqual(A);
    await clientOf(board).writeSettings({ idleSeconds: 2 });
    expect(grayOf(feed(board, adalight(B), 1900))).toEqual(B);
    expect(grayOf(board.run("300ms"))).toEqual(padded([]));
  });

  test("bytes that overrun the ring are counted, and the receiver recovers", async () => {
    const board = await startModule({ usb: true });
    board.type("for(t=getTime()+2;getTime()<t;);").send(new Array(20_000).fill(0)).run("2200ms");
    expect(grayOf(feed(board, adalight(A)))).toEqual(A);
    expect((await clientOf(board).status()).bytesLost).toBeGreaterThan(19_000);
  });

  test("after an overrun, pixels that look like a frame are not shown", async () => {
    // Wherever in these pixels the receiver goes on, a short frame of each kind seems to follow.
    const pixels = [...new Array(14).fill(7), ...tpm2([1, 2, 3]), ...adalight([4, 5, 6]), 7];
    const frame = tpm2(pixels);
    for (let offset = 0; offset < frame.length; offset += 3) {
      const board = await startModule({ usb: true });
      const latches = board.recordLatches();
      board.send([...new Array(offset).fill(0), ...new Array(520).fill(frame).flat()]).run("50ms");
      board.type("for(t=getTime()+1.5;getTime()<t;);").run("1700ms");
      expect(new Set(latches.map(({ values }) => values.join()))).toEqual(new Set([pixels.join()]));
      expect((await clientOf(board).status()).bytesLost).toBeGreaterThan(16_000);
    }
  });
});

test("nothing on the field port reaches the console", async () => {
  const board = await startModule();
  feed(board, Buffer.from('\x03\nprint("in");reset();\n'), 500);
  expect(board.console).toEqual(["Panel mode XGA"]);
  expect(grayOf(feed(board, adalight(A)))).toEqual(A);
});

test("it greets at its start and each idle second, but not while it is spoken to", async () => {
  const board = (await startModule()).run("2100ms");
  expect(Buffer.from(board.receive()).toString()).toBe("Ada\n".repeat(3));
  for (let n = 0; n < 10; n++) feed(board, adalight(A), 300);
  expect(board.receive()).toHaveLength(0);
});

describe("commands", () => {
  function frame(address, command, payload = [], version = 1) {
    const header = [0xf5, 0x4c, version, address, command, payload.length, 0];
    const bytes = Buffer.from([
      ...header,
      header.reduce((all, byte) => all ^ byte, 0x55),
      0x77,
      ...payload,
      0,
      0,
      0,
      0,
    ]);
    bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
    return [...bytes];
  }
  const RS485 = benchWith({}, { pins: { ...PICO_WIRING, DE: "D22" } });

  test.each([
    ["its address", frame(1, 5, [1, 1]), frame(1, 0x85, [0, 0x80, 0x03])],
    ["any address", frame(0, 4, [0, 1, 2, 3]), frame(1, 0x84, [0])],
    ["an unknown command", frame(1, 0x0f), frame(1, 0x8f, [2])],
    ["a loader's command with no loader", frame(1, 0x10), frame(1, 0x90, [2])],
    ["another version", frame(1, 1, [], 2), frame(1, 0x81, [3])],
    ["a bad argument", frame(1, 3, [0, 2, 0, 9]), frame(1, 0x83, [1, ...Buffer.from("the brightness must be 1 to 8")])],
    ["another address", frame(2, 1), []],
    ["a broadcast", frame(255, 1), []],
    ["a wrong CRC", frame(1, 1).with(8, 0), []],
    ["another module's answer that holds a command", frame(2, 0x81, frame(1, 1)), []],
  ])("on an RS-485 bus: %s", async (_, request, answer) => {
    const board = feed(await startModule({ board: RS485 }), request, 1500);
    expect([...board.receive()]).toEqual(answer);
    expect(board.net("DE").level).toBe(0);
    expect(board).toBeClean();
  });

  test("a broadcast is carried out", async () => {
    const board = feed(await startModule(), frame(255, 4, [0, 9, 0, 0]));
    expect(grayOf(board)).toEqual(new Array(32).fill(9));
  });

  test("status", async () => {
    const board = feed(await startModule({ version: "1.2.3" }), adalight(A));
    expect(await clientOf(board).status()).toEqual({
      ...{ version: "1.2.3", board: "bench", address: 1, width: 16, height: 2, colors: 1, panel: "XGA", lit: true },
      ...{ faults: [], trips: 0, framesShown: 1, framesReceived: 1, framesDamaged: 0, bytesLost: 0, uptimeSeconds: 0 },
      ...{ resets: 0, lastReset: "power", strayBytes: 0, id: expect.stringMatching(/^[0-9a-f]{8}-[0-9a-f]{8}$/) },
      freeMemory: expect.toSatisfy((bytes) => bytes > 80_000 && bytes < 12_000 * 14),
    });
  });

  test("the host outlasts a boot, and gives up on a module that is not there", async () => {
    const board = (await startModule()).cutPower("5s");
    expect(await clientOf(board).status()).toMatchObject({ board: "bench" });
    const from = board.now;
    await expect(clientOf(board, { address: 9 }).status()).rejects.toThrow(/No module with address 9 .* within 20 s/);
    expect(Math.floor((board.now - from) / 1e9)).toBe(20);
  });
});
