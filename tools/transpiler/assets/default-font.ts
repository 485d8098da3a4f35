// pinlight's own font: Latin-1 and the euro sign, 8 pixels tall. Its glyphs are drawn in default-font.txt, in blocks that
// have a line of characters above the rows of their pixels.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CODE } from "../../../firmware/content/font-layout.ts";
import { PACKAGE_ROOT } from "../../support/files/package-root.ts";
import type { Font, Glyph } from "./font.ts";
import { NO_BREAK_SPACE } from "./font.ts";

export const DEFAULT_FONT_FILE: string = join(PACKAGE_ROOT, "tools", "transpiler", "assets", "default-font.txt");

const HEIGHT = 8;
const GAP = new Array<boolean>(HEIGHT).fill(false);
const SPECIAL_CODES: Readonly<Record<string, number>> = { "□": CODE.missing, "€": CODE.euro };
const SOFT_HYPHEN = 0xad;

function toGlyph(rows: readonly string[]): Glyph {
  return [...Array.from(rows[0], (_, x) => rows.map((row) => row[x] === "#")), GAP];
}

export function readDefaultFont(): Font {
  const glyphs = new Map<number, Glyph>();
  for (const block of readFileSync(DEFAULT_FONT_FILE, "utf8")
    .trim()
    .split(/\r?\n\r?\n/)) {
    const [characters, ...rows] = block.split(/\r?\n/).map((line) => line.split(/ +/));
    characters.forEach((character, at) => {
      glyphs.set(SPECIAL_CODES[character] ?? character.charCodeAt(0), toGlyph(rows.map((row) => row[at])));
    });
  }
  glyphs.set(CODE.first, [GAP, GAP, GAP]);
  glyphs.set(NO_BREAK_SPACE, [GAP, GAP, GAP]);
  glyphs.set(SOFT_HYPHEN, glyphs.get("-".charCodeAt(0)) ?? []);
  return { height: HEIGHT, glyphs };
}
