// Rewrites a module's EEPROM so that nothing is lost: the old contents are on disk before the first byte changes.
import { existsSync } from "node:fs";
import { Failure, InputError, messageOf } from "../../emulator/core/errors.ts";
import { imageProblem } from "../../firmware/drivers/tfp74x3.ts";
import { decodeImage } from "./decode.ts";
import { hexByte, REGISTER_BYTES } from "./registers.ts";
import { writeEepromImage } from "./write-image.ts";

export interface ModuleEeprom {
  /** At least the 32 registers. */
  readEeprom(): Promise<Uint8Array>;
  writeEeprom(registers: Uint8Array): Promise<void>;
}

/** Throws unless a controller would load the image and the module would light its LEDs with it. */
export function checkWritable(image: Uint8Array, name: string): void {
  const [error] = decodeImage(image).errors;
  const problem = imageProblem(image);
  if (!error && !problem) return;
  const cure = error?.field === "checksumError" ? ' If its fields are right, "pinlight eeprom build" mends it.' : "";
  throw new Failure(`${name} was not written. ${error?.message ?? `It has a ${problem}: choose another mode.`}${cure}`);
}

export function backupPath(asked: string | undefined): string {
  if (asked !== undefined && existsSync(asked)) {
    throw new InputError(`The backup ${asked} would replace a file. Name a new one, or leave --backup out.`);
  }
  let path = asked;
  for (let count = 1; path === undefined || existsSync(path); count++) path = `eeprom-backup-${count}.bin`;
  return path;
}

/** Writes the registers of an image that passed `checkWritable`. False, with no backup, if they were there already. */
export async function replaceImage(module: ModuleEeprom, image: Uint8Array, backup: string): Promise<boolean> {
  const registers = image.subarray(0, REGISTER_BYTES);
  const firstDifference = (held: Uint8Array) => registers.findIndex((byte, at) => byte !== held[at]);
  const old = await module.readEeprom();
  if (firstDifference(old) < 0) return false;
  writeEepromImage(backup, old);
  let held: Uint8Array;
  try {
    await module.writeEeprom(registers);
    held = await module.readEeprom();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    throw new Failure(
      `${messageOf(error).replace(/\.?$/, ".")} The EEPROM may be partly written. Its old contents are in ${backup}.`,
    );
  }
  const at = firstDifference(held);
  if (at < 0) return true;
  const untouched = held.every((byte, offset) => byte === old[offset]);
  throw new Failure(
    `The EEPROM reads back ${hexByte(held[at])} at offset 0x${hexByte(at)}, not ${hexByte(registers[at])}. ` +
      (untouched
        ? "Nothing changed: check its write protection."
        : `Write it again. Its old contents are in ${backup}.`),
  );
}
