import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { RP2040 } from "../../boards/mcu/rp2040.ts";
import { hostStorage, storeFile } from "../../emulator/espruino/storage.ts";
import { Flash } from "../../emulator/mcu/flash.ts";
import { boot } from "../../tools/testing/index.ts";
import { oldFlash } from "../release/old-modules.ts";
import { benchWith, clientOf, startModule } from "./module.ts";

const OLD = { address: 7, brightness: 3, idleSeconds: 300, whiteBalance: [250, 240, 230], calibration: [20, 21] };
const NEW = { address: 8, brightness: 5, idleSeconds: 0, whiteBalance: [1, 2, 3], calibration: [0, 31] };

async function flashWith(settings) {
  const board = await startModule();
  await clientOf(board).writeSettings(settings);
  return board.flash;
}

test("settings come back after a power cut, unless they were not to be saved; the EEPROM is left alone", async () => {
  const board = await startModule();
  const eeprom = board.eeprom.slice();
  await clientOf(board).writeSettings(OLD);
  await clientOf(board, { address: 7 }).writeSettings({ brightness: 1 }, { save: false });
  expect(await clientOf(board.cutPower()).readSettings()).toEqual(OLD);
  expect(board.leds.map((chip) => chip.brightness)).toEqual([0x40 | 20, 0x40 | 21]);
  expect(board.eeprom).toEqual(eeprom);
});

test("a module that is given a new address answers from the old one once", async () => {
  const board = await startModule();
  await clientOf(board, { address: 1, patience: 0 }).writeSettings({ address: 2 });
  expect(await clientOf(board, { address: 2 }).status()).toMatchObject({ address: 2 });
});

test("a cut before, inside or after each flash operation leaves the old or the new settings", async () => {
  const flash = await flashWith(OLD);
  const outcomes = new Set();
  for (const operation of [0, 1]) {
    for (const share of [0, 0.1, 0.5, 0.9, 0.999, 1]) {
      const board = await startModule({ flash, seed: 1 + 100 * share });
      let started = 0;
      board.simulation.flash.onOperation(({ duration }) => {
        if (started++ === operation) board.after(Math.round(share * duration), () => board.cutPower());
      });
      await expect(clientOf(board, { patience: 0 }).writeSettings(NEW)).rejects.toThrow(/No module/);
      const found = await clientOf(board).readSettings();
      expect([OLD, NEW]).toContainEqual(found);
      outcomes.add(found.address);
      await clientOf(board).writeSettings(NEW);
      expect(await clientOf(board.cutPower()).readSettings()).toEqual(NEW);
    }
  }
  expect(outcomes).toEqual(new Set([7, 8]));
});

test.each([4, 2048, 4092])(
  "they survive compaction that moves their file by %i bytes, and can be saved again",
  async (shift) => {
    const source = hostStorage(new Flash(RP2040, await flashWith(OLD)));
    const moved = new Flash(RP2040);
    storeFile(moved, "padding", new Uint8Array(4096 - 32 + shift).fill(1));
    for (const file of source.files()) storeFile(moved, source.nameOf(file), source.contentsOf(file));
    const board = await startModule({ flash: moved.bytes });
    expect(await clientOf(board).readSettings()).toEqual(OLD);
    for (const brightness of [1, 2, 4, 5]) {
      await clientOf(board).writeSettings({ brightness });
      expect(await clientOf(board.cutPower()).readSettings()).toEqual({ ...OLD, brightness });
    }
  },
);

test("a save that changes nothing does not touch the flash", async () => {
  const board = await startModule({ flash: await flashWith(OLD) });
  const operations = [];
  board.simulation.flash.onOperation((operation) => operations.push(operation));
  await clientOf(board).writeSettings(OLD);
  expect(operations).toEqual([]);
});

describe("a record with settings that a later firmware has added", () => {
  const ADDED = [0xde, 0xad, 0xbe, 0xef];
  // As docs/reference/field-port.md lays them out: OLD, the calibration filled up to 1000 chips, then the new ones.
  const contents = [1, 7, 3, 0x2c, 0x01, 250, 240, 230, 20, 21, ...new Array(998).fill(31), ...ADDED];

  /** `flash` with that record in its settings file. */
  function withLaterRecord(flash, offset = 0) {
    const record = Buffer.from([...Buffer.from("PLR1"), 0, 0, 0, 0, 0, 0, ...contents, 0, 0, 0, 0]);
    record.writeUInt16LE(contents.length, 8);
    record.writeUInt32LE(crc32(record.subarray(0, -4)), record.length - 4);
    const changed = new Flash(RP2040, flash);
    const file = Buffer.alloc(16384, 0xff);
    file.set(record, offset);
    storeFile(changed, "pinlight.settings", file);
    return changed.bytes;
  }

  test("gives release 0.1.0 the address and all else that it knows", async () => {
    const board = await startModule({ flash: withLaterRecord(oldFlash("plain")) });
    expect(await clientOf(board, { address: 7 }).readSettings()).toEqual(OLD);
  });

  test("gives a chain that has grown the default calibration", async () => {
    const board = benchWith({ chips: 3 });
    const module = await startModule({ board, flash: withLaterRecord((await boot({ board })).flash) });
    expect(await clientOf(module).readSettings()).toEqual({ ...OLD, calibration: [20, 21, 31] });
  });

  test("is not erased by the next save where a compaction has moved it into that save's page", async () => {
    // Wherever the file starts, this offset is in its second whole page.
    const board = await startModule({ flash: withLaterRecord((await boot({ board: "bench" })).flash, 8188) });
    await clientOf(board).writeSettings({ brightness: 5 });
    expect(Buffer.from(board.flash).includes(Buffer.from(contents))).toBe(true);
  });

  test("keeps them when the others are saved", async () => {
    const board = await startModule({ flash: withLaterRecord((await boot({ board: "bench" })).flash) });
    await clientOf(board).writeSettings({ brightness: 5 });
    expect(await clientOf(board.cutPower()).readSettings()).toEqual({ ...OLD, brightness: 5 });
    expect(Buffer.from(board.flash).includes(Buffer.from(contents.with(2, 5)))).toBe(true);
  });
});
