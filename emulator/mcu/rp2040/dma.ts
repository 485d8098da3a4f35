import type { Alarm, Clock } from "../../core/clock.ts";
import { NotModelled } from "../../core/errors.ts";
import type { AddressSpace } from "../address-space.ts";
import { CYCLE, field, type Peripheral, unknownRegister } from "./peripheral.ts";

export type AccessSize = 1 | 2 | 4;

/** What a DMA channel reads and writes through. */
export interface Bus {
  load(address: number, size: AccessSize): number;
  store(address: number, value: number, size: AccessSize): void;
}

const CTRL = {
  EN: 1,
  INCR_READ: 1 << 4,
  INCR_WRITE: 1 << 5,
  RING_SEL: 1 << 10,
  BSWAP: 1 << 22,
  SNIFF: 1 << 23,
} as const;
const BUSY = 1 << 24;
const UNPACED = 0x3f;
const CHANNELS = 12;
const INTR = 0x400;
const MULTI_CHAN_TRIGGER = 0x430;
const CHAN_ABORT = 0x444;
/** A channel's four registers appear in four orders; a write to the last of each four starts it (2.5.2.1). */
const ALIASES = [
  ["read", "write", "count", "control"],
  ["control", "read", "write", "count"],
  ["control", "count", "read", "write"],
  ["control", "write", "count", "read"],
].flat() as ("read" | "write" | "count" | "control")[];

class Channel {
  read = 0;
  write = 0;
  /** What `remaining` is loaded with at each start. */
  count = 0;
  control = 0;
  remaining = 0;
  busy = false;

  constructor(
    readonly index: number,
    readonly unpacedEnd: Alarm,
  ) {}

  get dreq(): number {
    return field(this.control, 15, 6);
  }

  get running(): boolean {
    return this.busy && (this.control & CTRL.EN) !== 0;
  }

  /** The address after `address`, wrapped if the ring applies to this side. */
  step(address: number, size: number, isWrite: boolean): number {
    const ringBits = field(this.control, 6, 4);
    if (ringBits === 0 || isWrite !== ((this.control & CTRL.RING_SEL) !== 0)) return address + size;
    const mask = (1 << ringBits) - 1;
    return ((address & ~mask) | ((address + size) & mask)) >>> 0;
  }
}

/**
 * The DMA controller (RP2040 datasheet, 2.5). A paced transfer happens at the instant of its request;
 * an unpaced channel takes a cycle a transfer and moves all its data at the end.
 */
export class Dma implements Peripheral {
  private readonly channels: Channel[];
  private readonly requests: ((() => boolean) | undefined)[] = [];
  private finished = 0;

  constructor(
    private readonly clock: Clock,
    private readonly bus: Bus,
    private readonly memory: AddressSpace,
  ) {
    this.channels = Array.from({ length: CHANNELS }, (_, index) => {
      const channel: Channel = new Channel(
        index,
        clock.alarm(() => this.transfer(channel, () => channel.unpacedEnd.dueAt === Number.POSITIVE_INFINITY)),
      );
      return channel;
    });
  }

  reset(): void {
    for (const channel of this.channels) {
      Object.assign(channel, { read: 0, write: 0, count: 0, control: 0, remaining: 0, busy: false });
      channel.unpacedEnd.cancel();
    }
    this.finished = 0;
  }

  /** `isReady` tells whether the peripheral behind request line `dreq` can take or give a word. */
  connect(dreq: number, isReady: () => boolean): void {
    this.requests[dreq] = isReady;
  }

  /** A peripheral calls this when its request may have come up. */
  serve(dreq: number): void {
    const isReady = this.requests[dreq];
    const channel = this.pacedBy(dreq);
    if (channel && isReady) this.transfer(channel, isReady);
  }

  /** The bytes that are next to go to `address` on request `dreq`, where a channel plainly copies them from memory. */
  upcoming(dreq: number, address: number): Uint8Array | undefined {
    const channel = this.pacedBy(dreq);
    const shape = 0x3fc; // data size, both increments and the ring
    if (channel?.write !== address || (channel.control & shape) !== CTRL.INCR_READ) return undefined;
    const region = this.memory.find(channel.read);
    return region?.bytes.subarray(channel.read - region.start, channel.read - region.start + channel.remaining);
  }

  read(offset: number): number {
    if (offset === INTR) return this.finished;
    if (offset === CHAN_ABORT) return 0;
    const channel = this.channelAt(offset);
    const name = ALIASES[field(offset, 2, 4)];
    if (name === "control") return channel.control | (channel.busy ? BUSY : 0);
    return name === "count" ? channel.remaining : channel[name];
  }

  write(offset: number, value: number): void {
    if (offset === INTR) this.finished &= ~value;
    else if (offset === CHAN_ABORT || offset === MULTI_CHAN_TRIGGER) {
      for (const channel of this.channels.filter(({ index }) => (value >> index) & 1)) {
        if (offset === CHAN_ABORT) this.abort(channel);
        else this.trigger(channel);
      }
    } else this.writeChannel(this.channelAt(offset), field(offset, 2, 4), value >>> 0);
  }

  private writeChannel(channel: Channel, register: number, value: number): void {
    const name = ALIASES[register];
    if (name === "control" && (value & (CTRL.BSWAP | CTRL.SNIFF) || field(value, 2, 2) === 3)) {
      throw new NotModelled("A DMA channel's byte swap, sniffer or reserved data size");
    }
    channel[name] = name === "control" ? value & (BUSY - 1) : value;
    // A zero written to a trigger register is a null trigger.
    if (register % 4 === 3 && value !== 0) this.trigger(channel);
    if (name === "control") this.resume(channel);
  }

  private channelAt(offset: number): Channel {
    if (offset >= CHANNELS * 0x40) throw unknownRegister("DMA", offset);
    return this.channels[offset >> 6];
  }

  private pacedBy(dreq: number): Channel | undefined {
    for (const channel of this.channels) if (channel.running && channel.dreq === dreq) return channel;
    return undefined;
  }

  private abort(channel: Channel): void {
    channel.busy = false;
    channel.remaining = 0;
    channel.unpacedEnd.cancel();
  }

  private trigger(channel: Channel): void {
    if (channel.busy || !(channel.control & CTRL.EN) || channel.count === 0) return;
    channel.busy = true;
    channel.remaining = channel.count;
    this.resume(channel);
  }

  private resume(channel: Channel): void {
    if (!channel.running) return;
    const { dreq } = channel;
    if (dreq === UNPACED) channel.unpacedEnd.set(this.clock.now + channel.remaining * CYCLE);
    else if (this.requests[dreq]) this.serve(dreq);
    else throw new NotModelled(`DMA pacing by request ${dreq}`);
  }

  private transfer(channel: Channel, isReady: () => boolean): void {
    while (channel.running && isReady()) {
      const { read, write, control } = channel;
      const size = (1 << field(control, 2, 2)) as AccessSize;
      if (control & CTRL.INCR_READ) channel.read = channel.step(read, size, false);
      if (control & CTRL.INCR_WRITE) channel.write = channel.step(write, size, true);
      const last = --channel.remaining === 0;
      if (last) channel.busy = false;
      this.bus.store(write, this.bus.load(read, size), size);
      if (!last) continue;
      this.finished |= 1 << channel.index;
      const next = this.channels[field(control, 11, 4)];
      if (next && next !== channel) this.trigger(next);
    }
  }
}
