import type { Clock } from "../../core/clock.ts";
import type { Driver, Net } from "../../core/net.ts";
import { type Bit, RELEASED, STEADY, type Waveform } from "../../core/waveform.ts";
import { bits } from "../registers.ts";

/** FUNCSEL values (RP2040 datasheet, 2.19.2). */
export const FUNCTION = { SPI: 1, UART: 2, I2C: 3, PWM: 4, SIO: 5, PIO0: 6, PIO1: 7, NONE: 31 } as const;
/** Fields of a pin's GPIOn_CTRL register. */
export const FUNCSEL = bits(4, 0);
export const OUTOVER = bits(9, 8);
/** Values of OUTOVER. */
export const OVERRIDE = { NORMAL: 0, INVERT: 1, LOW: 2, HIGH: 3 } as const;
/** Bits of a pin's register in PADS_BANK0: pull-down, pull-up and input enable, and output disable. */
export const PAD = { PDE: 0x04, PUE: 0x08, IE: 0x40, OD: 0x80 } as const;
export const PAD_AFTER_RESET = 0x56;

/** Enough of a net's past for PIO's synchroniser, even if it changes in every cycle. */
const HISTORY_LENGTH = 4;

interface PastWaveform {
  /** When the net took it on. */
  from: number;
  waveform: Waveform;
  /** What the pin read just before, and goes on reading if the waveform floats. */
  before: Bit;
}

/** One pin: its two registers, and its hold on its net. */
export class GpioPad {
  /** GPIOn_CTRL. */
  control: number = FUNCTION.NONE;
  /** Its register in PADS_BANK0. */
  settings: number = PAD_AFTER_RESET;
  /** By FUNCSEL, what each function would put on the pin. */
  readonly outputs: Waveform[] = new Array(FUNCTION.NONE + 1).fill(RELEASED);
  /** What a floating pin reads as. */
  private heldLevel: Bit = 0;
  private readonly driver: Driver;
  /** The net's latest waveforms, newest first, once PIO may read it. */
  private history: PastWaveform[] = [];

  constructor(private readonly net: Net) {
    this.driver = net.driver();
  }

  get funcsel(): number {
    return FUNCSEL(this.control);
  }

  get inputEnabled(): boolean {
    return (this.settings & PAD.IE) !== 0;
  }

  read(): Bit {
    const { level } = this.net;
    if (level === 0 || level === 1) this.heldLevel = level;
    return this.heldLevel;
  }

  /** From now on, `readAt` can look a few cycles back. */
  keepHistory(clock: Clock): void {
    if (this.history.length > 0) return;
    const { net } = this;
    this.history = Array.from({ length: HISTORY_LENGTH }, () => ({
      from: -1,
      waveform: net.waveform,
      before: this.read(),
    }));
    net.onWaveform(() => this.noteWaveform(clock.now));
  }

  readAt(time: number): Bit {
    for (const { from, waveform, before } of this.history) {
      if (from > time) continue;
      const level = waveform.levelAt(time);
      return level === 0 || level === 1 ? level : before;
    }
    return this.history.at(-1)?.before ?? this.read();
  }

  /** Brings the net into line with the registers and the selected function's output. */
  update(): void {
    // The level now is the one that it keeps if it is about to float.
    this.read();
    const output = this.output();
    // The output takes over before the pull changes, and lets go after it, so that neither shows a glitch.
    if (output !== RELEASED) this.driver.play(output);
    this.driver.pull(this.pull());
    this.driver.play(output);
  }

  private output(): Waveform {
    const output = this.settings & PAD.OD ? RELEASED : this.outputs[this.funcsel];
    const override = OUTOVER(this.control);
    if (output === RELEASED || override === OVERRIDE.NORMAL) return output;
    return STEADY[override === OVERRIDE.HIGH ? 1 : 0];
  }

  /** With both resistors on, the pad keeps its level. */
  private pull(): Bit | undefined {
    const pulls = this.settings & (PAD.PUE | PAD.PDE);
    if (pulls === PAD.PUE) return 1;
    return pulls === PAD.PDE ? 0 : undefined;
  }

  /** Uses the oldest entry again, since this runs at every change of a busy net. */
  private noteWaveform(now: number): void {
    const { history } = this;
    if (history[0].from !== now) {
      const oldest = history[HISTORY_LENGTH - 1];
      oldest.before = this.readAt(now);
      oldest.from = now;
      for (let at = HISTORY_LENGTH - 1; at > 0; at--) history[at] = history[at - 1];
      history[0] = oldest;
    }
    history[0].waveform = this.net.waveform;
  }
}
