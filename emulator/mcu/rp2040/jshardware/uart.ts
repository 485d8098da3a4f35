import type { Clock } from "../../../core/clock.ts";
import { MS, US } from "../../../core/time.ts";
import { NEVER } from "../../../core/waveform.ts";
import type { Costs } from "../../costs.ts";
import { SocError, type SocHost, type SocUart, type UartSettings } from "../../soc.ts";
import { FUNCTION } from "../pad.ts";
import { SYSTEM_HZ } from "../peripheral.ts";
import type { Rp2040 } from "../rp2040.ts";
import { CR, DR, FBRD_STEPS, FIFO_DEPTH, lineControlFor, type Pl011, UART, UART_BASES } from "../uart.ts";
import type { Rp2040Pins } from "./pins.ts";

/** By unit. */
const DEFAULT_PINS = [
  { tx: 0, rx: 1 },
  { tx: 4, rx: 5 },
];
/** How long `setup` keeps the processor. */
const SETUP_TIME = 650 * US;
/** For this long after setup, NUL bytes and damaged ones are taken for noise. */
const SETTLING_TIME = 100 * MS;
const LARGEST_IBRD = 0xffff;

interface OpenUart {
  readonly tx: number;
  readonly rx: number;
  readonly reportsFaults: boolean;
  readonly settledAt: number;
}

/** IBRD and FBRD as one number, rounded and limited as by the SDK's uart_set_baudrate. */
function divisorFor(baud: number): number {
  const nearest = (Math.floor((8 * SYSTEM_HZ) / baud) + 1) >> 1;
  return Math.min(Math.max(nearest, FBRD_STEPS), LARGEST_IBRD * FBRD_STEPS);
}

/** A UART as the port drives it: with no interrupts, so that only the idle loop empties the FIFO. */
export class PolledUart implements SocUart {
  private open: OpenUart | undefined;
  private readonly uart: Pl011;
  /** Pins whose nets call `noteActivity`. A net's listener cannot be removed. */
  private readonly watchedPins = new Set<number>();
  private lastActivityAt = 0;

  constructor(
    readonly unit: number,
    private readonly clock: Clock,
    private readonly chip: Rp2040,
    private readonly pins: Rp2040Pins,
    private readonly host: SocHost,
    private readonly costs: Costs,
  ) {
    this.uart = chip.uarts[unit];
  }

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  get bytesLost(): number {
    return this.uart.bytesLost;
  }

  setup(settings: UartSettings): void {
    const { pins, uart, unit } = this;
    const { tx = DEFAULT_PINS[unit].tx, rx = DEFAULT_PINS[unit].rx, reportsFaults = false } = settings;
    const { dataBits, stopBits } = settings;
    if (dataBits !== 7 && dataBits !== 8) throw new SocError(`Unsupported USART bytesize ${dataBits}`);
    if (stopBits !== 1 && stopBits !== 2) throw new SocError(`Unsupported USART stopbits ${stopBits}`);
    pins.checkRoles("uart", unit, { rx, tx });
    this.unsetup();
    this.holdLinesIdle(tx, rx);
    this.configure(settings);
    pins.lend(tx, FUNCTION.UART, undefined);
    pins.lend(rx, FUNCTION.UART, "input_pullup");
    this.host.spend(SETUP_TIME);
    while (uart.received > 0) uart.read(UART.DR);
    this.open = { tx, rx, reportsFaults, settledAt: this.clock.now + SETTLING_TIME };
    if (!this.watchedPins.has(rx)) this.chip.gpio.nets[rx].onWaveform(() => this.noteActivity(rx));
    this.watchedPins.add(rx);
  }

  unsetup(): void {
    const { open } = this;
    if (!open) return;
    this.forget();
    this.uart.reset();
    this.pins.reclaim(open.rx, "input_pullup");
    this.pins.reclaim(open.tx, "input");
  }

  /** The chip was reset. */
  forget(): void {
    this.open = undefined;
  }

  /** Returns once the last byte is in the FIFO. */
  send(bytes: Uint8Array): void {
    if (!this.open || bytes.length === 0) return;
    const { transmitter } = this.uart;
    transmitter.send(bytes);
    // The FIFO is full then, and one more byte is in the shift register.
    const queuedAt = Math.ceil(transmitter.idleAt - (FIFO_DEPTH + 1) * transmitter.byteTime);
    this.host.spend(Math.max(bytes.length * this.costs.call.serialByte, queuedAt - this.clock.now));
  }

  flush(): void {
    // `send` has left nothing in the buffer.
  }

  /** Hands the interpreter what is in the FIFO. */
  poll(): void {
    const { open, uart, host, unit } = this;
    if (!open) return;
    let text = "";
    for (let left = uart.received; left > 0; left--) {
      const word = uart.read(UART.DR);
      const byte = word & DR.DATA;
      const isDamaged = word !== byte;
      if (this.clock.now < open.settledAt && (isDamaged || byte === 0)) continue;
      // The byte that follows an overrun carries the flag, and is dropped with it.
      if (word & DR.OE) uart.bytesLost++;
      if (word & (DR.OE | DR.BE)) continue;
      if (open.reportsFaults && word & DR.FE) host.receiveFault(unit, "framing");
      if (open.reportsFaults && word & DR.PE) host.receiveFault(unit, "parity");
      text += String.fromCharCode(byte);
    }
    if (text) host.receive(unit, text);
  }

  /** When a loop that never sleeps could next find a byte, so that the passes in between can be left out. */
  nextByteAt(): number {
    if (!this.open) return NEVER;
    const { now } = this.clock;
    const byteTime = Math.ceil(this.uart.transmitter.byteTime);
    const edge = this.chip.gpio.nets[this.open.rx].waveform.nextEdge(now - byteTime);
    if (this.uart.received > 0) return now;
    const mayBeReceiving = edge <= now || this.lastActivityAt > now - byteTime;
    return mayBeReceiving ? now + (byteTime >> 1) : edge + byteTime;
  }

  /** Both lines are high before the UART gets them. */
  private holdLinesIdle(tx: number, rx: number): void {
    const { gpio } = this.chip;
    for (const pin of [tx, rx]) {
      gpio.setEnabled(pin, false);
      gpio.setOut(pin, 0);
      gpio.setFunction(pin, FUNCTION.SIO);
    }
    gpio.setOut(tx, 1);
    gpio.setEnabled(tx, true);
    gpio.setPull(rx, 1);
  }

  private configure(settings: UartSettings): void {
    const { chip } = this;
    const base = UART_BASES[this.unit];
    const divisor = divisorFor(settings.baud);
    this.uart.reset();
    chip.write(base + UART.IBRD, Math.floor(divisor / FBRD_STEPS));
    chip.write(base + UART.FBRD, divisor % FBRD_STEPS);
    chip.write(base + UART.LCR_H, lineControlFor(settings));
    chip.write(base + UART.CR, CR.UARTEN | CR.TXE | CR.RXE);
  }

  private noteActivity(pin: number): void {
    if (this.open?.rx !== pin) return;
    this.lastActivityAt = this.clock.now;
    if (this.host.isUsbConnected()) this.host.wake();
  }
}
