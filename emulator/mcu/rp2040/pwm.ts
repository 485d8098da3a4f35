import type { Clock } from "../../core/clock.ts";
import type { Waveform } from "../../core/waveform.ts";
import { field, unknownRegister } from "../registers.ts";
import { type Gpio, PIN_COUNT } from "./gpio.ts";
import { FUNCTION } from "./pad.ts";
import type { Peripheral } from "./peripheral.ts";
import { CSR, PwmSlice } from "./pwm-slice.ts";

export const PWM_BASE = 0x40050000;
export const PWM_SLICE_COUNT = 8;
/** Offsets within a slice, whose registers begin at `slice * PWM_SLICE.STRIDE`. */
export const PWM_SLICE = { CSR: 0x00, DIV: 0x04, CTR: 0x08, CC: 0x0c, TOP: 0x10, STRIDE: 0x14 } as const;
/** These two follow the slices, and have a bit for each. */
const EN = 0xa0;
const INTR = 0xa4;

/** The PWM block's registers (RP2040 datasheet, 4.5.3). */
export class PwmBlock implements Peripheral {
  readonly strobes = [INTR];
  private readonly slices: PwmSlice[];

  constructor(
    clock: Clock,
    private readonly gpio: Gpio,
  ) {
    this.slices = Array.from(
      { length: PWM_SLICE_COUNT },
      (_, slice) => new PwmSlice(clock, (channel, waveform) => this.play(slice, channel, waveform)),
    );
    this.reset();
  }

  reset(): void {
    for (const slice of this.slices) slice.reset();
  }

  read(offset: number): number {
    if (offset === EN) return this.maskOf((slice) => (slice.csr & CSR.EN) !== 0);
    if (offset === INTR) return this.maskOf((slice) => slice.wrapped);
    const slice = this.sliceAt(offset);
    const register = offset % PWM_SLICE.STRIDE;
    if (register === PWM_SLICE.CSR) return slice.csr;
    if (register === PWM_SLICE.DIV) return slice.div;
    if (register === PWM_SLICE.CTR) return slice.counter;
    return register === PWM_SLICE.CC ? slice.cc : slice.top;
  }

  write(offset: number, value: number): void {
    if (offset === EN) {
      for (const [n, slice] of this.slices.entries()) slice.setCsr((slice.csr & ~CSR.EN) | field(value, n, 1));
    } else if (offset === INTR) {
      for (const [n, slice] of this.slices.entries()) {
        if (field(value, n, 1)) slice.clearWrapped();
      }
    } else {
      this.writeSlice(this.sliceAt(offset), offset % PWM_SLICE.STRIDE, value);
    }
  }

  private writeSlice(slice: PwmSlice, register: number, value: number): void {
    if (register === PWM_SLICE.CSR) slice.setCsr(value);
    else if (register === PWM_SLICE.DIV) slice.setDiv(value);
    else if (register === PWM_SLICE.CTR) slice.setCounter(value);
    else if (register === PWM_SLICE.CC) slice.setBuffered(value, slice.top);
    else slice.setBuffered(slice.cc, value);
  }

  /** Slice n drives pins 2n and 2n + 1, and again 16 higher. */
  private play(slice: number, channel: number, waveform: Waveform): void {
    for (let pin = 2 * slice + channel; pin < PIN_COUNT; pin += 2 * PWM_SLICE_COUNT) {
      this.gpio.play(FUNCTION.PWM, pin, waveform);
    }
  }

  private maskOf(test: (slice: PwmSlice) => boolean): number {
    return this.slices.reduce((mask, slice, n) => (test(slice) ? mask | (1 << n) : mask), 0);
  }

  private sliceAt(offset: number): PwmSlice {
    if (offset >= EN) throw unknownRegister("PWM", offset);
    return this.slices[Math.floor(offset / PWM_SLICE.STRIDE)];
  }
}
