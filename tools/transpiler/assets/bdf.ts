// Reads the Latin-1 part of a font in Adobe's Glyph Bitmap Distribution Format, 2.1 or 2.2.
import { InputError } from "../../../emulator/core/errors.ts";
import { CODE, EURO_SIGN } from "../../../firmware/content/font-layout.ts";
import { type Font, type Glyph, MOST_FONT_COLUMNS, NO_BREAK_SPACE, TALLEST_FONT } from "./font.ts";

/** A glyph as the file has it. `left` and `bottom` are from its origin on the baseline, with y upwards. */
interface StoredGlyph {
  readonly advance: number;
  readonly width: number;
  readonly left: number;
  readonly bottom: number;
  /** From the top. */
  readonly rows: readonly (readonly boolean[])[];
}

const WIDEST_GLYPH = 255;

class BdfLines {
  private readonly lines: string[];
  private read = 0;

  constructor(
    text: string,
    private readonly name: string,
  ) {
    this.lines = text.split(/\r\n|\r|\n/);
  }

  fail(problem: string): never {
    throw new InputError(`The font ${this.name} cannot be read as BDF: line ${this.read}: ${problem}.`);
  }

  /** The words of the next line that has any and is no comment, in upper case. */
  next(): string[] {
    while (this.read < this.lines.length) {
      const words = this.lines[this.read++].trim().toUpperCase().split(/\s+/);
      if (words[0] !== "" && words[0] !== "COMMENT") return words;
    }
    return this.fail("the file ends before ENDFONT");
  }

  numbers([keyword, ...values]: string[], count: number): number[] {
    const wanted = values.slice(0, count);
    const areWhole = wanted.length === count && wanted.every((value) => /^[+-]?\d+$/.test(value));
    return areWhole ? wanted.map(Number) : this.fail(`${keyword} needs whole numbers, ${count} of them`);
  }

  bitmapRow(width: number): boolean[] {
    const [hex] = this.next();
    if (!/^[\dA-F]+$/.test(hex) || 4 * hex.length < width) this.fail(`this is no row of ${width} pixels in hex`);
    return Array.from({ length: width }, (_, x) => (Number.parseInt(hex[x >> 2], 16) & (8 >> (x & 3))) !== 0);
  }
}

/** The glyph's code in a font of ours, if it has a place there. */
function codeOf(encoding: number): number | undefined {
  if (encoding === EURO_SIGN) return CODE.euro;
  return encoding >= CODE.first && encoding <= CODE.last && encoding !== CODE.missing ? encoding : undefined;
}

/** Reads from after STARTCHAR to ENDCHAR. Gives no glyph for a character that is left out. */
function readGlyph(lines: BdfLines, fontAdvance: number | undefined): [code: number, StoredGlyph] | undefined {
  let code: number | undefined;
  let advance = fontAdvance;
  let box: number[] | undefined;
  let rows: boolean[][] = [];
  for (let words = lines.next(); words[0] !== "ENDCHAR"; words = lines.next()) {
    if (words[0] === "STARTCHAR") lines.fail("the glyph before has no ENDCHAR");
    if (words[0] === "ENCODING") code = codeOf(lines.numbers(words, 1)[0]);
    if (words[0] === "DWIDTH") [advance] = lines.numbers(words, 1);
    if (words[0] === "BBX") box = lines.numbers(words, 4);
    if (words[0] !== "BITMAP" || code === undefined) continue;
    const [width, height] = box ?? lines.fail("BBX must come before BITMAP");
    if ([advance ?? 0, ...(box ?? [])].some((length) => Math.abs(length) > WIDEST_GLYPH)) {
      lines.fail(`a glyph may measure at most ${WIDEST_GLYPH} pixels`);
    }
    if (width > 0) rows = Array.from({ length: height }, () => lines.bitmapRow(width));
  }
  if (code === undefined) return undefined;
  if (!box || advance === undefined) return lines.fail("the glyph lacks BBX or DWIDTH");
  return [code, { advance, width: box[0], left: box[2], bottom: box[3], rows }];
}

function readGlyphs(lines: BdfLines): Map<number, StoredGlyph> {
  if (lines.next()[0] !== "STARTFONT") lines.fail("the file does not begin with STARTFONT");
  const glyphs = new Map<number, StoredGlyph>();
  let fontAdvance: number | undefined;
  for (let words = lines.next(); words[0] !== "ENDFONT"; words = lines.next()) {
    if (words[0] === "DWIDTH") [fontAdvance] = lines.numbers(words, 1);
    // FontForge writes gray fonts with this fourth value.
    if (words[0] === "SIZE" && Number(words[4] ?? 1) !== 1) lines.fail("the font has more than 1 bit to a pixel");
    const found = words[0] === "STARTCHAR" && readGlyph(lines, fontAdvance);
    if (found) glyphs.set(...found);
  }
  return glyphs;
}

/** The height above the baseline of each row that has a lit pixel. */
function litRows({ rows, bottom }: StoredGlyph): number[] {
  return rows.flatMap((row, at) => (row.includes(true) ? bottom + rows.length - 1 - at : []));
}

/** Glyphs cannot overlap here, so one that reaches past its advance is made wider. */
function toColumns({ advance, width, left, bottom, rows }: StoredGlyph, top: number, height: number): Glyph {
  const first = Math.min(0, left);
  const firstRow = top - (bottom + rows.length - 1);
  return Array.from({ length: Math.max(advance, left + width) - first }, (_, x) =>
    Array.from({ length: height }, (_, y) => rows[y - firstRow]?.[first + x - left] ?? false),
  );
}

/** `name` is for errors. The font is as tall as its lit pixels reach. */
export function readBdf(text: string, name: string): Font {
  const stored = readGlyphs(new BdfLines(text, name));
  const heights = [...stored.values()].flatMap(litRows);
  if (heights.length === 0) throw new InputError(`The font ${name} has no glyph for any character of Latin-1.`);
  const top = Math.max(...heights);
  const height = top - Math.min(...heights) + 1;
  const glyphs = new Map([...stored].map(([code, glyph]) => [code, toColumns(glyph, top, height)]));

  const blank = new Array(Math.ceil(height / 3)).fill(new Array(height).fill(false));
  const space = glyphs.get(CODE.first) ?? blank;
  glyphs.set(CODE.first, space);
  glyphs.set(NO_BREAK_SPACE, glyphs.get(NO_BREAK_SPACE) ?? space);
  glyphs.set(CODE.missing, glyphs.get("?".charCodeAt(0)) ?? space);

  const columns = [...glyphs.values()].flat().length;
  if (height > TALLEST_FONT || columns > MOST_FONT_COLUMNS) {
    const size = `is ${height} pixels tall, and its glyphs are ${columns} wide together`;
    throw new InputError(`The font ${name} ${size}. The limits are ${TALLEST_FONT} and ${MOST_FONT_COLUMNS}.`);
  }
  return { height, glyphs };
}
