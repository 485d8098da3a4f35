// The decoder runs here as plain TypeScript. test/firmware/content.test.ts runs it as machine code.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeFrame } from "../../../../firmware/content/decode-picture.ts";
import { CODER, CONTEXT } from "../../../../firmware/content/picture-model.ts";
import { encodePicture, histogramOf, reduceColors } from "../../../../tools/transpiler/assets/encode-picture.ts";
import { fitAssets } from "../../../../tools/transpiler/assets/fit.ts";
import { fire, rgbOf } from "../../../support/animations.ts";

function decode(code, { width, height, colors }, count) {
  const frames = new Int32Array(2 * width * height);
  const state = new Int32Array(CODER.words);
  const chances = new Uint16Array(CONTEXT.count);
  // Machine code would throw where this reads past the digits.
  const text = new Proxy(Buffer.from(code).subarray(0, -1), {
    get: (bytes, at) => bytes[at] ?? expect.fail("past the end"),
  });
  return Array.from({ length: count }, () => {
    const milliseconds = 10 * decodeFrame(text, frames, state, chances);
    const level = (_, at) => frames[Math.floor(at / colors)] >> (8 * (at % colors));
    return { pixels: Uint8Array.from({ length: width * height * colors }, level), milliseconds };
  });
}

const grids = fc.record({
  width: fc.integer({ min: 1, max: 9 }),
  height: fc.integer({ min: 1, max: 5 }),
  colors: fc.constantFrom(1, 3),
});
const levels = fc.constantFrom(fc.nat(255), fc.constantFrom(0, 255), fc.constant(7));
const animations = fc.tuple(grids, levels).chain(([grid, level]) => {
  const length = grid.width * grid.height * grid.colors;
  const pixels = fc.array(level, { minLength: length, maxLength: length }).map((list) => Uint8Array.from(list));
  const frame = fc.record({ pixels, milliseconds: fc.nat(65535).map((hundredths) => 10 * hundredths) });
  return fc.record({ grid: fc.constant(grid), frames: fc.array(frame, { minLength: 1, maxLength: 9 }) });
});

test("any frames come back exactly, again and again, from text that needs no escapes", () => {
  const property = fc.property(animations, ({ grid, frames }) => {
    const code = encodePicture(frames, grid);
    expect(code).toMatch(/^throw"[#-[\]-~]+"$/);
    expect(decode(code, grid, 2 * frames.length)).toEqual([...frames, ...frames]);
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test("fewer colours stay close, and take fewer bytes", () => {
  const grid = { width: 32, height: 16, colors: 3 };
  const animation = fire();
  const frames = [0, 1, 2, 3].map((n) => ({ pixels: Uint8Array.from(rgbOf(animation, n)), milliseconds: 40 }));
  const reduced = reduceColors(frames, grid, 64);
  expect(histogramOf(reduced, grid).size).toBe(64);
  // The palette is a line of 765 steps, so 64 colours can lie 12 steps apart.
  const errors = reduced.flatMap(({ pixels }, n) =>
    [...pixels].map((level, at) => Math.abs(level - frames[n].pixels[at])),
  );
  expect(Math.max(...errors)).toBeLessThanOrEqual(18);
  const code = encodePicture(reduced, grid);
  expect(code.length).toBeLessThan(0.7 * encodePicture(frames, grid).length);
  expect(decode(code, grid, 4)).toEqual(reduced);
});

describe("to fit a bundle,", () => {
  const animation = (bytesPerColor, colors = 256) => ({
    code: "x".repeat(bytesPerColor * colors),
    cost: { kind: "picture", colors },
    withColors: (most) => animation(bytesPerColor, Math.min(most, 256)),
  });
  const fixed = { code: "x".repeat(1000), cost: { kind: "picture", colors: 256 } };
  const colorsIn = (room) =>
    fitAssets([animation(1), animation(10), fixed] as never, room)?.map(
      ({ cost }) => (cost as typeof fixed.cost).colors,
    );

  test("nothing changes where there is room", () => expect(colorsIn(3816)).toEqual([256, 256, 256]));
  test("the largest animation gives way, and no more than it must", () =>
    expect(colorsIn(2536)).toEqual([256, 128, 256]));
  test("8 colours are the fewest", () => expect([colorsIn(1088), colorsIn(1087)]).toEqual([[8, 8, 256], undefined]));
});
