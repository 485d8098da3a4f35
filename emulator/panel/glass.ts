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
  readonly volts: Float32Array;
  readonly driving: boolean;
}

/** What one frame left on each subpixel, in the order of a picture's bytes. */
export class GlassFrame {
  /** Against the common electrode. */
  readonly millivolts: Int16Array;
  /** What its column had latched, in the top bits. */
  readonly codes: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.millivolts = new Int16Array(width * height * 3);
    this.codes = new Uint8Array(width * height * 3);
  }

  /** Charges a row from drivers that are in order from the left. A `turned` driver has its last output on the left. */
  charge(row: number, drivers: readonly ColumnDriver[], turned: boolean, bits: number, common: number): void {
    const { millivolts, codes } = this;
    const step = turned ? -1 : 1;
    const shift = 8 - bits;
    // The bias keeps the sum positive, so that cutting off the fraction rounds it.
    const bias = 32768.5 - common * 1000;
    let left = row * this.width * 3;
    for (const { codes: latched, volts, driving } of drivers) {
      const count = driving ? latched.length : 0;
      for (let output = 0, at = turned ? left + count - 1 : left; output < count; output++, at += step) {
        codes[at] = latched[output] << shift;
        millivolts[at] = ((volts[output] * 1000 + bias) | 0) - 32768;
      }
      left += latched.length;
    }
  }
}

/** Two frames in a row, so one of each polarity. */
export interface Exposure {
  readonly frames: readonly [GlassFrame, GlassFrame];
  readonly normallyBlack: boolean;
}

/** The light behind each subpixel of a row, from 0 to 1. */
export type Backlight = (row: number) => Float32Array;

const LIGHT_STEPS = 32767;
const DARK_MILLIVOLTS = GLASS.DARK_VOLTS * 1000;
const curves: Float32Array[] = [];
let srgbOfLight: Uint8Array | undefined;

/** What the eye makes of it: the mean light of the two frames, as sRGB. */
export function viewGlass({ frames: [first, second], normallyBlack }: Exposure, backlight?: Backlight): Picture {
  const { width, height } = first;
  curves[Number(normallyBlack)] ??= Float32Array.from(
    { length: DARK_MILLIVOLTS + 1 },
    (_, millivolts) => (transmittance(millivolts / 1000, normallyBlack) * LIGHT_STEPS) / 2,
  );
  srgbOfLight ??= new Uint8Array(LIGHT_STEPS + 1).map((_, step) => Math.round(255 * toSrgb(step / LIGHT_STEPS)));
  const [curve, srgb, a, b] = [curves[Number(normallyBlack)], srgbOfLight, first.millivolts, second.millivolts];
  const even = new Float32Array(width * 3).fill(1);
  const rgb = new Uint8Array(a.length);
  for (let row = 0; row < height; row++) {
    const behind = backlight?.(row) ?? even;
    for (let column = 0, at = row * behind.length; column < behind.length; column++, at++) {
      const passed =
        curve[Math.min(Math.abs(a[at]), DARK_MILLIVOLTS)] + curve[Math.min(Math.abs(b[at]), DARK_MILLIVOLTS)];
      rgb[at] = srgb[(passed * behind[column] + 0.5) | 0];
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
