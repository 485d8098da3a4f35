import type { Clock } from "../../core/clock.ts";
import { NotModelled } from "../../core/errors.ts";
import type { Driver, Net } from "../../core/net.ts";
import { type Bit, type Level, RELEASED, STEADY, type Waveform } from "../../core/waveform.ts";
import type { PinFunction } from "../mcu.ts";
import { unknownRegister } from "../registers.ts";
import { FUNCTION, GpioPad, OUTOVER, OVERRIDE, PAD, PAD_AFTER_RESET } from "./pad.ts";
import type { Peripheral } from "./peripheral.ts";

export const PIN_COUNT = 30;
export const ALL_PINS = 2 ** PIN_COUNT - 1;

const SIO = { CPUID: 0x00, GPIO_IN: 0x04, GPIO_OUT: 0x10, GPIO_OE: 0x20 } as const;
/** GPIO_OUT and GPIO_OE are each followed by three registers that change some of their bits. */
const SIO_ALIAS = { SET: 0x4, CLR: 0x8, XOR: 0xc, MASK: 0xf } as const;
/** In IO_BANK0 and in PADS_BANK0, pin 0's register is the second. */
const FIRST_PIN_REGISTER = 0x04;
const PIN_STRIDE = { IO_BANK0: 8, PADS_BANK0: 4 } as const;
/** Masks of the fields of GPIOn_CTRL. */
const GPIO_CTRL = { FUNCSEL: 0x1f, OUTOVER: 3 << 8, OEOVER: 3 << 12, INOVER: 3 << 16, IRQOVER: 3 << 28 } as const;
const PAD_BITS = 0xff;

const FUNCTION_NAMES: Readonly<Record<number, PinFunction>> = {
  [FUNCTION.SPI]: "spi",
  [FUNCTION.UART]: "uart",
  [FUNCTION.I2C]: "i2c",
  [FUNCTION.PWM]: "pwm",
  [FUNCTION.SIO]: "gpio",
  [FUNCTION.PIO0]: "pio",
  [FUNCTION.PIO1]: "pio",
  [FUNCTION.NONE]: "none",
};

export function pinFunctionOf(funcsel: number): PinFunction {
  return FUNCTION_NAMES[funcsel] ?? "other";
}

/** What GPIO_OUT or GPIO_OE holds after a write to it, or to one of the three registers after it. */
function afterSioWrite(old: number, alias: number, value: number): number {
  if (alias === SIO_ALIAS.SET) return old | value;
  if (alias === SIO_ALIAS.CLR) return old & ~value;
  return alias === SIO_ALIAS.XOR ? old ^ value : value;
}

/** The 30 pins: which function has each, their pads, and the SIO registers that code drives them through. */
export class Gpio {
  /** The SIO output latch and output enable, a bit a pin. */
  out = 0;
  enabled = 0;
  /** Called after a pin's function changed. */
  onFunction: () => void = () => {};
  private readonly pads: GpioPad[];

  constructor(readonly nets: readonly Net[]) {
    this.pads = nets.map((net) => new GpioPad(net));
    this.ioBank.reset();
    this.padsBank.reset();
    this.sio.reset();
  }

  /** The input as the chip sees it. A floating pin keeps its last level. */
  read(pin: number): Bit {
    const pad = this.pads[pin];
    return pad.inputEnabled ? pad.read() : 0;
  }

  /** From now on, `readAt` can look a few cycles back. */
  keepHistory(clock: Clock): void {
    for (const pad of this.pads) pad.keepHistory(clock);
  }

  /** PIO can name 32 pins. The last two read as 0. */
  readAt(pin: number, time: number): Bit {
    return pin < PIN_COUNT && this.pads[pin].inputEnabled ? this.pads[pin].readAt(time) : 0;
  }

  /** The pin's FUNCSEL. */
  functionOf(pin: number): number {
    return this.pads[pin].funcsel;
  }

  /** As the SDK's gpio_set_function: it also enables the pad and clears the overrides. */
  setFunction(pin: number, funcsel: number): void {
    const pad = this.pads[pin];
    pad.settings = (pad.settings | PAD.IE) & ~PAD.OD;
    this.setControl(pin, funcsel);
  }

  disableInput(pin: number): void {
    this.setPad(pin, this.pads[pin].settings & ~PAD.IE);
  }

  setPull(pin: number, pull: Bit | undefined): void {
    const others = this.pads[pin].settings & ~(PAD.PUE | PAD.PDE);
    if (pull === undefined) this.setPad(pin, others);
    else this.setPad(pin, others | (pull ? PAD.PUE : PAD.PDE));
  }

  /** Writes the pin's register in PADS_BANK0. */
  setPad(pin: number, settings: number): void {
    const pad = this.pads[pin];
    pad.settings = settings;
    pad.update();
  }

  setOut(pin: number, level: Bit): void {
    this.out = (this.out & ~(1 << pin)) | (level << pin);
    this.updateSio(1 << pin);
  }

  setEnabled(pin: number, enabled: boolean): void {
    const mask = 1 << pin;
    this.setSio(this.out, enabled ? this.enabled | mask : this.enabled & ~mask);
  }

  /** Stands for a run of writes to the pin's output latch. End it with `setOut`. */
  playOut(pin: number, waveform: Waveform): void {
    if (this.enabled & (1 << pin)) this.play(FUNCTION.SIO, pin, waveform);
  }

  /** A peripheral's output. It reaches the net while the pin has that function. */
  play(funcsel: number, pin: number, waveform: Waveform): void {
    const pad = this.pads[pin];
    pad.outputs[funcsel] = waveform;
    if (pad.funcsel === funcsel) pad.update();
  }

  /** A peripheral's output in the shape of a net's driver, as `I2cMaster` takes it. */
  driverFor(funcsel: number, pin: number): Pick<Driver, "set" | "net"> {
    return { net: this.nets[pin], set: (level: Level) => this.play(funcsel, pin, STEADY[level]) };
  }

  /** SIO: only the registers of the pins. */
  readonly sio: Peripheral = {
    reset: () => this.setSio(0, 0),
    read: (offset) => {
      if (offset === SIO.CPUID) return 0;
      if (offset === SIO.GPIO_IN) return this.readAll();
      if (offset === SIO.GPIO_OUT) return this.out;
      if (offset === SIO.GPIO_OE) return this.enabled;
      throw unknownRegister("SIO", offset);
    },
    write: (offset, value) => {
      const alias = offset & SIO_ALIAS.MASK;
      const register = offset - alias;
      const pins = value & ALL_PINS;
      if (register === SIO.GPIO_OUT) this.setSio(afterSioWrite(this.out, alias, pins), this.enabled);
      else if (register === SIO.GPIO_OE) this.setSio(this.out, afterSioWrite(this.enabled, alias, pins));
      else throw unknownRegister("SIO", offset);
    },
  };

  /** IO_BANK0: only the GPIOn_CTRL registers. */
  readonly ioBank: Peripheral = {
    reset: () => {
      for (let pin = 0; pin < PIN_COUNT; pin++) this.setControl(pin, FUNCTION.NONE);
    },
    read: (offset) => this.pads[pinAt("IO_BANK0", offset)].control,
    write: (offset, value) => {
      const otherOverrides = value & (GPIO_CTRL.OEOVER | GPIO_CTRL.INOVER | GPIO_CTRL.IRQOVER);
      if (otherOverrides || OUTOVER(value) === OVERRIDE.INVERT) {
        throw new NotModelled("An override in GPIOn_CTRL, other than forcing the output low or high,");
      }
      this.setControl(pinAt("IO_BANK0", offset), value & (GPIO_CTRL.OUTOVER | GPIO_CTRL.FUNCSEL));
    },
  };

  /** PADS_BANK0. */
  readonly padsBank: Peripheral = {
    reset: () => {
      for (let pin = 0; pin < PIN_COUNT; pin++) this.setPad(pin, PAD_AFTER_RESET);
    },
    read: (offset) => this.pads[pinAt("PADS_BANK0", offset)].settings,
    write: (offset, value) => this.setPad(pinAt("PADS_BANK0", offset), value & PAD_BITS),
  };

  private readAll(): number {
    return this.pads.reduce((levels, _, pin) => levels | (this.read(pin) << pin), 0);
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

  /** `pins` has a bit for each pin to update. */
  private updateSio(pins: number): void {
    for (let pin = 0; pins >>> pin !== 0; pin++) {
      if (!((pins >> pin) & 1)) continue;
      const isOutput = (this.enabled >> pin) & 1;
      this.play(FUNCTION.SIO, pin, isOutput ? STEADY[(this.out >> pin) & 1] : RELEASED);
    }
  }
}

function pinAt(bank: keyof typeof PIN_STRIDE, offset: number): number {
  const pin = (offset - FIRST_PIN_REGISTER) / PIN_STRIDE[bank];
  if (!Number.isInteger(pin) || pin < 0 || pin >= PIN_COUNT) throw unknownRegister(bank, offset);
  return pin;
}
