import type { Chip, Circuit } from "../../core/circuit.ts";
import type { Net } from "../../core/net.ts";
import type { Bit } from "../../core/waveform.ts";
import { fullMilliamps, MILLIAMP_RANGE } from "./current.ts";
import { DataPort } from "./data-port.ts";
import { Display, type LatchEvent } from "./display.ts";
import { Outputs } from "./outputs.ts";
import type { Tlc5903Pins } from "./pins.ts";
import { Protection } from "./protection.ts";
import { LONG_AGO, Rules } from "./rules.ts";
import { UNKNOWN } from "./shift-register.ts";

export interface Tlc5903Options {
  /** A name for each chip, nearest the MCU first. */
  readonly names: readonly string[];
  readonly irefOhms: number;
  /** Left out where WD_CAP is grounded. */
  readonly watchdogNanofarads?: number;
  /** Whether a channel (chip * outputs + output) has an LED. By default all have. */
  readonly isConnected?: (channel: number) => boolean;
  /** The sample period, in nanoseconds, of a capture that is replayed into the pins. */
  readonly resolution?: number;
}

/** One chip, with an entry for each of OUT0 to OUT15. A latch that was never written is null. */
export interface LedDriverState {
  readonly chip: string;
  readonly gray: (number | null)[];
  readonly brightness: number | null;
  readonly milliamps: number | null;
  readonly onSeconds: number[];
}

/** The light given since the start, by channel: (scan line * chips + chip) * outputs + output. */
export interface Light {
  /** Milliamps times nanoseconds, for each OUT pin of the channel. */
  readonly charge: Float64Array;
  /** Nanoseconds with BLANK low. */
  readonly unblanked: number;
}

/** Typical delays (SLLS383, "switching characteristics"), in nanoseconds. */
const DOUT_DELAY = 30;
const REPEAT_DELAY = 25;
/** DOUT has to show something while the shift register still holds garbage. */
const GARBAGE = 0xa5;
/** For each GSOUT net, how many chips its clock has passed. */
const gsclkStages = new WeakMap<Net, number>();

/** A cascade of TLC5903 LED drivers (SLLS383) that share their control lines. */
export class Tlc5903Chain implements Chip {
  readonly name: string;
  readonly fullMilliamps: number;
  private readonly rules: Rules;
  private readonly outputs: Outputs;
  private readonly display: Display;
  private readonly port: DataPort;
  private readonly protection: Protection;
  private readonly latchListeners: ((event: LatchEvent) => void)[] = [];

  constructor(
    private readonly circuit: Circuit,
    pins: Tlc5903Pins,
    options: Tlc5903Options,
  ) {
    const { clock } = circuit;
    const { names, isConnected = () => true } = options;
    this.name = names[0];
    this.fullMilliamps = fullMilliamps(options.irefOhms);
    this.rules = new Rules(circuit, names, options.resolution ?? 0);
    this.outputs = new Outputs(names.length, 1 << (pins.ROW?.length ?? 0), this.fullMilliamps, isConnected);
    this.display = new Display(clock, pins, this.rules, this.outputs, (before) => this.catchUp(before, false));
    this.port = new DataPort(clock, pins, this.rules, this.display);
    this.protection = new Protection(clock, pins, this.rules, options.watchdogNanofarads, (chips) => {
      if (chips.every((off, chip) => off === this.outputs.shutDown[chip])) return;
      this.catchUp(clock.now, false);
      this.outputs.change(() => this.outputs.shutDown.splice(0, chips.length, ...chips));
    });
    this.display.onLatch = (event) => {
      for (const listener of this.latchListeners) listener(event);
    };
    this.checkCurrent(pins.MODE.level === 0 ? 8 : 16);
    this.wireOutputs(pins);
  }

  /** When an output first lit since power-up. */
  get firstLitAt(): number | undefined {
    this.settle();
    return this.display.firstLitAt;
  }

  /** The model is lazy: events come in order, but perhaps only at the next `settle`. */
  onLatch(listener: (event: LatchEvent) => void): void {
    this.latchListeners.push(listener);
  }

  /** Sets the junction temperature of a chip, counted from 0. */
  setTemperature(chip: number, celsius: number): void {
    this.protection.setTemperature(chip, celsius);
  }

  settle(): void {
    const { now } = this.circuit.clock;
    this.catchUp(now, true);
    this.protection.catchUp(now, true);
  }

  setPower(on: boolean): void {
    this.settle();
    this.rules.powered = on;
    this.protection.restart();
    this.port.forget();
    this.display.change(this.circuit.clock.now, () => {
      this.outputs.gray.fill(UNKNOWN);
      this.outputs.brightness.fill(UNKNOWN);
    });
    if (on) this.display.firstLitAt = undefined;
  }

  light(): Light {
    this.settle();
    const { outputs } = this;
    outputs.book();
    const length = (outputs.charge.length * outputs.perChip) / 16;
    return { charge: outputs.charge.slice(0, length), unblanked: this.display.unblankedTime };
  }

  state(): LedDriverState[] {
    this.settle();
    const { outputs } = this;
    const { gray, brightness, perChip, onTime } = outputs;
    outputs.book();
    const timeOn = (channel: number): number => {
      let total = 0;
      for (let at = channel; at < onTime.length; at += gray.length) total += onTime[at];
      return total;
    };
    return this.rules.chipNames.map((name, chip) => {
      // With MODE low, byte k drives the tied pair OUT2k and OUT2k+1.
      const channels = Array.from({ length: 16 }, (_, pin) => chip * perChip + Math.floor((pin * perChip) / 16));
      const known = brightness[chip] !== UNKNOWN;
      return {
        chip: name,
        gray: channels.map((channel) => (gray[channel] === UNKNOWN ? null : gray[channel])),
        brightness: known ? brightness[chip] : null,
        milliamps: known ? Number(outputs.milliamps(chip).toFixed(1)) : null,
        onSeconds: channels.map((channel) => timeOn(channel) / 1e9),
      };
    });
  }

  /** The data side goes first, since it tells the display when its latches change. */
  private catchUp(until: number, inclusive: boolean): void {
    this.port.catchUp(until, inclusive);
    this.display.catchUp(until, inclusive);
  }

  private checkCurrent(outputs: 8 | 16): void {
    const measured = this.fullMilliamps * (16 / outputs);
    const [least, most] = MILLIAMP_RANGE[outputs];
    if (measured >= least && measured <= most) return;
    const message = `IREF sets ${measured.toFixed(1)} mA; the TLC5903 takes ${least} to ${most} mA in this mode`;
    const figures = { measured, limit: measured < least ? least : most, unit: "mA" };
    this.rules.report("output-current", this.circuit.clock.now, undefined, message, 0, figures);
  }

  private wireOutputs(pins: Tlc5903Pins): void {
    const { clock } = this.circuit;
    const dout = pins.DOUT?.map((net) => net.driver());
    const showLastStage = (): void => {
      this.port.catchUp(clock.now, false);
      const byte = this.port.dout === UNKNOWN ? GARBAGE : this.port.dout;
      if (byte !== undefined) for (const [bit, driver] of dout?.entries() ?? []) driver.set(((byte >> bit) & 1) as Bit);
    };
    if (dout) {
      for (const driver of dout) driver.set(0);
      pins.DCLK.onEdge((level) => level === 1 && clock.after(DOUT_DELAY, showLastStage));
    }
    for (const [input, output] of [
      [pins.GSCLK, pins.GSOUT],
      [pins.BLANK, pins.BOUT],
    ]) {
      const driver = output?.driver();
      if (!input || !driver) continue;
      driver.set(input.level === 1 ? 1 : 0);
      input.onEdge((level) => level <= 1 && clock.after(REPEAT_DELAY, () => driver.set(level)));
    }
    this.checkStages(pins);
  }

  /** Each pass through GSOUT changes the duty cycle, so at 4 MHz at most ten chips may hand the clock on. */
  private checkStages({ GSCLK, GSOUT }: Tlc5903Pins): void {
    const stage = (gsclkStages.get(GSCLK) ?? 0) + 1;
    if (GSOUT) gsclkStages.set(GSOUT, stage);
    if (stage <= 10) return;
    let roseAt = LONG_AGO;
    GSCLK.onEdge((level) => {
      if (level !== 1) return;
      const { now, origin } = this.circuit.clock;
      const message = `GSCLK has come through ${stage} stages of GSOUT; at 4 MHz or more the limit is 10`;
      if (now - roseAt <= 250)
        this.rules.report("gsout-stages", now, origin, message, 0, { measured: stage, limit: 10, unit: "stages" });
      roseAt = now;
    });
  }
}
