// `pinlight/module`: the program's own commands, status, idle action and pictures.
import { describe, expect, test } from "vitest";
import { SECOND } from "../../emulator/core/time.ts";
import { ModuleFactory } from "../torture/rig.ts";
import { adalight, benchWith, bytesFrom, clientOf, feed, grayOf, startModule } from "./module.ts";
import { bundleOf, program } from "./program.ts";

const entry = program(`
  const circle: any = {};
  circle.self = circle;
  const answers: any[] = [undefined, "né", new Uint8Array([7, 8]), new Uint8Array(1039), new Uint8Array(1040), 5, {}, [1, null]];
  const statuses: any[] = [
    { doorOpen: 1, room: { name: "é", sizes: [1.5, null], lamp: D2 } }, undefined, [1], circle, { text: "x".repeat(300) },
    { faults: [], door: 1 }, { update: 1 }, { run() {} },
  ];
  let chosen = 0;
  let idleThrows = false;
  const hoard: unknown[] = [];
  const sign = startModule({
    commands: {
      0x40: (payload) => [payload[0] + 1],
      0x41: (payload) => answers[payload[0]],
      0x42: (payload) => { throw [new Error("no door"), "text", null][payload[0]]; },
      0x43: (payload) => { chosen = payload[0]; },
      0x44: (payload) => sign.show(payload),
      0x45: (payload) => sign.setBrightness(payload[0]),
      0x46: () => { idleThrows = true; },
      0x47: () => clearInterval(),
      0x48: () => { E.enableWatchdog(8, true); Serial1.setup(9600); },
      0x49: () => { setTimeout(() => { for (;;) hoard.push(new Uint8Array(2000)); }, 50); },
      0x4a: () => { const set = setTimeout; global.setTimeout = (run, ms) => (ms < 20 ? 0 : set(run, ms)); },
      0x4b: () => { for (let id = 1; id < 9; id++) clearInterval(id); },
      0x7f: () => "last",
    },
    status() {
      if (chosen === 99) throw new Error("no sensor");
      return statuses[chosen];
    },
    onIdle() {
      console.log("idle");
      if (idleThrows) throw new Error("no logo");
      sign.show(new Uint8Array(32).fill(9));
    },
  });
  // It takes the timer that would light the LEDs, too.
  clearInterval();`);

async function start(options = {}) {
  const board = (await startModule({ entry, ...options })).run("600ms");
  return { board, client: clientOf(board) };
}
const idleCalls = (board) => board.console.filter((line) => line === "idle").length;
const all = (value) => new Array(32).fill(value);

describe("a command", async () => {
  const { board, client } = await start();
  const ask = async (code, ...payload) => [...(await client.request(code, payload))];

  test("answers with what it returns", async () => {
    expect(await ask(0x40, 41)).toEqual([42]);
    expect(await ask(0x7f)).toEqual([...Buffer.from("last")]);
    expect([await ask(0x41, 0), await ask(0x41, 1), await ask(0x41, 2)]).toEqual([[], [0x6e, 0xe9], [7, 8]]);
    expect(await ask(0x41, 3)).toHaveLength(1039);
  });

  test.each([
    [0x41, 4, "the answer has 1040 bytes, and 1039 is the most"],
    [0x41, 5, "must return a list of numbers"],
    [0x41, 6, "must return a list of numbers"],
    [0x41, 7, "must return a list of numbers"],
    [0x42, 0, "no door"],
    [0x42, 1, "text"],
    [0x42, 2, "null"],
    [0x44, 0, "16 x 2 x 1 = 32 bytes, and this has 1"],
    [0x45, 9, "from 1 to 8"],
  ])("%i with %i fails: %s", async (code, byte, reason) => {
    await expect(ask(code, byte)).rejects.toThrow(reason);
    expect(await ask(0x40, 1)).toEqual([2]);
    expect(board).toBeClean();
  });

  test("that the program lacks is unknown", () => expect(ask(0x50)).rejects.toThrow(/know/));
});

test("a code outside 0x40 to 0x7f stops the start", async () => {
  const board = await startModule({ entry: program("startModule({ commands: { 0x10: () => [] } });") });
  expect(board.errors[0].message).toContain("command 16 must be a function, with a code from 64 to 127");
});

describe("the status", async () => {
  const { client } = await start();

  test("has the program's fields", async () => {
    const status = await client.status();
    expect(status).toMatchObject({ board: "bench", doorOpen: 1, room: { name: "é", sizes: [1.5, null] } });
    expect(status).not.toHaveProperty("hookError");
  });

  test.each([
    [1, "it must return an object"],
    [2, "it must return an object"],
    [3, "it must be plain data, at most 4 levels deep"],
    [4, "it has 311 bytes as JSON, and 300 is the most"],
    [5, "the field faults is the module's own"],
    [6, "the field update is the module's own"],
    [7, "it must be plain data, at most 4 levels deep"],
    [99, "no sensor"],
  ])("is whole, and says why, when hook %i fails", async (hook, reason) => {
    await client.request(0x43, [hook]);
    const status = await client.status();
    expect(status).toMatchObject({ lit: true, faults: [], hookError: `status: ${reason}` });
    expect(status).not.toHaveProperty("door");
  });
});

describe("onIdle", () => {
  test("is called after the start, and 2.5 s after the host's last picture", async () => {
    const { board } = await start();
    expect(board.light().map((light) => Math.round(255 * light))).toEqual(all(9));
    expect(idleCalls(board.run("5s"))).toBe(1);
    for (let n = 1; n <= 3; n++) expect(grayOf(feed(board, adalight(all(n)), 2400))).toEqual(all(n));
    expect(grayOf(board.run("500ms"))).toEqual(all(9));
    expect(idleCalls(board.run("5s"))).toBe(2);
  });

  test("follows the setting idleSeconds, which does not darken what the program shows", async () => {
    const { board, client } = await start();
    await client.writeSettings({ idleSeconds: 4 }, { save: false });
    await client.showPattern("solid", [5, 5, 5]);
    expect(grayOf(board.run("3900ms"))).toEqual(all(5));
    expect(grayOf(board.run("500ms"))).toEqual(all(9));
    expect(grayOf(board.run("10s"))).toEqual(all(9));
  });

  test("does not replace what the program has shown since", async () => {
    const { board, client } = await start();
    feed(board, adalight(all(1)));
    await client.request(0x44, bytesFrom(3));
    expect(grayOf(board.run("5s"))).toEqual(bytesFrom(3));
  });

  test("that throws is reported with its line, and the port goes on", async () => {
    const { board, client } = await start();
    await client.request(0x46);
    feed(board, adalight(all(1)), 3000);
    expect(board.errors).toMatchObject([{ message: expect.stringContaining("no logo"), line: 35 }]);
    expect(await client.status()).toMatchObject({ hookError: "onIdle: no logo", resets: 0 });
  });
});

test("show and setBrightness give the light that a host's picture and setting give", async () => {
  const leds = { gamma: 2.2, maxMilliamps: 300, layout: { width: 16, height: 2, colorOrder: "W", serpentine: true } };
  const own = await start({ board: benchWith(leds) });
  await own.client.request(0x44, bytesFrom(100));
  await own.client.request(0x45, [3]);
  const stock = await startModule({ board: benchWith(leds) });
  await clientOf(feed(stock, adalight(bytesFrom(100)))).writeSettings({ brightness: 3 });
  expect(own.board.light()).toEqual(stock.light().map((light) => expect.closeTo(light, 6)));
  expect(Math.max(...grayOf(own.board))).toBeLessThan(200);
  expect((await own.client.readSettings()).brightness).toBe(3);
});

test.each([
  [0x44, bytesFrom(0, 31), "this has 31"],
  [0x44, bytesFrom(0, 33), "this has 33"],
  [0x45, [0], "0 is not a whole number from 1 to 8"],
  [0x45, [9], "9 is not a whole number from 1 to 8"],
])("show and setBrightness refuse what is out of range: %#", async (code, payload, reason) => {
  const { client } = await start();
  await expect(client.request(code, payload)).rejects.toThrow(reason);
});

describe("the module stays reachable when the program", () => {
  test.each([
    ["clears all timers", 0x47, { resets: 0 }],
    ["clears timers by their numbers", 0x4b, { resets: 0 }],
    ["feeds the watchdog and takes the UART", 0x48, { resets: 1, lastReset: "field-port" }],
    ["fills the memory", 0x49, {}],
  ])("%s", async (_, code, status) => {
    const { board } = await start();
    await clientOf(board, { patience: 0 })
      .request(code)
      .catch(() => {});
    expect(await clientOf(board.run("12s")).status()).toMatchObject({ lit: true, ...status });
  });

  test("has come as an update, and clears its timers", async () => {
    const factory = await ModuleFactory.build("bench");
    const module = factory.powerUp(factory.flashed("1.0.0"));
    const { code } = await bundleOf(entry);
    expect((await module.push(factory.pack("2.0.0", { code }))).result).toBe("updated");
    await module.client.request(0x47);
    module.simulation.run(20 * SECOND);
    expect(await module.client.status()).toMatchObject({ doorOpen: 1, resets: 1, update: { state: "confirmed" } });
    // Now the short timer with which the loader would reboot is lost too.
    await module.client.request(0x4a);
    expect((await module.push(factory.pack("3.0.0"))).result).toBe("updated");
  });
});

test.each([
  ["C9 C0", 0xc9, 0xc0, 0x01],
  ["C9 DA", 0xc9, 0xda, 0x01],
  ["C9 DA in its command and length", 0x02, 0xc9, 0xda],
])("another module's answer that holds %s is not taken for TPM2", async (_, address, command, length) => {
  const board = await startModule();
  const header = [0xf5, 0x4c, 1, address, command, length, 0];
  const check = header.reduce((xor, byte) => xor ^ byte, 0x55);
  feed(board, [...header, check, ...new Array(length + 5).fill(0), ...adalight(all(6))]);
  expect(grayOf(board)).toEqual(all(6));
});
