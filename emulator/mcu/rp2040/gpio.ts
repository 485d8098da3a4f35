import type { Clock } from "../../core/clock.ts";
import { NotModelled } from "../../core/errors.ts";
import type { Driver, Net } from "../../core/net.ts";
import { type Bit, FLOATING, type Level, STEADY, type Waveform } from "../../core/waveform.ts";
import { field, type Peripheral, unknownRegister } from "./peripheral.ts";

export const PIN_COUNT = 30;
const ALL_PINS = 2 ** PIN_COUNT - 1;

/** FUNCSEL values (RP2040 datasheet, 2.19.2). */
export const FUNCTION = { SPI: 1, UART: 2, I2C: 3, PWM: 4, SIO: 5, PIO0: 6, PIO1: 7, NONE: 31 } as const;

const PAD = { PULL_DOWN: 0x04, PULL_UP: 0x08, INPUT_ENABLE: 0x40, OUTPUT_DISABLE: 0x80, RESET: 0x56 } as const;
const SIO = { CPUID: 0x00, IN: 0x04, OUT: 0x10, OE: 0x20 } as const;
const RELEASED = STEADY[FLOATING];

/** Enough of a net's past for PIO's synchroniser, even if it changes in every cycle. */
const REMEMBERED = 4;

class Pad {
  control: number = FUNCTION.NONE;
  settings: number = PAD.RESET;
  /** What a floating pin reads as. */
  heldLevel: Bit = 0;
  /** What each function would put on the pin. */
  readonly outputs: Waveform[] = new Array(32).fill(RELEASED);
  readonly driver: Driver;
  /** The net's latest waveforms, newest first, once PIO may read it. */
  private past: { from: number; waveform: Waveform; before: Bit }[] = [];

  constructor(readonly net: Net) {
    this.driver = net.driver();
  }

  read(): Bit {
    const { level } = this.net;
    if (level === 0 || level === 1) this.heldLevel = level;
    return this.heldLevel;
  }

  remember(clock: Clock): void {
    if (this.past.length > 0) return;
    const { net } = this;
    this.past = Array.from({ length: REMEMBERED }, () => ({ from: -1, waveform: net.waveform, before: this.read() }));
    net.onWaveform(() => {
      const { past } = this;
      if (past[0].from !== clock.now) {
        const oldest = past[REMEMBERED - 1];
        oldest.before = this.readAt(clock.now);
        oldest.from = clock.now;
        for (let at = REMEMBERED - 1; at > 0; at--) past[at] = past[at - 1];
        past[0] = oldest;
      }
      past[0].waveform = net.waveform;
    });
  }

  readAt(time: number): Bit {
    for (const { from, waveform, before } of this.past) {
      if (from > time) continue;
      const level = waveform.levelAt(time);
      return level === 0 || level === 1 ? level : before;
    }
    return this.past.at(-1)?.before ?? this.read();
  }

  update(): void {
    this.read();
    const pulls = this.settings & (PAD.PULL_UP | PAD.PULL_DOWN);
    const forced = field(this.control, 8, 2);
    let output = this.settings & PAD.OUTPUT_DISABLE ? RELEASED : this.outputs[this.control & 31];
    if (forced && output !== RELEASED) output = STEADY[forced & 1];
    if (output !== RELEASED) this.driver.play(output);
    this.driver.pull(pulls === PAD.PULL_UP ? 1 : pulls === PAD.PULL_DOWN ? 0 : undefined);
    this.driver.play(output);
  }
}

/** The 30 pins: which function has each, their pads, and the SIO registers that code drives them through. */
export class Gpio {
  /** The SIO output latch and output enable, a bit a pin. */
  out = 0;
  enabled = 0;
  /** Called after a pin's function changed. */
  onFunction: () => void = () => {};
  private readonly pads: Pad[];

  constructor(readonly nets: readonly Net[]) {
    this.pads = nets.map((net) => new Pad(net));
    this.reset();
  }

  reset(): void {
    this.bank.reset();
    this.padBank.reset();
    this.sio.reset();
  }

  /** The input as the chip sees it. A floating pin keeps its last level. */
  read(pin: number): Bit {
    return this.pads[pin].settings & PAD.INPUT_ENABLE ? this.pads[pin].read() : 0;
  }

  /** From now on, `readAt` can look a few cycles back. */
  remember(clock: Clock): void {
    for (const pad of this.pads) pad.remember(clock);
  }

  readAt(pin: number, time: number): Bit {
    return pin < PIN_COUNT && this.pads[pin].settings & PAD.INPUT_ENABLE ? this.pads[pin].readAt(time) : 0;
  }

  readAll(): number {
    return this.pads.reduce((bits, _, pin) => bits | (this.read(pin) << pin), 0);
  }

  functionOf(pin: number): number {
    return this.pads[pin].control & 31;
  }

  /** As the SDK's gpio_set_function: it also enables the pad and clears the overrides. */
  setFunction(pin: number, selected: number): void {
    const pad = this.pads[pin];
    pad.settings = (pad.settings | PAD.INPUT_ENABLE) & ~PAD.OUTPUT_DISABLE;
    this.setControl(pin, selected);
  }

  setPull(pin: number, pull: Bit | undefined): void {
    const pad = this.pads[pin];
    pad.settings &= ~(PAD.PULL_UP | PAD.PULL_DOWN);
    if (pull !== undefined) pad.settings |= pull ? PAD.PULL_UP : PAD.PULL_DOWN;
    pad.update();
  }

  setOut(pin: number, level: Bit): void {
    this.out = (this.out & ~(1 << pin)) | (level << pin);
    this.updateSio(1 << pin);
  }

  setEnabled(pin: number, enabled: boolean): void {
    this.setSio(this.out, enabled ? this.enabled | (1 << pin) : this.enabled & ~(1 << pin));
  }

  /** Stands for a run of writes to the pin's output latch. End it with `setOut`. */
  playOut(pin: number, waveform: Waveform): void {
    if (this.enabled & (1 << pin)) this.play(FUNCTION.SIO, pin, waveform);
  }

  /** A peripheral's output. It reaches the net while the pin has that function. */
  play(owner: number, pin: number, waveform: Waveform): void {
    const pad = this.pads[pin];
    pad.outputs[owner] = waveform;
    if ((pad.control & 31) === owner) pad.update();
  }

  /** A peripheral's output in the shape of a net's driver, as `I2cMaster` takes it. */
  driverFor(owner: number, pin: number): Pick<Driver, "set" | "net"> {
    return { net: this.nets[pin], set: (level: Level) => this.play(owner, pin, STEADY[level]) };
  }

  readonly sio: Peripheral = {
    reset: () => this.setSio(0, 0),
    read: (offset) => {
      if (offset === SIO.CPUID) return 0;
      if (offset === SIO.IN) return this.readAll();
      if (offset === SIO.OUT) return this.out;
      if (offset === SIO.OE) return this.enabled;
      throw unknownRegister("SIO", offset);
    },
    write: (offset, value) => {
      const register = offset & ~0xf;
      if (register !== SIO.OUT && register !== SIO.OE) throw unknownRegister("SIO", offset);
      const old = register === SIO.OUT ? this.out : this.enabled;
      // Each has four addresses: write, set, clear, xor.
      const next = [value, old | value, old & ~value, old ^ value][field(offset, 2, 2)] & ALL_PINS;
      if (register === SIO.OUT) this.setSio(next, this.enabled);
      else this.setSio(this.out, next);
    },
  };

  /** IO_BANK0: only the GPIOn_CTRL registers. */
  readonly bank: Peripheral = {
    reset: () => {
      for (let pin = 0; pin < PIN_COUNT; pin++) this.setControl(pin, FUNCTION.NONE);
    },
    read: (offset) => this.pads[this.pinAt("IO_BANK0", offset, 8)].control,
    write: (offset, value) => {
      if (value & 0x30033000 || field(value, 8, 2) === 1) {
        throw new NotModelled("An override in GPIOn_CTRL, other than forcing the output low or high,");
      }
      this.setControl(this.pinAt("IO_BANK0", offset, 8), value & 0x31f);
    },
  };

  /** PADS_BANK0. */
  readonly padBank: Peripheral = {
    reset: () => {
      for (let pin = 0; pin < PIN_COUNT; pin++) this.padBank.write(4 + 4 * pin, PAD.RESET);
    },
    read: (offset) => this.pads[this.pinAt("PADS_BANK0", offset, 4)].settings,
    write: (offset, value) => {
      const pad = this.pads[this.pinAt("PADS_BANK0", offset, 4)];
      pad.settings = value & 0xff;
      pad.update();
    },
  };

  private pinAt(block: string, offset: number, stride: number): number {
    const pin = (offset - 4) / stride;
    if (!Number.isInteger(pin) || pin < 0 || pin >= PIN_COUNT) throw unknownRegister(block, offset);
    return pin;
  }

  private setControl(pin: number, control: number): void {
    this.pads[pin].control = control;
    this.pads[pin].update();
    this.onFunction();
  }

  private setSio(out: number, enabled: number): void {
    const changed = (out ^ this.out) | (enabled ^ this.enabled);
    this.out = out;
    this.enabled = enabled;
    this.updateSio(changed);
  }

  private updateSio(pins: number): void {
    for (let pin = 0; pins >>> pin !== 0; pin++) {
      if (!((pins >> pin) & 1)) continue;
      this.play(FUNCTION.SIO, pin, (this.enabled >> pin) & 1 ? STEADY[(this.out >> pin) & 1] : RELEASED);
    }
  }
}
