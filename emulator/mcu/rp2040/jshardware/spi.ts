import { STEADY } from "../../../core/waveform.ts";
import { DEFAULT_SPI_SETTINGS, SocError, type SocHost, type SpiController, type SpiSettings } from "../../soc.ts";
import type { Gpio } from "../gpio.ts";
import { FUNCTION } from "../pad.ts";
import { CYCLE, SYSTEM_HZ } from "../peripheral.ts";
import type { Rp2040Pins } from "./pins.ts";

/** By unit. */
const DEFAULT_PINS = [
  { sck: 18, mosi: 19, miso: 16 },
  { sck: 10, mosi: 11, miso: 8 },
];
/** The clock is divided by an even prescaler, CPSDVSR, and then by 1 + SCR. */
const LARGEST_PRESCALER = 254;
const LARGEST_DIVIDER = 256;
/** With a clock phase of 0, the controller pulses its select line between frames. */
const HALF_BITS_BETWEEN_FRAMES = 3;

/** In nanoseconds, at the fastest rate that is not above `baud`. */
function halfBitTime(baud: number): number {
  const leastPrescaler = 2 * Math.floor(SYSTEM_HZ / (2 * LARGEST_DIVIDER * baud)) + 2;
  const prescaler = Math.min(LARGEST_PRESCALER, leastPrescaler);
  const divider = Math.min(LARGEST_DIVIDER, Math.ceil(SYSTEM_HZ / (prescaler * (baud + 1))));
  return (prescaler / 2) * divider * CYCLE;
}

function pinsOf({ sck, miso, mosi }: SpiSettings): number[] {
  return [sck, miso, mosi].filter((pin) => pin !== undefined);
}

/**
 * SPI1 or SPI2: a PL022, which sends the most significant bit first whatever it is asked.
 * Only its edges are modelled, not its registers.
 */
export class Rp2040Spi implements SpiController {
  private settings: SpiSettings | undefined;
  private halfBit = 0;

  constructor(
    readonly unit: number,
    private readonly gpio: Gpio,
    private readonly pins: Rp2040Pins,
    private readonly host: SocHost,
  ) {}

  setup(given: SpiSettings): void {
    const settings = pinsOf(given).length > 0 ? given : { ...given, ...DEFAULT_PINS[this.unit] };
    const { sck, mosi, miso } = settings;
    if (sck === undefined) throw new SocError("SPI SCK pin not valid");
    if (mosi === undefined && miso === undefined) throw new SocError("SPI requires MISO or MOSI");
    this.pins.checkRoles("spi", this.unit, { sck, mosi, miso });
    this.unsetup();
    this.settings = settings;
    this.halfBit = halfBitTime(settings.baud);
    this.drive(sck, settings.clockIdle);
    this.drive(mosi, 0);
    for (const pin of pinsOf(settings)) this.pins.lend(pin, FUNCTION.SPI, "af_output");
  }

  exchange(byte: number): number {
    if (!this.settings) this.setup(DEFAULT_SPI_SETTINGS);
    const { host, halfBit } = this;
    const { sck, mosi, miso, clockIdle, clockPhase } = this.settings ?? DEFAULT_SPI_SETTINGS;
    const beforeSampling = clockIdle ^ clockPhase;
    let received = 0;
    for (let bit = 7; bit >= 0; bit--) {
      this.drive(sck, beforeSampling);
      this.drive(mosi, (byte >> bit) & 1);
      host.spend(halfBit);
      this.drive(sck, 1 - beforeSampling);
      const sampled = miso === undefined ? 0 : this.pins.read(miso);
      received = (received << 1) | sampled;
      host.spend(halfBit);
    }
    this.drive(sck, clockIdle);
    if (clockPhase === 0) host.spend(HALF_BITS_BETWEEN_FRAMES * halfBit);
    return received;
  }

  unsetup(): void {
    if (!this.settings) return;
    for (const pin of pinsOf(this.settings)) this.pins.reclaim(pin, "input");
    this.forget();
  }

  /** The chip was reset. */
  forget(): void {
    this.settings = undefined;
  }

  private drive(pin: number | undefined, level: number): void {
    if (pin !== undefined) this.gpio.play(FUNCTION.SPI, pin, STEADY[level]);
  }
}
