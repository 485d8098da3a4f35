import type { WallLayout } from "../../../emulator/board/wall.ts";
import { gridOf, type LedGrid } from "../../board/pixels.ts";
import type { Screen } from "../link/screen.ts";
import { type Port, wireMilliseconds } from "../ports/port.ts";
import { padding, WallFramer } from "./framer.ts";

/** Bytes are written this long before the line needs them, since the tiles take a gap for a host that has stopped. */
const AHEAD_MS = 8;
/** Where the next picture may come at any time, padding goes in slices, so that it need not wait for all of it. */
const SLICE_MS = 3;

/** A wall on a port for each of its buses. All of them get as many bytes at the same time. */
export class WallScreen implements Screen {
  readonly leds: LedGrid;
  readonly panel = undefined;
  private readonly framer: WallFramer;
  private freeAt = 0;
  /** The bytes that must still follow the last picture before the tiles show it. */
  private owed = 0;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    wall: WallLayout,
    private readonly ports: readonly Port[],
    private readonly baud: number,
  ) {
    this.leds = gridOf(wall);
    this.framer = new WallFramer(wall, baud);
  }

  now(): number {
    return this.ports[0].now();
  }

  async show(pixels: Uint8Array): Promise<void> {
    clearTimeout(this.timer);
    this.owed = 0;
    await this.write(this.framer.frame(pixels));
    await this.waitUntil(this.freeAt - AHEAD_MS);
    this.owed = this.framer.leadBytes;
    this.padIfLeftAlone();
  }

  async sleep(milliseconds: number): Promise<void> {
    const until = this.now() + milliseconds;
    await this.pad(until);
    await this.waitUntil(until);
    this.padIfLeftAlone();
  }

  /** A tile that is dead must not stop the wall, so only the ports are checked. */
  async check(): Promise<void> {
    await Promise.all(this.ports.map((port) => port.read(0)));
  }

  /** Ends when the tiles show the last picture. */
  private async flush(): Promise<void> {
    await this.pad(Number.POSITIVE_INFINITY);
    await this.waitUntil(this.freeAt);
  }

  async close(): Promise<void> {
    // A port that has gone is closed all the same.
    await this.flush().catch(() => {});
    await Promise.all(this.ports.map((port) => port.close()));
  }

  /** Pads for as long as is owed, but leaves the line free for a picture that is written at `until`. */
  private async pad(until: number): Promise<void> {
    clearTimeout(this.timer);
    await this.padFor(until + AHEAD_MS - this.freeAt);
  }

  /** For a caller that waits for its next picture, and so calls nothing here. */
  private padIfLeftAlone(): void {
    if (this.owed <= 0) return;
    const padAndGoOn = (): void => {
      // The caller's next call meets the same failure.
      this.padFor(SLICE_MS).catch(() => {});
      this.padIfLeftAlone();
    };
    this.timer = setTimeout(padAndGoOn, Math.max(1, this.freeAt - AHEAD_MS + SLICE_MS / 2 - this.now()));
  }

  private async padFor(milliseconds: number): Promise<void> {
    const bytes = padding(Math.min(this.owed, Math.ceil(milliseconds / wireMilliseconds(1, this.baud))));
    this.owed -= bytes.length;
    if (bytes.length > 0) await this.write(this.ports.map(() => bytes));
  }

  private async write(bytes: readonly Uint8Array[]): Promise<void> {
    this.freeAt = Math.max(this.freeAt, this.now()) + wireMilliseconds(bytes[0].length, this.baud);
    await Promise.all(this.ports.map((port, bus) => port.write(bytes[bus])));
  }

  /** Reading is how a port waits, and it also notices a cable that is pulled. */
  private async waitUntil(time: number): Promise<void> {
    while (this.now() < time) await this.ports[0].read(time - this.now());
  }
}
