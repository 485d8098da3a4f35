import type { FIFO, RP2040 } from "rp2040js";
import type { Alarm } from "../core/clock.ts";
import { NotModelled } from "../core/errors.ts";
import { format8N1, type UartFormat, type UartReceiver, UartTransmitter } from "../core/uart.ts";
import { parityOf } from "../mcu/rp2040/uart.ts";
import { FUNCSEL, type Pad } from "./pads.ts";
import { type PatchedChip, PatchedPeripheral, withoutAlias } from "./patched-peripheral.ts";
import { newInstanceLike, privateMembers } from "./rp2040js.ts";

// RP2040 datasheet, 4.2.8.
const UARTDR = 0x00;
const UARTRSR = 0x04;
const UARTFR = 0x18;
const UARTLCR_H = 0x2c;
const UARTCR = 0x30;
const UARTIFLS = 0x34;
const UARTDMACR = 0x48;

const FR = { BUSY: 0x08, RXFE: 0x10, TXFF: 0x20, RXFF: 0x40, TXFE: 0x80 } as const;
const LCR_H = { BRK: 0x01, STP2: 0x08, SPS: 0x80 } as const;
const CR = { LBE: 0x0080, RTSEN: 0x4000, CTSEN: 0x8000 } as const;
const DMACR = { RXDMAE: 0x1, TXDMAE: 0x2 } as const;
const DMACR_BITS = 0x7;
const IFLS_BITS = 0x3f;
const IFLS_RESET = 0x12;
/** Overrun. The three bits below it are the errors that a UartReceiver reports. */
const RSR_OE = 0x8;
/** UARTDR has the same four bits above its byte. */
const DR_ERRORS_LSB = 8;
/** The UART samples each bit this many times. */
const OVERSAMPLING = 16;

/** Every fourth pin is a TX, and the next an RX. UART1 has pins 4 to 11 and 20 to 27 (2.19.2). */
const isTxPin = (pin: number): boolean => pin % 4 === 0;
const unitOfPin = (pin: number): number => ((pin + 4) >> 3) & 1;

/**
 * rp2040js's UART passes whole bytes in no time. This adds the line itself, the transmit FIFO, the
 * error flags and the DMA requests.
 */
export class PatchedUart extends PatchedPeripheral<RP2040["uart"][number]> {
  private readonly rxFifo: FIFO;
  private readonly txFifo: number[] = [];
  private readonly transmitter: UartTransmitter;
  private readonly byteSent: Alarm;
  private readonly rxPins: number[];
  private input: { pad: Pad; receiver: UartReceiver } | undefined;
  /** Undefined until there is a valid baud rate. */
  private format: UartFormat | undefined;
  private dmacr = 0;
  private ifls = IFLS_RESET;
  private rsr = 0;
  private lostLastByte = false;

  constructor(
    chip: PatchedChip,
    unit: number,
    private readonly onLostByte: () => void,
  ) {
    const { mcu, pads, circuit } = chip;
    const old = mcu.uart[unit];
    super(chip, newInstanceLike(old, mcu, old.name, old.irq, old.dreq));
    mcu.uart[unit] = this.original;
    this.rxFifo = privateMembers<{ rxFIFO: FIFO }>(this.original).rxFIFO;
    const txPins = pads.pinsWhere((pin) => isTxPin(pin) && unitOfPin(pin) === unit);
    this.rxPins = txPins.map((pin) => pin + 1);
    const tx = pads.outputSignal(FUNCSEL.UART, txPins);
    // The format is replaced before each byte.
    this.transmitter = new UartTransmitter(circuit.clock, tx, format8N1(9600));
    this.byteSent = chip.clock.alarm(() => this.update());
    this.original.onByte = (byte) => {
      if (this.txFifo.length < this.fifoDepth) this.txFifo.push(byte);
    };
    this.update();
  }

  stop(): void {
    this.format = undefined;
    this.connectReceiver();
    this.transmitter.abort();
    this.byteSent.cancel();
  }

  /** Listens on whichever RX pin has the UART function. */
  connectReceiver(): void {
    const { original, format, chip } = this;
    const isListening = format && original.enabled && original.rxEnabled;
    const pad = isListening ? chip.pads.firstWithFunction(FUNCSEL.UART, this.rxPins) : undefined;
    if (pad !== this.input?.pad) {
      this.input?.receiver.listen(undefined);
      const receive = (bytes: Uint8Array, errors: number) => this.receive(bytes, errors);
      this.input = pad && { pad, receiver: pad.receiverFor(receive) };
    }
    this.input?.receiver.listen(format);
  }

  override readUint32(offset: number): number {
    switch (withoutAlias(offset)) {
      case UARTDR:
        return this.readData();
      case UARTRSR:
        return this.rsr;
      case UARTFR:
        return this.readFlags();
      case UARTIFLS:
        return this.ifls;
      case UARTDMACR:
        return this.dmacr;
      default:
        return super.readUint32(offset);
    }
  }

  override writeUint32(offset: number, value: number): void {
    switch (offset) {
      case UARTRSR:
        this.rsr = 0;
        break;
      case UARTLCR_H:
        super.writeUint32(offset, value);
        this.latchFormat(value);
        this.connectReceiver();
        break;
      case UARTCR:
        this.writeControl(value);
        break;
      case UARTIFLS:
        this.ifls = value & IFLS_BITS;
        break;
      case UARTDMACR:
        this.dmacr = value & DMACR_BITS;
        break;
      default:
        super.writeUint32(offset, value);
    }
    this.update();
  }

  private get fifoDepth(): number {
    return this.original.fifosEnabled ? this.rxFifo.size : 1;
  }

  private writeControl(value: number): void {
    if (value & (CR.LBE | CR.RTSEN | CR.CTSEN)) {
      throw new NotModelled("UART flow control or loopback");
    }
    // rp2040js's own handler would raise the TX request, whatever UARTDMACR says.
    privateMembers<{ ctrlRegister: number }>(this.original).ctrlRegister = value;
    this.connectReceiver();
  }

  /** The baud rate's divisors too take effect only at a write to UARTLCR_H. */
  private latchFormat(lineControl: number): void {
    if (lineControl & (LCR_H.BRK | LCR_H.SPS)) {
      throw new NotModelled("A UART's break or stick parity");
    }
    const { baudDivider, wordLength = 8 } = this.original;
    const format: UartFormat = {
      baud: this.chip.mcu.clkPeri / (OVERSAMPLING * baudDivider),
      dataBits: wordLength,
      parity: parityOf(lineControl),
      stopBits: lineControl & LCR_H.STP2 ? 2 : 1,
    };
    this.format = baudDivider >= 1 ? format : undefined;
  }

  private readData(): number {
    const value = super.readUint32(UARTDR);
    this.rsr = (this.rsr & RSR_OE) | (value >> DR_ERRORS_LSB);
    this.update();
    return value;
  }

  private readFlags(): number {
    this.input?.receiver.settle();
    const toSend = this.txFifo.length;
    const toRead = this.rxFifo.itemCount;
    let flags = 0;
    if (toSend > 0 || this.isSending) flags |= FR.BUSY;
    if (toSend === 0) flags |= FR.TXFE;
    if (toSend >= this.fifoDepth) flags |= FR.TXFF;
    if (toRead === 0) flags |= FR.RXFE;
    if (toRead >= this.fifoDepth) flags |= FR.RXFF;
    return flags;
  }

  private get isSending(): boolean {
    return this.chip.circuit.clock.now < this.transmitter.idleAt;
  }

  private receive(bytes: Uint8Array, errors: number): void {
    for (const byte of bytes) {
      const isFull = this.rxFifo.itemCount >= this.fifoDepth;
      if (isFull) {
        this.rsr |= RSR_OE;
        this.onLostByte();
      } else {
        // The first byte after a gap carries the overrun flag.
        const flags = this.lostLastByte ? errors | RSR_OE : errors;
        this.original.feedByte(byte | (flags << DR_ERRORS_LSB));
      }
      this.lostLastByte = isFull;
    }
    this.update();
  }

  /** Starts the next byte if the line is free, and sets the DMA requests. */
  private update(): void {
    const { original, transmitter, format, txFifo } = this;
    const canSend = format && original.enabled && original.txEnabled;
    if (canSend && txFifo.length > 0 && !this.isSending) {
      transmitter.format = format;
      transmitter.send(Uint8Array.from(txFifo.splice(0, 1)));
      this.byteSent.set(transmitter.idleAt);
    }
    const hasRoom = original.enabled && txFifo.length < this.fifoDepth;
    this.setRequest(original.dreq.tx, hasRoom && (this.dmacr & DMACR.TXDMAE) !== 0);
    this.setRequest(original.dreq.rx, !this.rxFifo.empty && (this.dmacr & DMACR.RXDMAE) !== 0);
  }

  private setRequest(dreq: number, isRaised: boolean): void {
    const { dma } = this.chip.mcu;
    if (isRaised) dma.setDREQ(dreq);
    else dma.clearDREQ(dreq);
  }
}
