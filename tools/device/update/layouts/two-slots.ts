import { PAGE_BYTES, RECORD_FILE_BYTES } from "../../../../firmware/storage/files.ts";
import { FLASHED_STATE_FILE, SLOT_FILE_BYTES, SLOT_FILES, STATE_FILE } from "../../../../firmware/update/format.ts";
import { bootFile, bytesOfText, type StorageLayout, settingsFiles } from "../../flash/layout.ts";
import type { LoaderParts } from "./loader-parts.ts";

export function layOutTwoSlots({ mcu, loader, firmware, state }: LoaderParts): StorageLayout {
  const blank = new Uint8Array();
  const padding = Buffer.alloc(PAGE_BYTES, 0xff);
  const files = [
    // Whatever firmware the loader starts with, an update may bring one that keeps settings.
    ...settingsFiles(mcu),
    { name: SLOT_FILES[0], contents: Buffer.concat([padding, bytesOfText(firmware)]), size: SLOT_FILE_BYTES },
    { name: SLOT_FILES[1], contents: blank, size: SLOT_FILE_BYTES },
    { name: STATE_FILE, contents: blank, size: RECORD_FILE_BYTES },
    { name: FLASHED_STATE_FILE, contents: state },
    bootFile(loader),
  ];
  return { files, remove: [] };
}
