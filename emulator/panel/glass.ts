// The liquid crystal: what the drivers' voltages look like. No datasheet covers it, so the curve is a stated choice.
import type { Picture } from "../core/picture.ts";

/** A twisted-nematic cell, which passes 1 / (1 + (V / HALF_VOLTS) ^ STEEPNESS), scaled to span these two voltages. */
export const GLASS = { CLEAR_VOLTS: 0.5, DARK_VOLTS: 5, HALF_VOLTS: 1.5, STEEPNESS: 4.5 };

const cell = (volts: number) => 1 / (1 + (volts / GLASS.HALF_VOLTS) ** GLASS.STEEPNESS);
const [CLEAR, DARK] = [cell(GLASS.CLEAR_VOLTS), cell(GLASS.DARK_VOLTS)];
const toSrgb = (light: number) => (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055);
const toLight = (srgb: number) => (srgb <= 0.04045 ? srgb / 12.92 : ((srgb + 0.055) / 1.055) ** 2.4);

/** The part of the backlight that gets through. Normally black glass shows the negative of normally white. */
function transmittance(volts: number, normallyBlack: boolean): number {
  const white = Math.max(0, Math.min((cell(volts) - DARK) / (CLEAR - DARK), 1));
  return normallyBlack ? toLight(1 - toSrgb(white)) : white;
}

/** The voltage at which normally white glass shows an sRGB value from 0 to 1. */
export function voltsFor(srgb: number): number {
  return GLASS.HALF_VOLTS * (1 / (DARK + toLight(srgb) * (CLEAR - DARK)) - 1) ** (1 / GLASS.STEEPNESS);
}

/** A source driver, as the glass sees it. */
export interface ColumnDriver {
  readonly codes: Uint8Array;
  readonly millivolts: Int16Array;
  readonly driving: boolean;
}

/** What one frame left on each subpixel, in the order of a picture's bytes. */
export class GlassFrame {
  /** Against the common electrode. */
  readonly millivolts: Int16Array;
  /** What its column had latched, in the top bits. Kept only if asked for, since it costs time. */
  readonly codes: Uint8Array | undefined;

  constructor(
    readonly width: number,
    readonly height: number,
    keepCodes = false,
  ) {
    this.millivolts = new Int16Array(width * height * 3);
    this.codes = keepCodes ? new Uint8Array(width * height * 3) : undefined;
  }

  /**
   * Charges a row from drivers that are in order from the left, against `common` millivolts.
   * A `turned` driver has its last output on the left.
   */
  charge(row: number, drivers: readonly ColumnDriver[], turned: boolean, bits: number, common: number): void {
    const { millivolts, codes } = this;
    const step = turned ? -1 : 1;
    let left = row * this.width * 3;
    for (const driver of drivers) {
      const first = turned ? left + driver.codes.length - 1 : left;
      left += driver.codes.length;
      if (!driver.driving) continue;
      spread(driver.millivolts, millivolts, first, step, common | 0);
      for (let output = 0; codes && output < driver.codes.length; output++) {
        codes[first + output * step] = driver.codes[output] << (8 - bits);
      }
    }
  }
}

function spread(outputs: Int16Array, row: Int16Array, first: number, step: number, common: number): void {
  for (let output = 0, at = first; output < outputs.length; output++, at += step) row[at] = outputs[output] - common;
}

/** Two frames in a row, so one of each polarity. */
export interface Exposure {
  readonly frames: readonly [GlassFrame, GlassFrame];
  readonly normallyBlack: boolean;
}

/** The light behind each subpixel of a row, from 0 to 1. */
export type Backlight = (row: number) => Float32Array;

/** Of the two frames together. */
const LIGHT_STEPS = 32766;
const DARK_MILLIVOLTS = GLASS.DARK_VOLTS * 1000;
const curves: Uint16Array[] = [];
let srgbOfLight: Uint8Array | undefined;

/** One frame's share of the light for every voltage, indexed by its 16 bits so that a look-up needs no sign or limit. */
function lightCurve(normallyBlack: boolean): Uint16Array {
  const share = (millivolts: number) => Math.round((transmittance(millivolts / 1000, normallyBlack) * LIGHT_STEPS) / 2);
  const curve = new Uint16Array(1 << 16).fill(share(DARK_MILLIVOLTS));
  for (let millivolts = 0; millivolts < DARK_MILLIVOLTS; millivolts++) {
    curve[millivolts] = curve[-millivolts & 0xffff] = share(millivolts);
  }
  return curve;
}

function viewEvenly(a: Int16Array, b: Int16Array, curve: Uint16Array, srgb: Uint8Array, rgb: Uint8Array): void {
  for (let at = 0; at < rgb.length; at++) rgb[at] = srgb[curve[a[at] & 0xffff] + curve[b[at] & 0xffff]];
}

/** What the eye makes of it: the mean light of the two frames, as sRGB. */
export function viewGlass({ frames: [first, second], normallyBlack }: Exposure, backlight?: Backlight): Picture {
  const { width, height } = first;
  curves[Number(normallyBlack)] ??= lightCurve(normallyBlack);
  srgbOfLight ??= new Uint8Array(LIGHT_STEPS + 1).map((_, step) => Math.round(255 * toSrgb(step / LIGHT_STEPS)));
  const [curve, srgb, a, b] = [curves[Number(normallyBlack)], srgbOfLight, first.millivolts, second.millivolts];
  const rgb = new Uint8Array(a.length);
  if (!backlight) viewEvenly(a, b, curve, srgb, rgb);
  for (let row = 0; backlight && row < height; row++) {
    const behind = backlight(row);
    for (let column = 0, at = row * behind.length; column < behind.length; column++, at++) {
      rgb[at] = srgb[((curve[a[at] & 0xffff] + curve[b[at] & 0xffff]) * behind[column] + 0.5) | 0];
    }
  }
  return { width, height, rgb };
}

/** The steady voltage that is left across the subpixels, which in time burns a picture in. */
export function dcImbalance({ frames }: Exposure): { worstMillivolts: number; meanMillivolts: number } {
  const [a, b] = frames.map((frame) => frame.millivolts);
  let [worst, sum] = [0, 0];
  for (let at = 0; at < a.length; at++) {
    const twice = a[at] + b[at];
    sum += twice;
    if (Math.abs(twice) > worst) worst = Math.abs(twice);
  }
  // Half a millivolt is the rounding of one frame's voltage.
  return { worstMillivolts: Math.floor(worst / 2), meanMillivolts: Math.round(sum / a.length / 2) + 0 };
}
