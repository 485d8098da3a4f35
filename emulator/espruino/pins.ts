import type { Bit } from "../core/waveform.ts";
import type { PinModeName, SocGpio } from "../mcu/soc.ts";
import { plain } from "./language/shared-text.ts";
import { PIN } from "./language/values.ts";
import type { UtilityTimer } from "./utility-timer.ts";
import { isPin } from "./values.ts";

/** A port's letter and a number. */
const PIN_NAME = /^([A-Z])(\d\d?)$/;
/** Espruino keeps a pin's number in a byte. */
const PIN_NUMBER_MASK = 0xff;

/** The pins as the firmware uses them: a read or a write also sets the mode, unless `pinMode` has fixed it. */
export class Pins {
  /** By pin: `pinMode` has fixed its mode. */
  readonly hasFixedMode: boolean[];
  /** The pins that the program has ever made inputs. */
  readonly inputs = new Set<number>();

  constructor(
    /** By number. */
    readonly names: readonly string[],
    readonly gpio: SocGpio,
    readonly timer: UtilityTimer,
    private readonly fixedAtStart: readonly number[],
  ) {
    this.hasFixedMode = names.map((_, pin) => fixedAtStart.includes(pin));
  }

  /** The pin that a pin object, a name or a number stands for, if any. */
  find(value: unknown): number | undefined {
    if (isPin(value)) return value[PIN];
    const name = plain(value);
    if (typeof name === "string") return this.findByName(name);
    if (typeof value !== "number" || !Number.isInteger(value)) return undefined;
    const pin = value & PIN_NUMBER_MASK;
    return pin < this.names.length ? pin : undefined;
  }

  /** For `reset()`, `load()` and a reboot. */
  reset(): void {
    this.gpio.resetModes();
    this.hasFixedMode.fill(false);
    for (const pin of this.fixedAtStart) this.hasFixedMode[pin] = true;
    this.timer.clear();
  }

  output(pin: number, level: Bit): void {
    this.gpio.write(pin, level);
    this.setAutomaticMode(pin, "output");
  }

  input(pin: number): Bit {
    this.setAutomaticMode(pin, "input");
    return this.gpio.read(pin);
  }

  /** Does nothing to a pin whose mode is fixed. */
  setAutomaticMode(pin: number, mode: PinModeName): void {
    if (!this.hasFixedMode[pin]) this.setMode(pin, mode);
  }

  setMode(pin: number, mode: PinModeName): void {
    // Nearly every write comes here, so the usual case is kept quick.
    const isOutputAlready = mode === "output" && this.gpio.modeOf(pin) === mode && this.isPlainOutput(pin);
    if (isOutputAlready) return;
    if (mode.startsWith("input")) this.inputs.add(pin);
    this.gpio.setMode(pin, mode);
  }

  /** True if a write drives the pin both high and low, and the utility timer is not about to. */
  isPlainOutput(pin: number): boolean {
    return this.gpio.isPushPull(pin) && !this.timer.lastTask(pin);
  }

  private findByName(name: string): number | undefined {
    const match = PIN_NAME.exec(name);
    if (!match) return undefined;
    const [, port, digits] = match;
    const pin = this.names.indexOf(`${port}${Number(digits)}`);
    return pin < 0 ? undefined : pin;
  }
}
