import { expect, test } from "vitest";
import { benchWith, clientOf, startModule } from "./module.ts";

async function startWhite(options) {
  const board = await startModule(options);
  const client = clientOf(board);
  await client.showPattern("solid");
  return { board: board.run("10ms"), client };
}

test("a thermal trip is reported, and recovery is tried at doubling intervals", async () => {
  const { board, client } = await startWhite();
  const { edges } = board.trace("TS_ENA");
  const litFor = () => board.leds[1].onSeconds[0];
  const before = litFor();
  board.heat("U2", 170).run("8s");
  expect(await client.status()).toMatchObject({ faults: ["thermal"], trips: 1 });
  expect(litFor() - before).toBeLessThan(100e-6);
  board.heat("U2", 25).run("8s");
  const tries = edges.filter(({ level }) => level === 0).map(({ at }) => at / 1e9);
  expect(tries.slice(1).map((at, n) => Math.round(at - tries[n]))).toEqual([2, 4, 8]);
  expect(await client.status()).toMatchObject({ faults: [], trips: 1 });
  expect(Math.min(...board.light())).toBeCloseTo(1);
  expect(board.console.slice(1)).toEqual([expect.stringContaining("thermal"), expect.stringContaining("recovered")]);
  expect(board).toBeClean();
});

/** The LEDs are dark now. The module reports that, and then lights them again. */
async function expectWatchdogRecovery(board, client) {
  expect(Math.max(...board.light())).toBe(0);
  board.run("200ms");
  expect(await client.status()).toMatchObject({ faults: ["watchdog"] });
  board.run("1200ms");
  expect(await client.status()).toMatchObject({ faults: [], trips: 1 });
  expect(Math.min(...board.light())).toBeCloseTo(1);
}

test.each([
  ["PIO", "poke32(0x50200000, 0)"],
  ["DMA", "poke32(0x50003050, 1)"],
])("a scan that %s stops goes dark, is reported and is started again", async (_, stop) => {
  const { board, client } = await startWhite({ board: "sign-scan", usb: true });
  board.type(stop).run("20ms");
  await expectWatchdogRecovery(board, client);
  expect(board).toBeClean();
});

test("the scan shows each line at 200 Hz or more, and a hot chip is not taken for the watchdog", async () => {
  const { board, client } = await startWhite({ board: "sign-scan" });
  const trace = board.trace("ROW2");
  board.heat("U3", 170).run("250ms");
  expect(trace.edges.length / 2 / 0.25).toBeGreaterThan(460);
  expect(await client.status()).toMatchObject({ faults: ["thermal"] });
});

test("a static chain has a signal of 2 kHz on WDT", async () => {
  const board = await startModule();
  const { edges } = board.trace("WDT");
  board.run("10ms");
  expect(Math.abs(edges.length - 40)).toBeLessThanOrEqual(2);
});

test("a static chain whose WDT has stopped goes dark, is reported and is started again", async () => {
  const { board, client } = await startWhite({ board: benchWith({ watchdogNanofarads: 0 }), usb: true });
  board.type("digitalWrite(D18, 0)").run("20ms");
  await expectWatchdogRecovery(board, client);
});

test("the scan feeds the quickest watchdog, also while the brightness changes", async () => {
  const { board, client } = await startWhite({ board: "sign-scan", corner: "worst" });
  const { edges } = board.trace("DOWN");
  await client.writeSettings({ brightness: 4 });
  board.run("600ms");
  expect(board.leds[0].brightness).toBe(0x7f);
  expect(edges).toEqual([]);
  expect(board).toBeClean();
});

test("firmware whose poll has died is rebooted", async () => {
  const board = await startModule({ usb: true });
  board.type("clearInterval()").run("5s");
  expect(board.report().reboots).toBe(1);
});

test("reset() leaves the LEDs dark, DMA stopped and the watchdog off", async () => {
  const { board } = await startWhite({ usb: true });
  board.type("reset()").run("100ms").send(new Array(100).fill(1)).run("9s");
  expect([Math.max(...board.light()), board.report().reboots]).toEqual([0, 0]);
  expect(board).toBeClean();
});
