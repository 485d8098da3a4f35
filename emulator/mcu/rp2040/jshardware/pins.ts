import type { McuFacts } from "../../../../boards/mcu/mcu-facts.ts";
import type { Bit, Waveform } from "../../../core/waveform.ts";
import type { Costs } from "../../costs.ts";
import type { PinFunction } from "../../mcu.ts";
import { field } from "../../registers.ts";
import { type PinModeName, type PwmRequest, SocError, type SocGpio, type SocHost } from "../../soc.ts";
import { type Gpio, PIN_COUNT, pinFunctionOf } from "../gpio.ts";
import { FUNCTION } from "../pad.ts";
import { ADC_PINS, type Rp2040, VBUS_PIN } from "../rp2040.ts";
import { pwmPeriodFor, setPwmPeriod, startPwmChannel } from "./pwm.ts";

/** Nanoseconds between two of the register writes that set a mode. */
const WRITE_GAP = 200;
const DEFAULT_PWM_HERTZ = 1000;
/** What Espruino calls each kind of peripheral. */
const CLASS_NAMES = { uart: "Serial", i2c: "I2C", spi: "SPI" } as const;

function pullOf(mode: PinModeName): Bit | undefined {
  if (mode.endsWith("pullup")) return 1;
  return mode.endsWith("pulldown") ? 0 : undefined;
}

/** Espruino's pin modes on the RP2040's pads, and the pins that its peripherals borrow. */
export class Rp2040Pins implements SocGpio {
  /** Undefined for a pin that a UART sends on. */
  private readonly modes = new Array<PinModeName | undefined>(PIN_COUNT).fill("input");
  /** The pads have no open drain. Such a pin keeps its output low, and switches its direction. */
  private readonly openDrain = new Array<boolean>(PIN_COUNT).fill(false);
  private readonly gpio: Gpio;

  constructor(
    private readonly chip: Rp2040,
    private readonly host: SocHost,
    private readonly costs: Costs,
    private readonly facts: McuFacts,
  ) {
    this.gpio = chip.gpio;
  }

  /** The chip was reset. */
  forget(): void {
    this.resetModes();
    this.openDrain.fill(false);
  }

  /** The port forgets the modes, but leaves the pins as they are. */
  resetModes(): void {
    this.modes.fill("input");
  }

  read(pin: number): Bit {
    if (pin === VBUS_PIN) return this.host.hasUsbPower() ? 1 : 0;
    return this.gpio.read(pin);
  }

  write(pin: number, level: Bit): void {
    if (this.openDrain[pin]) this.gpio.setEnabled(pin, level === 0);
    else this.gpio.setOut(pin, level);
  }

  lastWritten(pin: number): Bit {
    const levels = this.openDrain[pin] ? ~this.gpio.enabled : this.gpio.out;
    return field(levels, pin, 1) as Bit;
  }

  modeOf(pin: number): PinModeName | undefined {
    return this.modes[pin];
  }

  functionOf(pin: number): PinFunction {
    return pinFunctionOf(this.gpio.functionOf(pin));
  }

  isPushPull(pin: number): boolean {
    const { gpio } = this;
    return gpio.functionOf(pin) === FUNCTION.SIO && field(gpio.enabled, pin, 1) === 1 && !this.openDrain[pin];
  }

  play(pin: number, waveform: Waveform): void {
    this.gpio.playOut(pin, waveform);
  }

  canWatch(): boolean {
    return true;
  }

  onEdge(pin: number, listener: () => void): () => void {
    return this.gpio.nets[pin].onEdge(listener);
  }

  setMode(pin: number, mode: PinModeName): void {
    const { gpio } = this;
    this.host.stopSoftwarePwm(pin);
    const level = this.lastWritten(pin);
    this.modes[pin] = mode;
    this.openDrain[pin] = mode.startsWith("opendrain");
    if (gpio.functionOf(pin) !== FUNCTION.SIO) {
      gpio.setEnabled(pin, false);
      gpio.setFunction(pin, FUNCTION.SIO);
    }
    // The pulls are set before the direction, so a pull-up shows for a moment on a pin that is about to be low.
    gpio.setPull(pin, pullOf(mode));
    if (this.openDrain[pin]) {
      this.host.spend(WRITE_GAP);
      if (level) gpio.setEnabled(pin, false);
      gpio.setOut(pin, 0);
      gpio.setEnabled(pin, !level);
    } else if (mode === "output" || mode.startsWith("af_")) {
      gpio.setOut(pin, level);
      gpio.setEnabled(pin, true);
    } else if (mode === "analog" && ADC_PINS.includes(pin)) {
      gpio.setEnabled(pin, false);
      gpio.setFunction(pin, FUNCTION.NONE);
      gpio.disableInput(pin);
    } else {
      gpio.setEnabled(pin, false);
    }
  }

  startPwm(pin: number, { duty, hertz = DEFAULT_PWM_HERTZ, keepsMode }: PwmRequest): boolean {
    const period = pwmPeriodFor(Math.max(1, Math.trunc(hertz)));
    if (!period) return false;
    setPwmPeriod(this.chip, pin, period);
    if (!keepsMode) this.setMode(pin, "af_output");
    this.host.spend(this.costs.call.pinStep);
    this.gpio.setFunction(pin, FUNCTION.PWM);
    startPwmChannel(this.chip, pin, Math.round(duty * period.counts));
    return true;
  }

  /** Throws unless each pin can carry its signal for that unit. `pins` is by signal. */
  checkRoles(kind: keyof typeof CLASS_NAMES, unit: number, pins: Record<string, number | undefined>): void {
    const { facts } = this;
    for (const [signal, pin] of Object.entries(pins)) {
      if (pin === undefined) continue;
      const role = facts.roles[kind].find((candidate) => candidate.pin === facts.pins[pin]);
      if (role?.unit !== unit || role.signal !== signal) {
        throw new SocError(`Selected pins do not match ${CLASS_NAMES[kind]}${unit + 1}`);
      }
    }
  }

  /** Gives the pin to a peripheral. */
  lend(pin: number, funcsel: number, mode: PinModeName | undefined): void {
    this.gpio.setFunction(pin, funcsel);
    this.modes[pin] = mode;
  }

  /** Takes the pin back from a peripheral. */
  reclaim(pin: number, mode: PinModeName): void {
    this.gpio.setFunction(pin, FUNCTION.SIO);
    this.setMode(pin, mode);
  }
}
