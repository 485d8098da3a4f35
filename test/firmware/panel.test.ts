import { describe, expect, test } from "vitest";
import { PICO_WIRING } from "../../boards/pico-wiring.ts";
import { I2cMaster } from "../../emulator/core/i2c-master.ts";
import { boot } from "../../tools/testing/index.ts";
import { runSteps } from "../support/run-steps.ts";
import { adalight, benchWith, bytesFrom, clientOf, feed, image, startModule } from "./module.ts";

const WHITE = adalight(new Array(48).fill(255));
const isLit = (board) => Math.max(...feed(board, WHITE).light()) > 0;

test.each([
  [image({ 1: 0x80 }), "XGA"],
  [image({ 1: 0x89 }), "SXGA"],
  ["ROM1", "SXGA+"],
  ["ROM2", "UXGA"],
  [image({ 1: 0x0c }), "UXGA-FPT"],
  ["ROM0", "QXGA"],
  ["none", "XGA (no EEPROM: ROM3)"],
])("it names the mode: %#", async (eeprom, mode) => {
  const board = await startModule({ eeprom });
  expect(board.console).toEqual([`Panel mode ${mode}`]);
  expect(isLit(board)).toBe(true);
  expect(board).toBeClean();
});

test.each([
  [image({ 0: 0xab }), "first byte 0xab"],
  [new Array(32).fill(0xff), "first byte 0xff"],
  [image({ 31: 0x17 }), "checksum 0x17, not 0x16"],
  [image({ 1: 5 }), "reserved resolution 5"],
])("it says what is wrong and stays dark: %#", async (eeprom, problem) => {
  const board = (await startModule({ eeprom })).run("1s");
  expect(board.console).toEqual([expect.stringContaining(problem)]);
  expect(isLit(board)).toBe(false);
  expect(await clientOf(board).status()).toMatchObject({ panel: null, lit: false, faults: ["eeprom-invalid"] });
});

test.each([
  ["its own image", "typical", undefined],
  ["its own image", "worst", undefined],
  ["the slowest start", "typical", image({ 1: 0x89, 2: 7, 4: 31, 5: 31, 23: 255, 24: 255 })],
  ["the slowest start", "worst", image({ 1: 0x89, 2: 7, 4: 31, 5: 31, 23: 255, 24: 255 })],
])("the backlight leaves the bus to the controller, and waits for the panel: %s, %s", async (_, corner, eeprom) => {
  const board = await boot({ board: "backlight-sxga", corner, eeprom });
  board.at("480ms", () => board.send(WHITE)).run("1s");
  const { leds, panel } = board.simulation;
  expect(leds.firstLitAt).toBeGreaterThan(panel.runningSince);
  expect(board).toBeClean();
});

test("a backlight's controller holds its image to the rules of `eeprom build`", async () => {
  const board = (await boot({ board: "backlight-sxga", eeprom: image({ 1: 0x89, 2: 0x43, 23: 4 }) })).run("20ms");
  expect(board.violations).toMatchObject([{ rule: "eeprom-image", message: expect.stringContaining("low time is 4") }]);
  expect(board.warnings).toMatchObject([{ kind: "eeprom-image", message: expect.stringContaining("Dithering") }]);
});

describe("a stuck bus", () => {
  test("is cleared when the EEPROM was left in the middle of a read", async () => {
    const board = await boot({ board: "bench", eeprom: "ROM2" });
    const master = new I2cMaster(board.net("SCL").driver(), board.net("SDA").driver(), {
      low: 5000,
      high: 5000,
      hold: 500,
    });
    function* abandonRead() {
      yield* master.start();
      yield* master.write(0xa3);
      for (let byte = 0; byte < 3; byte++) yield* master.read(true);
      yield 5000;
      master.release();
    }
    runSteps(board.simulation.circuit.clock, abandonRead());
    board.at("5ms", () => expect(board.net("SDA").level).toBe(0)).run("600ms");
    expect(board.console).toEqual(["Panel mode UXGA"]);
    expect(board).toBeClean();
  });

  test.each([
    ["SDA", "UXGA (the I2C bus is stuck low: ROM2)"],
    ["SCL", "SXGA+ (the I2C bus is stuck low: ROM1)"],
  ])("with %s shorted is taken as a ROM strap, reported, and tried again", async (net, mode) => {
    const board = await boot({ board: "bench" });
    const release = board.stick(net, 0);
    expect(await clientOf(board.run("3s")).status()).toMatchObject({ faults: ["i2c-stuck"], lit: true });
    expect(() => board.command(6, [0x40, 1])).toThrow("the I2C bus is busy or stuck low");
    release();
    expect(await clientOf(board.run("2s")).status()).toMatchObject({ faults: [], panel: "XGA" });
    expect(board.console).toEqual([`Panel mode ${mode}`, "Panel mode XGA"]);
  });
});

describe("writing the EEPROM", () => {
  test.each([
    [4, 10],
    [8, 5],
    [16, 3],
  ])("with pages of %i bytes that take %i ms", async (pageBytes, writeMilliseconds) => {
    const board = await startModule({ board: benchWith({}, { eeprom: { pageBytes, writeMilliseconds } }) });
    const client = clientOf(board);
    const bytes = Uint8Array.from(bytesFrom(1, 45));
    await client.writeEeprom(bytes, 0x47);
    expect(board.eeprom.slice(0x46, 0x75)).toEqual(Uint8Array.of(0xff, ...bytes, 0xff));
    expect(await client.readEeprom()).toEqual(board.eeprom);
    expect(board).toBeClean();
  });

  test.each(["ignore", "nack"])(
    "fails on a protected chip that would %s it, and works where the MCU has WP",
    async (whenProtected) => {
      const board = await startModule({
        board: benchWith({}, { pins: { ...PICO_WIRING, WP: "D22" }, eeprom: { whenProtected } }),
      });
      await clientOf(board).writeEeprom(Uint8Array.of(1), 0x40);
      expect([board.eeprom[0x40], board.net("WP").level]).toEqual([1, 1]);
      board.net("WP").force(1);
      await expect(clientOf(board).writeEeprom(Uint8Array.of(2), 0x40)).rejects.toThrow(/write-protected/);
      expect(board.eeprom[0x40]).toBe(1);
    },
  );

  test("a backlight goes on with the image that its controller has read", async () => {
    const board = await startModule({ board: "backlight-sxga" });
    await clientOf(board).writeEeprom(Uint8Array.of(0));
    expect(isLit(board.run("100ms"))).toBe(true);
  });

  test("a sign follows a corrected image at once", async () => {
    const board = await startModule({ eeprom: image({ 0: 0 }) });
    await clientOf(board).writeEeprom(Uint8Array.from(image()));
    expect(isLit(board)).toBe(true);
  });
});
