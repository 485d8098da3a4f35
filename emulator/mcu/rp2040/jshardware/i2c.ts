import type { Clock } from "../../../core/clock.ts";
import { I2cMaster, type I2cTiming, type Steps } from "../../../core/i2c-master.ts";
import { MS } from "../../../core/time.ts";
import { type I2cController, type I2cRequest, type I2cSettings, SocError, type SocHost } from "../../soc.ts";
import type { Gpio } from "../gpio.ts";
import { FUNCTION } from "../pad.ts";
import { CYCLE, SYSTEM_HZ } from "../peripheral.ts";
import type { Rp2040Pins } from "./pins.ts";

/** By unit. */
const DEFAULT_PINS = [
  { sda: 8, scl: 9 },
  { sda: 10, scl: 11 },
];
const TIMEOUT = 50 * MS;
const FAST_MODE_PLUS_HERTZ = 1e6;
/** Cycles that the controller adds to the counts in its registers (RP2040 datasheet, 4.3.14). */
const EXTRA_CYCLES = { low: 1, high: 7 } as const;

/** From the LCNT, HCNT, SPKLEN and SDA_HOLD that the SDK's i2c_set_baudrate sets. */
function timingOf(bitrate: number): I2cTiming {
  const period = Math.round(SYSTEM_HZ / bitrate);
  const lowCount = Math.floor((period * 3) / 5);
  const highCount = period - lowCount;
  const spikeLength = Math.max(1, lowCount >> 4);
  const holdCount = bitrate < FAST_MODE_PLUS_HERTZ ? 38 : 16;
  return {
    low: (lowCount + EXTRA_CYCLES.low) * CYCLE,
    high: (highCount + spikeLength + EXTRA_CYCLES.high) * CYCLE,
    hold: holdCount * CYCLE,
  };
}

/** Returns whether the address and all that was written were acknowledged. */
function* transferSteps(master: I2cMaster, { address, reads, bytes, stop }: I2cRequest): Steps<boolean> {
  yield* master.start();
  let acknowledged = yield* master.write((address << 1) | Number(reads));
  for (let at = 0; acknowledged && at < bytes.length; at++) {
    if (reads) bytes[at] = yield* master.read(at < bytes.length - 1);
    else acknowledged = yield* master.write(bytes[at]);
  }
  if ((stop || !acknowledged) && !master.lostArbitration) yield* master.stop();
  return acknowledged;
}

/** I2C1 or I2C2. Only the controller's edges are modelled, not its registers. */
export class Rp2040I2c implements I2cController {
  private master: I2cMaster | undefined;
  private borrowedPins: number[] = [];

  constructor(
    readonly unit: number,
    private readonly clock: Clock,
    private readonly gpio: Gpio,
    private readonly pins: Rp2040Pins,
    private readonly host: SocHost,
  ) {}

  setup({ scl = DEFAULT_PINS[this.unit].scl, sda = DEFAULT_PINS[this.unit].sda, bitrate }: I2cSettings): void {
    const { pins, gpio } = this;
    pins.checkRoles("i2c", this.unit, { scl, sda });
    this.unsetup();
    const sclDriver = gpio.driverFor(FUNCTION.I2C, scl);
    const sdaDriver = gpio.driverFor(FUNCTION.I2C, sda);
    this.master = new I2cMaster(sclDriver, sdaDriver, timingOf(bitrate));
    this.master.release();
    this.borrowedPins = [scl, sda];
    for (const pin of this.borrowedPins) {
      pins.lend(pin, FUNCTION.I2C, "af_opendrain");
      gpio.setPull(pin, 1);
    }
  }

  transfer(request: I2cRequest): void {
    const { master, clock } = this;
    if (!master) throw new SocError(`I2C${this.unit + 1} not initialised`);
    const deadline = clock.now + TIMEOUT;
    const steps = transferSteps(master, request);
    let step = steps.next();
    while (!step.done && clock.now < deadline) {
      this.host.spend(step.value);
      step = steps.next();
    }
    if (!step.done || master.lostArbitration) master.release();
    const caller = request.reads ? "jshI2CRead" : "jshI2CWrite";
    if (!step.done) throw new SocError(`${caller}: timeout`);
    if (!step.value) throw new SocError(`${caller}: I2C I/O error`);
  }

  unsetup(): void {
    this.master?.release();
    for (const pin of this.borrowedPins) this.pins.reclaim(pin, "input_pullup");
    this.forget();
  }

  /** The chip was reset. */
  forget(): void {
    this.master = undefined;
    this.borrowedPins = [];
  }
}
