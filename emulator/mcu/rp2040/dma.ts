import type { Alarm, Clock } from "../../core/clock.ts";
import { DeviceFault, NotModelled } from "../../core/errors.ts";
import type { AddressSpace } from "../address-space.ts";
import { CYCLE, field, type Peripheral, SIO_BASE, unknownRegister } from "./peripheral.ts";

export type AccessSize = 1 | 2 | 4;

/** What a DMA channel reads and writes through. */
export interface Bus {
  load(address: number, size: AccessSize): number;
  store(address: number, value: number, size: AccessSize): void;
}

export interface Upcoming {
  readonly bytes: Uint8Array;
  /** The channel starts another when it ends. */
  readonly chains: boolean;
  /** Passes over up to `most` bytes, but never the last. Returns how many. */
  drop(most: number): number;
}

const CTRL = {
  EN: 1,
  INCR_READ: 1 << 4,
  INCR_WRITE: 1 << 5,
  RING_SEL: 1 << 10,
  IRQ_QUIET: 1 << 21,
  BSWAP: 1 << 22,
  SNIFF: 1 << 23,
} as const;
const SIZE_AND_STEPS = 0x3c;
/** Those, and the ring's size. */
const SHAPE = 0x3fc;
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
  readonly strobes = [INTR, MULTI_CHAN_TRIGGER, CHAN_ABORT];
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

  /** Ends now the unpaced channels that would end within `span`: for a peripheral that is catching up with its past. */
  hurry(span: number): void {
    for (const { unpacedEnd } of this.channels) {
      if (unpacedEnd.dueAt > this.clock.now + span) continue;
      unpacedEnd.cancel();
      unpacedEnd.run();
    }
  }

  /** What is next to go to `address` on request `dreq`, where a channel plainly copies bytes from memory. */
  upcoming(dreq: number, address: number): Upcoming | undefined {
    const channel = this.pacedBy(dreq);
    if (channel?.write !== address || (channel.control & SHAPE) !== CTRL.INCR_READ) return undefined;
    const region = this.memory.find(channel.read);
    if (!region) return undefined;
    const from = channel.read - region.start;
    return {
      bytes: region.bytes.subarray(from, from + channel.remaining),
      chains: field(channel.control, 11, 4) !== channel.index,
      drop(most) {
        const count = Math.max(0, Math.min(most, channel.remaining - 1));
        channel.read += count;
        channel.remaining -= count;
        return count;
      },
    };
  }

  /**
   * The shortcut for bytes that a peripheral has at `address`, one after the other, where a channel plainly copies them
   * to memory. Returns how many it took, which is never the channel's last.
   */
  absorb(dreq: number, address: number, bytes: Uint8Array): number {
    const channel = this.pacedBy(dreq);
    if (channel?.read !== address || (channel.control & SIZE_AND_STEPS) !== CTRL.INCR_WRITE) return 0;
    const region = this.memory.find(channel.write);
    if (!region || region.readOnly) return 0;
    const { bytes: target, start } = region;
    const most = Math.min(bytes.length, channel.remaining - 1);
    const ringBits = channel.control & CTRL.RING_SEL ? field(channel.control, 6, 4) : 0;
    const mask = ringBits ? (1 << ringBits) - 1 : -1;
    let { write } = channel;
    let taken = 0;
    for (; taken < most && write >= start && write - start < target.length; taken++) {
      target[write - start] = bytes[taken];
      write = (write & ~mask) | ((write + 1) & mask);
    }
    channel.write = write;
    channel.remaining -= taken;
    return taken;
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
    else if (register % 4 === 3 && channel.control & CTRL.IRQ_QUIET) this.finished |= 1 << channel.index;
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
      if (read >= SIO_BASE || write >= SIO_BASE) throw new DeviceFault("DMA cannot reach the SIO registers");
      const size = (1 << field(control, 2, 2)) as AccessSize;
      if (control & CTRL.INCR_READ) channel.read = channel.step(read, size, false);
      if (control & CTRL.INCR_WRITE) channel.write = channel.step(write, size, true);
      const last = --channel.remaining === 0;
      if (last) channel.busy = false;
      this.bus.store(write, this.bus.load(read, size), size);
      if (!last) continue;
      if (!(control & CTRL.IRQ_QUIET)) this.finished |= 1 << channel.index;
      const next = this.channels[field(control, 11, 4)];
      if (next && next !== channel) this.trigger(next);
    }
  }
}
