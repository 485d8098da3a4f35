// The one definition of what a board's flash holds for a firmware. Real and emulated boards both follow it.
// It uses no host API, so the web page shares it.
import type { FlashLayoutName, McuFacts } from "../../../boards/mcu/mcu-facts.ts";
import * as large from "../../../firmware/flash/large-sector/map.ts";
import { PACKED_FILE } from "../../../firmware/flash/one-slot/format.ts";
import * as small from "../../../firmware/flash/small-sectors/map.ts";
import { SETTINGS_FILE } from "../../../firmware/storage/files.ts";
import { LOADER_FILE_NAMES } from "../../../firmware/update/format.ts";
import { settingsBytesOf } from "../../board/slot-size.ts";
import { newLog } from "./logs.ts";

/** A file with `contents` is written anew. A file without is only reserved: one of that `size` is kept as it is. */
export interface FileToStore {
  readonly name: string;
  readonly contents?: Uint8Array;
  /** Where this is more than the contents, the rest of the file is blank. */
  readonly size?: number;
}

/** All of the flash outside Storage, made anew. The saved settings are carried over. It survives JSON. */
export interface FreeFlashLayout {
  /** The address of each. */
  readonly sectors: readonly number[];
  /** `contents` has one character a byte. */
  readonly parts: readonly { readonly address: number; readonly contents: string }[];
  /** Wherever the settings may be now, but for SETTINGS_FILE. */
  readonly oldLogs: readonly { readonly address: number; readonly bytes: number }[];
  /** Where their entry goes. */
  readonly settingsAt: number;
  /** It is left alone unless this file is removed. */
  readonly onlyWithout?: string;
}

export interface StorageLayout {
  /** In the order in which they are written. */
  readonly files: readonly FileToStore[];
  /** Files that must not stay, if they are there. */
  readonly remove?: readonly string[];
  readonly freeFlash?: FreeFlashLayout;
}

/** Espruino runs this file at power-up. */
export const BOOT_FILE = ".bootcde";

/** The host's side of a folder in firmware/flash/. */
interface FlashMap {
  readonly loaderFileNames: readonly string[];
  /** The first is in the free flash. Empty where records are not kept in logs. */
  readonly logs: FreeFlashLayout["oldLogs"];
}

export const FLASH_MAPS: Readonly<Record<FlashLayoutName, FlashMap>> = {
  "two-slots": {
    loaderFileNames: LOADER_FILE_NAMES,
    logs: [],
  },
  "large-sector": {
    loaderFileNames: [PACKED_FILE],
    logs: [
      { address: large.LARGE_LOG, bytes: large.LARGE_LOG_BYTES },
      { address: large.SMALL_LOG, bytes: large.SMALL_LOG_BYTES },
    ],
  },
  "small-sectors": {
    loaderFileNames: [PACKED_FILE],
    logs: [small.HOME, small.REFUGE].map((address) => ({ address, bytes: small.LOG_BYTES })),
  },
};

/** Reserved ahead of a firmware that keeps settings, so that it never has to write a Storage header. */
export function settingsFiles(mcu: McuFacts): FileToStore[] {
  const size = settingsBytesOf(mcu);
  return size > 0 ? [{ name: SETTINGS_FILE, size }] : [];
}

export const bytesOfText = (text: string): Uint8Array => Uint8Array.from(text, (byte) => byte.charCodeAt(0));

/** `code` has one character a byte. Storage has no empty files. */
export function bootFile(code: string): FileToStore {
  return { name: BOOT_FILE, contents: bytesOfText(code || " ") };
}

/** Free flash that holds `parts`, and a log that starts with `log` and goes on with the settings. */
export function freeFlashLayout(mcu: McuFacts, log: Uint8Array, parts: FreeFlashLayout["parts"]): FreeFlashLayout {
  const { logs } = FLASH_MAPS[mcu.flashLayout];
  const { address } = logs[0];
  const sectors = mcu.freeFlash.flatMap((area) =>
    Array.from({ length: area.bytes / area.eraseBytes }, (_, sector) => area.address + sector * area.eraseBytes),
  );
  const logPart = { address, contents: String.fromCharCode(...log) };
  return { sectors, parts: [logPart, ...parts], oldLogs: logs, settingsAt: address + log.length };
}

/** For a firmware that boots directly. It takes the place of a loader. */
export function programLayout(code: string, mcu: McuFacts): StorageLayout {
  const { loaderFileNames, logs } = FLASH_MAPS[mcu.flashLayout];
  const keepsSettings = code.includes(SETTINGS_FILE);
  const files = [...(keepsSettings ? settingsFiles(mcu) : []), bootFile(code)];
  if (logs.length === 0) return { files, remove: loaderFileNames };
  // A loader's logs hold its state too, and one may be inside its file.
  const freeFlash = { ...freeFlashLayout(mcu, newLog(), []), onlyWithout: PACKED_FILE };
  return { files, remove: loaderFileNames, freeFlash };
}
