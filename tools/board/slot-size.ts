import type { FlashLayoutName, McuFacts } from "../../boards/mcu/mcu-facts.ts";
import * as large from "../../firmware/flash/large-sector/map.ts";
import * as small from "../../firmware/flash/small-sectors/map.ts";
import { RECORD_FILE_BYTES } from "../../firmware/storage/files.ts";
import { SLOT_BYTES } from "../../firmware/update/format.ts";

const SLOT_SIZES: Readonly<Record<FlashLayoutName, number>> = {
  "two-slots": SLOT_BYTES,
  "large-sector": large.SLOT_BYTES,
  "small-sectors": small.SLOT_BYTES,
};

/** The most that an update's body may have. */
export const slotBytesOf = (mcu: McuFacts): number => SLOT_SIZES[mcu.flashLayout];

const SETTINGS_FILE_SIZES: Readonly<Record<FlashLayoutName, number>> = {
  "two-slots": RECORD_FILE_BYTES,
  "large-sector": large.FILE_LOG_BYTES,
  "small-sectors": 0,
};

/** What the module firmware's settings take of Storage, beside its bundle. */
export const settingsBytesOf = (mcu: McuFacts): number => SETTINGS_FILE_SIZES[mcu.flashLayout];
