// Joins rp2040js's GPIO pins to the circuit's nets.
import type { GPIOPin, RP2040 } from "rp2040js";
import type { Clock } from "../core/clock.ts";
import type { Driver, Net } from "../core/net.ts";
import { UartReceiver } from "../core/uart.ts";
import { type Bit, FLOATING, type Level, RELEASED, STEADY, type Waveform } from "../core/waveform.ts";

/** The functions whose output comes from a patched peripheral, as a waveform, and not from rp2040js. */
export const FUNCSEL = { SPI: 1, UART: 2, I2C: 3, PWM: 4 } as const;
export const FUNCSEL_NULL = 0x1f;

/**
 * Nanoseconds from an edge at a pad to the first PIO output that can follow it. That is three
 * cycles: two flip-flops, and the instruction (RP2040 datasheet, 3.5.6.3).
 */
export const PIO_INPUT_DELAY = 24;

/** On the Pico, this pin senses the USB cable's power. */
const VBUS_PIN = 24;
/** A pad's register after reset: input on, 4 mA, pull-down, Schmitt trigger. */
const PADS_GPIO_RESET = 0x56;
/** The values of OUTOVER and OEOVER in a pin's GPIO_CTRL. */
const OVERRIDE = { NORMAL: 0, INVERT: 1, LOW: 2, HIGH: 3 } as const;

type ByteHandler = (bytes: Uint8Array, errors: number) => void;

/** One output of a peripheral, on all the pins that can carry it. */
export interface OutputSignal {
  play(waveform: Waveform): void;
  set(level: Level): void;
}

/** False for a net that floats, or that two drivers fight over. */
const isDefinite = (level: Level): level is Bit => level < FLOATING;

/** A pin's connection to its net. It outlives resets, since a net's listeners stay for good. */
export class Pad {
  readonly driver: Driver;
  /** The net's latest waveforms, oldest first, each with what the pad read as it began. */
  private readonly history: { from: number; waveform: Waveform; wasHigh: boolean }[];
  private receiver: UartReceiver | undefined;
  private onBytes: ByteHandler | undefined;

  constructor(
    private readonly clock: Clock,
    readonly net: Net,
  ) {
    this.driver = net.driver();
    const history = [{ from: 0, waveform: net.waveform, wasHigh: false }];
    this.history = history;
    net.onWaveform(() => {
      const { now } = clock;
      history.push({ from: now, waveform: net.waveform, wasHigh: this.isHigh(now) });
      // Only the PIO looks into the past.
      while (history[1].from < now - PIO_INPUT_DELAY) history.shift();
    });
  }

  /** Espruino drops the pulls at every change of mode, so a floating pad must keep its level. */
  isHigh(time: number): boolean {
    let index = this.history.length - 1;
    while (index > 0 && this.history[index].from > time) index--;
    const { waveform, wasHigh } = this.history[index];
    const level = waveform.levelAt(time);
    return isDefinite(level) ? level === 1 : wasHigh;
  }

  /** The pad's one UART receiver, which from now on hands its bytes to `onBytes`. */
  receiverFor(onBytes: ByteHandler): UartReceiver {
    this.onBytes = onBytes;
    this.receiver ??= new UartReceiver(this.clock, this.net, (bytes, errors) => {
      this.onBytes?.(bytes, errors);
    });
    return this.receiver;
  }
}

/** All the pins, from one reset of the chip to the next. An input is looked at only when read. */
export class PadBank {
  /** How many nanoseconds into the past an input is read. */
  inputDelay = 0;
  vbus = false;
  onFunctionChange: () => void = () => {};
  /** By pin, then by FUNCSEL. */
  private readonly peripheralOutputs: Waveform[][];
  /** Each pin's FUNCSEL, as last seen. */
  private readonly functions: number[];
  /** For each pin whose edges are watched, the function that ends that. */
  private readonly edgeWatches = new Map<number, () => void>();
  private stopped = false;

  constructor(
    clock: Clock,
    private readonly mcu: RP2040,
    readonly all: readonly Pad[],
  ) {
    this.peripheralOutputs = all.map(() => Array(FUNCSEL.PWM + 1).fill(RELEASED));
    this.functions = all.map(() => FUNCSEL_NULL);
    for (const pin of mcu.gpio) {
      const pad = all[pin.index];
      const readPad = () => pad.isHigh(clock.now - this.inputDelay);
      const get = pin.index === VBUS_PIN ? () => this.vbus : readPad;
      Object.defineProperty(pin, "rawInputValue", { get, set() {} });
      pin.checkForUpdates = () => this.update(pin);
      // rp2040js would flag an edge whenever the input buffer is switched on.
      pin.refreshInput = () => {};
    }
    this.resetPads();
  }

  /** A reset of IO_BANK0. */
  resetFunctions(): void {
    for (const pin of this.mcu.gpio) {
      pin.ctrl = FUNCSEL_NULL;
      pin.irqEnableMask = 0;
      pin.irqForceMask = 0;
      pin.irqStatus = 0;
      this.update(pin);
    }
    this.updateInterruptWatches();
  }

  /** A reset of PADS_BANK0. */
  resetPads(): void {
    for (const pin of this.mcu.gpio) {
      pin.padValue = PADS_GPIO_RESET;
      this.update(pin);
    }
  }

  stop(): void {
    this.resetFunctions();
    this.resetPads();
    this.stopped = true;
  }

  /** Sets a peripheral's output, which reaches the net while the pin has that function. */
  play(funcsel: number, pin: number, waveform: Waveform): void {
    this.peripheralOutputs[pin][funcsel] = waveform;
    if (this.functions[pin] === funcsel) this.update(this.mcu.gpio[pin]);
  }

  firstWithFunction(funcsel: number, pins: readonly number[]): Pad | undefined {
    const found = pins.find((pin) => this.functions[pin] === funcsel);
    return found === undefined ? undefined : this.all[found];
  }

  outputSignal(funcsel: number, pins: readonly number[]): OutputSignal {
    const play = (waveform: Waveform): void => {
      for (const pin of pins) this.play(funcsel, pin, waveform);
    };
    return { play, set: (level) => play(STEADY[level]) };
  }

  pinsWhere(test: (pin: number) => boolean): number[] {
    return [...this.all.keys()].filter(test);
  }

  /** A pin's edges become events only while its interrupt is enabled. */
  updateInterruptWatches(): void {
    for (const pin of this.mcu.gpio) {
      const isEnabled = pin.irqEnableMask !== 0;
      const endWatch = this.edgeWatches.get(pin.index);
      if (isEnabled && !endWatch) {
        this.edgeWatches.set(pin.index, this.watchEdges(pin));
      } else if (!isEnabled && endWatch) {
        endWatch();
        this.edgeWatches.delete(pin.index);
      }
    }
  }

  private watchEdges(pin: GPIOPin): () => void {
    let wasHigh = pin.inputValue;
    return this.all[pin.index].net.onEdge((level) => {
      const isHigh = level === 1;
      if (!isDefinite(level) || isHigh === wasHigh) return;
      wasHigh = isHigh;
      pin.setInputValue(isHigh);
    });
  }

  private update(pin: GPIOPin): void {
    if (this.stopped) return;
    const { driver } = this.all[pin.index];
    const output = this.outputOf(pin);
    // A driver takes over before the pull changes, and lets go after it, so that no glitch shows.
    if (output !== RELEASED) driver.play(output);
    driver.pull(pullOf(pin));
    driver.play(output);
    if (this.functions[pin.index] === pin.functionSelect) return;
    this.functions[pin.index] = pin.functionSelect;
    this.onFunctionChange();
  }

  private outputOf(pin: GPIOPin): Waveform {
    if (pin.outputDisable) return RELEASED;
    const fromPeripheral = this.peripheralOutputs[pin.index][pin.functionSelect];
    // For SIO and PIO, rp2040js works the output out itself, overrides included.
    if (!fromPeripheral) return pin.outputEnable ? STEADY[Number(pin.outputValue)] : RELEASED;
    const isDriven = fromPeripheral !== RELEASED;
    if (!overriddenEnable(isDriven, pin.outputEnableOverride)) return RELEASED;
    return overriddenOutput(isDriven ? fromPeripheral : STEADY[0], pin.outputOverride);
  }
}

/** With both pulls on, the pad is a bus keeper: it holds its level, as a floating one does here. */
function pullOf({ pullupEnabled, pulldownEnabled }: GPIOPin): Bit | undefined {
  if (pullupEnabled === pulldownEnabled) return undefined;
  return pullupEnabled ? 1 : 0;
}

function overriddenEnable(enabled: boolean, oeover: number): boolean {
  if (oeover === OVERRIDE.NORMAL) return enabled;
  if (oeover === OVERRIDE.INVERT) return !enabled;
  return oeover === OVERRIDE.HIGH;
}

function overriddenOutput(waveform: Waveform, outover: number): Waveform {
  if (outover === OVERRIDE.NORMAL) return waveform;
  if (outover === OVERRIDE.LOW) return STEADY[0];
  if (outover === OVERRIDE.HIGH) return STEADY[1];
  return {
    levelAt: (time) => (waveform.levelAt(time) ? 0 : 1),
    nextEdge: (after) => waveform.nextEdge(after),
  };
}
