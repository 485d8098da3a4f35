import { expect, test } from "vitest";
import { flat, image, SXGA, started } from "../panel/rig.ts";

/** The label of the subpixel in one word of each of the 14 pairs, RLV0 first. */
function labels(format1, format2, word) {
  const { panel } = started(image(SXGA, { 1: format1, 2: format2 }));
  const [width] = panel.size;
  // Three lines spell out each subpixel's number, five bits at a time.
  const digits = [0, 5, 10].map((shift) => {
    const rgb = Uint8Array.from({ length: width * 3 }, (_, at) => ((at >> shift) & 31) << 2);
    const { pairs, timing } = panel.chain.sendLine({ width, height: 1, rgb }, 0, 0).miniLvds;
    return pairs.map((pair) => (pair instanceof Uint8Array ? (pair.at(word) >> (timing.bits - 6)) << shift : pair));
  });
  const named = digits[0].map((low, place) => {
    if (typeof low !== "number") return low ? "clk" : "-";
    const subpixel = low + digits[1][place] + digits[2][place];
    return String(Math.floor(subpixel / 3)).padStart(3, "0") + "RGB"[subpixel % 3];
  });
  return `${named.slice(7).join(" ")} | ${named.slice(0, 7).join(" ")}`;
}

// The datasheet's lane tables: register 01, output bits, which word, then RLV0-6 and LLV0-6.
test.each([
  [0x80, [6, 8], 0, "- 000R - clk 000G - 000B | 512R - clk 512G - 512B -"],
  [0x80, [6, 8], -1, "- 511R - clk 511G - 511B | 1023R - clk 1023G - 1023B -"],
  [0x00, [6, 8], 0, "- 512B - 512G clk - 512R | 000B - 000G clk - 000R -"],
  [0x89, [6], 0, "000R 000G - clk 000B 001R 001G | 640R 640G - clk 640B 641R 641G"],
  [0x81, [6], 1, "001B 002R - clk 002G 002B 003R | 641B 642R - clk 642G 642B 643R"],
  [0x09, [6], -1, "1279B 1279G 1279R clk - 1278B 1278G | 639B 639G 639R clk - 638B 638G"],
  [0x89, [8], -1, "638R 638G 638B clk 639R 639G 639B | 1278R 1278G 1278B clk 1279R 1279G 1279B"],
  [0x09, [8], 0, "641B 641G 641R clk 640B 640G 640R | 001B 001G 001R clk 000B 000G 000R"],
  [0x8a, [6, 8], 1, "001G 001B - clk - 002R 002G | 701G 701B - clk - 702R 702G"],
  [0x0a, [6, 8], -1, "1399B 1399G - clk - 1399R 1398B | 699B 699G - clk - 699R 698B"],
  [0x8b, [6], 0, "000R 000G - clk 000B 001R 001G | 800R 800G - clk 800B 801R 801G"],
  [0x0b, [6], 1, "803R 802B 802G clk - 802R 801B | 003R 002B 002G clk - 002R 001B"],
  [0x8b, [8], -1, "798R 798G 798B clk 799R 799G 799B | 1598R 1598G 1598B clk 1599R 1599G 1599B"],
  [0x0b, [8], 0, "801B 801G 801R clk 800B 800G 800R | 001B 001G 001R clk 000B 000G 000R"],
  [0x8e, [6, 8], 1, "002R 002G 002B clk 003R 003G 003B | 1026R 1026G 1026B clk 1027R 1027G 1027B"],
  [0x0e, [6, 8], -1, "2047B 2047G 2047R clk 2046B 2046G 2046R | 1023B 1023G 1023R clk 1022B 1022G 1022R"],
])("format %i at %j bits, word %i", (format1, depths, word, expected) => {
  for (const bits of depths) expect(labels(format1, bits === 8 ? 0x21 : 0x01, word)).toBe(expected);
});

/** The codes of the red subpixels in the top left 2 x 2 pixels of a flat picture. */
function corner(panel, value) {
  return [0, 1].flatMap((row) => {
    const { pairs } = panel.chain.sendLine(flat(1280, 2, value), 0, row).miniLvds;
    return [pairs[7][0], pairs[pairs[9] ? 11 : 12][0]];
  });
}

test.each([
  ["6 to 6", 0x89, 0x01, 0b101101],
  ["6 to 6, which dithering leaves alone", 0x89, 0x41, 0b101101],
  ["8 to 6, cut", 0x89, 0x11, 0b101101],
  ["6 to 8", 0x89, 0x21, 0b10110100],
  ["8 to 8", 0x89, 0x31, 0b10110111],
  ["6 to 6, inverted", 0xa9, 0x01, 0b010010],
  ["8 to 8, inverted", 0xa9, 0x31, 0b01001000],
])("%s", (_, format1, format2, code) => {
  expect(corner(started(image(SXGA, { 1: format1, 2: format2 })).panel, 0b10110111)).toEqual(Array(4).fill(code));
});

test("four dithered pixels add up to the 8-bit value, and white does not wrap", () => {
  const { panel } = started(image(SXGA, { 2: 0x51 }));
  for (let value = 0; value < 256; value++) {
    const codes = corner(panel, value);
    expect(codes.reduce((sum, code) => sum + code)).toBe(Math.min(value, 252));
    expect(Math.max(...codes) - Math.min(...codes)).toBeLessThan(2);
  }
});

test("aging ignores the picture, and steps from black to white", () => {
  const { panel } = started(image(SXGA, { 15: 0xff }), { aging: true, deOnly: true });
  const shown = (frame) => panel.chain.sendLine(flat(1280, 1, 99), frame, 0).miniLvds.pairs[0][0];
  expect([0, 63, 64, 128, 448, 512].map(shown)).toEqual([0, 0, 9, 18, 63, 0]);
  expect(started(image(SXGA), { aging: true, noSignal: true }).panel.report().state).toBe("auto-refresh");
});
