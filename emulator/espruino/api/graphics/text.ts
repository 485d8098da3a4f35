// The methods of `Graphics` for fonts and text.
import { SUBPIXELS } from "../../graphics/fills.ts";
import { describeFont, type FontChoice, LARGEST_SIZE, sizeOfScales } from "../../graphics/font-choice.ts";
import { fontOf, type GlyphTables, vectorGlyph } from "../../graphics/fonts.ts";
import { glyphTable } from "../../graphics/glyphs.ts";
import { readImage } from "../../graphics/image.ts";
import { clamp, toShort } from "../../graphics/surface.ts";
import { drawText, measure, type Typesetting } from "../../graphics/text.ts";
import { wrapText } from "../../graphics/wrap.ts";
import { ownKeys } from "../../language/keys.ts";
import { STYLE } from "../../runtime/format.ts";
import { bytesOf, isFunction, toInteger } from "../../values.ts";
import { tryImage } from "./images.ts";
import { type GraphicsCall, type GraphicsNeeds, holdHidden, type MethodDefiner, NO_RESULT } from "./instances.ts";

/** A font's module adds a method of this name and the font's. */
const SETTER_START = "setFont";
const NO_FONTS = ["Bitmap", "Align", "PBF", "Custom"];
const CUSTOM_DEPTHS = [1, 2, 4];

const limited = (value: unknown, least: number, most: number): number => clamp(toInteger(value), least, most);

/** From "6x8", "6x8:2", "6x8:1x2" or "Vector20". */
function parseFontName(id: string, givenSize: unknown): { name: string; size: number } {
  const colon = id.indexOf(":");
  const isVector = id.startsWith("Vector");
  const name = isVector ? "Vector" : id.split(":")[0];
  if (name === id) return { name, size: limited(givenSize, 1, LARGEST_SIZE) };
  const sizeText = id.slice(colon < 0 ? name.length : colon + 1);
  const cross = sizeText.indexOf("x");
  if (cross < 0) return { name, size: limited(sizeText, 1, LARGEST_SIZE) };
  return { name, size: sizeOfScales(toInteger(sizeText.slice(0, cross)), toInteger(sizeText.slice(cross + 1))) };
}

function chooseFont({ canvas, self }: GraphicsCall, font: FontChoice): void {
  if (canvas.state.font.glyphs && !font.glyphs) holdHidden(self, []);
  canvas.state.font = font;
}

export function defineText(parts: GraphicsNeeds, methods: MethodDefiner, prototype: object): void {
  const { realm, facts, heap, interpreterFile } = parts;
  const tables: GlyphTables = (name) => glyphTable(interpreterFile?.(), name);
  const Polygon = realm.global.Int16Array as Int16ArrayConstructor;

  function typeset(call: GraphicsCall, text: unknown): Typesetting {
    const { canvas } = call;
    const bytes = bytesOf(realm.text(text));
    return {
      canvas,
      bytes,
      font: fontOf(canvas, tables),
      imageAt: (at) => tryImage(call, () => readImage({ bytes }, at)),
    };
  }

  function setFont(call: GraphicsCall, id: unknown, givenSize: unknown): unknown {
    if (typeof id !== "string") return NO_RESULT;
    call.canvas.charge("fontName");
    const { name, size } = parseFontName(id, givenSize);
    const builtIn = facts.espruinoFonts.find((font) => font === (name || "4x6"));
    if (builtIn) return chooseFont(call, { name: builtIn, size });
    const setter = call.self[SETTER_START + name];
    if (isFunction(setter)) {
      call.callBack(setter, []);
      Object.assign(call.canvas.state, call.instance.state);
      return chooseFont(call, { ...call.canvas.state.font, size });
    }
    // Espruino sets every bit of the font's number.
    chooseFont(call, { name: "Custom", size: LARGEST_SIZE, glyphs: call.canvas.state.font.glyphs });
    return call.fail(`Unknown font ${parts.formatter.format(name, STYLE.print)}`);
  }

  methods.reading({
    getFont: ({ canvas }) => describeFont(canvas.state.font),
    getFonts({ self }) {
      const setters = [...ownKeys(self), ...ownKeys(prototype)].filter((key) => key.startsWith(SETTER_START));
      const added = setters
        .map((key) => key.slice(SETTER_START.length))
        .filter((name) => name && !NO_FONTS.includes(name));
      return realm.array([...facts.espruinoFonts.filter((name) => name !== "Vector"), ...added, "Vector"]);
    },
    getFontHeight: ({ canvas }) => fontOf(canvas, tables).height,
    stringWidth: (call, text) => measure(typeset(call, text)).width,
    stringMetrics(call, text) {
      call.canvas.charge("resultField", 5);
      return realm.object(measure(typeset(call, text)));
    },
    wrapString(call, text, width) {
      if (text === undefined) return realm.array([]);
      if (toInteger(width) <= 0) return NO_RESULT;
      return heap.allocated(realm.array(wrapText(typeset(call, text), toInteger(width))));
    },
    getVectorFontPolys(call, text, options) {
      const given = call.options(options, ["x", "y", "w", "h"]).map(([name, value]) => [name, toInteger(value)]);
      const { x = 0, y = 0, w = 256, h = 256 } = Object.fromEntries(given);
      const rounded = (value: number): number => toShort(value + SUBPIXELS / 2) >> 4;
      const all: Int16Array[] = [];
      let left = x;
      for (const code of bytesOf(realm.text(text))) {
        const { polygons, width } = vectorGlyph(code, { x: left, y }, { x: w, y: h }, tables, call.canvas.charge);
        for (const polygon of polygons) all.push(new Polygon(polygon.flatMap((at) => [rounded(at.x), rounded(at.y)])));
        call.canvas.charge("resultField", 2 * polygons.length);
        left += width;
      }
      return heap.allocated(realm.array(all));
    },
  });
  methods.changing({
    setFont,
    setFontBitmap: (call) => chooseFont(call, { name: "4x6", size: 1 }),
    setFontVector: (call, size) => chooseFont(call, { name: "Vector", size: limited(size, 1, LARGEST_SIZE) }),
    setFontPBF: (call) => call.fail("PBF Fonts not enabled on this build"),
    /** The last argument holds the height, the scale and the depth, a byte each from the lowest. */
    setFontCustom(call, bitmap, first, widths, packed) {
      const firstCode = toInteger(first);
      const sizes = toInteger(packed);
      const depth = Math.max(1, sizes >> 16);
      if (typeof bitmap !== "string") return call.fail("Font bitmap must be a String");
      if (firstCode < 0 || firstCode > 255) return call.fail("First character out of range");
      if (typeof widths !== "string" && widths !== toInteger(widths)) {
        return call.fail("Font width must be a String or an integer");
      }
      if (!CUSTOM_DEPTHS.includes(depth)) return call.fail("Invalid BPP - 1,2,4 supported");
      call.canvas.charge("resultField", 4);
      const columns = typeof widths === "string" ? bytesOf(widths) : toInteger(widths);
      const glyphs = { bitmap: bytesOf(bitmap), firstCode, widths: columns, height: sizes & 0xff };
      holdHidden(call.self, [bitmap, widths, firstCode, glyphs.height]);
      return chooseFont(call, { name: "Custom", size: (sizes >> 8) & 0xff || 1, glyphs, depth });
    },
    setFontAlign({ canvas }, x, y, quarterTurns) {
      canvas.state.textAlignment = { x: limited(x, -1, 1), y: limited(y, -1, 1) };
      canvas.state.textQuarterTurns = limited(quarterTurns, 0, 3);
    },
    drawString: (call, text, x, y, isSolid) =>
      drawText(typeset(call, text), { x: toInteger(x), y: toInteger(y) }, Boolean(isSolid)),
  });
}
