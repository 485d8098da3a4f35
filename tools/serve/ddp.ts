// The Distributed Display Protocol, as xLights, LedFx and WLED speak it.
const HEADER_BYTES = 10;
const TIMECODE_BYTES = 4;
const FLAG = { VERSION_MASK: 0xc0, VERSION_1: 0x40, TIMECODE: 0x10, STORAGE: 8, REPLY: 4, QUERY: 2, PUSH: 1 } as const;
const ID = { DISPLAY: 1, STATUS: 251, ALL: 255 } as const;
const KIND_RGBW = 3;
const STATUS = JSON.stringify({ status: { man: "pinlight", mod: "emulator" } });

/** Gathers DDP packets into frames. */
export class DdpReceiver {
  private pixels = new Uint8Array(0);
  private senderPushes = false;

  constructor(
    private readonly frameBytes: () => number,
    private readonly show: (pixels: Uint8Array) => void,
  ) {}

  /** Returns the reply, if one is due. Whatever is not well-formed DDP for a display is dropped. */
  take(packet: Uint8Array): Uint8Array | undefined {
    const [flags, , type, id] = packet;
    if (packet.length < HEADER_BYTES || (flags & FLAG.VERSION_MASK) !== FLAG.VERSION_1) return undefined;
    if (flags & (FLAG.REPLY | FLAG.STORAGE)) return undefined;
    if (flags & FLAG.QUERY) return reply(id, id === ID.STATUS ? STATUS : "");
    const header = new DataView(packet.buffer, packet.byteOffset);
    const start = HEADER_BYTES + (flags & FLAG.TIMECODE ? TIMECODE_BYTES : 0);
    const end = start + header.getUint16(8);
    if ((id !== ID.DISPLAY && id !== ID.ALL) || end > packet.length) return undefined;
    if (this.pixels.length !== this.frameBytes()) this.pixels = new Uint8Array(this.frameBytes());
    // Senders disagree on how to say RGB, so every kind but RGBW is taken for it.
    this.store(packet.subarray(start, end), header.getUint32(4), ((type >> 3) & 7) === KIND_RGBW);
    const push = (flags & FLAG.PUSH) !== 0;
    this.senderPushes ||= push;
    if ((push || !this.senderPushes) && this.pixels.length > 0) this.show(this.pixels);
    return undefined;
  }

  private store(data: Uint8Array, offset: number, hasWhite: boolean): void {
    const { pixels } = this;
    if (!hasWhite) {
      if (offset < pixels.length) pixels.set(data.subarray(0, pixels.length - offset), offset);
      return;
    }
    for (let at = 0, to = 3 * Math.floor(offset / 4); at + 4 <= data.length; at += 4) {
      for (let color = 0; color < 3 && to < pixels.length; color++) {
        pixels[to++] = Math.min(255, data[at + color] + data[at + 3]);
      }
    }
  }
}

function reply(id: number, text: string): Uint8Array {
  const data = new TextEncoder().encode(text);
  return Uint8Array.of(FLAG.VERSION_1 | FLAG.REPLY | FLAG.PUSH, 0, 0, id, 0, 0, 0, 0, 0, data.length, ...data);
}
