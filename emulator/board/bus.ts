// An RS-485 bus between the host and several boards, at the level of bytes.
import type { Circuit } from "../core/circuit.ts";
import { seededRandom } from "../core/random.ts";
import { SECOND } from "../core/time.ts";
import { BITS_PER_BYTE } from "../core/uart.ts";
import type { FieldPort } from "./field-port.ts";

const HOST = -1;

/** The host's end of a line: one board's field port, or a bus. */
export interface HostLine {
  /** When all that was sent will have arrived. */
  readonly idleAt: number;
  send(bytes: Uint8Array): void;
  onData(listener: (bytes: Uint8Array) => void): void;
}

interface Station {
  readonly field: FieldPort;
  readonly circuit: Circuit;
  readonly now: number;
}

interface SendOptions {
  /** Default: as soon as it can be. */
  readonly at?: number;
  /** Stands for noise at one board: it gets other bytes, which take the same time. */
  readonly misses?: (station: number) => boolean;
}

interface SentByte {
  readonly value: number;
  readonly endsAt: number;
  readonly talker: number;
  /** The others who talked at the same time. */
  readonly rivals: Set<number>;
}

/**
 * Each board has a clock of its own, and the boards run in turns. So the host's bytes reach a board at their true time,
 * but a board's bytes reach the others only at the next `exchange`.
 */
export class Bus implements HostLine {
  idleAt = 0;
  /** How many bytes were garbled because two talked at once. */
  garbledBytes = 0;
  private readonly byteTime: number;
  private readonly random = seededRandom(1);
  private readonly listeners: ((bytes: Uint8Array) => void)[] = [];
  /** From the boards, since the last exchange. */
  private waiting: SentByte[] = [];
  private lastPassed: SentByte | undefined;
  /** The stretches in which the host talks, or did so lately. */
  private hostTalk: { from: number; to: number }[] = [];

  constructor(
    private readonly stations: readonly Station[],
    baud: number,
    /** The first time at which all boards can still hear a byte. */
    private readonly now: () => number,
  ) {
    this.byteTime = (BITS_PER_BYTE * SECOND) / baud;
    for (const [talker, station] of stations.entries()) {
      station.field.onData((bytes) => {
        for (const [index, value] of bytes.entries()) {
          const endsAt = station.now - (bytes.length - 1 - index) * this.byteTime;
          this.waiting.push({ value, endsAt, talker, rivals: new Set() });
        }
      });
    }
  }

  /** Calls must come in the order of their times. */
  send(bytes: Uint8Array, { at = this.now(), misses = () => false }: SendOptions = {}): void {
    const from = Math.max(at, this.idleAt);
    this.idleAt = from + Math.ceil(bytes.length * this.byteTime);
    this.hostTalk.push({ from, to: this.idleAt });
    const copy = new Uint8Array(bytes);
    for (const [index, { field, circuit }] of this.stations.entries()) {
      const heard = misses(index) ? new Uint8Array(bytes.length) : copy;
      circuit.clock.at(Math.max(from, circuit.clock.now), () => field.send(heard));
    }
  }

  onData(listener: (bytes: Uint8Array) => void): void {
    this.listeners.push(listener);
  }

  /** Call it once every board has run to `time`. It passes on what they sent, as far as nothing can still overlap it. */
  exchange(time: number): void {
    const until = time - this.byteTime;
    if (this.waiting.length > 0) {
      this.waiting.sort((a, b) => a.endsAt - b.endsAt);
      this.markRivals();
      const passed = this.waiting.filter(({ endsAt }) => endsAt <= until).flatMap((byte) => this.onLine(byte));
      this.waiting = this.waiting.filter(({ endsAt }) => endsAt > until);
      this.deliver(passed);
    }
    this.hostTalk = this.hostTalk.filter(({ to }) => to > until - this.byteTime);
  }

  private markRivals(): void {
    const { waiting, byteTime } = this;
    for (const [index, byte] of waiting.entries()) {
      if (this.hostTalk.some(({ from, to }) => from < byte.endsAt && byte.endsAt - byteTime < to)) {
        byte.rivals.add(HOST);
      }
      for (let later = index + 1; later < waiting.length && waiting[later].endsAt < byte.endsAt + byteTime; later++) {
        const other = waiting[later];
        if (other.talker === byte.talker) continue;
        byte.rivals.add(other.talker);
        other.rivals.add(byte.talker);
      }
    }
  }

  /** What a receiver makes of it. Bytes that overlap become one, of any other value. */
  private onLine(byte: SentByte): SentByte[] {
    const last = this.lastPassed;
    if (last && byte.rivals.has(last.talker) && byte.endsAt < last.endsAt + this.byteTime) return [];
    this.lastPassed = byte;
    if (byte.rivals.size === 0) return [byte];
    this.garbledBytes++;
    return [{ ...byte, value: byte.value ^ (1 + (this.random() % 255)) }];
  }

  private deliver(passed: readonly SentByte[]): void {
    if (passed.length === 0) return;
    for (const [index, { field }] of this.stations.entries()) {
      // A board does not hear itself, but what it has talked over is lost to it too.
      const heard = passed.filter(({ talker, rivals }) => talker !== index || rivals.has(HOST));
      if (heard.length > 0) field.send(Uint8Array.from(heard, ({ value }) => value));
    }
    const bytes = Uint8Array.from(passed, ({ value }) => value);
    for (const listener of this.listeners) listener(bytes);
  }
}
