import type { Picture } from "../../../emulator/core/picture.ts";

export interface AnimationFrame {
  readonly picture: Picture;
  /** How long the frame shows. 0 for a PNG or a JPEG. */
  readonly milliseconds: number;
}

/** Each frame is decoded as it is reached, so a caller that scales them in turn never holds them all. */
export interface Animation extends Iterable<AnimationFrame> {
  readonly length: number;
}
