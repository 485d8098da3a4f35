// This folder follows Espruino's RP2040 port, jshardware.c. The folder above it holds the chip itself.

import { MS } from "../../../core/time.ts";
import { ADC_CODES, convert } from "../../adc.ts";
import type { Costs } from "../../costs.ts";
import type { Soc, SocConsole, SocFlash, SocHost, SocOptions, SocTime, SocTraits } from "../../soc.ts";
import { Core } from "../../thumb/core.ts";
import { CYCLE } from "../peripheral.ts";
import { CORTEX_M0_PLUS } from "../processor.ts";
import { ADC_PINS, ADC_REFERENCE, Rp2040 } from "../rp2040.ts";
import { WATCHDOG_BASE, Watchdog } from "../watchdog.ts";
import { consoleRules } from "./console.ts";
import { picoCosts } from "./costs.ts";
import { flashRules } from "./flash.ts";
import { Rp2040I2c } from "./i2c.ts";
import { Rp2040Pins } from "./pins.ts";
import { Rp2040Spi } from "./spi.ts";
import { PolledUart } from "./uart.ts";

/** The chip has two of each kind of serial peripheral. */
const UNITS = [0, 1];
/** With a UART set up, the MCU wakes this often to look at it. */
const LONGEST_SLEEP = 5 * MS;

/** Microseconds since the boot. */
const TIME: SocTime = {
  ticksPerSecond: 1e6,
  ticksIn: (milliseconds) => Math.trunc(milliseconds * 1000),
  atBoot: () => 0,
  afterSetting: (seconds) => seconds,
};

const TRAITS: SocTraits = {
  variables: { address: 0x20003400, bytes: 0x28c00 },
  ends: { stack: 0x2002c810, code: 0x10057e8c },
  inputBufferBytes: 4096,
  outputBufferBytes: 256,
  usbBufferBytes: 256,
  // Only the idle loop runs the USB stack, and its interrupt does not end such a sleep.
  servesUsbAsleep: false,
  restartShareWithPins: 0,
  pinsWithFixedMode: [],
  serialNumberWords: 2,
  hasClockSettings: false,
  timerTasks: 16,
  renewsWatchedInputs: false,
  longestTimerWait: 320 * MS,
  freesTimerTasksAtOnce: false,
  exportTable: 0x10055e44,
  analogReference: ADC_REFERENCE,
  spiBitsFault:
    'The "bits" option of SPI.setup makes Espruino store a word at an unaligned address, ' +
    "which is a hard fault on the RP2040. Leave it out.",
};

export class Rp2040Soc implements Soc {
  readonly costs: Costs;
  readonly traits = TRAITS;
  readonly time = TIME;
  readonly bus: Rp2040;
  readonly gpio: Rp2040Pins;
  readonly uarts: readonly PolledUart[];
  readonly i2cs: readonly Rp2040I2c[];
  readonly spis: readonly Rp2040Spi[];
  readonly watchdog: Watchdog;
  readonly flash: SocFlash;
  readonly console: SocConsole;
  private readonly host: SocHost;

  constructor(private readonly options: SocOptions) {
    const { facts, circuit, nets, memory, host } = options;
    const { clock } = circuit;
    this.costs = options.costs ?? picoCosts(options.corner);
    const chip = new Rp2040(circuit, nets, memory);
    const pins = new Rp2040Pins(chip, host, this.costs, facts);
    this.host = host;
    this.bus = chip;
    this.gpio = pins;
    this.watchdog = new Watchdog(clock, () => host.restart());
    chip.attach("WATCHDOG", WATCHDOG_BASE, this.watchdog);
    this.uarts = UNITS.map((unit) => new PolledUart(unit, clock, chip, pins, host, this.costs));
    this.i2cs = UNITS.map((unit) => new Rp2040I2c(unit, clock, chip.gpio, pins, host));
    this.spis = UNITS.map((unit) => new Rp2040Spi(unit, chip.gpio, pins, host));
    this.flash = flashRules(facts, host);
    this.console = consoleRules(host, this.uarts[0]);
  }

  createCore(): Core {
    const { bus, host } = this;
    const { memory } = this.options;
    return new Core(
      {
        find: (address) => memory.find(address),
        read: (address, size) => bus.read(address, size),
        write: (address, value, size) => bus.write(address, value, size),
        spend: (cycles) => host.spend(cycles * CYCLE),
        settle: () => bus.settle(),
      },
      CORTEX_M0_PLUS,
    );
  }

  readAnalog(pin: number | undefined, keepsMode: boolean): number {
    const { circuit, nets } = this.options;
    if (pin === undefined || !ADC_PINS.includes(pin)) return Number.NaN;
    if (!keepsMode) this.gpio.setMode(pin, "analog");
    this.host.spend(this.costs.library.analogRead);
    return convert(circuit, nets[pin], ADC_REFERENCE) / ADC_CODES;
  }

  startUp(): void {
    this.bus.startUp();
  }

  skipsSavedCode(): boolean {
    return false;
  }

  poll(): void {
    for (const uart of this.uarts) uart.poll();
  }

  sleepEnd(dueAt: number): number {
    const { now } = this.options.circuit.clock;
    let end = dueAt;
    if (this.host.kicksWatchdogWhenIdle()) end = Math.min(end, now + this.watchdog.timeout / 2);
    if (this.uarts.some((uart) => uart.isOpen)) end = Math.min(end, now + LONGEST_SLEEP);
    return end;
  }

  nextInputAt(): number {
    const [first, second] = this.uarts;
    return Math.min(first.nextByteAt(), second.nextByteAt());
  }

  closePeripherals(): void {
    for (const peripheral of [...this.uarts, ...this.i2cs, ...this.spis]) peripheral.unsetup();
  }

  reset(): void {
    this.bus.reset();
    for (const part of [this.gpio, ...this.uarts, ...this.i2cs, ...this.spis]) part.forget();
  }

  powerOff(): void {
    this.watchdog.powerOff();
  }
}
