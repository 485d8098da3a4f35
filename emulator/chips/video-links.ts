// What passes between the chips of an LCD panel, a line at a time. Times are nanoseconds, and need not be whole.
import type { Bit } from "../core/waveform.ts";

/**
 * A pixel clock's word has R0-R5 in bits 0-5, then G0-G5 and B0-B5, and these three.
 * 24-bit colour keeps its top six bits there, and adds the low two of R, G and B from bit 21 on.
 */
export const HSYNC = 1 << 18;
export const VSYNC = 1 << 19;
export const DATA_ENABLE = 1 << 20;
export const LOW_BITS_SHIFT = 21;

/** One line on an FPD-Link (FlatLink) port. Pair p carries bits 7p to 7p + 6 of each word, the highest first. */
export interface FlatLinkLine {
  readonly words: Uint32Array;
  readonly pairs: 3 | 4;
  readonly hz: number;
  /** Since when the clock pair has run steadily. */
  readonly clockSince: number;
  /** The cable's skew between pairs plus the clock's jitter from cycle to cycle. */
  readonly skew: number;
}

/** A mini-LVDS pair carries a subpixel a word, or the clock, or is powered down. */
export type MiniLvdsPair = Uint8Array | "clock" | undefined;

/** Times count from the rise of TP1 that ended the line before. */
export interface MiniLvdsTiming {
  /** Of a word. Each edge of the clock carries one, the least significant first. */
  readonly bits: 6 | 8;
  readonly clockPeriod: number;
  /** The reset pulse, which every data pair carries. */
  readonly resetAt: number;
  readonly resetWidth: number;
  readonly dataAt: number;
  readonly tp1At: number;
  readonly tp1Width: number;
}

export interface MiniLvdsLine {
  /** LLV0 to LLV6, then RLV0 to RLV6. */
  readonly pairs: readonly MiniLvdsPair[];
  readonly timing: MiniLvdsTiming;
  readonly pol: Bit;
}

/** One line on the CMOS bus of MPT57481s. Times count from the rising clock edge that takes word 0. */
export interface CmosLine {
  /** D00-D05 in bits 0-5, then D10-D15 and D20-D25. */
  readonly words: Uint32Array;
  readonly clockPeriod: number;
  readonly clockHigh: number;
  readonly tp1Fall: number;
  readonly tp2Fall: number;
  readonly tp1Rise: number;
  readonly tp2Rise: number;
}

/** A start pulse on one of a source driver's two cascade pins, and the word of the line that it comes with. */
export interface StartPulse {
  readonly pin: "EIO1" | "EIO2";
  readonly word: number;
}
