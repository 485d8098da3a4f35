import { BITS_PER_BYTE } from "../../emulator/core/uart.ts";
import { Inbox } from "../device/ports/inbox.ts";
import type { Port } from "../device/ports/port.ts";
import { streamPort } from "../device/ports/stream-port.ts";
import type { BoardLink } from "./board-link.ts";

/** A sender is held back while this many bytes wait for the wire, as a serial driver would hold it. */
const BUFFER_BYTES = 4096;
/** The next frame is queued when the wire has about this long to go, so that it never runs dry. */
const FRAME_LEAD_SECONDS = 0.008;

/** The way to the board's field port, for raw bytes and for frames that may come faster than the wire carries them. */
export class FieldGateway {
  /** All bytes that were handed to the board, and how many of them have left the wire. */
  private queued = 0;
  private sent = 0;
  private newestFrame: Uint8Array | undefined;
  private trailer: Uint8Array | undefined;
  private readonly whenRoom = new Set<() => void>();
  /** While the port is borrowed: where its answers go, and what others have written since. */
  private borrower: { inbox: Inbox; held: Uint8Array[] } | undefined;
  private listener: (bytes: Uint8Array) => void = () => {};

  constructor(
    private readonly link: Pick<BoardLink, "post" | "listen" | "board">,
    private readonly bus = 0,
  ) {
    link.listen((message) => {
      if ("bus" in message && message.bus !== bus) return;
      if (message.type === "field") this.hear(message.bytes);
      if (message.type !== "field-progress") return;
      this.sent = message.sent;
      this.useRoom();
    });
  }

  /** Calls `listener` with what the board sends. */
  onData(listener: (bytes: Uint8Array) => void): void {
    this.listener = listener;
  }

  /** Gives `work` the port to itself. Others' bytes wait meanwhile, and they do not hear the answers. */
  async borrow<T>(work: (port: Port) => Promise<T>): Promise<T> {
    const inbox = new Inbox();
    const held: Uint8Array[] = [];
    this.borrower = { inbox, held };
    const write = (bytes: Uint8Array, done: () => void): void => {
      this.post(bytes);
      done();
    };
    try {
      return await work(streamPort("the field port", inbox, { write, close: async () => {} }));
    } finally {
      this.borrower = undefined;
      for (const bytes of held) this.post(bytes);
      this.useRoom();
    }
  }

  /** If this returns false, send no more until `resume` is called. */
  write(bytes: Uint8Array, resume?: () => void): boolean {
    if (this.borrower) this.borrower.held.push(new Uint8Array(bytes));
    else this.post(bytes);
    if (this.hasRoom()) return true;
    if (resume) this.whenRoom.add(resume);
    return false;
  }

  /** Sends a frame once the wire is free, unless a newer one has come by then. If none follows it, `trailer` does. */
  show(frame: Uint8Array, trailer?: Uint8Array): void {
    this.newestFrame = frame;
    this.trailer = trailer;
    this.sendFrame();
  }

  private hear(bytes: Uint8Array): void {
    if (this.borrower) this.borrower.inbox.push(bytes);
    else this.listener(bytes);
  }

  private post(bytes: Uint8Array): void {
    this.queued += bytes.length;
    this.link.post({ type: "field", bus: this.bus, bytes: new Uint8Array(bytes) });
  }

  private hasRoom(): boolean {
    return !this.borrower && this.queued - this.sent < BUFFER_BYTES;
  }

  private useRoom(): void {
    this.sendFrame();
    if (!this.hasRoom()) return;
    for (const resume of this.whenRoom) resume();
    this.whenRoom.clear();
  }

  private sendFrame(): void {
    const baud = this.link.board?.field.baud ?? 0;
    const leadBytes = (FRAME_LEAD_SECONDS * baud) / BITS_PER_BYTE;
    if (!this.newestFrame || this.borrower || this.queued - this.sent > leadBytes) return;
    this.write(this.newestFrame);
    this.newestFrame = this.trailer;
    this.trailer = undefined;
  }
}
