// The ways that people write an EEPROM's contents as text. Each reader throws an Error that names the fault.

/** A byte for each offset, or undefined where the text has a gap or a failed read. */
export type Cells = (number | undefined)[];

export const MAX_IMAGE_BYTES = 256;

/** JSON that describes an image by its fields, even if it is not well formed. */
export const DESCRIPTION = /^\s*\{\s*(?:["'}]|[a-z]+\s*:)|"(?:base|fields)"\s*:/i;

const quote = (token: string) => JSON.stringify(token.length > 24 ? `${token.slice(0, 24)}...` : token);
const pairs = (digits: string): Cells =>
  (digits.match(/../g) ?? []).map((pair) => (/x/i.test(pair) ? undefined : Number.parseInt(pair, 16)));

function place(cells: Cells, offset: number, bytes: Cells, line: number): void {
  bytes.forEach((byte, index) => {
    const at = offset + index;
    if (byte === undefined) return;
    const where = `offset 0x${at.toString(16).toUpperCase().padStart(2, "0")}`;
    if (at >= MAX_IMAGE_BYTES) throw new Error(`line ${line} has data at ${where}, past the chip's 256 bytes`);
    if ((cells[at] ?? byte) !== byte) throw new Error(`line ${line} gives a second value for ${where}`);
    cells[at] = byte;
  });
}

const HEX_RECORD = /^\s*:[0-9a-f]{8}/i;

function readIntelHex(lines: string[]): Cells {
  const cells: Cells = [];
  let base = 0;
  for (const [index, line] of lines.entries()) {
    if (!/^\s*:/.test(line)) continue;
    const digits = /^\s*:((?:[0-9a-f]{2}){5,})\s*(?:(?:[;#]|\/\/).*)?$/i.exec(line)?.[1];
    const record = Buffer.from(digits ?? "", "hex");
    if (record.length !== record[0] + 5) throw new Error(`line ${index + 1} is not a whole Intel HEX record`);
    if (record.reduce((sum, byte) => sum + byte) % 256 !== 0) {
      throw new Error(`the Intel HEX record on line ${index + 1} has a wrong checksum`);
    }
    const [type, data] = [record[3], record.subarray(4, -1)];
    if (type === 0) place(cells, base + record.readUInt16BE(1), [...data], index + 1);
    else if (type === 1) return cells;
    else if ((type === 2 || type === 4) && data.length === 2) base = data.readUInt16BE(0) * (type === 2 ? 16 : 65536);
    else if (type !== 3 && type !== 5) throw new Error(`line ${index + 1} has an unknown Intel HEX record`);
  }
  throw new Error("the Intel HEX end record (:00000001FF) is missing, so the file may be cut short");
}

/** A row of i2cdump or xxd, whose offset ends in a colon, or of hexdump or Format-Hex. */
const DUMP_ROW =
  /^\s*(?:(?:0x)?([0-9a-f]{2,8}):|((?:0{8})?0000[0-9a-f]{2,4})(?= {1,3}[0-9a-f]{2,4}(?:\s|$)|\s*$))(\s.*|)$/i;
const BYTE_CELL = /^(?:[0-9a-f]{2}|xx)$/i;

function readDumpRow(body: string, wordMode: boolean, swapped: boolean): Cells | undefined {
  const tokens = body
    .replaceAll(/0x(?=[0-9a-f]{2}\b)|,/gi, " ")
    .trim()
    .split(/\s+/);
  if (wordMode) {
    // Each word was read at an address of its own, so its low byte is the byte there.
    const words = body.slice(1).match(/.{1,5}/g) ?? [];
    return words.slice(0, 8).map((word) => (/^[0-9a-f]{4}\s*$/i.test(word) ? pairs(word)[1] : undefined));
  }
  if (tokens.length >= 16 && tokens.slice(0, 16).every((token) => BYTE_CELL.test(token))) {
    // The column of characters can look like hex, but it is never 16 more cells.
    const whole = tokens.length % 16 === 0 && tokens.every((token) => BYTE_CELL.test(token));
    return pairs(tokens.slice(0, whole ? undefined : 16).join(""));
  }
  // i2cdump leaves the cells blank that it did not read.
  const columns = /^(?: (?:[0-9a-f]{2}|xx| {2})){16}/i.exec(body.padEnd(48))?.[0];
  if (columns) return pairs(columns.replaceAll(/ (..)/g, (_, cell: string) => cell.replace("  ", "xx")));
  const groups = body
    .replace(/\|.*/, "")
    .replaceAll(/0x|,/gi, "")
    .trim()
    .split(/\s{3,}|(?<=\w{4})\s{2}/)[0]
    .split(/\s+/);
  if (!groups.every((group) => /^(?:[0-9a-f]{2}|xx)*$/i.test(group))) return undefined;
  return groups.flatMap((group) => (swapped ? pairs(group).reverse() : pairs(group)));
}

function readDump(lines: string[]): Cells {
  const wordMode = lines.some((line) => /^\s*0,8\s+1,9/.test(line));
  const cells: Cells = [];
  let previous: Cells = [];
  let repeating = false;
  for (const [index, line] of lines.entries()) {
    repeating ||= line.trim() === "*";
    const [, labelled, bare, body] = DUMP_ROW.exec(line.replace(/\s+(?:#|\/\/|;) .*/, "")) ?? [];
    if (body === undefined) continue;
    const offset = Number.parseInt(labelled ?? bare, 16);
    while (repeating && previous.some((byte) => byte !== undefined) && cells.length < offset) {
      place(cells, cells.length, previous, index + 1);
    }
    repeating = false;
    // Plain hexdump, the one with seven-digit offsets, prints little-endian words.
    const row = readDumpRow(body, wordMode, bare?.length === 7);
    if (!row) throw new Error(`line ${index + 1} is not a row of hex bytes`);
    place(cells, offset, row, index + 1);
    previous = row;
  }
  return cells;
}

function readArray(body: string): Cells {
  const items = body
    .replaceAll(/\([a-z_][\w ]*\)/gi, "")
    .split(/[\s,]+/)
    .filter(Boolean);
  return items.map((item, index) => {
    const literal = item
      .replace(/[ul]+$/i, "")
      .replace(/^0(?=\d)/, "0o")
      .replace(/^B(?=[01]{8}$)/, "0b");
    const value = /^\d\w*$/.test(literal) && !/^\d+e/i.test(literal) ? Number(literal) : Number.NaN;
    if (!(value <= 255)) throw new Error(`item ${index} of the array, ${quote(item)}, is not a byte`);
    return value;
  });
}

/** Part of a title or a label, not a slip in a number. */
const isWord = (token: string) => !/^0x|^x+$/i.test(token) && token.length > 2 && /[^\da-f].*[^\da-f]/i.test(token);

function readHexToken(token: string): Cells | undefined {
  const digits = /^(?:0x|\$)?([0-9a-f]|(?:[0-9a-f]{2}|xx)+)h?$/i.exec(token)?.[1];
  return digits === undefined ? undefined : pairs(digits.padStart(2, "0"));
}

/** The second column, if the rows are a table of two whose first counts the registers. */
function valueColumn(rows: Cells[]): Cells | undefined {
  if (rows.length <= 16 || !rows.every((row) => row.length === 2)) return undefined;
  const counts = (radix: number) => rows.every(([label], at) => label === Number.parseInt(at.toString(radix), 16));
  return counts(16) || counts(10) ? rows.map(([, value]) => value) : undefined;
}

function readHexText(lines: string[]): Cells {
  const rows: Cells[] = [];
  let afterData: string | undefined;
  for (const [index, line] of lines.entries()) {
    const tokens = line
      .replaceAll(/\\x|(?<=[0-9a-f]{2})0x/gi, " 0x")
      .split(/[\s,;:=|"'`[\]{}_-]+/)
      .filter(Boolean);
    const [first, last] = [
      tokens.findIndex((token) => !isWord(token)),
      tokens.findLastIndex((token) => !isWord(token)),
    ];
    if (tokens.some(isWord) && tokens.flatMap((token) => readHexToken(token) ?? []).length < 8) {
      if (rows.length > 0) afterData ??= `line ${index + 1} has ${quote(line.trim())} among the bytes`;
      continue;
    }
    const row: Cells = [];
    for (const token of tokens.slice(first, last + 1)) {
      const bytes = readHexToken(token);
      if (!bytes) throw new Error(`line ${index + 1} has ${quote(token)}, which is not a hex byte`);
      if (afterData) throw new Error(afterData);
      for (const byte of bytes) row.push(byte);
    }
    if (row.length > 0) rows.push(row);
  }
  return valueColumn(rows) ?? rows.flat();
}

/** Tells Intel HEX, a dump, an array and plain hex apart by their looks. */
export function readCells(text: string): Cells {
  if (DESCRIPTION.test(text))
    throw new Error('it is a JSON description, which "pinlight eeprom build" makes an image of');
  const lines = text.split("\n");
  if (lines.some((line) => HEX_RECORD.test(line))) return readIntelHex(lines);
  const code = text.replaceAll(/\/\*[\s\S]*?(?:\*\/|$)|(?:\/\/|#).*|^[ \t]*;.*|[ \t]; *[a-z]{3}.*/gi, (comment) =>
    comment.replaceAll(/[^\n]/g, ""),
  );
  if (
    code
      .split("\n")
      .some((line) => /^\s*(?:(?:0x)?[0-9a-f]{2,8}:\s+(?:0x)?[0-9a-fx]{2}|0{6,16} {1,3}[0-9a-f]{2,4}\s)/i.test(line))
  ) {
    return readDump(lines);
  }
  const lists = [...code.matchAll(/[{[]([^{}[\]]*)[}\]]/g)]
    .map(([, body]) => body)
    .filter((body) => body.includes(","));
  const long = lists.filter((body) => body.split(",").length >= 32);
  if (long.length > 1) throw new Error(`it holds ${long.length} arrays. Keep only one`);
  // Bare hex digits between brackets are hex text, not source code.
  const body = long[0] ?? (lists.length === 1 && /=\s*[{[]/.test(code) ? lists[0] : undefined);
  if (body !== undefined && !/^\s*[a-f][0-9a-f]\s*,/i.test(body)) return readArray(body);
  return readHexText(code.split("\n"));
}
