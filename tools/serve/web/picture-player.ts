import { InputError } from "../../../emulator/core/errors.ts";
import { count } from "../../support/print-report.ts";
import type { ServedScreen } from "../served-screen.ts";

/** Plays what was dropped on the page into the field port, over and over, until something else is sent there. */
export class PicturePlayer {
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly screen: ServedScreen) {}

  /** Returns a sentence for the page. */
  async play(file: Uint8Array, name: string): Promise<string> {
    const grid = this.screen.grid();
    if (!grid) throw new InputError("This board has no LEDs to show a picture on.");
    const { decodeAnimation } = await import("../../support/pictures/read.ts");
    const { moduleFrame } = await import("../../device/link/play.ts");
    const frames = Array.from(decodeAnimation(file, name), (frame) => moduleFrame(frame, grid));
    const show = (index: number, dueAt: number): void => {
      const { pixels, milliseconds } = frames[index % frames.length];
      this.screen.show(pixels);
      const next = Math.max(dueAt + milliseconds, performance.now());
      if (frames.length > 1) this.timer = setTimeout(() => show(index + 1, next), next - performance.now());
    };
    this.stop();
    show(0, performance.now());
    return `${name}: ${count(frames.length, "frame")}, scaled to ${grid.leds.width} × ${grid.leds.height}`;
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
