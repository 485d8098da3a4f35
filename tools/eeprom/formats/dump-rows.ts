// What stands after the offset in one row of a dump.
import { BYTES_PER_ROW, type Cells, cellsOfDigits } from "./cells.ts";

const BYTE_CELL = /^(?:[0-9a-f]{2}|xx)$/i;
const GROUP = /^(?:[0-9a-f]{2}|xx)*$/i;
const WORDS_PER_ROW = 8;
/** A row of `hexdump -x`, which has no column of characters. */
const WIDELY_SPACED_WORDS = /^(?: {4}[0-9a-f]{4})+\s*$/i;
/** The first that leaves only hex digits counts. Two spaces among single bytes may be just the middle of the row. */
const GAPS_BEFORE_CHARACTERS = [/\s{3,}|(?<=\w{4})\s{2}/, /\s{2}/];

export interface DumpRow {
  /** In the order in which they are written. */
  readonly cells: Cells;
  /** The same, if each group of digits is a little-endian number. */
  readonly swapped: Cells;
  /** In the longest group. */
  readonly groupBytes: number;
}

const ofSingleBytes = (cells: Cells): DumpRow => ({ cells, swapped: cells, groupBytes: 1 });

/** i2cdump read each word at an address of its own, so the word's low byte is the byte there. */
export function readWordRow(body: string): DumpRow {
  const words = body.slice(1).match(/.{1,5}/g) ?? [];
  const lowByte = (word: string): number | undefined =>
    /^[0-9a-f]{4}\s*$/i.test(word) ? cellsOfDigits(word)[1] : undefined;
  return ofSingleBytes(words.slice(0, WORDS_PER_ROW).map(lowByte));
}

/** A row of at least 16 separate bytes. */
function readFullRow(body: string): Cells | undefined {
  const spaced = body.replaceAll(/0x(?=[0-9a-f]{2}\b)|,/gi, " ");
  const tokens = spaced.trim().split(/\s+/);
  const areBytes = (some: string[]): boolean => some.every((token) => BYTE_CELL.test(token));
  const firstRow = tokens.slice(0, BYTES_PER_ROW);
  if (firstRow.length < BYTES_PER_ROW || !areBytes(firstRow)) return undefined;
  // The column of characters can look like hex, but it is never 16 more cells.
  const isAllData = tokens.length % BYTES_PER_ROW === 0 && areBytes(tokens);
  return cellsOfDigits((isAllData ? tokens : firstRow).join(""));
}

/** A row of bytes of which some lack their leading zero, as printf("%x") leaves it out. */
function readUnpaddedRow(body: string): Cells | undefined {
  const tokens = body
    .trim()
    .split(/[\s,]+/)
    .filter(Boolean);
  const digits = tokens.map((token) => /^(?:0x)?([0-9a-f]{1,2})$/i.exec(token)?.[1] ?? "");
  const isUnpadded = digits.every(Boolean) && digits.some(({ length }) => length === 1);
  return isUnpadded ? digits.map((byte) => Number.parseInt(byte, 16)) : undefined;
}

/** A row of i2cdump, which leaves the cells blank that it did not read. */
function readRowWithBlanks(body: string): Cells | undefined {
  const padded = body.padEnd(3 * BYTES_PER_ROW);
  const columns = /^(?: (?:[0-9a-f]{2}|xx| {2})){16}/i.exec(padded)?.[0];
  if (!columns) return undefined;
  return cellsOfDigits(columns.trimEnd().replaceAll(/ (..)/g, (_, cell: string) => cell.replace("  ", "xx")));
}

/** A short row, or one whose bytes are in groups, as xxd, od and plain hexdump print them. */
function readGroupedRow(body: string): DumpRow | undefined {
  const withoutMarks = body.replace(/[|>].*/, "").replaceAll(/0x|,/gi, "");
  const gaps = WIDELY_SPACED_WORDS.test(body) ? [/$/] : GAPS_BEFORE_CHARACTERS;
  const readings = gaps.map((gap) => withoutMarks.trim().split(gap)[0].split(/\s+/));
  const texts = readings.find((groups) => groups.every((group) => GROUP.test(group)));
  if (!texts) return undefined;
  const groups = texts.map(cellsOfDigits);
  return {
    cells: groups.flat(),
    swapped: groups.flatMap((group) => group.toReversed()),
    groupBytes: Math.max(...groups.map(({ length }) => length)),
  };
}

export function readByteRow(body: string): DumpRow | undefined {
  const cells = readFullRow(body) ?? readUnpaddedRow(body) ?? readRowWithBlanks(body);
  return cells ? ofSingleBytes(cells) : readGroupedRow(body);
}
