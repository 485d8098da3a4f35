import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../emulator/core/errors.ts";
import { parseEepromImage } from "../../../tools/eeprom/read-image.ts";
import { lacks } from "../../support/shared.ts";

const LOW = "aa 80 03 00 0a 0f 13 13 b9 17 06 01 00 00 80 e1";
const HIGH = "c0 17 83 c0 17 83 19 92 3c 1f 8c 00 00 00 00 16";
const CELLS = `${LOW} ${HIGH}`.split(" ");
const ROM3 = CELLS.map((cell) => Number.parseInt(cell, 16));
const HEADER = "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef";
const RULER = "00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F";
const INTEL = [
  ":020000040000FA",
  ":10000000AA8003000A0F1313B9170601000080E14C",
  ":10001000C01783C0178319923C1F8C000000001684",
  ":00000001FF",
];
const words = (row) =>
  [0, 1, 2, 3, 4, 5, 6, 7].map((at) => `${CELLS[row + at + 1] ?? "ff"}${CELLS[row + at]}`).join(" ");
const parse = (file) => [...parseEepromImage(Buffer.from(file), "image")];

const TEXTS = {
  "Intel HEX": INTEL.join("\n"),
  "Intel HEX out of order": [INTEL[2], INTEL[1], INTEL[3]].join("\n"),
  i2cdump: `No size specified (using byte-data access)\n${HEADER}\n00: ${LOW}    12 34 56 78 9a b\n10: ${HIGH}    #?; ab //{1,2}..`,
  "i2cdump of a range": `${HEADER}\n00: ${LOW}    ????\n10: ${HIGH}    ????\n20:${" ".repeat(60)}`,
  "i2cdump with failed reads later on": `${HEADER}\n00: ${LOW}\n10: ${HIGH}\n20:${" XX".repeat(16)}    XXXXXXXXXXXXXXXX`,
  "i2cdump of words": `     0,8  1,9  2,a  3,b  4,c  5,d  6,e  7,f\n${[0, 8, 16, 24].map((row) => `${row.toString(16).padStart(2, "0")}: ${words(row)} `).join("\n")}`,
  xxd: "00000000: aa80 0300 0a0f 1313 b917 0601 0000 80e1  ................\n00000010: c017 83c0 1783 1992 3c1f 8c00 0000 0016  ........<.......",
  "hexdump -C": `00000000  ${LOW.replace(" b9", "  b9")}  |................|\n00000010  ${HIGH.replace(" 3c", "  3c")}  |........<.......|\n00000020`,
  hexdump: "0000000 80aa 0003 0f0a 1313 17b9 0106 0000 e180\n0000010 17c0 c083 8317 9219 1f3c 008c 0000 1600\n0000020",
  "Format-Hex of Windows PowerShell": `${" ".repeat(11)}${RULER}\n\n00000000   ${LOW}  ................\n00000010   ${HIGH}  ........<.......`,
  "Format-Hex of PowerShell 7": `  Offset Bytes  Ascii\n${" ".repeat(17)}${RULER}\n0000000000000000 ${LOW} ................\n0000000000000010 ${HIGH} ........<.......`,
  "od -t x1z": `0000000 ${LOW}  >................<\n0000020 ${HIGH}  >........<.......<\n0000040`,
  "od -x": "0000000 80aa 0003 0f0a 1313 17b9 0106 0000 e180\n0000020 17c0 c083 8317 9219 1f3c 008c 0000 1600\n0000040",
  "xxd -e":
    "00000000: 000380aa 13130f0a 010617b9 e1800000  ................\n00000010: c08317c0 92198317 008c1f3c 16000000  ........<.......",
  ddcutil: `   +0000   ${LOW}   ................\n   +0010   ${HIGH}   ................`,
  "a dump without leading zeros": `0x00: ${LOW}\n0x10: ${HIGH}`.replaceAll(/ 0?(\w+)/g, " 0x$1"),
  "a dump with decimal offsets": `0: ${LOW}\n16: ${HIGH}`,
  "S-records":
    "S00600004844521B\nS1130000AA8003000A0F1313B9170601000080E148\nS1130010C01783C0178319923C1F8C000000001680\nS5030002FA",
  "a table with a ruler and offsets": `\t${RULER}\n0 ${LOW}\n10 ${HIGH}`.replaceAll(" ", "\t"),
  "a table with numbered rows": `0  | ${LOW}\n1  | ${HIGH}`,
  "a table in Markdown": `| Addr ${RULER} |\n|---|---|\n| 0x000 ${LOW} |\n| 0x010 ${HIGH} |`.replaceAll(
    /(?<=\w) (?=\w)/g,
    " | ",
  ),
  "a table with only a ruler": `${RULER}\n${LOW}\n${HIGH}`,
  "a table of registers": `register,value\n${CELLS.map((cell, at) => `0x${at.toString(16)},0x${cell}`).join("\n")}`,
  "a table that names its registers": CELLS.map((cell, at) => `0x${at.toString(16)},0x${cell},some name`).join("\n"),
  "a table that counts in decimal": CELLS.map((cell, at) => `${at}\t${cell}`).join("\n"),
  "two bytes a line": CELLS.join("").replaceAll(/(..)(..)/g, "$1 $2\n"),
  "rows of eight": [0, 8, 16, 24]
    .map((at) => `0x${at.toString(16).padStart(4, "0")}: ${CELLS.slice(at, at + 8).join(" ")}`)
    .join("\n"),
  "spaced hex": `${LOW}\n${HIGH}`,
  "unspaced hex": CELLS.join(""),
  "a byte a line": CELLS.join("\n"),
  "0x and commas": CELLS.map((cell) => `0x${cell}`).join(", "),
  colons: CELLS.join(":"),
  escapes: `"${CELLS.map((cell) => `\\x${cell}`).join("")}"`,
  "no leading zeros": ROM3.map((byte) => byte.toString(16)).join(" "),
  "a labelled line": `ROM3  ${LOW} ${HIGH}   XGA`,
  comments: `# face 00 11\n${LOW} // add 12\n${HIGH} ; the rest`,
  "a C array": `#include <stdint.h>\n/* 0x51 {1, 2} */\nconst uint8_t rom3[32] = { // 24C02\n${CELLS.map((cell) => `0x${cell}u,`).join("\n")}\n};\nunsigned rom3_len = 32;`,
  "a decimal array": `unsigned char a[] = {${ROM3.join(", ")}};`,
  "binary and octal literals": `byte a[] = {0b10101010, 0200, (byte) 3, ${ROM3.slice(3).join(",")}};`,
  "a JSON array": JSON.stringify(ROM3),
};

const SAVED = {
  plainly: (text) => text,
  "with a title": (text) => `Panel A, dump of 2 May (32 bytes)\n\n${text}\n\n`,
  "from a terminal, with colours and a Ctrl-Z": (text) => `\x1b[32m${text}\x1b[0m\n\x1a`,
  "in capitals": (text) => text.toUpperCase(),
  "with a BOM and CRLF": (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}\r\n`,
  "as UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "as big-endian UTF-16 without a BOM": (text) => Buffer.from(text, "utf16le").swap16(),
  "in a legacy code page": (text) => Buffer.from(`# Größe\n${text}`, "latin1"),
};

describe.each(Object.keys(SAVED))("saved %s", (way) => {
  test.each(Object.keys(TEXTS))("%s", (format) => expect(parse(SAVED[way](TEXTS[format]))).toEqual(ROM3));
});

test("raw images are taken as they are, good or not", () => {
  for (const first of [0xaa, 0x55, 0x00, 0xff]) {
    for (const second of [0x00, 0x80, 0xfe])
      expect(parse([first, second, ...ROM3.slice(2)])).toEqual([first, second, ...ROM3.slice(2)]);
  }
  expect(parse(Array(256).fill(0xff))).toEqual(Array(256).fill(0xff));
});

test("no raw image is mistaken for text", () => {
  const bytes = fc.oneof(
    ...[32, 33, 64, 128, 256].map((length) => fc.noBias(fc.uint8Array({ minLength: length, maxLength: length }))),
  );
  fc.assert(
    fc.property(bytes, (image) => Buffer.from(parse(image)).equals(image)),
    { numRuns: 2000 },
  );
});

test("any bytes survive as a dump with its column of characters", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 48, maxLength: 48 }), (bytes) => {
      const rows = [0, 16, 32].map((at) => {
        const row = Buffer.from(bytes.subarray(at, at + 16));
        return `${at / 16}0:${row.toString("hex").replaceAll(/../g, " $&")}    ${row.toString("latin1").replaceAll(/[^ -~]/g, "?")}`;
      });
      expect(parse([HEADER, ...rows].join("\n"))).toEqual([...bytes]);
    }),
  );
});

const DUMPERS = [
  "od -t x1",
  "od -x",
  "od -t x4",
  "od -A d -t x1",
  "od -A x -t x1z",
  "od -A x -t x2z",
  "xxd -e",
  "xxd -g4",
  "xxd -c8 -g1",
  "od -t x1 -w8",
  "od -x --endian=big",
  "od -An -v -x",
  "od -An -v -t x4",
  "hexdump -x",
];

test.for(DUMPERS)("reads what %s prints", (line, { skip }) => {
  const [program, ...args] = line.split(" ");
  const tail = Buffer.from("Panel A, rev. 12");
  const input = Buffer.concat([Buffer.from(ROM3), Buffer.alloc(96, 0xff), tail, Buffer.alloc(112, 0xff)]);
  const { error, stdout } = spawnSync(program, args, { input });
  skip(lacks(program, !error));
  expect(parse(stdout)).toEqual([...input]);
});

test("a table gives its bytes or is refused, whatever its labels", () => {
  const layout = fc.record({
    width: fc.constantFrom(1, 2, 4, 8, 10, 16),
    radix: fc.constantFrom(8, 10, 16),
    digits: fc.constantFrom(1, 2, 3, 4),
    numbersRows: fc.boolean(),
    hasRuler: fc.boolean(),
    separator: fc.constantFrom(" ", "\t", " | ", ","),
  });
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 63, maxLength: 63 }), layout, (rest, table) => {
      const image = [0xaa, ...rest];
      const { width, radix, digits, separator } = table;
      const label = (value) => value.toString(radix).padStart(digits, "0");
      const rows = Array.from({ length: Math.ceil(64 / width) }, (_, row) => {
        const cells = image.slice(row * width, (row + 1) * width).map((byte) => byte.toString(16).padStart(2, "0"));
        return [label(table.numbersRows ? row : row * width), ...cells];
      });
      if (table.hasRuler && width >= 4) rows.unshift(Array.from({ length: width }, (_, column) => label(column)));
      const read = () => parse(rows.map((row) => row.join(separator)).join("\n"));
      const isInDoubt = table.numbersRows && [2, 4].includes(width);
      if (isInDoubt) expect(read).toThrow(InputError);
      else expect(read()).toEqual(image);
    }),
    { numRuns: 300 },
  );
});

test("hexdump's star repeats a row", () => {
  const text = `00000000  ${LOW}  |.|\n00000010  ${HIGH}  |.|\n00000020 ${" ff".repeat(16)}  |.|\n*\n00000100`;
  expect(parse(text)).toEqual([...ROM3, ...Array(224).fill(0xff)]);
});

test.each([
  ["", "it is empty"],
  ["0000000 100252 000003 007412 011423 013671 000406 000000 160600", "line 1 is not in hex"],
  ["0000000 170 128   3   0  10  15  19  19 185  23   6   1   0   0 128 225", "line 1 is not in hex"],
  [` ${LOW}\n ${HIGH}\n${" ff".repeat(16)}\n*`, "line 4 stands for rows that were left out"],
  [`20 ${LOW}\n30 ${HIGH}`, "each row has 17 values"],
  [`${LOW} 4c\n${HIGH} 84`, "each row has 17 values"],
  [`0 ${LOW}\n10 ${HIGH} 77 78\n20 ${HIGH}`, "the columns are not clear"],
  [CELLS.map((cell, at) => `${at} ${cell} ${cell}`).join("\n"), "the columns are not clear"],
  [`${RULER}\n${LOW}\n10 ${HIGH}`, "not equally long"],
  [`${RULER.split(" ").reverse().join(" ")}\n${LOW}\n${HIGH}`, "numbers the columns from the right"],
  [CELLS.map((cell, at) => `${cell},${at}`).join("\n"), "the rows end with labels"],
  [`${RULER}\n${HIGH}\n${LOW}`, "line 1 may number the columns"],
  ["00: 01020304 05060708 090a0b0c 0d0e0f00\n10: 01020304 05060708 090a0b0c 0d0e0f00", "in which order"],
  [TEXTS["S-records"].replace("E148", "E149"), "line 2 has a wrong checksum"],
  [TEXTS["S-records"].replace("S5030002FA", "S5030003F9"), "counts 3 records"],
  [JSON.stringify({ version: 1, registers: `${LOW} ${HIGH}` }), "JSON description"],
  [ROM3.slice(0, 31), "only 31 bytes"],
  [[...ROM3, ...Array(225).fill(0)], "holds 257 bytes"],
  ["This is a letter and not an image at all.", "no hex bytes"],
  [`00: ${LOW}\n10: ${HIGH.replace("83", "XX")}`, "offset 0x12 is missing"],
  [`${HEADER}\n00:       ${LOW.slice(6)}    ..\n10: ${HIGH}`, "offset 0x00 is missing"],
  [`${LOW.replace("03", "XX")} ${HIGH}`, "offset 0x02 is missing"],
  [`${LOW.replace("03", "O3")}\n${HIGH}\n${HIGH}`, 'line 1 has "O3"'],
  [`${LOW}\nread failed\n${HIGH}`, "line 2"],
  [[INTEL[2], INTEL[3]].join("\n"), "offset 0x00 is missing"],
  [INTEL.join("\n").replace("E14C", "E14D"), "line 2 has a wrong checksum"],
  [INTEL.slice(0, 3).join("\n"), "end record"],
  [[":020000040001F9", ...INTEL.slice(1)].join("\n"), "past the chip's 256 bytes"],
  [`int a[] = {${ROM3.with(4, 256)}};`, '"256", is not a byte'],
  [`int a[] = {${ROM3}}, b[] = {${ROM3}};`, "2 arrays"],
])("refuses %j", (file, message) => {
  expect(() => parse(file)).toThrow(message);
  expect(() => parse(file)).toThrow(InputError);
});
