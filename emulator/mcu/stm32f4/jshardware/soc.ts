// This folder follows Espruino's STM32 port, jshardware.c. The folder above it holds the chip itself.

import { CycleCounter } from "../../../core/cycle-counter.ts";
import { DeviceFault } from "../../../core/errors.ts";
import { MS, SECOND } from "../../../core/time.ts";
import { NEVER } from "../../../core/waveform.ts";
import { ADC_CODES, convert } from "../../adc.ts";
import type { Costs } from "../../costs.ts";
import type { Soc, SocConsole, SocFlash, SocOptions, SocTraits, SocWatchdog } from "../../soc.ts";
import { Core } from "../../thumb/core.ts";
import { STM32F4_CORNERS } from "../corners.ts";
import { PORT_LETTERS } from "../gpio.ts";
import { PinWrites } from "../pin-writes.ts";
import { CORTEX_M4 } from "../processor.ts";
import { BUS_DIVIDERS, type ClockGate, RESET_FLAG } from "../rcc.ts";
import { Stm32f4 } from "../stm32f4.ts";
import { SYSTEM_CONTROL_BASE, SYSTICK_BASE, sysTick, systemControl } from "../system-control.ts";
import { IndependentWatchdog, IWDG_BASE } from "../watchdog.ts";
import { consoleRules } from "./console.ts";
import { stm32f4Costs } from "./costs.ts";
import { flashRules } from "./flash.ts";
import { Stm32f4I2c } from "./i2c.ts";
import { IMAGES, type Image } from "./images.ts";
import { SETTINGS, Stm32f4Pins } from "./pins.ts";
import { Sleep } from "./sleep.ts";
import { Stm32f4Spi } from "./spi.ts";
import { RESET_TO_SYSTICK, SysTick } from "./systick.ts";
import { RealTimeClock } from "./time.ts";
import { BufferedUart, DEFAULT_FORMAT } from "./uart.ts";
import { watchdogCalls } from "./watchdog.ts";

const BOOTLOADER_WAIT = 3 * SECOND;
const USB_PINS = ["A11", "A12"];
const USB_FUNCTION = 10;
/** The far end of the stack. The interpreter stops short of it, and nothing clears it at a reset. */
const UNUSED_STACK_BYTES = 64;
/** Two million passes of a short loop. */
const TIMER_WAIT_CYCLES = 34_600_000;
const I2C_AND_SPI_UNITS = [0, 1, 2];
const ADC_PINS = ["A0", "A1", "A2", "A3", "A4", "A5", "A6", "A7", "B0", "B1"];
/** In cycles of the processor: 480 ADC clocks of sampling and 12 of conversion, at half of APB2's clock. */
const CONVERSION_CYCLES = (480 + 12) * 2 * BUS_DIVIDERS.APB2;

/** What the port switches on as it starts: every port's pins, PWR, ADC1 and SYSCFG. */
const CLOCKS_AT_START: readonly ClockGate[] = [
  ...Array.from(PORT_LETTERS, (_, bit): ClockGate => ({ bus: "AHB1", bit })),
  { bus: "APB1", bit: 28 },
  { bus: "APB2", bit: 8 },
  { bus: "APB2", bit: 14 },
];

export class Stm32f4Soc implements Soc {
  readonly costs: Costs;
  readonly traits: SocTraits;
  readonly bus: Stm32f4;
  readonly gpio: Stm32f4Pins;
  readonly uarts: readonly BufferedUart[];
  readonly i2cs: readonly Stm32f4I2c[];
  readonly spis: readonly Stm32f4Spi[];
  readonly watchdog: SocWatchdog;
  readonly flash: SocFlash;
  readonly console: SocConsole;
  readonly time: RealTimeClock;
  private readonly image: Image;
  private readonly sysTick: SysTick;
  private readonly sleep: Sleep;
  private readonly consolePins: { tx: number; rx: number };
  private readonly button: number;
  private readonly unusedStack = new Uint8Array(UNUSED_STACK_BYTES);

  constructor(private readonly options: SocOptions) {
    const { facts, corner, circuit, nets, memory, host } = options;
    const { clock } = circuit;
    const image = IMAGES[facts.espruinoBoard];
    const costs = options.costs ?? stm32f4Costs(facts, corner);
    const chip = new Stm32f4(facts, circuit, nets, memory);
    const pins = new Stm32f4Pins(chip, host, facts);
    this.image = image;
    this.sysTick = new SysTick(facts.clockHertz);
    this.sleep = new Sleep(circuit, this.sysTick, host);
    this.costs = costs;
    this.bus = chip;
    this.gpio = pins;
    this.consolePins = { tx: pins.numberOf(facts.serial1Pins.tx), rx: pins.numberOf(facts.serial1Pins.rx) };
    this.button = pins.numberOf(facts.pinAliases.BTN1);
    this.traits = {
      variables: image.variables,
      ends: image.ends,
      hasClockSettings: true,
      inputBufferBytes: 1024,
      outputBufferBytes: image.outputBufferBytes,
      // The port stops taking packets once the input buffer is three quarters full.
      usbBufferBytes: 768,
      servesUsbAsleep: true,
      restartShareWithPins: 0.72,
      pinsWithFixedMode: [this.button],
      serialNumberWords: 3,
      timerTasks: 16,
      renewsWatchedInputs: true,
      longestTimerWait: Math.round((TIMER_WAIT_CYCLES * SECOND) / facts.clockHertz),
      freesTimerTasksAtOnce: image.freesTimerTasksAtOnce,
      exportTable: image.exportTable,
      analogReference: 3.3,
    };

    const iwdg = new IndependentWatchdog(clock, STM32F4_CORNERS[corner].lsiHertz, () => this.restart(RESET_FLAG.IWDG));
    chip.attach("IWDG", IWDG_BASE, iwdg);
    const reboot = (): void => this.restart(RESET_FLAG.SOFTWARE);
    chip.attach("system control", SYSTEM_CONTROL_BASE, systemControl(reboot));
    this.watchdog = watchdogCalls(iwdg, reboot);
    memory.map({ start: image.ends.stack, bytes: this.unusedStack, isPermanent: true });
    this.scrambleRam();

    const uartParts = { clock, chip, pins, host, costs, outputBufferBytes: image.outputBufferBytes };
    const serial1Pins = image.serial1DefaultsToConsolePins ? this.consolePins : undefined;
    this.uarts = chip.usarts.map((usart, at) => new BufferedUart(usart, uartParts, at === 0 ? serial1Pins : undefined));
    this.i2cs = I2C_AND_SPI_UNITS.map((unit) => new Stm32f4I2c(unit, circuit, chip, pins, host));
    this.spis = I2C_AND_SPI_UNITS.map((unit) => new Stm32f4Spi(unit, chip, pins, host));
    this.flash = flashRules(facts, host, chip.interrupts);
    this.time = new RealTimeClock(clock, this.sysTick, host, image.hasClockCrystal);
    chip.rcc.readDomainControl = () => this.time.readDomainControl();
    const sysTickRegisters = sysTick(() => this.sysTick.countAt(clock.now));
    chip.attach("SysTick", SYSTICK_BASE, sysTickRegisters);
    this.console = consoleRules(this.sysTick, host);
  }

  createCore(): Core {
    const { bus } = this;
    const { facts, corner, circuit, memory, host } = this.options;
    const counter = new CycleCounter(facts.clockHertz / STM32F4_CORNERS[corner].nativeSlowdown);
    const pinWrites = new PinWrites(bus);
    const spend = (cycles: number): void => host.spend(counter.timeOf(cycles));
    const times = () => counter.timesFrom(circuit.clock.now);
    return new Core(
      {
        find: (address) => memory.find(address),
        read: (address, size) => bus.read(address, size),
        write: (address, value, size) => bus.write(address, value, size),
        post: circuit.edgeByEdge ? undefined : (address, value, cycles) => pinWrites.add(address, value, cycles),
        spend: (cycles) => spend(cycles - pinWrites.flush(times, spend)),
        settle: () => bus.settle(),
      },
      CORTEX_M4,
    );
  }

  readAnalog(pin: number | undefined, keepsMode: boolean): number {
    const { facts, circuit, nets, host } = this.options;
    if (pin === undefined || !ADC_PINS.includes(facts.pins[pin])) {
      this.gpio.printCapablePins(pin, "Analog Input", ADC_PINS);
      return 0;
    }
    if (!keepsMode) this.gpio.setMode(pin, "analog");
    host.spend(this.costs.library.analogRead + Math.round((CONVERSION_CYCLES * SECOND) / facts.clockHertz));
    return convert(circuit, nets[pin], this.traits.analogReference) / ADC_CODES;
  }

  startUp(): void {
    const { gpio, bus } = this;
    this.runBootloader();
    this.sysTick.startedAt = this.options.circuit.clock.now - Math.max(0, this.costs.loop.boot - RESET_TO_SYSTICK);
    this.time.startUp();
    for (const pin of USB_PINS) gpio.lend({ pin, alternateFunction: USB_FUNCTION }, SETTINGS.af_output);
    for (const gate of CLOCKS_AT_START) bus.rcc.enable(gate);
    this.closePeripherals();
    // The red LED is lit while the port starts.
    gpio.setMode(gpio.numberOf(this.options.facts.pinAliases.LED1), "output");
  }

  skipsSavedCode(): boolean {
    return this.gpio.read(this.button) === 1;
  }

  poll(): void {
    // Interrupts bring all input.
    this.sleep.noteAwake();
  }

  sleepEnd(dueAt: number, timerCount: number): number {
    const { host, circuit } = this.options;
    // USB interrupts every millisecond, whether or not the port is open.
    if (host.hasUsbPower() || host.hasTimerTasks()) return dueAt;
    const sendsUntil = Math.max(...this.uarts.map((uart) => uart.sendsUntil));
    return sendsUntil > circuit.clock.now ? Math.min(dueAt, sendsUntil) : this.sleep.end(dueAt, timerCount);
  }

  nextInputAt(): number {
    return NEVER;
  }

  /** The port takes the pins away, but leaves every peripheral running. Serial1 goes back to being a console. */
  closePeripherals(): void {
    const { gpio, consolePins, button } = this;
    for (const [pin, name] of this.options.facts.pins.entries()) {
      const isKept = this.image.internalPins.includes(name) || [consolePins.tx, consolePins.rx, button].includes(pin);
      if (!isKept) gpio.setMode(pin, "analog");
    }
    gpio.setMode(button, "input_pulldown");
    this.uarts[0].setup({ ...DEFAULT_FORMAT, ...consolePins });
  }

  reset(): void {
    this.bus.reset();
    this.time.reset();
    for (const part of [...this.uarts, ...this.i2cs, ...this.spis, this.sleep]) part.forget();
  }

  powerOff(): void {
    this.bus.rcc.powerOff();
    this.time.powerOff();
    this.scrambleRam();
  }

  /** What RAM holds at power-up is a matter of chance. */
  private scrambleRam(): void {
    this.unusedStack.set(this.unusedStack.map(() => this.options.random()));
  }

  /** The bootloader waits while the button is held, and keeps the board if it is let go too soon. */
  private runBootloader(): void {
    const { gpio, button } = this;
    gpio.setMode(button, "input_pulldown");
    if (gpio.read(button) === 0) return;
    for (let waited = 0; waited < BOOTLOADER_WAIT; waited += MS) {
      this.options.host.spend(MS);
      if (gpio.read(button) === 1) continue;
      throw new DeviceFault(
        "The button was held at a reset and let go within 3 s, so the board stays in its bootloader",
      );
    }
  }

  private restart(flag: number): void {
    this.bus.rcc.noteReset(flag);
    this.options.host.restart();
  }
}
