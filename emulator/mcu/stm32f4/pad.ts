import { NotModelled } from "../../core/errors.ts";
import type { Driver, Net } from "../../core/net.ts";
import { type Bit, RELEASED, STEADY, type Waveform } from "../../core/waveform.ts";

/** Values of a pin's field in MODER, and in PUPDR (RM0368, 8.4). */
export const MODE = { INPUT: 0, OUTPUT: 1, ALTERNATE: 2, ANALOG: 3 } as const;
export const PULL = { NONE: 0, UP: 1, DOWN: 2 } as const;
const ALTERNATE_FUNCTIONS = 16;

/** A pin's fields in the registers of its port. */
export interface PadSettings {
  mode: number;
  /** 1 for open drain. */
  outputType: number;
  speed: number;
  pull: number;
  alternateFunction: number;
}

export const PLAIN_INPUT: Readonly<PadSettings> = {
  mode: MODE.INPUT,
  outputType: 0,
  speed: 0,
  pull: PULL.NONE,
  alternateFunction: 0,
};

/** One pin: its settings, and its hold on its net. */
export class GpioPad {
  readonly settings: PadSettings = { ...PLAIN_INPUT };
  /** Its bit in ODR. */
  private latch: Bit = 0;
  /** What the latch puts on the pin. It differs from `latch` only during a run of writes that is played as one. */
  private latchOutput: Waveform = STEADY[0];
  /** By alternate function, what each peripheral would put on the pin. */
  private readonly alternateOutputs: Waveform[] = new Array(ALTERNATE_FUNCTIONS).fill(RELEASED);
  /** What a floating pin reads as. */
  private heldLevel: Bit = 0;
  private readonly driver: Driver;

  constructor(readonly net: Net) {
    this.driver = net.driver();
  }

  get lastWritten(): Bit {
    return this.latch;
  }

  /** True if the pin is given to that alternate function. */
  isOn(alternateFunction: number | undefined): boolean {
    return this.settings.mode === MODE.ALTERNATE && this.settings.alternateFunction === alternateFunction;
  }

  /** Its bit in IDR. The analog mode switches the input off. */
  read(): Bit {
    const { level } = this.net;
    if (level === 0 || level === 1) this.heldLevel = level;
    return this.settings.mode === MODE.ANALOG ? 0 : this.heldLevel;
  }

  write(level: Bit): void {
    this.latch = level;
    this.playLatch(STEADY[level]);
  }

  /** Stands for a run of writes. End it with `write`. */
  playLatch(waveform: Waveform): void {
    if (waveform === this.latchOutput) return;
    this.latchOutput = waveform;
    if (this.settings.mode === MODE.OUTPUT) this.driver.play(this.output());
  }

  /** A whole run of writes, of which `last` is the last. */
  playWrites(waveform: Waveform, last: Bit): void {
    this.latch = last;
    this.playLatch(waveform);
  }

  /** A peripheral's output. It reaches the net while the pin is given to that function. */
  playAlternate(alternateFunction: number, waveform: Waveform): void {
    this.alternateOutputs[alternateFunction] = waveform;
    if (this.isOn(alternateFunction)) this.driver.play(this.output());
  }

  configure(changes: Partial<PadSettings>): void {
    // The level now is the one that it keeps if it is about to float.
    this.read();
    Object.assign(this.settings, changes);
    // Any run of writes is over.
    this.latchOutput = STEADY[this.latch];
    const output = this.output();
    // The output takes over before the pull changes, and lets go after it, so that neither shows a glitch.
    if (output !== RELEASED) this.driver.play(output);
    this.driver.pull(this.pull());
    this.driver.play(output);
  }

  private output(): Waveform {
    const { mode, outputType, alternateFunction } = this.settings;
    if (mode === MODE.INPUT || mode === MODE.ANALOG) return RELEASED;
    const output = mode === MODE.OUTPUT ? this.latchOutput : this.alternateOutputs[alternateFunction];
    if (outputType === 0 || output === STEADY[0]) return output;
    if (output === STEADY[1] || output === RELEASED) return RELEASED;
    throw new NotModelled(`A timer or a USART on ${this.net.name}, which is an open drain,`);
  }

  private pull(): Bit | undefined {
    const { mode, pull } = this.settings;
    if (mode === MODE.ANALOG) return undefined;
    if (pull === PULL.UP) return 1;
    return pull === PULL.DOWN ? 0 : undefined;
  }
}
