// What the module firmware does differently on the Espruino Pico and the Espruino WiFi.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import benchPico from "../../boards/bench-espruino-pico.ts";
import pico from "../../boards/sign-espruino-pico.ts";
import wifi from "../../boards/sign-espruino-wifi.ts";
import { MS, SECOND } from "../../emulator/core/time.ts";
import { boot } from "../../tools/testing/index.ts";
import { adalight, bytesFrom, feed, grayOf, image, startModule } from "./module.ts";
import { program } from "./program.ts";

const playAndScroll = program(
  `import logo from "./logo.gif";
  const sign = startModule({
    commands: { 0x40(payload) { sign.scroll("Welcome"); return [payload[0] + 1]; } },
    onIdle: () => sign.play(logo, { loop: true }),
  });`,
  { "logo.gif": readFileSync(new URL("../../tools/cli/init/template/firmware/logo.gif", import.meta.url)) },
);

const atBaud = (file, baud) => ({ ...file, leds: { ...file.leds, gamma: 1 }, field: { baud } });
const start = async (options) => (await startModule(options)).run("900ms");
/** Picture n starts with the byte n. */
const pictures = (count) => Array.from({ length: count }, (_, n) => adalight(bytesFrom(n, 768))).flat();
const gaps = (times) => times.slice(1).map((time, n) => time - times[n]);

describe.each([
  ["Pico", atBaud(pico, 115_200), 1],
  ["WiFi", atBaud(wifi, 1_000_000), 100 / 129.2],
])("a sign on the Espruino %s", async (_, file, leastShare) => {
  const board = await start({ board: file });

  test("shows a stream of whole pictures, and has a quarter of its memory free", () => {
    const latches = board.recordLatches();
    feed(board, pictures(40));
    expect(latches.length).toBeGreaterThanOrEqual(40 * leastShare);
    for (const { values } of latches) expect(values).toEqual(bytesFrom(values[0], 768));
    expect(board.status()).toMatchObject({ framesReceived: 40, framesDamaged: 0, bytesLost: 0, lastReset: "power" });
    const { peak, total } = board.report().memory;
    expect(peak).toBeLessThan(0.75 * total);
    expect(board).toBeClean();
    expect(board.warnings).toEqual([]);
  });

  test("keeps BLANK in step with GSCLK, and LATCH inside the blanking", () => {
    const slow = ["BLANK", "LATCH"].map((net) => board.trace(net));
    feed(board, pictures(1));
    const [blank, latch] = slow.map((trace) => trace.stop().edges);
    const rises = blank.filter(({ level }) => level === 1).map(({ at }) => at);
    expect(new Set(gaps(rises))).toEqual(new Set([2052 * 250]));
    expect(latch.map(({ level }) => level)).toEqual([1, 0]);
    expect(rises).toContain(latch[0].at);
    expect(latch[1].at - latch[0].at).toBeLessThan(2 * 250);

    // The slave's delay is an estimate, so BLANK must fall far from both rising edges of GSCLK.
    const gsclk = board.net("GSCLK").waveform;
    const fall = blank.findLast(({ level }) => level === 0).at;
    const toNextRise = (((gsclk.riseAt - fall) % 250) + 250) % 250;
    expect([gsclk.period, toNextRise > 100 && toNextRise < 170]).toEqual([250, true]);
  });
});

test("when DMA laps the ring, the loss is counted and no damaged picture is shown", async () => {
  const board = await start({ board: atBaud(wifi, 1_000_000), usb: true });
  const latches = board.run("1s").recordLatches();
  // The ring lasts 164 ms. After each of these stalls, the bytes beyond whole laps would pass for a few new ones.
  for (const stall of [170, 335]) {
    const lostBefore = board.status().bytesLost;
    board.send(pictures(60)).run("20ms");
    board.type(`for (var end = getTime() + ${stall / 1000}; getTime() < end; );`);
    feed(board, []);
    expect(board.status().bytesLost - lostBefore).toBeGreaterThan(16_384);
    expect(grayOf(board)).toEqual(bytesFrom(59, 768));
  }
  for (const { values } of latches) expect(values).toEqual(bytesFrom(values[0], 768));

  // A long stall with few bytes is no lap.
  const { bytesLost, framesReceived } = board.status();
  board.type("for (var end = getTime() + 1; getTime() < end; );").run("1ms").send(pictures(5)).run("1100ms");
  expect(board.status()).toMatchObject({ bytesLost, framesReceived: framesReceived + 5 });
});

test("when the WiFi's clock moves to its crystal, timers stall, but not beside the module firmware", async () => {
  const ticker = "setInterval(() => digitalWrite(B2, (level ^= 1)), 20);";
  async function longestGap(board) {
    const trace = board.trace("B2");
    board.run(2.9 * SECOND - board.now);
    return Math.max(...gaps(trace.stop().edges.map(({ at }) => at)));
  }
  // 2v29's image for the WiFi gives about 0.75 s under Unicorn.
  const alone = await boot({ board: "espruino-wifi", bundle: `var level = 0; ${ticker}` });
  expect(await longestGap(alone)).toBeGreaterThan(700 * MS);
  // Callbacks of 7 ms, as long as a poll and a tick together, must not make it miss the instant.
  for (const everyMs of [11, 13, 17]) {
    const work = "digitalWrite(B2,1); for (var n = 0; n < 50; n++); digitalWrite(B2,0)";
    const module = await startModule({ board: atBaud(wifi, 1_000_000), usb: true });
    expect(await longestGap(module.type(`setInterval(() => { ${work}}, ${everyMs});`))).toBeLessThan(50 * MS);
  }
});

test("a count of resets that an overflowing stack has overwritten starts again", async () => {
  const board = await start({ board: benchPico, usb: true });
  board.type("poke32(process.memory().stackEndAddress + 24, 77); E.reboot()").run("2s");
  expect(board.status()).toMatchObject({ resets: 1, lastReset: "reboot" });
});

describe("the field port", () => {
  const boardOf = (options) => start({ board: benchPico, ...options });

  test("never becomes the console, even for code that comes from power-up on", async () => {
    const board = await boardOf({ usb: false });
    board.cutPower("1ms").send('\x03digitalWrite(B12,1);print("taken")\n'.repeat(600)).run("3s");
    expect(board.net("B12").level).not.toBe(1);
    expect(Buffer.from(board.receive()).toString().replaceAll("Ada\n", "")).toBe("");
    expect(grayOf(feed(board, adalight(bytesFrom(3))))).toEqual(bytesFrom(3));
  });

  test.each([
    "Serial1.setup(115200, { tx: B6, rx: B7 })",
    "Serial1.unsetup()",
    'pinMode(B7, "input")',
    "poke32(0x40026488, 0)",
  ])("comes back by the watchdog after %s", async (line) => {
    const board = (await boardOf({ usb: true })).type(line).run("8s");
    expect(board.status()).toMatchObject({ resets: 1, lastReset: "field-port" });
  });

  test("goes on after calls that would move arrays, and reset() leaves the board dark and running", async () => {
    const board = (await boardOf({ usb: true })).type("E.defrag()").run("200ms");
    board.type("print(E.toFlatString(1, [2]).length, E.toFlatString({ data: 1, count: 4000 }).length)").run("500ms");
    expect(board.console).toContain("2 4000");
    expect(grayOf(feed(board, adalight(bytesFrom(9))))).toEqual(bytesFrom(9));
    board.type("reset()").run("100ms").type("var kept = 42").send(bytesFrom(0, 5000)).run("30s");
    expect(board.type("print(kept + 1)").run("100ms").console).toContain("43");
    expect(Math.max(...board.light())).toBe(0);
    expect(board).toBeClean();
  });
});

describe("the EEPROM", () => {
  test("holds the LEDs dark for as long as its panel takes to start", async () => {
    // T1 is 31 steps of 5 ms, and there are three initialisation frames.
    const board = await boot({ board: benchPico, usb: false, eeprom: image({ 2: 0x06, 4: 31, 23: 255, 24: 255 }) });
    const blank = board.trace("BLANK");
    board.run("2s");
    expect(blank.stop().edges.find(({ level }) => level === 0).at).toBeGreaterThan((50 + 155 + 3 * 82 + 50) * MS);
    board.command(6, [200, 1, 2, 3, 4, 5]);
    expect([...board.command(5, [200, 4])]).toEqual([1, 2, 3, 4, 5]);
    expect(board.warnings.map(({ kind }) => kind)).not.toContain("i2c-interrupted");
    expect(board).toBeClean();
  });

  test("is found missing at once, though Espruino's I2C would wait for seconds", async () => {
    const board = await start({ board: benchPico, eeprom: "none" });
    expect(board.now).toBeLessThan(1.6 * SECOND);
    expect(() => board.command(6, [0, 1, 2, 3, 4], "500ms")).toThrow("the EEPROM is missing");
    expect(board.status()).toMatchObject({ lit: true, resets: 0 });
  });
});

test.each(["sign-16x16", "sign-espruino-pico", "sign-espruino-wifi"])(
  "a program plays and scrolls on %s",
  async (name) => {
    const board = await startModule({ board: name, entry: playAndScroll });
    // By then the WiFi's clock has moved to its crystal, which can hold the timers up.
    const latches = board.run("2400ms").recordLatches();
    const distinct = () => new Set(latches.splice(0).map(({ values }) => values.join())).size;
    board.run("1s");
    expect(distinct()).toBeGreaterThan(10);
    expect([...board.command(0x40, [41])]).toEqual([42]);
    board.run("1s");
    expect(distinct()).toBeGreaterThan(8);
    expect(board.status()).toMatchObject({ faults: [], resets: 0 });
    expect(board).toBeClean();
    expect(board.warnings).toEqual([]);
  },
);

// Data on port B, the other timers, and either USART2 or USART1's other RX pin.
const ON_PORT_B = {
  DIN0: "B15",
  DIN1: "B1",
  DIN2: "B13",
  DIN3: "B3",
  DIN4: "B4",
  DIN5: "B5",
  DIN6: "B10",
  DIN7: "B14",
};
const CONTROLS = { DCLK: "A4", RSEL: "A5", GSCLK: "A6", ENABLE: "A7", BLANK: "B9", LATCH: "B8", WDT: "A0", DOWN: "A1" };
test.each([
  [19_200, { TX: "A2", RX: "A3", DE: "A10", BC_ENA: "B6", TS_ENA: "B7" }],
  [1_500_000, { TX: "B6", RX: "A10", DE: "A8", BC_ENA: "A2", TS_ENA: "A3" }],
])("another wiring works on an RS-485 bus at %i baud", async (baud, pins) => {
  const file = { ...benchPico, eeprom: undefined, field: { baud }, pins: { ...ON_PORT_B, ...CONTROLS, ...pins } };
  const board = await start({ board: file });
  expect(grayOf(feed(board, adalight(bytesFrom(5))))).toEqual(bytesFrom(5));
  const enable = board.trace("DE");
  expect(board.status()).toMatchObject({ framesShown: 1, lit: true });
  board.run("5ms");
  const [rise, fall] = enable.stop().edges;
  expect(fall.at - rise.at).toBeLessThan((400 * 10 * SECOND) / baud + 3 * MS);
  expect(board).toBeClean();
});
