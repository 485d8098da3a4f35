// The output of i2cdump, xxd, hexdump, od, ddcutil and PowerShell's Format-Hex: rows that begin with an offset.
import { AUTO_DETECT } from "../registers.ts";
import { type Cells, storeBytes } from "./cells.ts";
import { type DumpRow, readByteRow, readWordRow } from "./dump-rows.ts";

/** Enough of a row to tell that a text is a dump: an offset, and a byte after it. */
const ROW_START =
  /^\s*(?:(?:0x)?[0-9a-f]{2,8}:\s+(?:0x[0-9a-f]|[0-9a-fx]{2})|(?:0{6,16}|\+0+) {1,4}(?:[0-9a-f]{2}){1,8}\s)/i;

/** The offset of i2cdump and xxd ends in a colon, and that of ddcutil starts with a plus. */
const COLON_OFFSET = /(?:0x)?([0-9a-f]{1,8}):|\+([0-9a-f]{2,8})/.source;
/** That of hexdump, od and Format-Hex is known by its leading zeros. Their last row may be only that. */
const BARE_OFFSET = /((?:0{8})?000[0-9a-f]{3,5})(?= {1,4}(?:[0-9a-f]{2}){1,8}(?:\s|$)|\s*$)/.source;
const ROW = new RegExp(`^\\s*(?:${COLON_OFFSET}|${BARE_OFFSET})(\\s.*|)$`, "i");

const TRAILING_COMMENT = /\s+(?:#|\/\/|;) .*/;
/** The header that i2cdump prints when it reads words. */
const WORD_MODE_HEADER = /^\s*0,8\s+1,9/;
/** Only od and plain hexdump have offsets of seven digits. Both print little-endian words, and od counts in octal. */
const OD_OFFSET_DIGITS = 7;
/** Their first row where they print octal or decimal numbers, as od does with no options. */
const OD_ROW_NOT_IN_HEX = /^0{7} +(?:\d{3}|\d{5,6}) /;

interface Row extends DumpRow {
  readonly line: number;
  readonly text: string;
  readonly offset: string;
  readonly isFromOd: boolean;
  /** A star stands for as many copies of the row before it as reach the next offset. */
  readonly followsStar: boolean;
}

export const isDumpRow = (line: string): boolean => ROW_START.test(line) || OD_ROW_NOT_IN_HEX.test(line);

function readRows(lines: string[]): Row[] {
  const wordMode = lines.some((text) => WORD_MODE_HEADER.test(text));
  const rows: Row[] = [];
  let followsStar = false;
  for (const [index, text] of lines.entries()) {
    const line = index + 1;
    if (OD_ROW_NOT_IN_HEX.test(text)) throw new Error(`line ${line} is not in hex. Dump it with "od -t x1" or "xxd"`);
    if (text.trim() === "*") followsStar = true;
    const match = ROW.exec(text.replace(TRAILING_COMMENT, ""));
    if (!match) continue;
    const [, colonOffset, plusOffset, bareOffset, body] = match;
    const row = wordMode ? readWordRow(body) : readByteRow(body);
    if (!row) throw new Error(`line ${line} is not a row of hex bytes`);
    const offset = colonOffset ?? plusOffset ?? bareOffset;
    rows.push({ ...row, line, text, offset, followsStar, isFromOd: bareOffset?.length === OD_OFFSET_DIGITS });
    followsStar = false;
  }
  return rows;
}

/** Hex, unless only another radix makes each row start where the one before it ends. */
function radixOf(rows: readonly Row[]): number {
  const fits = (radix: number): boolean =>
    rows.slice(1).every(({ offset, followsStar }, index) => {
      const before = rows[index];
      const step = Number.parseInt(offset, radix) - Number.parseInt(before.offset, radix);
      return followsStar ? step % before.cells.length === 0 : step === before.cells.length;
    });
  const radixes = rows.every(({ isFromOd }) => isFromOd) ? [16, 8, 10] : [16, 10];
  return radixes.find(fits) ?? 16;
}

/** Whether a row's column of characters shows these bytes. */
function showsAsText({ text }: Row, cells: Cells): boolean {
  const characters = String.fromCharCode(...cells.map((byte) => byte ?? 0)).replace(/[^ -~]/g, ".");
  return text.toLowerCase().includes(characters.toLowerCase().trimEnd());
}

/** `xxd -e` and `xxd -g4` look the same, so the characters or the image's first byte have to tell. */
function isLittleEndian(rows: readonly Row[]): boolean {
  if (rows.every(({ cells, swapped }) => cells.join() === swapped.join())) return false;
  const [first] = rows;
  const telling = rows.find((row) => showsAsText(row, row.cells) !== showsAsText(row, row.swapped));
  if (telling) return showsAsText(telling, telling.swapped);
  const startsWell = { asWritten: first.cells[0] === AUTO_DETECT, swapped: first.swapped[0] === AUTO_DETECT };
  if (startsWell.asWritten !== startsWell.swapped) return startsWell.swapped;
  if (first.isFromOd) return true;
  const isPlainXxd = first.groupBytes <= 2 && first.text.includes(":");
  if (isPlainXxd) return false;
  throw new Error(`nothing tells in which order the bytes of each group on line ${first.line} are. Dump single bytes`);
}

export function readDump(lines: string[]): Cells {
  const rows = readRows(lines);
  const radix = radixOf(rows);
  const littleEndian = isLittleEndian(rows);
  const cells: Cells = [];
  let previous: Cells = [];
  for (const row of rows) {
    const offset = Number.parseInt(row.offset, radix);
    if (row.followsStar && previous.some((byte) => byte !== undefined)) {
      while (cells.length < offset) storeBytes(cells, cells.length, previous, row.line);
    }
    previous = littleEndian ? row.swapped : row.cells;
    storeBytes(cells, offset, previous, row.line);
  }
  return cells;
}
