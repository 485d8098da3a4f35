// Passes the newest frame from lighting software on to a screen, and opens the screen again when its port goes away.
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../../emulator/core/errors.ts";
import { frameBytesOf } from "../../board/pixels.ts";
import type { Screen } from "../link/screen.ts";
import type { FrameOutput } from "./receiver.ts";

const RETRY_MS = 500;
/** An answer shows that the modules are there, and that no frames have piled up on the way to them. */
const CHECK_EVERY_MS = 2000;

export type BridgeEvent = { event: "lost"; message: string } | { event: "connected"; width: number; height: number };

export interface FrameCounts {
  sent: number;
  /** Overtaken by a newer frame while the line was busy or gone. */
  dropped: number;
}

export class Bridge implements FrameOutput {
  readonly counts: FrameCounts = { sent: 0, dropped: 0 };
  private screen: Screen | undefined;
  private newest: Uint8Array | undefined;
  private isNewestDue = false;
  private wake: () => void = () => {};

  constructor(
    private readonly openScreen: () => Promise<Screen>,
    private readonly onEvent: (event: BridgeEvent) => void,
  ) {}

  frameBytes(): number {
    const leds = this.screen?.leds;
    return leds ? frameBytesOf(leds) : 0;
  }

  show(pixels: Uint8Array): void {
    if (this.isNewestDue) this.counts.dropped++;
    this.newest = pixels;
    this.isNewestDue = true;
    this.wake();
  }

  /** A port that is not there at the start is more likely a mistake than a loose cable, so this may fail. */
  async connect(): Promise<Screen> {
    this.screen = await this.openScreen();
    return this.screen;
  }

  /** Goes on until `signal`. */
  async run(first: Screen, signal: AbortSignal): Promise<void> {
    signal.addEventListener("abort", () => this.wake());
    for (let screen: Screen | undefined = first; screen; screen = await this.reconnect(signal)) {
      try {
        await this.feed(screen, signal);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.onEvent({ event: "lost", message: error.message });
      } finally {
        await screen.close();
      }
    }
  }

  private async feed(screen: Screen, signal: AbortSignal): Promise<void> {
    let checkAt = screen.now() + CHECK_EVERY_MS;
    while (!signal.aborted) {
      if (screen.now() >= checkAt) {
        await screen.check();
        checkAt = screen.now() + CHECK_EVERY_MS;
      } else if (this.isNewestDue) {
        this.isNewestDue = false;
        if (this.newest?.length !== this.frameBytes()) continue;
        await screen.show(this.newest);
        this.counts.sent++;
      } else {
        await this.nextFrame(checkAt - screen.now());
      }
    }
  }

  private nextFrame(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  private async reconnect(signal: AbortSignal): Promise<Screen | undefined> {
    while (!signal.aborted) {
      await sleep(RETRY_MS);
      try {
        const screen = await this.connect();
        this.onEvent({ event: "connected", width: screen.leds.width, height: screen.leds.height });
        // The module may have restarted, and a sender with a still picture does not send it again.
        this.isNewestDue = this.newest !== undefined;
        return screen;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
      }
    }
    return undefined;
  }
}
