import type { Clock } from "../../../core/clock.ts";
import { NotModelled } from "../../../core/errors.ts";
import { format8N1, type UartFormat } from "../../../core/uart.ts";
import type { Costs } from "../../costs.ts";
import { SocError, type SocHost, type SocUart, type UartSettings } from "../../soc.ts";
import { PULL } from "../pad.ts";
import type { Stm32f4 } from "../stm32f4.ts";
import { CR1, CR2, SR, USART, type Usart } from "../usart.ts";
import { RECEIVE_INTERRUPT_TIME } from "./costs.ts";
import { SETTINGS, type Stm32f4Pins } from "./pins.ts";

/** What a port has when it is used before it is set up. */
export const DEFAULT_FORMAT = format8N1(9600);
/** Beside the interpreter's buffer, the data register and the shift register hold a byte each. */
const BYTES_IN_USART = 2;
/** The port leaves the type of output to chance here. These images make it an open drain. */
const RX_SETTINGS = { ...SETTINGS.af_opendrain, pull: PULL.UP };
/** That type is a whole byte from the stack, and its other bits land on the next pins of the port. */
const PINS_ABOVE_RX = 7;

export interface UartParts {
  readonly clock: Clock;
  readonly chip: Stm32f4;
  readonly pins: Stm32f4Pins;
  readonly host: SocHost;
  readonly costs: Costs;
  readonly outputBufferBytes: number;
}

/** As ST's library works it out, by way of hundredths. The register keeps only 16 bits of a rate that is too low. */
function baudRegisterFor(busHertz: number, baud: number): number {
  const hundredths = Math.floor((25 * busHertz) / (4 * baud));
  const fraction = Math.floor(((hundredths % 100) * 16 + 50) / 100);
  return ((Math.floor(hundredths / 100) << 4) | (fraction & 0xf)) & 0xffff;
}

function controlsFor({ dataBits, parity, stopBits }: UartFormat): { cr1: number; cr2: number } {
  const wordBits = dataBits + (parity === "none" ? 0 : 1);
  if (wordBits !== 8 && wordBits !== 9) throw new SocError("Unsupported serial byte size", "InternalError");
  if (stopBits !== 1 && stopBits !== 2) throw new SocError("Unsupported serial stopbits length", "InternalError");
  const parityBits = { none: 0, even: CR1.PCE, odd: CR1.PCE | CR1.PS }[parity];
  return {
    cr1: (wordBits === 9 ? CR1.M : 0) | parityBits | CR1.RE | CR1.TE | CR1.RXNEIE | CR1.UE,
    cr2: stopBits === 2 ? CR2.TWO_STOP_BITS : 0,
  };
}

/** A USART as the port drives it: interrupts move each byte between it and the interpreter's buffers. */
export class BufferedUart implements SocUart {
  readonly unit: number;
  /** Until then, an interrupt comes for each byte that it sends. */
  sendsUntil = 0;
  /** As the firmware gave them. Undefined until it is set up. */
  private settings: UartSettings | undefined;

  constructor(
    private readonly usart: Usart,
    private readonly parts: UartParts,
    /** Where the port does not take the first pins that would do. */
    private readonly defaultPins?: { tx: number; rx: number },
  ) {
    this.unit = usart.place.unit;
    const handler = (): void => this.takeByte();
    usart.onReceiveInterrupt = () => parts.chip.interrupts.raise(handler);
  }

  get isOpen(): boolean {
    return this.settings !== undefined;
  }

  get bytesLost(): number {
    return this.usart.bytesLost;
  }

  setup(settings: UartSettings): void {
    const { usart } = this;
    const { chip, pins } = this.parts;
    if (settings.ck !== undefined) throw new NotModelled("A serial port's clock, ck,");
    this.settings = settings;
    const hasPins = settings.tx !== undefined || settings.rx !== undefined;
    const { rx, tx } = hasPins ? settings : (this.defaultPins ?? settings);
    const roles = pins.findRoles("uart", this.unit, { rx, tx });
    if (!roles) return;
    chip.rcc.enable(usart.place.gate);
    for (const role of roles) {
      if (role.signal === "rx") this.checkPinsAbove(role.pin);
      pins.lend(role, role.signal === "rx" ? RX_SETTINGS : SETTINGS.af_output);
    }
    const { cr1, cr2 } = controlsFor(settings);
    usart.write(USART.CR2, cr2);
    usart.write(USART.BRR, baudRegisterFor(usart.busHertz, settings.baud));
    usart.write(USART.SR, ~SR.RXNE);
    usart.write(USART.CR1, cr1);
  }

  /** Only the pins that the firmware named are let go. */
  unsetup(): void {
    const { usart } = this;
    const { chip, pins } = this.parts;
    for (const pin of [this.settings?.rx, this.settings?.tx]) {
      if (pin !== undefined) pins.setMode(pin, "input");
    }
    this.forget();
    usart.write(USART.CR1, usart.read(USART.CR1) & ~CR1.RXNEIE);
    usart.transmitter.abort();
    chip.rcc.disable(usart.place.gate);
  }

  /** The chip was reset. */
  forget(): void {
    this.settings = undefined;
  }

  /** Returns once the last byte is in the interpreter's buffer. */
  send(bytes: Uint8Array): void {
    const { host, costs, outputBufferBytes } = this.parts;
    if (bytes.length === 0) return;
    if (!this.isOpen) this.setup(DEFAULT_FORMAT);
    if (!this.usart.canSend) throw new NotModelled(`Sending on Serial${this.unit + 1} while its USART is off`);
    this.usart.transmitter.send(bytes);
    this.sendsUntil = this.parts.clock.now + this.timeUntilLeft(1);
    // The buffer is a ring that always has one place free.
    const wait = this.timeUntilLeft(outputBufferBytes - 1 + BYTES_IN_USART);
    host.spend(Math.max(bytes.length * costs.call.serialByte, wait));
  }

  flush(): void {
    this.parts.host.spend(this.timeUntilLeft(BYTES_IN_USART));
  }

  private checkPinsAbove(rx: string): void {
    const { pins, host } = this.parts;
    const names = Array.from({ length: PINS_ABOVE_RX }, (_, step) => `${rx[0]}${Number(rx.slice(1)) + step + 1}`);
    const outputs = names.filter((name) => pins.isProgramsOutput(name));
    if (outputs.length === 0) return;
    host.reportChance(
      `As it sets up RX on ${rx}, Espruino 2v29 can turn ${outputs.join(", ")} into an open drain, which never goes high. ` +
        `Set up Serial${this.unit + 1} before the outputs.`,
    );
  }

  /** Until no more than so many bytes have yet to be sent whole. */
  private timeUntilLeft(bytes: number): number {
    const { idleAt, byteTime } = this.usart.transmitter;
    return Math.max(0, Math.ceil(idleAt - bytes * byteTime) - this.parts.clock.now);
  }

  /** The interrupt's handler. */
  private takeByte(): void {
    const { usart, unit } = this;
    const { host } = this.parts;
    const status = usart.read(USART.SR);
    host.spendInInterrupt(RECEIVE_INTERRUPT_TIME);
    if (!(status & SR.RXNE)) return;
    if (this.settings?.reportsFaults && status & SR.FE) host.receiveFault(unit, "framing");
    if (this.settings?.reportsFaults && status & SR.PE) host.receiveFault(unit, "parity");
    // Its read of DR also clears ORE, before it looks at that flag. So a lost byte raises no error flag.
    host.receive(unit, String.fromCharCode(usart.read(USART.DR)));
    host.wake();
  }
}
