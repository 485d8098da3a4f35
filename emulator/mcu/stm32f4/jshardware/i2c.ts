import type { Circuit } from "../../../core/circuit.ts";
import { NotModelled } from "../../../core/errors.ts";
import { I2cMaster, type I2cTiming, type Steps } from "../../../core/i2c-master.ts";
import type { Driver, Net } from "../../../core/net.ts";
import { SECOND, US } from "../../../core/time.ts";
import { STEADY } from "../../../core/waveform.ts";
import { type I2cController, type I2cRequest, type I2cSettings, SocError, type SocHost } from "../../soc.ts";
import type { SignalPins } from "../gpio.ts";
import { PULL } from "../pad.ts";
import type { Stm32f4 } from "../stm32f4.ts";
import { SETTINGS, type Stm32f4Pins } from "./pins.ts";

const STANDARD_MODE_HERTZ = 100_000;
const LARGEST_CCR = 0xfff;
/** From SCL's fall to the change of SDA. The datasheet gives only a limit, of 900 ns. */
const HOLD_TIME = 300;
/** The port gives up after two million looks at the status. Each takes about 39 cycles. */
const TIMEOUT_CYCLES = 2_000_000 * 39;
/** It waits only this long for a START. */
const START_TIMEOUT = 100 * US;
/** It spoils reads at 400 kbit/s on the images, and none at 100. */
const USB_INTERRUPT_TIME = 9 * US;

const timeout = (reason: string): SocError => new SocError(`Timeout on I2C ${reason}`, "InternalError");
const notResponding = (): SocError => new SocError("I2C device not responding");

/** From the CCR that ST's library sets (RM0368, 18.6.8). */
function timingOf(busHertz: number, bitrate: number): I2cTiming {
  const lowShare = bitrate > STANDARD_MODE_HERTZ ? 2 : 1;
  const ccr = Math.max(1, Math.floor(busHertz / ((1 + lowShare) * bitrate)));
  if (ccr > LARGEST_CCR) throw new NotModelled(`I2C at ${bitrate} bit/s, which is too slow for the register CCR,`);
  const high = Math.round((ccr * SECOND) / busHertz);
  const low = lowShare * high;
  return { low, high, hold: Math.min(HOLD_TIME, low >> 1) };
}

/** The pad makes it an open drain. */
function driverOf(signal: SignalPins, net: Net): Pick<Driver, "set" | "net"> {
  return { net, set: (level) => signal.play(STEADY[level === 0 ? 0 : 1]) };
}

/**
 * I2C1, I2C2 or I2C3. Only the controller's edges are modelled, not its registers.
 * The port never looks for a NACK. It waits out a timeout for that byte and for each later one, and throws the first.
 */
export class Stm32f4I2c implements I2cController {
  private timing: I2cTiming | undefined;
  /** The master of a transfer that ended with no STOP. */
  private holder: I2cMaster | undefined;
  private readonly scl: SignalPins;
  private readonly sda: SignalPins;
  private readonly timeoutTime: number;

  constructor(
    readonly unit: number,
    private readonly circuit: Circuit,
    private readonly chip: Stm32f4,
    private readonly pins: Stm32f4Pins,
    private readonly host: SocHost,
  ) {
    this.scl = chip.gpio.signal("i2c", unit, "scl");
    this.sda = chip.gpio.signal("i2c", unit, "sda");
    this.timeoutTime = Math.round((TIMEOUT_CYCLES * SECOND) / chip.rcc.hertzOf("AHB1"));
  }

  setup({ scl, sda, bitrate }: I2cSettings): void {
    const roles = this.pins.findRoles("i2c", this.unit, { scl, sda });
    if (!roles) return;
    this.forget();
    for (const role of roles) this.pins.lend(role, { ...SETTINGS.af_opendrain, pull: PULL.UP });
    this.timing = timingOf(this.chip.rcc.hertzOf("APB1"), bitrate);
  }

  transfer(request: I2cRequest): void {
    if (request.reads && !request.stop) throw new NotModelled("An I2C read that ends with no STOP");
    this.checkInterrupts(request);
    const errors: SocError[] = [];
    const master = this.start(request, errors);
    if (master) {
      if (request.reads) this.read(master, request, errors);
      else this.write(master, request, errors);
      if (master.lostArbitration) master.release();
      else if (request.stop) this.run(master.stop());
      this.holder = request.stop || master.lostArbitration ? undefined : master;
    }
    if (errors.length > 0) throw errors[0];
  }

  /** Back to its state after a reset. */
  forget(): void {
    this.timing = undefined;
    this.holder = undefined;
    this.scl.play(STEADY[1]);
    this.sda.play(STEADY[1]);
  }

  /**
   * The port polls for two events that do not last: its own look at SR2 clears the end of the address, and the STOP hides
   * a read's last byte a bit later. An interrupt at the wrong moment makes it miss them.
   */
  private checkInterrupts({ reads }: I2cRequest): void {
    const { timing, host, circuit } = this;
    const isFastRead = reads && timing !== undefined && timing.low + timing.high < USB_INTERRUPT_TIME;
    if (!host.hasTimerTasks() && !(isFastRead && host.hasUsbPower())) return;
    const cause = host.hasTimerTasks() ? "software PWM or of a pulse" : "USB, at this bitrate,";
    const message =
      `On Espruino 2v29, an interrupt of ${cause} can make I2C${this.unit + 1} wait 0.9 s and throw. ` +
      "That hits a few transfers in a thousand. Catch the error and try again, or use software I2C.";
    circuit.warnings.warn("i2c-interrupted", message, circuit.clock.origin);
  }

  /** Undefined if there was no START. */
  private start({ reads }: I2cRequest, errors: SocError[]): I2cMaster | undefined {
    const { timing, holder } = this;
    this.sda.checkOnePin();
    const scl = this.scl.net();
    const sda = this.sda.net();
    const isFree = scl?.level === 1 && sda?.level === 1;
    if (timing && !isFree && !reads) {
      this.host.spend(this.timeoutTime);
      errors.push(timeout("Write BUSY"));
    }
    if (!timing || !scl || !sda || !(isFree || holder)) {
      this.host.spend(START_TIMEOUT);
      errors.push(notResponding());
      return undefined;
    }
    const master = holder ?? new I2cMaster(driverOf(this.scl, scl), driverOf(this.sda, sda), timing);
    const startedAt = this.circuit.clock.now;
    this.run(master.start());
    if (this.circuit.clock.now - startedAt > START_TIMEOUT)
      throw new NotModelled("An I2C START that takes over 100 us");
    return master;
  }

  private write(master: I2cMaster, { address, bytes }: I2cRequest, errors: SocError[]): void {
    let isGoing = this.run(master.write(address << 1));
    if (!isGoing) this.waitInVain(errors, timeout("Write Transmit Mode 2"));
    for (const byte of bytes) {
      isGoing &&= this.run(master.write(byte));
      if (!isGoing) this.waitInVain(errors, notResponding());
    }
  }

  private read(master: I2cMaster, { address, bytes }: I2cRequest, errors: SocError[]): void {
    const isGoing = this.run(master.write((address << 1) | 1));
    if (!isGoing) this.waitInVain(errors, timeout("Read Receive Mode"));
    for (let at = 0; at < bytes.length; at++) {
      if (isGoing) bytes[at] = this.run(master.read(at < bytes.length - 1));
      else this.waitInVain(errors, timeout("Read Receive"));
    }
  }

  private waitInVain(errors: SocError[], error: SocError): void {
    this.host.spend(this.timeoutTime);
    errors.push(error);
  }

  private run<Result>(steps: Steps<Result>): Result {
    const deadline = this.circuit.clock.now + this.timeoutTime;
    for (let step = steps.next(); this.circuit.clock.now < deadline; step = steps.next()) {
      if (step.done) return step.value;
      this.host.spend(step.value);
    }
    throw new NotModelled("A device that holds SCL low for the whole of Espruino's timeout");
  }
}
