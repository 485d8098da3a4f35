// Commands at their limits and just past them, with the bytes of docs/reference/field-port.md.
import { beforeAll, expect, test } from "vitest";
import { clientOf, grayOf, startModule } from "./module.ts";

const WRITE_SETTINGS = 3;
const SHOW_PATTERN = 4;
const READ_EEPROM = 5;
const WRITE_EEPROM = 6;
const setting = (offset, ...bytes) => [0, offset & 0xff, offset >> 8, ...bytes];

let client: ReturnType<typeof clientOf>;
beforeAll(async () => {
  client = clientOf(await startModule());
});

test.each([
  ["format cannot be changed", WRITE_SETTINGS, setting(0, 1), setting(0, 2)],
  ["address must be", WRITE_SETTINGS, setting(1, 1), setting(1, 0)],
  ["address must be", WRITE_SETTINGS, setting(1, 254), setting(1, 255)],
  ["brightness must be", WRITE_SETTINGS, setting(2, 1), setting(2, 0)],
  ["calibration must be", WRITE_SETTINGS, setting(8, 0, 31), setting(8, 0, 32)],
  ["past the end", WRITE_SETTINGS, setting(9, 1), setting(9, 1, 1)],
  ["past the end", WRITE_SETTINGS, setting(2, 8), setting(0x102, 8)],
  ["no settings", WRITE_SETTINGS, setting(2, 8), setting(2)],
  ["no such pattern", SHOW_PATTERN, [2, 1, 1, 1], [3, 1, 1, 1]],
  ["no such pattern", SHOW_PATTERN, [0, 1, 1, 1], [0, 1, 1]],
  ["outside the EEPROM", READ_EEPROM, [255, 0], [255, 1]],
  ["outside the EEPROM", WRITE_EEPROM, [255, 7], [255, 7, 7]],
  ["bytes at once", WRITE_EEPROM, [64, 7], [64]],
  ["bytes at once", WRITE_EEPROM, [64, ...new Array(32).fill(7)], [64, ...new Array(33).fill(7)]],
])("%s: case %#", async (reason, code, good, bad) => {
  await client.command(code, Uint8Array.from(good));
  const settings = await client.readSettings();
  await expect(client.command(code, Uint8Array.from(bad))).rejects.toThrow(reason);
  expect(await client.readSettings()).toEqual(settings);
});

test("an idle timeout has two bytes", async () => {
  const board = await startModule();
  await clientOf(board).writeSettings({ idleSeconds: 257 }, { save: false });
  await clientOf(board).showPattern("solid");
  expect(grayOf(board.run("2s"))).toEqual(new Array(32).fill(255));
});
