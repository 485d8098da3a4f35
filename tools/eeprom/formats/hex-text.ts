// Hex bytes with no offsets, as people type or paste them: any separators, prefixes and labels.
import { AUTO_DETECT } from "../registers.ts";
import { type Cells, cellsOfDigits, quote } from "./cells.ts";
import { type TextRow, withoutTableLabels } from "./table.ts";

/** Where a byte begins although no separator comes before it: \xAA\x80, or 0xAA0x80. */
const JOINED_PREFIX = /\\x|(?<=[0-9a-f]{2})0x/gi;
const SEPARATORS = /[\s,;:=|"'`[\]{}_-]+/;
/** Written as AA, 0xAA, $AA or AAh. A table's labels may have a plus, and any number of digits. */
const HEX_TOKEN = /^\+?(?:0x|\$)?((?:[0-9a-f]|xx)+)h?$/i;
const WHOLE_BYTES = /^(?:[0-9a-f]|(?:[0-9a-f]{2}|xx)+)$/i;
/** A line with words in it and fewer bytes than this is a title, not labelled data. */
const MIN_BYTES_IN_LABELLED_LINE = 8;
const WORD_BYTES = [2, 4, 8];

/** Whether a token is part of a title or a label. One with a single wrong digit is a mistyped byte. */
function isWord(token: string): boolean {
  const looksNumeric = /^0x|^x+$/i.test(token);
  const hasTwoNonDigits = /[^\da-f].*[^\da-f]/i.test(token);
  return /^addr\.?$/i.test(token) || (!looksNumeric && token.length > 2 && hasTwoNonDigits);
}

function isTitle(tokens: string[]): boolean {
  // A table of registers may name each, as in "0x01, 0x80, mode".
  if (tokens.length > 2 && tokens.slice(0, 2).every((token) => /^0x/i.test(token))) return false;
  const digits = tokens.map((token) => HEX_TOKEN.exec(token)?.[1].padStart(2, "0") ?? "");
  return tokens.some(isWord) && digits.join("").length < 2 * MIN_BYTES_IN_LABELLED_LINE;
}

/** Without the words before and after the data. */
function withoutLabels(tokens: string[]): string[] {
  const first = tokens.findIndex((token) => !isWord(token));
  const last = tokens.findLastIndex((token) => !isWord(token));
  return tokens.slice(first, last + 1);
}

const notAByte = (line: number, token: string): Error =>
  new Error(`line ${line} has ${quote(token)}, which is not a hex byte`);

export function readHexText(lines: string[]): Cells {
  const rows: TextRow[] = [];
  /** Prose after the data is harmless, unless more data follows it. */
  let interruption: string | undefined;
  for (const [index, text] of lines.entries()) {
    const line = index + 1;
    if (text.trim() === "*") throw new Error(`line ${line} stands for rows that were left out. Dump it again with -v`);
    const tokens = text.replaceAll(JOINED_PREFIX, " 0x").split(SEPARATORS).filter(Boolean);
    if (isTitle(tokens)) {
      if (rows.length > 0) interruption ??= `line ${line} has ${quote(text.trim())} among the bytes`;
      continue;
    }
    const digits = withoutLabels(tokens).map((token) => {
      const hex = HEX_TOKEN.exec(token)?.[1];
      if (!hex) throw notAByte(line, token);
      if (interruption) throw new Error(interruption);
      return hex;
    });
    if (digits.length > 0) rows.push({ line, tokens: digits });
  }
  const groups = withoutTableLabels(rows).flatMap(groupsOfRow);
  return areLittleEndian(groups) ? groups.flatMap((group) => group.toReversed()) : groups.flat();
}

/** Whether these are words that start with the image's first byte only when swapped, as `od -An -x` prints them. */
function areLittleEndian(groups: readonly Cells[]): boolean {
  const [first = []] = groups;
  const areWords = WORD_BYTES.includes(first.length) && groups.every(({ length }) => length === first.length);
  return areWords && first[0] !== AUTO_DETECT && first.at(-1) === AUTO_DETECT;
}

function groupsOfRow({ line, tokens }: TextRow): Cells[] {
  return tokens.map((token) => {
    if (!WHOLE_BYTES.test(token)) throw notAByte(line, token);
    return cellsOfDigits(token.padStart(2, "0"));
  });
}
