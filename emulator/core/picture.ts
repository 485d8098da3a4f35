/** 8-bit sRGB: rows from the top, then R, G, B for each pixel. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly rgb: Uint8Array;
}
