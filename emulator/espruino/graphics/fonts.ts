import type { Canvas } from "./canvas.ts";
import { blend } from "./colours.ts";
import { fillPolygon, SUBPIXELS } from "./fills.ts";
import { type CustomGlyphs, scalesOf } from "./font-choice.ts";
import type { GlyphTable } from "./glyphs.ts";
import { PAST_THE_END } from "./image.ts";
import { type Charge, maskOf, type Point, toShort } from "./surface.ts";

export interface Font {
  readonly height: number;
  /** What drawing a character moves on by. */
  advanceOf(code: number): number;
  /** What measuring it gives. */
  widthOf(code: number): number;
  /** `isSolid` draws the background too. */
  draw(canvas: Canvas, code: number, at: Point, isSolid: boolean): void;
}

export type GlyphTables = (name: GlyphTable) => Buffer;

/** The built-in fonts start after the space. */
const FIRST_CODE = 33;

function drawCell(canvas: Canvas, at: Point, scale: Point, column: number, row: number, colour: number): void {
  const x1 = at.x + column * scale.x;
  const y1 = at.y + row * scale.y;
  canvas.fill({ x1, y1, x2: x1 + scale.x - 1, y2: y1 + scale.y - 1 }, colour);
}

/** A word of a table holds one row of several glyphs, the first in its lowest bits. A blank column follows each glyph. */
const GRIDS = {
  "4x6": { table: "rows4x6", columns: 3, rows: 6, wordBytes: 2, glyphsInWord: 5, glyphs: 100, blankColumns: 2 },
  "6x8": { table: "rows6x8", columns: 5, rows: 8, wordBytes: 4, glyphsInWord: 6, glyphs: 223, blankColumns: 5 },
} as const;

function gridFont(name: keyof typeof GRIDS, scale: Point, tables: GlyphTables): Font {
  const { table, columns, rows, wordBytes, glyphsInWord, glyphs, blankColumns } = GRIDS[name];
  const widthOf = (): number => (columns + 1) * scale.x;
  return {
    height: rows * scale.y,
    advanceOf: widthOf,
    widthOf,
    draw(canvas, code, at, isSolid) {
      const { foreground, background } = canvas.state;
      const { x, y } = at;
      const glyph = code - FIRST_CODE;
      if (glyph < 0 || glyph >= glyphs) {
        // Espruino clears less than a whole cell for a character that has no glyph.
        if (isSolid) {
          canvas.fill({ x1: x, y1: y, x2: x + blankColumns * scale.x, y2: y + (rows - 1) * scale.y }, background);
        }
        return;
      }
      const words = tables(table);
      canvas.charge("glyphCell", rows * columns);
      for (let row = 0; row < rows; row++) {
        const word = words.readUIntLE((Math.floor(glyph / glyphsInWord) * rows + row) * wordBytes, wordBytes);
        const bits = word >> ((glyph % glyphsInWord) * columns);
        for (let column = 0; column < columns; column++) {
          const isSet = (bits >> (columns - 1 - column)) & 1;
          if (isSet || isSolid) drawCell(canvas, at, scale, column, row, isSet ? foreground : background);
        }
      }
      const gap = x + columns * scale.x;
      if (isSolid) canvas.fill({ x1: gap, y1: y, x2: gap + scale.x - 1, y2: y + rows * scale.y - 1 }, background);
    },
  };
}

/** The vector font's corners are numbered along the rows of a grid, whose step is a sixteenth of the font's size. */
const VECTOR_GRID = { columns: 13, firstRow: -2, spacing: 2 } as const;

const sumOf = (counts: Uint8Array, length: number): number =>
  counts.subarray(0, length).reduce((sum, count) => sum + count, 0);

/** One of the lists that lie end to end in `items`. */
function listAt(items: Uint8Array, counts: Uint8Array, index: number): Uint8Array {
  const start = sumOf(counts, index);
  return items.subarray(start, start + counts[index]);
}

/** The polygons of a character of the vector font, in sixteenths of a pixel, and its width in pixels. */
export function vectorGlyph(
  code: number,
  at: Point,
  scale: Point,
  tables: GlyphTables,
  charge: Charge,
): { polygons: Point[][]; width: number } {
  if (code < FIRST_CODE) return { polygons: [], width: (scale.x / 2) | 0 };
  const { columns, firstRow, spacing } = VECTOR_GRID;
  const numbers = [...listAt(tables("polygonNumbers"), tables("polygonCounts"), code - FIRST_CODE)];
  const outlines = numbers.map((number) => [...listAt(tables("corners"), tables("cornerCounts"), number)]);
  const places = outlines.flat();
  charge(
    "passedGlyph",
    numbers.reduce((sum, number) => sum + number, code - FIRST_CODE),
  );
  charge("vectorCorner", places.length);
  const pointOf = (place: number): Point => ({
    x: toShort((at.x - 0.5) * SUBPIXELS + (place % columns) * scale.x),
    y: toShort((at.y - 0.5) * SUBPIXELS + (Math.floor(place / columns) + firstRow) * scale.y),
  });
  const lastColumn = Math.max(0, ...places.map((place) => place % columns));
  return {
    polygons: outlines.map((outline) => outline.map(pointOf)),
    width: ((lastColumn + spacing) * scale.x + 7) >> 4,
  };
}

function vectorFont(scale: Point, tables: GlyphTables, charge: Charge): Font {
  const widthOf = (code: number): number => vectorGlyph(code & 0xff, { x: 0, y: 0 }, scale, tables, charge).width;
  return {
    height: scale.y,
    advanceOf: widthOf,
    widthOf,
    draw(canvas, code, at, isSolid) {
      const { polygons, width } = vectorGlyph(code, at, scale, tables, charge);
      if (isSolid) {
        canvas.fill({ x1: at.x, y1: at.y, x2: at.x + width - 1, y2: at.y + scale.y - 1 }, canvas.state.background);
      }
      for (const polygon of polygons) fillPolygon(canvas, polygon);
    },
  };
}

const NO_GLYPHS: CustomGlyphs = { bitmap: new Uint8Array(), firstCode: 0, widths: 0, height: 0 };

function customFont({ bitmap, firstCode, widths, height }: CustomGlyphs, depth: number, scale: Point): Font {
  const columnsOf = (code: number): number => (typeof widths === "number" ? widths : (widths[code - firstCode] ?? 0));
  return {
    height: height * scale.y,
    advanceOf: (code) => columnsOf(code) * scale.x,
    widthOf(code) {
      const isPastWidths = typeof widths !== "number" && code - firstCode >= widths.length;
      return (isPastWidths ? PAST_THE_END & 0xff : columnsOf(code)) * scale.x;
    },
    draw(canvas, code, at, isSolid) {
      const glyph = code - firstCode;
      if (glyph < 0 || scale.y === 0) return;
      const { foreground, background } = canvas.state;
      if (typeof widths !== "number") canvas.charge("passedWidth", Math.min(glyph, widths.length));
      const firstBit = (typeof widths === "number" ? glyph * widths : sumOf(widths, glyph)) * height * depth;
      // Espruino multiplies the offset into the first byte by the depth once too often, and so loses that byte.
      const extraShift = (firstBit & 7) * (depth - 1);
      let bit = firstBit;
      for (let column = 0; column < columnsOf(code); column++) {
        canvas.charge("glyphCell", height);
        for (let row = 0; row < height; row++, bit += depth) {
          const byte = bitmap[bit >> 3] << (bit >> 3 === firstBit >> 3 ? extraShift : 0);
          const shade = (byte >> (8 - depth - (bit & 7))) & maskOf(depth);
          if (shade === 0 && !isSolid) continue;
          canvas.charge("shadedCell");
          const colour = blend(foreground, background, Math.floor((256 * shade) / maskOf(depth)), canvas.format.depth);
          drawCell(canvas, at, scale, column, row, colour);
        }
      }
    },
  };
}

export function fontOf(canvas: Canvas, tables: GlyphTables): Font {
  const { name, size, glyphs = NO_GLYPHS, depth = 1 } = canvas.state.font;
  const scale = scalesOf(size);
  if (name === "Custom") return customFont(glyphs, depth, scale);
  return name === "Vector" ? vectorFont(scale, tables, canvas.charge) : gridFont(name, scale, tables);
}
