import type { Board } from "../../emulator/board/board.ts";
import type { Wall } from "../../emulator/board/wall.ts";
import { frameBytesOf, gridOf, type LedGrid } from "../board/pixels.ts";
import type { FrameOutput } from "../device/lighting/receiver.ts";
import { adalightFrame } from "../device/link/pixel-frames.ts";
import { padding, WallFramer } from "../device/wall/framer.ts";
import type { BoardLink } from "./board-link.ts";
import type { FieldGateway } from "./field-gateway.ts";

/** Where the pictures from the page and from lighting software go: to the tiles of a wall, or else to every module. */
export class ServedScreen implements FrameOutput {
  private readonly framer: WallFramer | undefined;

  constructor(
    private readonly link: Pick<BoardLink, "board">,
    private readonly gateways: readonly FieldGateway[],
    private readonly wall: Wall | undefined,
  ) {
    this.framer = wall && new WallFramer(wall, wall.board.field.baud);
  }

  grid(): { leds: LedGrid; panel: Board["panel"] } | undefined {
    const { wall } = this;
    if (wall) return { leds: gridOf(wall), panel: undefined };
    const { leds, panel } = this.link.board ?? {};
    return leds && { leds, panel };
  }

  frameBytes(): number {
    const leds = this.grid()?.leds;
    return leds ? frameBytesOf(leds) : 0;
  }

  show(pixels: Uint8Array): void {
    const { framer, gateways } = this;
    if (!framer) {
      gateways[0].show(adalightFrame(pixels));
      return;
    }
    for (const [bus, frame] of framer.frame(pixels).entries()) gateways[bus].show(frame, padding(framer.leadBytes));
  }
}
