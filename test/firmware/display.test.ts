import { describe, expect, test } from "vitest";
import sign from "../../boards/sign-16x16.ts";
import { boot } from "../../tools/testing/index.ts";
import { adalight, benchWith, bytesFrom, clientOf, feed, grayOf, startModule } from "./module.ts";

const gamma = (value) => Math.round(255 * (value / 255) ** 2.2);
const signWith = (leds, rest) => ({ ...sign, ...rest, leds: { ...sign.leds, ...leds } });

test.each(["pio", "shiftOut"])("byte k goes to output k, and lights it for as long, by %s", async (transport) => {
  const board = await startModule({ board: benchWith({ transport }) });
  const frame = bytesFrom(255);
  feed(board, adalight(frame));
  expect(grayOf(board)).toEqual(frame);
  expect(board.light().map((light) => Math.round(255 * light))).toEqual(frame);
  expect(board.leds[1]).toMatchObject({ brightness: 0xff, milliamps: 39.9 });
  expect(board).toBeClean();
});

test.each([
  ["sign-16x16", 768],
  ["sign-scan", 1536],
])("every LED of %s gives the light of its pixel, and of no other", async (name, length) => {
  const board = await startModule({ board: name });
  const frame = Array.from({ length }, (_, at) => (Math.floor(at / 96) % 3 === 1 ? 0 : (at * 37) % 256));
  feed(board, adalight(frame));
  const light = board.light();
  expect(light.map((share) => Math.round(255 * share))).toEqual(frame.map(gamma));
  expect(light.filter((_, at) => gamma(frame[at]) === 0)).not.toContainEqual(expect.toSatisfy((share) => share > 0));
  expect(board).toBeClean();
});

test.each([15, 16, 17, 33])("a chain of %i chips, around 255 bytes", async (chips) => {
  const board = await startModule({
    board: benchWith({ chips, layout: { width: 16, height: chips, colorOrder: "W" } }),
  });
  const frame = bytesFrom(3, 16 * chips);
  expect(grayOf(feed(board, adalight(frame)))).toEqual(frame);
  expect(board).toBeClean();
});

test("a sign ten times the size of the default", async () => {
  const board = await startModule({ board: signWith({ chips: 480, layout: { width: 80, height: 32 } }) });
  const frame = bytesFrom(1, 7680);
  expect(grayOf(feed(board, adalight(frame)))).toEqual(frame.map(gamma));
  expect(board).toBeClean();
});

test("8 outputs a chip", async () => {
  const board = await startModule({
    board: benchWith({ outputs: 8, layout: { width: 16, height: 1, colorOrder: "W" } }),
  });
  const frame = bytesFrom(9, 16);
  expect(grayOf(feed(board, adalight(frame)))).toEqual(frame.flatMap((value) => [value, value]));
  expect(board).toBeClean();
});

test.each([
  [{ serpentine: true, colorOrder: "GRB" }, [2, 1, 3, 5, 4, 6, 11, 10, 12, 8, 7, 9]],
  [{ origin: "bottom-left", direction: "columns" }, [7, 8, 9, 1, 2, 3, 10, 11, 12, 4, 5, 6]],
  [{ map: [2, -1, 4, 0], colorOrder: "BRG" }, [12, 10, 11, 0, 0, 0, 3, 1, 2, 0, 0, 0, 9, 7, 8]],
])("the layout %j", async (layout, outputs) => {
  const board = await startModule({ board: benchWith({ layout: { width: 2, height: 2, ...layout } }) });
  feed(board, adalight([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]));
  expect(grayOf(board)).toEqual([...outputs, ...new Array(32 - outputs.length).fill(0)]);
  expect(board).toBeClean();
});

test("the current limit holds, and leaves a dim picture alone", async () => {
  const board = await startModule({ board: benchWith({ maxMilliamps: 300 }) });
  feed(board, adalight(new Array(32).fill(255)));
  const onSeconds = () => board.leds.flatMap((chip) => chip.onSeconds).reduce((sum, time) => sum + time);
  const before = onSeconds();
  const from = board.now;
  board.run("1s");
  const milliamps = ((onSeconds() - before) * 39.93) / ((board.now - from) / 1e9);
  expect(milliamps).toBeLessThanOrEqual(300);
  expect(milliamps).toBeGreaterThan(290);
  expect(grayOf(feed(board, adalight(new Array(32).fill(50))))).toEqual(new Array(32).fill(50));
});

describe.each(["bench", "sign-scan"])("on %s", (name) => {
  test("brightness works through the divider, and calibration through each chip's current", async () => {
    const board = await startModule({ board: name });
    const client = clientOf(board);
    await client.showPattern("solid");
    const calibration = board.leds.map((_, chip) => (chip === 1 ? 15 : 31));
    await client.writeSettings({ brightness: 2, calibration }, { save: false });
    expect(board.leds.map((chip) => chip.brightness)).toEqual(calibration.map((code) => 0x20 | code));
    const light = board.light();
    expect([light[15], light[16]]).toEqual([expect.closeTo(2 / 8, 6), expect.closeTo((2 / 8) * (48 / 64), 6)]);
    expect(board).toBeClean();
  });

  test("while one picture is sent again and again, an LED is on equally long in every cycle", async () => {
    const board = await startModule({ board: name });
    const frame = adalight(new Array(board.simulation.board.leds.channels.length).fill(200));
    feed(board, frame);
    const totals = [];
    board.net("BLANK").onEdge((level) => level === 1 && totals.push([board.now, board.leds[1].onSeconds[3]]));
    feed(board, [...frame, ...frame]);
    const cycles = totals
      .slice(1)
      .map(([at, on], n) => [at - totals[n][0], Math.round((on - totals[n][1]) * 1e9)].join());
    const period = name === "bench" ? 2052 * 128 : 2080 * 128;
    const onTime = (name === "bench" ? 200 : gamma(200)) * 8 * 128;
    expect([...new Set(cycles)]).toEqual([`${period},${onTime}`]);
    expect(board).toBeClean();
  });

  test.each([
    ["a power cut", (board) => board.cutPower("1ms")],
    ["a reboot", (board) => board.type("E.reboot()")],
    ["load()", (board) => board.type("load()")],
    ["a hang", (board) => board.type("while(1);")],
  ])("after %s it comes back dark, with no flash on the way", async (_, upset) => {
    const board = await startModule({ board: name, usb: true });
    const length = board.simulation.board.leds.channels.length;
    feed(board, adalight(Array.from({ length }, (_, at) => (at === 5 ? 255 : 0))));
    upset(board).run("700ms");
    board.runUntil(() => board.console.filter((line) => line.includes("Panel mode")).length === 2).run("300ms");
    expect(board.leds.flatMap((chip) => chip.onSeconds).filter((time) => time > 0)).toHaveLength(1);
    expect(Math.max(...board.light())).toBe(0);
    expect(board.violations).toEqual([]);
    feed(board, adalight(new Array(length).fill(255)));
    expect(Math.min(...board.light())).toBeCloseTo(1);
  });

  test("E.defrag() in mid-stream moves the buffers and does no harm", async () => {
    const board = await startModule({ board: name, usb: true });
    const length = board.simulation.board.leds.channels.length;
    board.send(new Array(3000).fill(0)).run("50ms").type("E.defrag()").run("600ms");
    feed(board, adalight(new Array(length).fill(255)));
    expect(Math.min(...board.light())).toBeCloseTo(1);
    expect(board).toBeClean();
  });
});

test("white balance scales each colour, and test patterns are drawn", async () => {
  const board = await startModule({
    board: benchWith({ whiteBalance: [255, 128, 0], layout: { width: 2, height: 2 } }),
  });
  const client = clientOf(board);
  await client.showPattern("checker", [200, 200, 200]);
  expect(grayOf(board).slice(0, 12)).toEqual([200, 101, 0, 0, 0, 0, 0, 0, 0, 200, 101, 0]);
  await client.writeSettings({ whiteBalance: [255, 255, 255] });
  await client.showPattern("ramp", [200, 100, 50]);
  expect(grayOf(board).slice(0, 6)).toEqual([100, 50, 25, 200, 100, 50]);
});

describe("a stream of pictures", () => {
  async function stream(board, count, length) {
    const module = await startModule({ board });
    const latches = module.recordLatches();
    feed(module, Array.from({ length: count }, (_, n) => adalight(new Array(length).fill(n + 1))).flat());
    expect(module).toBeClean();
    expect(latches.filter(({ values }) => new Set(values).size > 1)).toEqual([]);
    return { shown: latches.map(({ values }) => values[0]), status: await clientOf(module).status() };
  }

  test.each([115_200, 1_000_000])("is shown whole at %i baud", async (baud) => {
    const { shown } = await stream(signWith({ gamma: 1 }, { field: { baud } }), 40, 768);
    expect(shown).toEqual(Array.from({ length: 40 }, (_, n) => n + 1));
  });

  test("that is too fast loses whole frames, and never the last", async () => {
    const { shown, status } = await stream(benchWith({}, { field: { baud: 1_000_000 } }), 250, 32);
    expect(shown.length).toBeLessThan(100);
    expect(shown.at(-1)).toBe(250);
    expect(status).toMatchObject({ framesReceived: 250, framesShown: shown.length, bytesLost: 0 });
  });

  test("outlasts the DMA count, in the same memory", async () => {
    const board = await startModule({ board: signWith({ gamma: 1 }, { field: { baud: 3_000_000 } }) });
    const client = clientOf(board, { baud: 3_000_000 });
    const frames = Uint8Array.from(new Array(100).fill(adalight(bytesFrom(5, 768))).flat());
    feed(board, frames);
    const { freeMemory } = await client.status();
    for (let n = 0; n < 55; n++) feed(board, frames, 0);
    board.run("20ms");
    const status = await client.status();
    expect(status).toMatchObject({ framesReceived: 5600, framesDamaged: 0, bytesLost: 0 });
    expect(status.freeMemory).toBeGreaterThan(freeMemory - 100);
    expect(grayOf(board)).toEqual(bytesFrom(5, 768));
  });
});

test("a scan's spare buffer is not given out until the scan that may be reading it has ended", async () => {
  const source = `
    import { awaitSpareBuffer, openRowScanner, swapBuffers } from "./firmware/mcu/rp2040/pio-scanner.ts";
    const { state } = openRowScanner({ lines: 64, bytesPerLine: 16, blankPeriods: 4, pins: {} as never });
    // The first calls link the machine code.
    swapBuffers(state);
    awaitSpareBuffer(state);
    const from = getTime();
    swapBuffers(state);
    awaitSpareBuffer(state);
    print(1e6 * (getTime() - from));`;
  const board = (await boot({ board: "bench", source })).run("500ms");
  // A line takes 2052 periods of 128 ns.
  expect(Number(board.console[0])).toBeGreaterThan(64 * 2052 * 0.128);
});

test("the reference mode gives the same report", async () => {
  const [fast, reference] = await Promise.all(
    [false, true].map(async (edgeByEdge) => {
      // The reference mode is slow, and the best corner starts soonest.
      const board = await boot({ board: "bench", edgeByEdge, corner: "best" });
      return board
        .at("240ms", () => board.send(adalight(bytesFrom(1))))
        .run("270ms")
        .report();
    }),
  );
  expect(fast.leds[0].onSeconds[0]).toBeGreaterThan(0);
  expect(fast).toEqual(reference);
});
