// Both ends of an asynchronous serial line. A frame is one byte with its start, parity and stop bits.
import type { Alarm, Clock } from "./clock.ts";
import type { Net } from "./net.ts";
import { SECOND } from "./time.ts";
import { type Bit, NEVER, STEADY, type Waveform } from "./waveform.ts";

export interface UartFormat {
  readonly baud: number;
  readonly dataBits: number;
  readonly parity: "none" | "odd" | "even";
  readonly stopBits: number;
}

/** In 8N1: a start bit, eight data bits and a stop bit. */
export const BITS_PER_BYTE = 10;

export function format8N1(baud: number): UartFormat {
  return { baud, dataBits: 8, parity: "none", stopBits: 1 };
}

/** The place of the first stop bit; the start bit is 0. */
function stopIndex(format: UartFormat): number {
  return 1 + format.dataBits + (format.parity === "none" ? 0 : 1);
}

function parityBit(format: UartFormat, byte: number): Bit {
  let ones = format.parity === "odd" ? 1 : 0;
  for (let bit = 0; bit < format.dataBits; bit++) ones ^= (byte >> bit) & 1;
  return ones as Bit;
}

/** A block of bytes sent back to back. Each edge is rounded on its own, so no error builds up. */
class SerialBytes implements Waveform {
  readonly frameBits: number;
  private readonly bitTime: number;

  constructor(
    readonly bytes: Uint8Array,
    private readonly start: number,
    readonly format: UartFormat,
  ) {
    this.frameBits = stopIndex(format) + format.stopBits;
    this.bitTime = SECOND / format.baud;
  }

  startOf(byte: number): number {
    return this.timeOf(byte * this.frameBits);
  }

  /** How many bytes have begun by `time`. */
  begunBy(time: number): number {
    const begun = Math.floor(this.bitAt(time) / this.frameBits) + 1;
    return Math.max(0, Math.min(begun, this.bytes.length));
  }

  levelAt(time: number): Bit {
    return this.levelOf(this.bitAt(time));
  }

  nextEdge(after: number): number {
    const bit = Math.max(-1, this.bitAt(after));
    const level = this.levelOf(bit);
    for (let next = bit + 1; next < this.bytes.length * this.frameBits; next++) {
      if (this.levelOf(next) !== level) return this.timeOf(next);
    }
    return NEVER;
  }

  private timeOf(bit: number): number {
    return this.start + Math.round(bit * this.bitTime);
  }

  private bitAt(time: number): number {
    const near = Math.round((time - this.start) / this.bitTime);
    return this.timeOf(near) > time ? near - 1 : near;
  }

  private levelOf(bit: number): Bit {
    const index = Math.floor(bit / this.frameBits);
    const place = bit - index * this.frameBits;
    if (bit < 0 || index >= this.bytes.length || place >= stopIndex(this.format)) return 1;
    if (place === 0) return 0;
    const byte = this.bytes[index];
    if (place > this.format.dataBits) return parityBit(this.format, byte);
    return ((byte >> (place - 1)) & 1) as Bit;
  }
}

/** Sends bytes in order, with no gap between those that are waiting. */
export class UartTransmitter {
  private readonly waiting: SerialBytes[] = [];
  private readonly next: Alarm;
  /** When the last stop bit ends. */
  idleAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly line: { play(waveform: Waveform): void },
    public format: UartFormat,
  ) {
    this.next = clock.alarm(() => this.playNext());
    line.play(STEADY[1]);
  }

  /** The length of one byte on the wire. */
  get byteTime(): number {
    return ((stopIndex(this.format) + this.format.stopBits) * SECOND) / this.format.baud;
  }

  /** Keeps `bytes` without copying them. */
  send(bytes: Uint8Array): void {
    const block = new SerialBytes(bytes, Math.max(this.idleAt, this.clock.now), this.format);
    this.idleAt = block.startOf(bytes.length);
    this.waiting.push(block);
    if (this.next.dueAt === NEVER) this.playNext();
  }

  /** Drops all that is not yet on the wire. */
  abort(): void {
    this.waiting.length = 0;
    this.idleAt = this.clock.now;
    this.playNext();
  }

  private playNext(): void {
    const block = this.waiting.shift();
    this.next.set(block ? block.startOf(block.bytes.length) : NEVER);
    this.line.play(block ?? STEADY[1]);
  }
}

// The bits of the `errors` that come with a received byte.
export const FRAMING_ERROR = 1;
export const PARITY_ERROR = 2;
export const BREAK = 4;

/** A block is taken whole when the two baud rates are this close; 8N1 fails at about 5 %. */
const BAUD_TOLERANCE = 0.02;

/**
 * Samples a net in the middle of each bit. To save events, it delivers bytes up to `batch` byte
 * times late. `settle` delivers at once all that has arrived.
 */
export class UartReceiver {
  private format: UartFormat | undefined;
  private waveform: Waveform;
  /** All before this time has been looked at. */
  private cursor = 0;
  private wasHigh = true;
  /** When the start bit of the frame being received fell. Undefined between frames. */
  private frameStart: number | undefined;
  private bitsTaken = 0;
  /** The frame so far, with the start bit in bit 0. */
  private bits = 0;
  private readonly wake: Alarm;

  constructor(
    private readonly clock: Clock,
    net: Net,
    /** `bytes` is valid only during the call. With `errors`, it is a single byte. */
    private readonly deliver: (bytes: Uint8Array, errors: number) => void,
    /** A change counts from the next `listen` on. */
    public batch = 1,
  ) {
    this.waveform = net.waveform;
    this.wake = clock.alarm(() => this.listen(this.format));
    net.onWaveform(() => {
      this.takeBlock(clock.now - 1);
      this.sample(clock.now - 1);
      this.waveform = net.waveform;
      this.cursor = Math.max(this.cursor, clock.now);
      if (this.wake.dueAt === NEVER) this.setWake();
    });
  }

  /** Starts, changes or (with no format) stops reception. */
  listen(format: UartFormat | undefined): void {
    this.settle();
    if (format !== this.format) {
      this.format = format;
      this.frameStart = undefined;
      this.cursor = this.clock.now + 1;
      this.wasHigh = this.waveform.levelAt(this.clock.now) === 1;
    }
    this.setWake();
  }

  settle(): void {
    const { now } = this.clock;
    if (!this.takeBlock(now)) this.sample(now, true);
  }

  private setWake(): void {
    const { format, waveform, cursor } = this;
    if (!format) return;
    const changed = (waveform.levelAt(cursor) === 1) !== this.wasHigh;
    const start = this.frameStart ?? (changed ? cursor : waveform.nextEdge(cursor));
    const batchBits = this.batch * (stopIndex(format) + 1);
    this.wake.set(start + Math.ceil((batchBits * SECOND) / format.baud));
  }

  /**
   * A shortcut. If the line carries a block in the receiver's own format, and the receiver is between
   * two of its frames, this takes the bytes that are whole by `until` and returns true.
   */
  private takeBlock(until: number): boolean {
    const { format, waveform: block } = this;
    const isIdle = this.frameStart === undefined && this.wasHigh;
    if (!format || !isIdle || !(block instanceof SerialBytes)) return false;
    const { baud, dataBits, parity } = block.format;
    if (dataBits !== 8 || format.dataBits !== 8 || parity !== format.parity) return false;
    if (Math.abs(baud / format.baud - 1) > BAUD_TOLERANCE) return false;
    const toStop = this.sampleTime(format, stopIndex(format));
    const first = block.begunBy(this.cursor - 1);
    const isInsideFrame = first > 0 && this.cursor <= block.startOf(first - 1) + toStop;
    if (isInsideFrame) return false;
    const end = block.begunBy(until - toStop);
    if (end > first) {
      this.cursor = block.startOf(end - 1) + toStop + 1;
      this.deliver(block.bytes.subarray(first, end), 0);
    }
    return true;
  }

  /** Reads the line bit by bit, up to and including `until`. */
  private sample(until: number, mayTakeBlock = false): void {
    const { format, waveform } = this;
    while (format && this.cursor <= until) {
      if (this.frameStart === undefined) {
        const high = waveform.levelAt(this.cursor) === 1;
        if (this.wasHigh && !high) this.beginFrame();
        else this.cursor = Math.min(waveform.nextEdge(this.cursor), until + 1);
        this.wasHigh = high;
        continue;
      }
      const time = this.frameStart + this.sampleTime(format, this.bitsTaken);
      if (time > until) return;
      this.cursor = time + 1;
      this.wasHigh = waveform.levelAt(time) === 1;
      this.bits |= Number(this.wasHigh) << this.bitsTaken;
      this.bitsTaken++;
      // A start bit that is high again in its middle was a glitch.
      if (this.bits & 1) this.frameStart = undefined;
      else if (this.bitsTaken > stopIndex(format)) {
        this.endFrame(format);
        if (mayTakeBlock && this.takeBlock(until)) return;
      }
    }
  }

  /** From the start of a frame to the middle of one of its bits. */
  private sampleTime(format: UartFormat, bit: number): number {
    return Math.round(((bit + 0.5) * SECOND) / format.baud);
  }

  private beginFrame(): void {
    this.frameStart = this.cursor;
    this.bitsTaken = 0;
    this.bits = 0;
  }

  private endFrame(format: UartFormat): void {
    const { bits } = this;
    const byte = (bits >> 1) & ((1 << format.dataBits) - 1);
    const parity = (bits >> (format.dataBits + 1)) & 1;
    let errors = 0;
    if (!this.wasHigh) errors |= FRAMING_ERROR;
    if (bits === 0) errors |= BREAK;
    if (format.parity !== "none" && parity !== parityBit(format, byte)) errors |= PARITY_ERROR;
    this.frameStart = undefined;
    this.deliver(Uint8Array.of(byte), errors);
  }
}
