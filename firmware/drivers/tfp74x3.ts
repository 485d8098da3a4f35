// What a TFP74x3 panel controller (SLDS140B) makes of its EEPROM.

export const TFP_EEPROM_ADDRESS = 0x51;
export const TFP_IMAGE_BYTES = 32;
/** The controller is the bus master after power-up: about 10 ms of reset and 5 ms of reading, given three times over. */
export const TFP_BUS_BUSY_MS = 50;
const AUTO_DETECT = 0xaa;
/** By the low three bits of register 01; the others are reserved. */
const MODES = ["XGA", "SXGA", "SXGA+", "UXGA", "UXGA-FPT", "", "QXGA", ""];
/** A frame of the slowest input, and how many of them the controller takes to lock. */
const FRAME_MS = 25;
const LOCK_FRAMES = 2;

export interface PanelTiming {
  readonly mode: string;
  /** From the end of the controller's read until the panel shows its input, at the latest. */
  readonly startMs: number;
}

/** The built-in timing sets 0 to 3, which SCL (bit 1) and SDA (bit 0) select. The start is that of the slowest, ROM3. */
export function romTiming(rom: number): PanelTiming {
  return { mode: MODES[[6, 2, 3, 0][rom]], startMs: 160 };
}

/** Why the controller would not run with these 32 bytes, or undefined if it would. */
export function imageProblem(image: Uint8Array): string | undefined {
  if (image[0] !== AUTO_DETECT) return `wrong first byte 0x${image[0].toString(16)}, not 0xaa`;
  let sum = 0;
  for (let at = 0; at < TFP_IMAGE_BYTES; at++) sum += image[at];
  if (sum & 0xff) return `wrong checksum 0x${image[31].toString(16)}, not 0x${((image[31] - sum) & 0xff).toString(16)}`;
  return MODES[image[1] & 7] ? undefined : `reserved resolution ${image[1] & 7}`;
}

export function imageTiming(image: Uint8Array): PanelTiming {
  // T1 and CPV start count 5 ms. An initialisation frame has up to 1580 lines of the auto-refresh length, in 0.1 us.
  const supplies = 5 * Math.max(image[0x04] & 31, image[0x05] & 31);
  const initFrame = Math.max(FRAME_MS, Math.ceil(((image[0x17] + image[0x18]) * 4) / 25));
  return {
    mode: MODES[image[1] & 7],
    startMs: supplies + ((image[0x02] >> 1) & 3) * initFrame + LOCK_FRAMES * FRAME_MS,
  };
}
