import type { LibraryWork } from "../../mcu/library-costs.ts";

/** Takes the time of `count` pieces of work. Loops call it as they go, so that the end of a run can stop them. */
export type Charge = (work: LibraryWork, count?: number) => void;

/** Both corners are inside. */
export interface Box {
  readonly x1: number;
  readonly y1: number;
  readonly x2: number;
  readonly y2: number;
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** The size of a surface, whatever its rotation. `depth` is in bits a pixel. */
export interface Format {
  readonly width: number;
  readonly height: number;
  readonly depth: number;
}

/** Where a `Graphics` puts its pixels. It takes the device's own coordinates, and clips nothing. */
export interface Surface {
  set(x: number, y: number, colour: number): void;
  /** Absent where pixels cannot be read back. */
  get?(x: number, y: number): number;
  /** Absent where a box is filled pixel by pixel. */
  fill?(box: Box, colour: number): void;
  /** Moves `count` whole rows at once. False if this surface cannot. */
  moveRows?(from: number, to: number, count: number): boolean;
}

export function boxBetween(a: Point, b: Point): Box {
  return { x1: Math.min(a.x, b.x), y1: Math.min(a.y, b.y), x2: Math.max(a.x, b.x), y2: Math.max(a.y, b.y) };
}

/** The part of `box` inside `bounds`. Its corners cross over if there is none. */
export function overlap(box: Box, bounds: Box): Box {
  return {
    x1: Math.max(box.x1, bounds.x1),
    y1: Math.max(box.y1, bounds.y1),
    x2: Math.min(box.x2, bounds.x2),
    y2: Math.min(box.y2, bounds.y2),
  };
}

export const isEmpty = (box: Box): boolean => box.x2 < box.x1 || box.y2 < box.y1;

/** All ones in the low `depth` bits, as a signed 32-bit integer, which is how colours are held. */
export const maskOf = (depth: number): number => (depth >= 32 ? -1 : (1 << depth) - 1);

/** Espruino keeps positions in 16 bits. */
export const toShort = (value: number): number => (value << 16) >> 16;

export const bytesFor = ({ width, height, depth }: Format): number => Math.ceil((width * height * depth) / 8);

export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));
