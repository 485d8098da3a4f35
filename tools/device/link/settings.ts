// A module's settings as an object, to and from their bytes.
import { Failure, InputError } from "../../../emulator/core/errors.ts";
import {
  FIRST_ADDRESS,
  FULL_BRIGHTNESS,
  FULL_CALIBRATION,
  LAST_ADDRESS,
  SETTING,
  SETTINGS_FORMAT,
} from "../../../firmware/link/settings-layout.ts";
import { checkRange } from "../../support/check-arguments.ts";

export interface ModuleSettings {
  /** 1 to 254. */
  address: number;
  /** Eighths of full brightness. */
  brightness: number;
  /** The LEDs go dark this long after the last frame; 0 for never. */
  idleSeconds: number;
  /** Red, green and blue at full scale, 0 to 255 each. */
  whiteBalance: number[];
  /** Each chip's current, nearest the MCU first: 0 to 31, for 52 to 100 %. */
  calibration: number[];
}

const COLORS = 3;

export function encodeSettings(settings: ModuleSettings, chips: number): Uint8Array {
  const { whiteBalance, calibration } = settings;
  checkRange("The address", settings.address, FIRST_ADDRESS, LAST_ADDRESS);
  checkRange("The brightness", settings.brightness, 1, FULL_BRIGHTNESS);
  checkRange("The idle timeout in seconds", settings.idleSeconds, 0, 0xffff);
  checkRange("Each part of the white balance", whiteBalance, 0, 255);
  checkRange("A chip's calibration", calibration, 0, FULL_CALIBRATION);
  if (whiteBalance.length !== COLORS) throw new InputError("The white balance has three parts: red, green and blue.");
  if (calibration.length !== chips) {
    throw new InputError(`The module has ${chips} chips, but the calibration has ${calibration.length} values.`);
  }
  const bytes = Buffer.alloc(SETTING.calibration + chips);
  bytes[SETTING.format] = SETTINGS_FORMAT;
  bytes[SETTING.address] = settings.address;
  bytes[SETTING.brightness] = settings.brightness;
  bytes.writeUInt16LE(settings.idleSeconds, SETTING.idleSeconds);
  bytes.set(whiteBalance, SETTING.whiteBalance);
  bytes.set(calibration, SETTING.calibration);
  return bytes;
}

export function decodeSettings(bytes: Uint8Array): ModuleSettings {
  if (bytes[SETTING.format] !== SETTINGS_FORMAT) {
    throw new Failure(`The module's settings have format ${bytes[SETTING.format]}. Use a newer pinlight.`);
  }
  return {
    address: bytes[SETTING.address],
    brightness: bytes[SETTING.brightness],
    idleSeconds: Buffer.from(bytes).readUInt16LE(SETTING.idleSeconds),
    whiteBalance: [...bytes.subarray(SETTING.whiteBalance, SETTING.whiteBalance + COLORS)],
    calibration: [...bytes.subarray(SETTING.calibration)],
  };
}

/** The payload of `writeSettings`: whether to keep them in flash, where the bytes go, and the bytes. */
export function settingsWrite(bytes: Iterable<number>, { offset = 0, save = true }): number[] {
  return [Number(save), offset & 0xff, offset >> 8, ...bytes];
}
