// A picture or a font that firmware imports, as code for the bundle.
import type { Board } from "../../../emulator/board/board.ts";
import { InputError } from "../../../emulator/core/errors.ts";
import { boardPixels, type LedGrid } from "../../board/pixels.ts";
import type { AssetCost } from "../../support/bundler/cached-bundle.ts";
import { displayPath } from "../../support/bundler/source-files.ts";
import { CACHE, digest } from "../../support/cache.ts";
import { readText } from "../../support/files/read.ts";
import { readAnimation } from "../../support/pictures/read.ts";
import { readBdf } from "./bdf.ts";
import { DEFAULT_FONT_FILE, readDefaultFont } from "./default-font.ts";
import { encodePicture, type Frame, histogramOf, reduceColors } from "./encode-picture.ts";
import { encodeFont } from "./font.ts";

/** What an import asks for. Without `colors` the build chooses. */
export interface AssetImport {
  readonly file: string;
  readonly colors?: number | "all";
}

export interface Asset {
  readonly code: string;
  readonly cost: AssetCost;
  /** The same with at most so many colours. Only an animation whose import leaves that to the build has this. */
  readonly withColors?: (most: number) => Asset;
}

/** GNU Unifont, the largest in common use, has 10 MB. */
const MAX_FONT_BYTES = 32 << 20;
/** Compressing these takes about a minute. */
const MAX_PICTURE_PIXELS = 5_000_000;

export const isFontFile = (file: string): boolean => /\.bdf$/i.test(file) || file === DEFAULT_FONT_FILE;

function readFont(file: string): Asset {
  const isDefault = file === DEFAULT_FONT_FILE;
  const name = isDefault ? "pinlight's font" : displayPath(file);
  const font = isDefault ? readDefaultFont() : readBdf(readText(name, "font", MAX_FONT_BYTES), name);
  const code = encodeFont(font);
  return { code, cost: { file: name, kind: "font", bytes: code.length, height: font.height } };
}

function compress(frames: readonly Frame[], grid: LedGrid): string {
  const contents = frames.map(({ pixels, milliseconds }) => [digest(pixels), milliseconds]);
  const key = JSON.stringify(["picture", grid, contents]);
  const cached = CACHE.get(key);
  if (cached) return cached;
  const code = encodePicture(frames, grid);
  CACHE.set(key, code);
  return code;
}

function readPicture({ file, colors }: AssetImport, { leds, panel, name: boardName }: Board): Asset {
  const name = displayPath(file);
  if (!leds) throw new InputError(`Board ${boardName} has no LEDs to show the picture ${name} on.`);
  const grid = { width: leds.width, height: leds.height, colors: leds.colors };
  const animation = readAnimation(name);
  if (animation.length * grid.width * grid.height > MAX_PICTURE_PIXELS) {
    const size = `${animation.length} frames of ${grid.width} x ${grid.height}`;
    throw new InputError(
      `The picture ${name} makes ${size}, past the limit of ${MAX_PICTURE_PIXELS / 1e6} megapixels.`,
    );
  }
  const frames = Array.from(animation, ({ picture, milliseconds }) => ({
    pixels: boardPixels(picture, grid, panel),
    milliseconds,
  }));
  const allColors = histogramOf(frames, grid).size;
  const mayReduce = colors === undefined && frames.length > 1;

  function withColors(most: number): Asset {
    const isExact = most >= allColors;
    const code = compress(isExact ? frames : reduceColors(frames, grid, most), grid);
    const shown = Math.min(most, allColors);
    const cost = {
      file: name,
      kind: "picture",
      bytes: code.length,
      frames: frames.length,
      colors: shown,
      isExact,
    } as const;
    return { code, cost, withColors: mayReduce ? withColors : undefined };
  }
  return withColors(typeof colors === "number" ? colors : allColors);
}

export function readAsset(wanted: AssetImport, board: Board): Asset {
  return isFontFile(wanted.file) ? readFont(wanted.file) : readPicture(wanted, board);
}
