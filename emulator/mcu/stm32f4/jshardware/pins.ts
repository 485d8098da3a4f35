import type { McuFacts, PinRole } from "../../../../boards/mcu/mcu-facts.ts";
import type { Bit, Waveform } from "../../../core/waveform.ts";
import type { PinFunction } from "../../mcu.ts";
import type { PinModeName, PwmRequest, SocGpio, SocHost } from "../../soc.ts";
import type { Gpio } from "../gpio.ts";
import { MODE, type PadSettings, PULL } from "../pad.ts";
import type { Stm32f4 } from "../stm32f4.ts";
import { startPwmChannel } from "./pwm.ts";

/** It is wired to the 5 V of USB. */
const VBUS_PIN = "A9";
const PUSH_PULL = { outputType: 0, speed: 2 } as const;
const OPEN_DRAIN = { outputType: 1, speed: 2 } as const;

/** An input leaves the output's type and speed as they are. */
export const SETTINGS: Readonly<Record<PinModeName, Partial<PadSettings>>> = {
  analog: { mode: MODE.ANALOG, pull: PULL.NONE },
  input: { mode: MODE.INPUT, pull: PULL.NONE },
  input_pullup: { mode: MODE.INPUT, pull: PULL.UP },
  input_pulldown: { mode: MODE.INPUT, pull: PULL.DOWN },
  output: { mode: MODE.OUTPUT, pull: PULL.NONE, ...PUSH_PULL },
  opendrain: { mode: MODE.OUTPUT, pull: PULL.NONE, ...OPEN_DRAIN },
  opendrain_pullup: { mode: MODE.OUTPUT, pull: PULL.UP, ...OPEN_DRAIN },
  af_output: { mode: MODE.ALTERNATE, pull: PULL.NONE, ...PUSH_PULL },
  af_opendrain: { mode: MODE.ALTERNATE, pull: PULL.NONE, ...OPEN_DRAIN },
};
/** By the value of PUPDR's field. */
const INPUT_MODES: readonly PinModeName[] = ["input", "input_pullup", "input_pulldown", "input"];
/** What the port's messages call each kind of peripheral. */
const DEVICE_NAMES = { uart: "USART", i2c: "I2C", spi: "SPI" } as const;
const PINS_IN_A_LINE = 9;
const SOFTWARE_PWM_ADVICE = "You can also use analogWrite(pin, val, {soft:true}) for Software PWM on this pin\n";

/** By signal. Undefined for one that the firmware has given no pin. */
export type SignalToPin = Readonly<Record<string, number | undefined>>;

/** Espruino's pin modes on the STM32F4's ports, and the pins that its peripherals borrow. */
export class Stm32f4Pins implements SocGpio {
  private readonly gpio: Gpio;
  private readonly vbusPin: number;

  constructor(
    private readonly chip: Stm32f4,
    private readonly host: SocHost,
    private readonly facts: McuFacts,
  ) {
    this.gpio = chip.gpio;
    this.vbusPin = this.numberOf(VBUS_PIN);
  }

  numberOf(name: string): number {
    return this.facts.pins.indexOf(name);
  }

  resetModes(): void {
    // The port keeps no record of the modes: it reads the registers.
  }

  read(pin: number): Bit {
    if (pin === this.vbusPin) return this.host.hasUsbPower() ? 1 : 0;
    return this.gpio.pads[pin].read();
  }

  write(pin: number, level: Bit): void {
    this.gpio.pads[pin].write(level);
  }

  lastWritten(pin: number): Bit {
    const pad = this.gpio.pads[pin];
    return pad.settings.mode === MODE.OUTPUT ? pad.lastWritten : 0;
  }

  setMode(pin: number, mode: PinModeName): void {
    this.host.stopSoftwarePwm(pin);
    this.gpio.configure(pin, SETTINGS[mode]);
  }

  modeOf(pin: number): PinModeName {
    const { mode, outputType, pull } = this.gpio.pads[pin].settings;
    if (mode === MODE.ANALOG) return "analog";
    if (mode === MODE.INPUT) return INPUT_MODES[pull];
    if (mode === MODE.ALTERNATE) return outputType ? "af_opendrain" : "af_output";
    if (!outputType) return "output";
    return pull === PULL.UP ? "opendrain_pullup" : "opendrain";
  }

  functionOf(pin: number): PinFunction {
    const { mode } = this.gpio.pads[pin].settings;
    return mode === MODE.OUTPUT ? "gpio" : (this.gpio.kindOn(pin) ?? "none");
  }

  isPushPull(pin: number): boolean {
    return this.modeOf(pin) === "output";
  }

  /** True for a pin of the program's that is driven both high and low, by itself or by a peripheral. */
  isProgramsOutput(name: string): boolean {
    const { pins, reservedPins } = this.facts;
    if (!pins.includes(name) || reservedPins.includes(name)) return false;
    return ["output", "af_output"].includes(this.modeOf(this.numberOf(name)));
  }

  play(pin: number, waveform: Waveform): void {
    this.gpio.pads[pin].playLatch(waveform);
  }

  /** Pins with one number, such as A0 and B0, share a line of the EXTI. */
  canWatch(pin: number, watched: readonly number[]): boolean {
    const lineOf = (one: number): string => this.facts.pins[one].slice(1);
    return watched.every((other) => lineOf(other) !== lineOf(pin));
  }

  onEdge(pin: number, listener: () => void): () => void {
    return this.gpio.pads[pin].net.onEdge(() => this.chip.interrupts.raise(listener));
  }

  /** The port takes the pin whether or not the firmware has fixed its mode. */
  startPwm(pin: number, request: PwmRequest): boolean {
    const role = this.facts.roles.pwm.find((candidate) => candidate.pin === this.facts.pins[pin]);
    if (!role) {
      if (!request.allowsSoftware)
        this.printCapablePins(
          pin,
          "PWM Output",
          this.facts.roles.pwm.map((one) => one.pin),
          SOFTWARE_PWM_ADVICE,
        );
      return false;
    }
    startPwmChannel(this.chip, role, request);
    this.lend(role, this.alternateOutput(role));
    return true;
  }

  /** An alternate function's output is an open drain if the pin is one already. */
  alternateOutput(role: PinRole): Partial<PadSettings> {
    const isOpenDrain = this.modeOf(this.numberOf(role.pin)).includes("opendrain");
    return isOpenDrain ? SETTINGS.af_opendrain : SETTINGS.af_output;
  }

  /** Gives a pin to a peripheral. */
  lend({ pin, alternateFunction }: Pick<PinRole, "pin" | "alternateFunction">, settings: Partial<PadSettings>): void {
    this.host.stopSoftwarePwm(this.numberOf(pin));
    this.gpio.configure(this.numberOf(pin), { ...settings, alternateFunction });
  }

  /**
   * The role of each pin that is given. With none given, each signal gets the first pin that can carry it.
   * For a pin that cannot, the port prints an error and throws nothing: the result is then undefined.
   */
  findRoles(kind: keyof typeof DEVICE_NAMES, unit: number, given: SignalToPin): PinRole[] | undefined {
    const takesDefaults = Object.values(given).every((pin) => pin === undefined);
    const found: PinRole[] = [];
    for (const [signal, pin] of Object.entries(given)) {
      const capable = this.facts.roles[kind].filter((role) => role.unit === unit && role.signal === signal);
      // The port mistakes SCK for a USART's clock, which it leaves out.
      if (takesDefaults && signal !== "sck") found.push(...capable.slice(0, 1));
      if (pin === undefined) continue;
      const role = capable.find((candidate) => candidate.pin === this.facts.pins[pin]);
      if (!role) {
        const names = capable.map((candidate) => candidate.pin);
        this.printCapablePins(pin, `${DEVICE_NAMES[kind]}${unit + 1} ${signal.toUpperCase()}`, names);
        return undefined;
      }
      found.push(role);
    }
    return found;
  }

  printCapablePins(pin: number | undefined, purpose: string, names: readonly string[], advice = ""): void {
    const { pins } = this.facts;
    const capable = pins.filter((name) => names.includes(name));
    const list = capable.map((name, index) => ((index + 1) % PINS_IN_A_LINE === 0 ? `${name} \n` : `${name} `));
    this.host.printError(
      `Pin ${pins[pin ?? -1]} is not capable of ${purpose}`,
      `Suitable pins are:\n${list.join("")}\n${advice}`,
    );
  }
}
