import type { Alarm, Clock } from "../../core/clock.ts";
import { NotModelled } from "../../core/errors.ts";
import { format8N1, type UartFormat, UartReceiver, UartTransmitter } from "../../core/uart.ts";
import type { Waveform } from "../../core/waveform.ts";
import type { Dma } from "./dma.ts";
import { FUNCTION, type Gpio } from "./gpio.ts";
import { field, type Peripheral, SYSTEM_HZ, unknownRegister } from "./peripheral.ts";

export const UART = {
  DR: 0x00,
  RSR: 0x04,
  FR: 0x18,
  IBRD: 0x24,
  FBRD: 0x28,
  LCR_H: 0x2c,
  CR: 0x30,
  DMACR: 0x48,
} as const;
/** In a word read from DR: bytes were lost before this one. Framing, parity and break are bits 8 to 10. */
export const UART_OVERRUN = 0x800;
const CR = { UARTEN: 0x001, TXE: 0x100, RXE: 0x200 } as const;
const LCR_H = { BRK: 0x01, PEN: 0x02, EPS: 0x04, STP2: 0x08, FEN: 0x10, SPS: 0x80 } as const;
export const UART_BASES = [0x40034000, 0x40038000] as const;
const TX_PINS = [
  [0, 12, 16, 28],
  [4, 8, 20, 24],
];
const FIRST_DREQ = 20;
/** Received bytes reach the FIFO, and through DMA memory, at least this often even when nobody looks. */
const BATCH = 128;

/** A PL011 (RP2040 datasheet, 4.2), without flow control or interrupts. */
export class Uart implements Peripheral {
  /** Bytes that met a full receive FIFO, over all resets. */
  bytesLost = 0;
  readonly transmitter: UartTransmitter;
  private readonly registers = new Map<number, number>();
  private format: UartFormat | undefined;
  private depth = 1;
  private dmaEnables = 0;
  private readonly fifo: number[] = [];
  private overran = false;
  private status = 0;
  private readonly receivers = new Map<number, UartReceiver>();
  private receiver: UartReceiver | undefined;
  private readonly room: Alarm;
  private readonly txDreq: number;

  constructor(
    private readonly index: number,
    private readonly clock: Clock,
    private readonly gpio: Gpio,
    private readonly dma: Dma,
  ) {
    const line = {
      play(waveform: Waveform): void {
        for (const pin of TX_PINS[index]) gpio.play(FUNCTION.UART, pin, waveform);
      },
    };
    this.transmitter = new UartTransmitter(clock, line, format8N1(9600));
    this.txDreq = FIRST_DREQ + 2 * index;
    this.room = clock.alarm(() => dma.serve(this.txDreq));
    dma.connect(this.txDreq, () => this.wantsToSend());
    dma.connect(this.txDreq + 1, () => (this.dmaEnables & 1) !== 0 && this.fifo.length > 0);
    this.reset();
  }

  reset(): void {
    for (const register of [UART.IBRD, UART.FBRD, UART.LCR_H]) this.registers.set(register, 0);
    this.registers.set(UART.CR, CR.TXE | CR.RXE);
    this.format = undefined;
    this.route();
    this.transmitter.abort();
    [this.fifo.length, this.overran, this.status, this.dmaEnables, this.depth] = [0, false, 0, 0, 1];
  }

  /** Takes in what has arrived by now. */
  settle(): void {
    this.receiver?.settle();
  }

  /** Words in the receive FIFO. */
  get received(): number {
    this.settle();
    return this.fifo.length;
  }

  /** The time from which the transmit FIFO has room for one more byte. */
  get roomAt(): number {
    return Math.ceil(this.transmitter.idleAt - this.depth * this.transmitter.byteTime);
  }

  /** Listens on whichever RX pin has the UART function. */
  route(): void {
    const pin = TX_PINS[this.index].map((tx) => tx + 1).find((rx) => this.gpio.functionOf(rx) === FUNCTION.UART);
    let receiver = pin === undefined ? undefined : this.receivers.get(pin);
    if (pin !== undefined && !receiver) {
      receiver = new UartReceiver(this.clock, this.gpio.nets[pin], (bytes, errors) => this.take(bytes, errors), BATCH);
      this.receivers.set(pin, receiver);
    }
    if (receiver !== this.receiver) this.receiver?.listen(undefined);
    this.receiver = receiver;
    receiver?.listen(this.isOn(CR.RXE) ? this.format : undefined);
  }

  read(offset: number): number {
    if (offset === UART.DR) {
      const word = this.fifo.shift() ?? 0;
      this.status = (this.status & 8) | (word >> 8);
      return word;
    }
    if (offset === UART.RSR) return this.status;
    if (offset === UART.FR) return this.flags();
    const value = offset === UART.DMACR ? this.dmaEnables : this.registers.get(offset);
    if (value === undefined) throw unknownRegister("UART", offset);
    return value;
  }

  write(offset: number, value: number): void {
    if (offset === UART.DR) {
      if (!this.isOn(CR.TXE) || !this.format) throw new NotModelled("A write to a UART that is not set up to send");
      if (this.clock.now >= this.roomAt) this.transmitter.send(Uint8Array.of(value));
    } else if (offset === UART.RSR) {
      this.status = 0;
    } else if (offset === UART.DMACR) {
      this.dmaEnables = value & 3;
      this.dma.serve(this.txDreq);
      this.dma.serve(this.txDreq + 1);
    } else {
      this.configure(offset, value & 0xffff);
    }
  }

  private configure(offset: number, value: number): void {
    if (!this.registers.has(offset)) throw unknownRegister("UART", offset);
    if (offset === UART.CR && value & ~(CR.UARTEN | CR.TXE | CR.RXE))
      throw new NotModelled("UART flow control or loopback");
    this.registers.set(offset, value);
    // The divisors are taken over only by a write to LCR_H.
    if (offset === UART.LCR_H) {
      if (value & (LCR_H.BRK | LCR_H.SPS)) throw new NotModelled("A UART's break or stick parity");
      const divisor = 64 * this.read(UART.IBRD) + (this.read(UART.FBRD) & 63);
      const format: UartFormat = {
        baud: (4 * SYSTEM_HZ) / divisor,
        dataBits: 5 + field(value, 5, 2),
        parity: value & LCR_H.PEN ? (value & LCR_H.EPS ? "even" : "odd") : "none",
        stopBits: value & LCR_H.STP2 ? 2 : 1,
      };
      this.format = divisor >= 64 ? format : undefined;
      this.transmitter.format = this.format ?? this.transmitter.format;
      this.depth = value & LCR_H.FEN ? 32 : 1;
    }
    this.route();
  }

  private isOn(direction: number): boolean {
    const wanted = CR.UARTEN | direction;
    return (this.read(UART.CR) & wanted) === wanted;
  }

  private flags(): number {
    const { now } = this.clock;
    const { idleAt, byteTime } = this.transmitter;
    const busy = now < idleAt ? 0x08 : 0;
    const receive = this.fifo.length === 0 ? 0x10 : this.fifo.length >= this.depth ? 0x40 : 0;
    const transmit = now < this.roomAt ? 0x20 : now >= idleAt - byteTime ? 0x80 : 0;
    return busy | receive | transmit;
  }

  private wantsToSend(): boolean {
    if (!(this.dmaEnables & 2)) return false;
    if (this.clock.now >= this.roomAt) return true;
    this.room.set(this.roomAt);
    return false;
  }

  private take(bytes: Uint8Array, errors: number): void {
    const direct = this.dmaEnables & 1 && errors === 0 && this.fifo.length === 0;
    const absorbed = direct ? this.dma.absorb(this.txDreq + 1, UART_BASES[this.index], bytes) : 0;
    if (absorbed > 0) this.overran = false;
    for (let at = absorbed; at < bytes.length; at++) {
      const byte = bytes[at];
      // A channel that restarts the receiving one had a byte's time to do so.
      if (at > 0 && this.fifo.length > 0 && this.dmaEnables & 1) this.dma.hurry(this.transmitter.byteTime);
      if (this.fifo.length >= this.depth) {
        this.bytesLost++;
        this.overran = true;
        this.status |= 8;
        continue;
      }
      this.fifo.push(byte | (errors << 8) | (this.overran ? UART_OVERRUN : 0));
      this.overran = false;
      if (this.dmaEnables & 1) this.dma.serve(this.txDreq + 1);
    }
  }
}
