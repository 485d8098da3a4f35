// One port of sixteen pins (RM0383, 8).
import type { Alarm } from "../../../emulator/core/clock.ts";
import { type Bit, FLOATING, STEADY, Steady, type Waveform } from "../../../emulator/core/waveform.ts";
import type { PinFunction } from "../../../emulator/mcu/mcu.ts";
import type { Pad } from "../pad.ts";
import type { ChipParts } from "./chip-parts.ts";
import { field, Peripheral, zeroed } from "./peripheral.ts";
import { ALTERNATE_FUNCTIONS, type Signal } from "./signals.ts";

const MODER = 0x00;
const OTYPER = 0x04;
const PUPDR = 0x0c;
const IDR = 0x10;
const ODR = 0x14;
const BSRR = 0x18;
const AFRL = 0x20;

const INPUT = 0;
const OUTPUT = 1;
const ALTERNATE = 2;
const ANALOG = 3;
/** By PUPDR. */
const PULLS = [undefined, 1, 0, undefined] as const;
const PINS = 16;
/**
 * How long a pin that has become an input is taken to keep its level, in nanoseconds. ST's library makes a pin an input
 * for a few cycles at each change of mode, which is too short for a resistor to move a real net.
 */
const RELEASE_TIME = 150;
const VBUS_PIN = "A9";

/** The debugger has A13 to A15, B3 and B4 after a reset, and pulls on four of them. */
const RESET_VALUES: Record<string, Record<number, number>> = {
  A: { [MODER]: 0xa8000000, [PUPDR]: 0x64000000 },
  B: { [MODER]: 0x280, [PUPDR]: 0x100 },
};

/** By the first three letters of a signal's name. */
const PIN_FUNCTIONS: Record<string, PinFunction> = { TIM: "pwm", USA: "uart", I2C: "i2c", SPI: "spi" };

function throughOpenDrain(waveform: Waveform): Waveform {
  if (waveform instanceof Steady) return waveform.level === 0 ? waveform : STEADY[FLOATING];
  return {
    levelAt: (time) => (waveform.levelAt(time) === 0 ? 0 : FLOATING),
    nextEdge: (after) => waveform.nextEdge(after),
  };
}

export class Gpio extends Peripheral {
  /** By the pin's number. The package lacks some. */
  readonly pads: readonly (Pad | undefined)[];
  private readonly selected: (Signal | undefined)[] = [];
  private readonly updates = Array.from({ length: PINS }, (_, pin) => () => this.drive(pin));
  private readonly release: Alarm;

  constructor(
    private readonly chip: ChipParts,
    private readonly port: string,
  ) {
    super(`GPIO${port}`, { ...zeroed(MODER, 10), ...RESET_VALUES[port] });
    this.pads = Array.from({ length: PINS }, (_, pin) => chip.surroundings.pads.get(port + pin));
    this.release = chip.clock.alarm(() => {
      for (const update of this.updates) update();
    });
    this.configure();
  }

  functionOf(pin: number): PinFunction {
    const mode = this.modeOf(pin);
    if (mode === ANALOG) return "none";
    if (mode !== ALTERNATE) return "gpio";
    return PIN_FUNCTIONS[this.selected[pin]?.name.slice(0, 3) ?? ""] ?? "other";
  }

  /** An analog pin's input stage is off, and reads 0. */
  levelOf(pin: number): Bit {
    if (this.port + pin === VBUS_PIN) return this.chip.usb.hasPower ? 1 : 0;
    return this.modeOf(pin) === ANALOG ? 0 : (this.pads[pin]?.read() ?? 0);
  }

  override read(offset: number): number {
    if (offset !== IDR) return super.read(offset);
    let levels = 0;
    for (let pin = 0; pin < PINS; pin++) levels |= this.levelOf(pin) << pin;
    return levels;
  }

  override write(offset: number, value: number, lanes: number): void {
    const before = this.registers[ODR];
    if (offset === BSRR) this.registers[ODR] = (before & ~(value >>> 16)) | (value & 0xffff);
    else super.write(offset, value, lanes);
    if (offset !== BSRR && offset !== ODR) {
      this.configure();
      return;
    }
    const changed = before ^ this.registers[ODR];
    for (let pin = 0; pin < PINS; pin++) {
      if ((changed >> pin) & 1) this.drive(pin);
    }
  }

  override reset(): void {
    super.reset();
    this.configure();
  }

  private modeOf(pin: number): number {
    return field(this.registers[MODER], 2 * pin, 2);
  }

  private configure(): void {
    for (const [pin, pad] of this.pads.entries()) {
      if (!pad) continue;
      const mode = this.modeOf(pin);
      const number = field(this.registers[AFRL + 4 * (pin >> 3)], 4 * (pin % 8), 4);
      const name = mode === ALTERNATE ? ALTERNATE_FUNCTIONS[this.port + pin]?.[number] : undefined;
      this.select(pin, pad, name ? this.chip.signals.get(name) : undefined);
      const letsGo = mode === INPUT && pad.driver.waveform !== STEADY[FLOATING];
      if (letsGo) this.release.set(Math.min(this.release.dueAt, this.chip.now + RELEASE_TIME));
      else this.drive(pin);
      pad.driver.pull(mode === ANALOG ? undefined : PULLS[field(this.registers[PUPDR], 2 * pin, 2)]);
    }
  }

  private select(pin: number, pad: Pad, signal: Signal | undefined): void {
    const before = this.selected[pin];
    if (signal === before) return;
    before?.pinUpdates.delete(this.updates[pin]);
    if (before?.pinUpdates.size === 0) before.hear(STEADY[FLOATING]);
    this.selected[pin] = signal;
    signal?.pinUpdates.add(this.updates[pin]);
    // The pin that was selected last is the one that the peripheral hears.
    const isHeard = () => [...(signal?.pinUpdates ?? [])].at(-1) === this.updates[pin];
    const isInput = signal !== undefined && !signal.name.startsWith("TIM");
    pad.onWaveform = isInput ? () => isHeard() && signal.hear(pad.net.waveform) : undefined;
    pad.onWaveform?.();
  }

  private drive(pin: number): void {
    let waveform: Waveform = this.selected[pin]?.output ?? STEADY[FLOATING];
    if (this.modeOf(pin) === OUTPUT) waveform = STEADY[field(this.registers[ODR], pin, 1)];
    if (field(this.registers[OTYPER], pin, 1)) waveform = throughOpenDrain(waveform);
    this.pads[pin]?.driver.play(waveform);
  }
}
