// Scrolling, and copying one part of a surface to another. Both work in the device's coordinates.
import type { Canvas } from "./canvas.ts";
import { clamp, type Point } from "./surface.ts";

export interface Move {
  readonly from: Point;
  readonly to: Point;
  readonly width: number;
  readonly height: number;
}

/** Copies the pixels of a move one by one. Espruino's releases do that in different ways, each with its own faults. */
export interface Mover {
  blit(canvas: Canvas, move: Move): void;
  scroll(canvas: Canvas, move: Move): void;
}

function copyRow(canvas: Canvas, { from, to, width }: Move, row: number, backwards: boolean): void {
  for (let step = 0; step < width; step++) {
    const column = backwards ? width - 1 - step : step;
    canvas.charge("copiedPixel");
    canvas.surface.set(to.x + column, to.y + row, canvas.readUnclipped(from.x + column, from.y + row));
  }
}

export const MOVER_OF_2V29: Mover = {
  /** Always forwards, so a copy onto its own source repeats itself. */
  blit(canvas, move) {
    for (let row = 0; row < move.height; row++) copyRow(canvas, move, row, false);
  },
  scroll(canvas, move) {
    for (let step = 0; step < move.height; step++) {
      copyRow(canvas, move, move.to.y > move.from.y ? move.height - 1 - step : step, move.to.x > move.from.x);
    }
  },
};

export const LATER_MOVER: Mover = {
  /** A copy downwards takes the first row again and again. */
  blit(canvas, move) {
    for (let row = 0; row < move.height; row++) {
      copyRow(canvas, move, move.to.y > move.from.y ? 0 : row, move.to.x > move.from.x);
    }
  },
  /** It leaves out the last column, and takes the sideways distance off the height as well as the width. */
  scroll(canvas, move) {
    const { y1, y2 } = canvas.state.clip;
    const height = y2 - y1 - Math.abs(move.to.x - move.from.x);
    this.blit(canvas, { ...move, width: move.width - 1, height });
  },
};

/** Moves all inside the clip rectangle, and fills what is left behind with the background. */
export function scroll(canvas: Canvas, by: Point, mover: Mover): void {
  const { clip, background } = canvas.state;
  const start = canvas.toDevice(0, 0);
  const end = canvas.toDevice(by.x, by.y);
  const width = clip.x2 - clip.x1 + 1;
  const height = clip.y2 - clip.y1 + 1;
  const dx = clamp(end.x - start.x, -width, width);
  const dy = clamp(end.y - start.y, -height, height);
  const move: Move = {
    from: { x: clip.x1 + Math.max(0, -dx), y: clip.y1 + Math.max(0, -dy) },
    to: { x: clip.x1 + Math.max(0, dx), y: clip.y1 + Math.max(0, dy) },
    width: width - Math.abs(dx),
    height: height - Math.abs(dy),
  };
  if (move.width > 0 && move.height > 0) {
    const isDone = move.width === canvas.format.width && canvas.surface.moveRows?.(move.from.y, move.to.y, move.height);
    if (!isDone && (dx !== 0 || dy !== 0)) mover.scroll(canvas, move);
  }
  canvas.markModified(clip);
  if (dx > 0) canvas.fillUnclipped({ ...clip, x2: clip.x1 + dx - 1 }, background);
  if (dx < 0) canvas.fillUnclipped({ ...clip, x1: clip.x2 + dx + 1 }, background);
  if (dy > 0) canvas.fillUnclipped({ ...clip, y2: clip.y1 + dy - 1 }, background);
  if (dy < 0) canvas.fillUnclipped({ ...clip, y1: clip.y2 + dy + 1 }, background);
}

/** Along one axis: the part of a move whose source and target both lie from 0 to `size`. */
function within(from: number, to: number, length: number, size: number): { from: number; to: number; length: number } {
  const skipped = Math.max(0, -from, -to);
  const end = Math.min(length, size - from, size - to);
  return { from: from + skipped, to: to + skipped, length: end - skipped };
}

export function blit(canvas: Canvas, move: Move, marksModified: boolean, mover: Mover): void {
  const x = within(move.from.x, move.to.x, move.width, canvas.format.width);
  const y = within(move.from.y, move.to.y, move.height, canvas.format.height);
  if (x.length <= 0 && y.length <= 0) return;
  mover.blit(canvas, { from: { x: x.from, y: y.from }, to: { x: x.to, y: y.to }, width: x.length, height: y.length });
  if (marksModified) canvas.markModified({ x1: x.to, y1: y.to, x2: x.to + x.length, y2: y.to + y.length });
}
