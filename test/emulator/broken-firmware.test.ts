import { expect, test } from "vitest";
import { boot, matchers } from "../../tools/testing/index.ts";

expect.extend(matchers);

/** A sound driver for the bench board, a step a line, so that one step at a time can be broken. */
const STEPS = {
  pins: "const bus = [D9, D8, D7, D6, D5, D4, D3, D2];",
  enable: "D13.reset();",
  shift: "shiftOut(bus, { clk: D10, clkPol: 1 }, new Uint8Array(32).fill(255));",
  latch: "D15.set(); D15.reset();",
  unblank: "D14.reset();",
  clock: "for (let n = 0; n < 3; n++) { D12.set(); D12.reset(); }",
  last: "",
};

async function run(changes) {
  const board = await boot({ board: "bench", source: Object.values({ ...STEPS, ...changes }).join("\n") });
  board.simulation.finish(100e6);
  return board;
}

test("the sound driver passes", async () => {
  const board = await run({});
  expect(board).toBeClean();
  expect(board.leds[1].onSeconds[15]).toBeGreaterThan(0);
});

test.each([
  ["ENABLE is left high", { enable: "" }, "unwritten-latch", "U1", 5],
  ["there is no latch pulse", { latch: "" }, "unwritten-latch", "U1", 5],
  ["the frame is a byte short", { shift: STEPS.shift.replace("32", "31") }, "unwritten-latch", "U2", 5],
  ["it latches while lit", { last: STEPS.latch }, "latch-while-lit", "U1", 7],
  ["it rewrites the brightness while lit", { last: "D11.set(); D15.set();" }, "brightness-while-lit", "U1", 7],
  ["DCLK rests high as RSEL changes", { last: "shiftOut(bus, { clk: D10 }, [0]); D11.set();" }, "rsel-switch", "U1", 7],
  ["GSCLK is too fast", { clock: "analogWrite(D12, 0.5, { freq: 9e6 });" }, "gsclk-frequency", "U1", 6],
  ["its GSCLK pulses are too narrow", { clock: "analogWrite(D12, 0.02, { freq: 1e6 });" }, "gsclk-pulse", "U1", 6],
])("caught: %s", async (_, changes, rule, chip, line) => {
  const { violations } = await run(changes);
  expect(violations).toMatchObject([{ rule, chip, source: { file: expect.stringMatching(/inline\.ts$/), line } }]);
});

test.each([
  ["an exception", 'setTimeout(() => { throw new Error("broken"); }, 1);', /broken/],
  ["an endless loop", "for (;;) D4.toggle();", /./],
  ["an unknown register", "poke32(0x4004c000, 1);", /0x4004c000 is not modelled/],
  ["a write into the interpreter's memory", "poke32(0x20001000, 1);", /interpreter's own memory/],
])("caught: %s", async (_, last, message) => {
  expect((await run({ last })).errors).toMatchObject([{ message: expect.stringMatching(message), line: 7 }]);
});

test("caught: a backlight that does not wait for the panel", async () => {
  const source = Object.values(STEPS).join("\n").replace("32", "48");
  expect((await boot({ board: "backlight-sxga", source })).run("300ms")).toHaveViolation("backlight-before-panel");
});
