import type { Clock } from "../../core/clock.ts";
import { FUNCTION, type Gpio, PIN_COUNT } from "./gpio.ts";
import { type Peripheral, unknownRegister } from "./peripheral.ts";
import { PwmSlice } from "./pwm-slice.ts";

/** Offsets within a slice, whose registers begin at `slice * PWM_SLICE.STRIDE`. */
export const PWM_SLICE = { CSR: 0x00, DIV: 0x04, CTR: 0x08, CC: 0x0c, TOP: 0x10, STRIDE: 0x14 } as const;
const EN = 0xa0;
const INTR = 0xa4;

/** The PWM block's registers. Slice n drives pins 2n and 2n + 1, and again 16 higher. */
export class Pwm implements Peripheral {
  readonly strobes = [INTR];
  private readonly slices: PwmSlice[];

  constructor(clock: Clock, gpio: Gpio) {
    this.slices = Array.from(
      { length: 8 },
      (_, slice) =>
        new PwmSlice(clock, (channel, waveform) => {
          for (let pin = 2 * slice + channel; pin < PIN_COUNT; pin += 16) gpio.play(FUNCTION.PWM, pin, waveform);
        }),
    );
    this.reset();
  }

  reset(): void {
    for (const slice of this.slices) slice.reset();
  }

  read(offset: number): number {
    if (offset === EN) return this.slices.reduce((bits, slice, n) => bits | ((slice.csr & 1) << n), 0);
    if (offset === INTR) return this.slices.reduce((bits, slice, n) => (slice.wrapped ? bits | (1 << n) : bits), 0);
    const slice = this.sliceAt(offset);
    return [slice.csr, slice.div, slice.counter, slice.cc, slice.top][(offset % PWM_SLICE.STRIDE) / 4];
  }

  write(offset: number, value: number): void {
    if (offset === EN || offset === INTR) {
      this.slices.forEach((slice, n) => {
        if (offset === EN) slice.setCsr((slice.csr & ~1) | ((value >> n) & 1));
        else if ((value >> n) & 1) slice.clearWrapped();
      });
      return;
    }
    const slice = this.sliceAt(offset);
    const register = offset % PWM_SLICE.STRIDE;
    if (register === PWM_SLICE.CSR) slice.setCsr(value);
    else if (register === PWM_SLICE.DIV) slice.setDiv(value);
    else if (register === PWM_SLICE.CTR) slice.setCounter(value);
    else if (register === PWM_SLICE.CC) slice.setBuffered(value, slice.top);
    else slice.setBuffered(slice.cc, value);
  }

  private sliceAt(offset: number): PwmSlice {
    if (offset >= EN) throw unknownRegister("PWM", offset);
    return this.slices[Math.floor(offset / PWM_SLICE.STRIDE)];
  }
}
