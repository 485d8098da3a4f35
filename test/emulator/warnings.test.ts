import { describe, expect, it } from "vitest";
import { MemoryTrend } from "../../emulator/espruino/warnings/memory-trend.ts";
import { boot } from "../../tools/testing/index.ts";

const run = async (lines, time, options = {}) =>
  (await boot({ board: "pico", bundle: [lines].flat().join("\n"), ...options })).run(time);
const kindsOf = (board) => board.warnings.map(({ kind }) => kind);
/** Keeps the interpreter busy for that long, at any corner. */
const WORK = "function work(ms) { var end = getTime() + ms / 1000; while (getTime() < end); }";

describe("cpu.busy", () => {
  it.each([true, false])("is the share of the run in which code ran, with USB %s", async (usb) => {
    const board = await run([WORK, "Serial1.setup(115200);", "setInterval(work, 100, 30);"], "10s", { usb });
    expect(board.report().cpu.busy).toBeCloseTo(0.3, 1);
  });

  it("is near 0 for a program that waits, and near 1 for one that never returns", async () => {
    expect((await run("setInterval(function () {}, 1000);", "10s")).report().cpu.busy).toBeLessThan(0.001);
    expect((await run("for (;;);", "1s")).report().cpu.busy).toBeGreaterThan(0.98);
  });
});

describe("a late interval", () => {
  it("is named with its line, the rate that it asks for and the rate that it reaches", async () => {
    const report = (await run([WORK, "setInterval(work, 20, 100);"], "5s")).report();
    expect(report.ok).toBe(true);
    expect(report.warnings).toMatchObject([{ kind: "late-timer", file: "bundle.js", line: 2 }]);
    expect(report.warnings[0].at).toBeLessThan(0.1);
    expect(report.warnings[0].message).toMatch(
      /^An interval of 20 ms runs late: it asks for 50 runs a second, and reaches 9\.\d+\. Its callback takes 10\d\.\d+ ms\. .*"native"/,
    );
  });

  it("is seen in a run that is no longer than its callback", async () => {
    const board = await boot({ board: "pico", bundle: `${WORK}\nsetInterval(work, 33, 990);` });
    board.simulation.finish(1e9);
    expect(board.warnings).toMatchObject([{ message: expect.stringMatching(/asks for 30\.3 .* reaches 1\.0\d\./) }]);
  });

  it.each([
    ["is cleared", "var id = setInterval(work, 10, 50); setTimeout(clearInterval, 600, id);"],
    ["later catches up", "var runs = 0; setInterval(function () { if (runs++ < 40) work(50); }, 10);"],
    ["ends in a reboot", "setInterval(work, 10, 50); setTimeout(E.reboot, 600);"],
  ])("is still named, once, if it %s", async (_, code) => {
    expect(kindsOf(await run([WORK, code], "10s"))).toEqual(["late-timer"]);
  });

  it("gets no advice of native code where that would not help", async () => {
    const waits = await run(
      "Serial1.setup(9600); setInterval(function () { Serial1.write({ data: 0, count: 99 }); }, 10);",
      "3s",
    );
    expect(waits.warnings[0].message).toMatch(/Most of that is spent in built-ins or native code\.$/);
    const crowded = await run([WORK, "setInterval(function () {}, 5);", "setInterval(work, 100, 150);"], "3s");
    expect(crowded.warnings.find(({ line }) => line === 2).message).toMatch(/Other code keeps the processor busy\.$/);
  });

  it.each([
    ["keeps up", "setInterval(work, 20, 17);"],
    ["is held up now and then", "setInterval(function () {}, 10); setInterval(work, 1500, 400);"],
    ["sets its own next time", "var id = setInterval(function () { changeInterval(id, 10); }, 10); work(400);"],
    ["asks for no rate", "setInterval(work, 0, 5);"],
    ["is slow", "setInterval(work, 4000, 5);"],
  ])("is not one that %s", async (_, code) => {
    expect((await run([WORK, code], "10s")).warnings).toEqual([]);
  });
});

describe("lost input", () => {
  const SERIAL = "E.setConsole('USB', { force: true }); Serial1.setup(115200);";
  async function warningsAfterBytes(lines) {
    const board = await run([WORK, SERIAL, ...lines], "200ms");
    board.simulation.field.send(new Uint8Array(2000).fill(65));
    return board.run("500ms").warnings;
  }

  it("is told apart by where it was lost", async () => {
    const listen = "Serial1.on('data', function () {});";
    expect(await warningsAfterBytes([listen, "setTimeout(work, 200, 50);"])).toMatchObject([
      { kind: "lost-input", message: expect.stringContaining("UART0's FIFO of 32 bytes was full") },
    ]);
    expect(await warningsAfterBytes([])).toMatchObject([
      { kind: "lost-input", message: expect.stringContaining("BUFFER_FULL") },
    ]);
    expect(await warningsAfterBytes([listen])).toEqual([]);
  });

  it("includes the edges of a watched pin", async () => {
    const code =
      "setWatch(function () {}, D2, true); pinMode(D2, 'output'); for (var i = 0; i < 800; i++) D2.toggle();";
    expect((await run(code, "2s")).warnings).toMatchObject([{ message: expect.stringContaining("FIFO_FULL") }]);
  });
});

describe("memory", () => {
  it("is nearly full from nine tenths on", async () => {
    // A block holds 14 bytes of an array, and the Pico has 12000.
    expect(kindsOf(await run("var a = new Uint8Array(14 * 11000);", "1s"))).toEqual(["memory-full"]);
    expect(kindsOf(await run("var a = new Uint8Array(14 * 10000);", "1s"))).toEqual([]);
  });

  it.each([
    [10, "1s"],
    [1000, "60s"],
  ])("that grows every %i ms is seen within %s, with the time that is left", async (ms, time) => {
    const { warnings } = await run(`var log = []; setInterval(function () { log.push(0.5); }, ${ms});`, time);
    expect(warnings).toMatchObject([{ kind: "memory-growing" }]);
    // Each element is a name and a value, so 6000 of them fill the memory.
    const secondsLeft = Number(/runs out about (\d+) s later/.exec(warnings[0].message)[1]);
    expect(secondsLeft / ((6000 * ms) / 1000)).toBeCloseTo(1, 1);
  });

  it("that is taken in steps, as by the loader during an update, is no leak", () => {
    const warningAfter = (counts) => {
      const trend = new MemoryTrend(0, 5100);
      for (const [at, ms] of [460, 674, 877, 3009, 3917].entries()) trend.addSample(ms * 1e6, counts[at]);
      return trend.warning()?.kind;
    };
    expect(warningAfter([1779, 2966, 2967, 3429, 3638])).toBeUndefined();
    expect(warningAfter([1779, 2966, 3010, 3429, 3638])).toBe("memory-growing");
  });

  it("that grows to a limit is no leak", async () => {
    const code = "var log = []; setInterval(function () { log.push(0.5); if (log.length > 200) log.shift(); }, 20);";
    expect((await run(code, "20s")).warnings).toEqual([]);
  });
});

describe("a sleep that USB cannot end", () => {
  it.each([true, false])("gets a warning if it is over 5 s, with USB %s", async (usb) => {
    expect(kindsOf(await run("setInterval(function () {}, 6000);", "1s", { usb }))).toEqual(["usb-asleep"]);
  });

  it.each(["setInterval(function () {}, 100);", "Serial2.setup(9600);", "E.enableWatchdog(8);", "clearInterval();"])(
    "is cured by %s",
    async (cure) => {
      expect((await run(["setInterval(function () {}, 6000);", cure], "10s")).warnings).toEqual([]);
    },
  );
});

describe.each(["typical", "worst"])("the module firmware, at the %s corner", (corner) => {
  it.each(["sign-16x16", "sign-scan", "backlight-sxga"])("gets no warning on %s", async (name) => {
    const board = await boot({ board: name, corner });
    expect(board.run("1s").warnings).toEqual([]);
    const { width, height } = board.simulation.board.leds;
    const pixels = width * height;
    const high = (pixels - 1) >> 8;
    const low = (pixels - 1) & 0xff;
    const frame = [...Buffer.from("Ada"), high, low, high ^ low ^ 0x55, ...Array(3 * pixels).fill(40)];
    while (board.simulation.field.idleAt < 4e9) board.simulation.field.send(Uint8Array.from(frame));
    expect(board.run("2s").warnings).toEqual([]);
    expect(board.run("10s").warnings).toEqual([]);
  });
});
