import type { Circuit } from "../../core/circuit.ts";
import type { Alarm, Clock } from "../../core/clock.ts";
import { NotModelled } from "../../core/errors.ts";
import { format8N1, type UartFormat, UartReceiver, UartTransmitter } from "../../core/uart.ts";
import type { Waveform } from "../../core/waveform.ts";
import { field, unknownRegister } from "../registers.ts";
import type { DmaController } from "./dma.ts";
import type { Gpio } from "./gpio.ts";
import { FUNCTION } from "./pad.ts";
import { type Peripheral, SYSTEM_HZ } from "./peripheral.ts";

export const UART_BASES = [0x40034000, 0x40038000] as const;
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
/** A word from DR: the byte, its framing, parity and break errors, and whether bytes were lost before it. */
export const DR = { DATA: 0xff, FE: 0x100, PE: 0x200, BE: 0x400, OE: 0x800 } as const;
/** RSR has the same four flags from bit 0 on, and `UartReceiver` the first three. */
const DR_FLAGS_SHIFT = 8;
const RSR_OE = DR.OE >> DR_FLAGS_SHIFT;
const FR = { BUSY: 0x08, RXFE: 0x10, TXFF: 0x20, RXFF: 0x40, TXFE: 0x80 } as const;
const LCR_H = { BRK: 0x01, PEN: 0x02, EPS: 0x04, STP2: 0x08, FEN: 0x10, SPS: 0x80 } as const;
/** The field of LCR_H that holds the number of data bits. */
const WLEN = { LOWEST_BIT: 5, WIDTH: 2, FEWEST_DATA_BITS: 5 } as const;
const PARITY_BITS = { none: 0, odd: LCR_H.PEN, even: LCR_H.PEN | LCR_H.EPS } as const;
export const CR = { UARTEN: 0x001, TXE: 0x100, RXE: 0x200 } as const;
export const DMACR = { RXDMAE: 1, TXDMAE: 2 } as const;
/** The registers of a PL011 have 16 bits at most. */
const REGISTER_MASK = 0xffff;
/** FBRD is the divisor's fraction, in this many steps. */
export const FBRD_STEPS = 64;
/** Ticks of the divided clock in one bit. */
const OVERSAMPLING = 16;
export const FIFO_DEPTH = 32;

/** By UART. Each RX pin is the one after a TX pin. */
const TX_PINS = [
  [0, 12, 16, 28],
  [4, 8, 20, 24],
];
/** UART0_TX. Its RX follows, and then the two of UART1 (2.5.3.1). */
const FIRST_DREQ = 20;
/** Received bytes reach the FIFO, and through DMA memory, at most this many bytes late when nobody looks. */
const BATCH_BYTES = 128;

/** The value of LCR_H for a format, with the FIFOs on. */
export function lineControlFor({ dataBits, stopBits, parity }: Omit<UartFormat, "baud">): number {
  const wordLength = (dataBits - WLEN.FEWEST_DATA_BITS) << WLEN.LOWEST_BIT;
  return wordLength | LCR_H.FEN | (stopBits === 2 ? LCR_H.STP2 : 0) | PARITY_BITS[parity];
}

export function parityOf(lineControl: number): UartFormat["parity"] {
  if (!(lineControl & LCR_H.PEN)) return "none";
  return lineControl & LCR_H.EPS ? "even" : "odd";
}

/** `divisor` is in steps of FBRD. Below 1 the UART does not run. */
function formatOf(lineControl: number, divisor: number): UartFormat | undefined {
  if (divisor < FBRD_STEPS) return undefined;
  return {
    baud: ((FBRD_STEPS / OVERSAMPLING) * SYSTEM_HZ) / divisor,
    dataBits: WLEN.FEWEST_DATA_BITS + field(lineControl, WLEN.LOWEST_BIT, WLEN.WIDTH),
    parity: parityOf(lineControl),
    stopBits: lineControl & LCR_H.STP2 ? 2 : 1,
  };
}

/** For both engines. */
export function warnOfOverrun({ warnings }: Circuit, unit: number): void {
  const message =
    `Received bytes were lost: UART${unit}'s FIFO of ${FIFO_DEPTH} bytes was full. Espruino empties it only between ` +
    `callbacks, and only if Serial${unit + 1} is set up. Keep callbacks short, or lower the baud rate.`;
  warnings.warn("lost-input", message);
}

/** One of the two UARTs (RP2040 datasheet, 4.2), without flow control or interrupts. */
export class Pl011 implements Peripheral {
  /** Bytes that met a full receive FIFO, over all resets. */
  bytesLost = 0;
  readonly transmitter: UartTransmitter;
  private readonly clock: Clock;
  /** IBRD, FBRD, LCR_H and CR, by offset. */
  private readonly registers = new Map<number, number>();
  private format: UartFormat | undefined;
  /** Of each FIFO: 1 while they are off. */
  private depth = 1;
  private dmaControl = 0;
  /** The receive FIFO, as words of DR. */
  private readonly fifo: number[] = [];
  /** Bytes were lost since the last one that was kept. */
  private overran = false;
  /** RSR. */
  private status = 0;
  /** By pin. Each is kept, since it cannot be taken off its net. */
  private readonly receivers = new Map<number, UartReceiver>();
  private receiver: UartReceiver | undefined;
  /** Tells DMA when the transmit FIFO has room again. */
  private readonly roomAlarm: Alarm;
  private readonly txDreq: number;
  private readonly rxDreq: number;

  constructor(
    private readonly index: number,
    private readonly circuit: Circuit,
    private readonly gpio: Gpio,
    private readonly dma: DmaController,
  ) {
    const { clock } = circuit;
    this.clock = clock;
    const line = {
      play(waveform: Waveform): void {
        for (const pin of TX_PINS[index]) gpio.play(FUNCTION.UART, pin, waveform);
      },
    };
    this.transmitter = new UartTransmitter(clock, line, format8N1(9600));
    this.txDreq = FIRST_DREQ + 2 * index;
    this.rxDreq = this.txDreq + 1;
    this.roomAlarm = clock.alarm(() => dma.serve(this.txDreq));
    dma.connect(this.txDreq, () => this.wantsToSend());
    dma.connect(this.rxDreq, () => this.receivesByDma && this.fifo.length > 0);
    this.reset();
  }

  reset(): void {
    for (const register of [UART.IBRD, UART.FBRD, UART.LCR_H]) this.registers.set(register, 0);
    this.registers.set(UART.CR, CR.TXE | CR.RXE);
    this.format = undefined;
    this.route();
    this.transmitter.abort();
    this.fifo.length = 0;
    this.overran = false;
    this.status = 0;
    this.dmaControl = 0;
    this.depth = 1;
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

  /** Listens on whichever RX pin has the UART function. */
  route(): void {
    const txPin = TX_PINS[this.index].find((tx) => this.gpio.functionOf(tx + 1) === FUNCTION.UART);
    const receiver = txPin === undefined ? undefined : this.receiverOn(txPin + 1);
    if (receiver !== this.receiver) this.receiver?.listen(undefined);
    this.receiver = receiver;
    receiver?.listen(this.isOn(CR.RXE) ? this.format : undefined);
  }

  read(offset: number): number {
    if (offset === UART.DR) {
      const word = this.fifo.shift() ?? 0;
      this.status = (this.status & RSR_OE) | (word >> DR_FLAGS_SHIFT);
      return word;
    }
    if (offset === UART.RSR) return this.status;
    if (offset === UART.FR) return this.flags();
    if (offset === UART.DMACR) return this.dmaControl;
    const value = this.registers.get(offset);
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
      this.dmaControl = value & (DMACR.RXDMAE | DMACR.TXDMAE);
      this.dma.serve(this.txDreq);
      this.dma.serve(this.rxDreq);
    } else {
      this.configure(offset, value & REGISTER_MASK);
    }
  }

  /** The time from which the transmit FIFO has room for one more byte. */
  private get roomAt(): number {
    return Math.ceil(this.transmitter.idleAt - this.depth * this.transmitter.byteTime);
  }

  private get receivesByDma(): boolean {
    return (this.dmaControl & DMACR.RXDMAE) !== 0;
  }

  private receiverOn(pin: number): UartReceiver {
    let receiver = this.receivers.get(pin);
    if (!receiver) {
      const net = this.gpio.nets[pin];
      receiver = new UartReceiver(this.clock, net, (bytes, errors) => this.take(bytes, errors), BATCH_BYTES);
      this.receivers.set(pin, receiver);
    }
    return receiver;
  }

  private configure(offset: number, value: number): void {
    if (!this.registers.has(offset)) throw unknownRegister("UART", offset);
    if (offset === UART.CR && value & ~(CR.UARTEN | CR.TXE | CR.RXE)) {
      throw new NotModelled("UART flow control or loopback");
    }
    this.registers.set(offset, value);
    if (offset === UART.LCR_H) this.setFormat(value);
    this.route();
  }

  /** The divisors are taken over only by this write to LCR_H. */
  private setFormat(lineControl: number): void {
    if (lineControl & (LCR_H.BRK | LCR_H.SPS)) throw new NotModelled("A UART's break or stick parity");
    const divisor = FBRD_STEPS * this.read(UART.IBRD) + (this.read(UART.FBRD) % FBRD_STEPS);
    this.format = formatOf(lineControl, divisor);
    if (this.format) this.transmitter.format = this.format;
    this.depth = lineControl & LCR_H.FEN ? FIFO_DEPTH : 1;
  }

  private isOn(direction: typeof CR.TXE | typeof CR.RXE): boolean {
    const wanted = CR.UARTEN | direction;
    return (this.read(UART.CR) & wanted) === wanted;
  }

  private flags(): number {
    const { now } = this.clock;
    const { idleAt, byteTime } = this.transmitter;
    let flags = now < idleAt ? FR.BUSY : 0;
    if (this.fifo.length === 0) flags |= FR.RXFE;
    else if (this.fifo.length >= this.depth) flags |= FR.RXFF;
    if (now < this.roomAt) flags |= FR.TXFF;
    else if (now >= idleAt - byteTime) flags |= FR.TXFE;
    return flags;
  }

  private wantsToSend(): boolean {
    if (!(this.dmaControl & DMACR.TXDMAE)) return false;
    if (this.clock.now >= this.roomAt) return true;
    this.roomAlarm.set(this.roomAt);
    return false;
  }

  /** Takes a batch from the receiver. Its bytes came one after the other, the last of them about now. */
  private take(bytes: Uint8Array, errors: number): void {
    const mayBypassFifo = this.receivesByDma && errors === 0 && this.fifo.length === 0;
    const bypassed = mayBypassFifo ? this.dma.takeBytes(this.rxDreq, UART_BASES[this.index] + UART.DR, bytes) : 0;
    if (bypassed > 0) this.overran = false;
    for (let at = bypassed; at < bytes.length; at++) {
      // A channel that restarts the receiving one had a byte's time to do so.
      const dmaHasStopped = at > 0 && this.fifo.length > 0 && this.receivesByDma;
      if (dmaHasStopped) this.dma.finishEarly(this.transmitter.byteTime);
      this.enqueue(bytes[at] | (errors << DR_FLAGS_SHIFT));
    }
  }

  private enqueue(word: number): void {
    if (this.fifo.length >= this.depth) {
      if (this.bytesLost === 0) warnOfOverrun(this.circuit, this.index);
      this.bytesLost++;
      this.overran = true;
      this.status |= RSR_OE;
      return;
    }
    this.fifo.push(this.overran ? word | DR.OE : word);
    this.overran = false;
    if (this.receivesByDma) this.dma.serve(this.rxDreq);
  }
}
