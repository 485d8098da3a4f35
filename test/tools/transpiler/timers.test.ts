import { describe, expect, test } from "vitest";
import { boot } from "../../../tools/testing/index.ts";

test("a timeout that sets the next one takes no more memory as it goes, and can always be cleared", async () => {
  const source = `let steps = 0;
    let next = 0;
    const stale = setTimeout(() => {}, 1);
    function step(by: number): void {
      steps += by;
      clearTimeout(setTimeout(() => console.log("cleared too late"), 1));
      clearTimeout(stale);
      next = setTimeout(step, 1, 1);
    }
    setTimeout(() => step(1), 5);
    const repeating = setTimeout(() => console.log("again"), 10);
    changeInterval(repeating, 100);
    setTimeout(() => clearInterval(repeating), 250);
    setWatch(() => { clearTimeout(next); console.log(steps > 3000); }, D2, { edge: "rising" });`;
  const board = await boot({ source, board: "pico", corner: "best" });
  const early = board.run("2s").report().memory.used;
  expect(board.run("20s").report().memory.used).toBeLessThan(early + 10);
  const busyTime = () => board.report().cpu.busy * board.now;
  board.drive("D2", 1).run("100ms");
  const busyBefore = busyTime();
  expect(board.run("5s").console).toEqual(["again", "again", "true"]);
  expect(busyTime()).toBeLessThan(1.01 * busyBefore);
});

describe("on Espruino 2v29 with no USB", () => {
  const TIMERS = "[500, 300, 400].forEach(function (ms) { setTimeout(function () { console.log(ms); }, ms); });";
  const run = async (options) => (await boot({ board: "espruino-pico", usb: false, ...options })).run("2s");
  const byChance = [{ message: expect.stringContaining("two timers can fire in either order") }];

  test("timers keep their order once they are built, and fail the run if they are not", async () => {
    const built = await run({ source: TIMERS });
    expect([built.console, built.errors, built.warnings]).toEqual([["300", "400", "500"], [], []]);
    expect((await run({ bundle: TIMERS })).errors).toMatchObject(byChance);
  });

  test("the cure does not disturb a wait for pulses, or the hardware I2C", async () => {
    const reads = "I2C1.setup({ sda: B9, scl: B8, bitrate: 400000 }); I2C1.readFrom(0x51, 1);";
    for (const code of ["digitalPulse(B3, 1, 5); digitalPulse(B3, 1, 0);", reads]) {
      const board = await boot({ board: "bench-espruino-pico", usb: false, source: code + TIMERS });
      expect([board.run("1s").console, board.errors, board.warnings]).toEqual([["300", "400", "500"], [], []]);
    }
  });
});
