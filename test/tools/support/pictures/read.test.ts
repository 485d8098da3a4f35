import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { crc32, deflateSync } from "node:zlib";
import fc from "fast-check";
import { GIFEncoder } from "gifenc";
import { encode as encodeJpeg } from "jpeg-js";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../../emulator/core/errors.ts";
import { encodePng } from "../../../../tools/support/pictures/png.ts";
import { decodeAnimation, decodePicture, readAnimation } from "../../../../tools/support/pictures/read.ts";
import { scalePicture } from "../../../../tools/support/pictures/scale.ts";
import { lacks, lacksShared, sharedPath } from "../../../support/shared.ts";

const noise = (width, height) => ({
  width,
  height,
  rgb: Uint8Array.from({ length: width * height * 3 }, (_, at) => Math.imul(at + 1, 0x9e3779b1) >>> 24),
});
const overBlack = (rgba) =>
  Array.from(rgba, (value, at) => Math.round((value * rgba[at | 3]) / 255)).filter((_, at) => at % 4 < 3);
const PALETTE = [
  [0, 0, 0],
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
];

function withoutChunk(png, type) {
  const at = png.indexOf(type) - 4;
  return Buffer.concat([png.subarray(0, at), png.subarray(at + 12 + png.readUInt32BE(at))]);
}

function gif(width, height, frames) {
  const encoder = GIFEncoder();
  for (const { indices, ...options } of frames) {
    encoder.writeFrame(Uint8Array.from(indices), width, height, { palette: PALETTE, ...options });
  }
  encoder.finish();
  return encoder.bytes();
}

describe.skipIf(lacksShared("samples/images"))("public samples", () => {
  test.each(["basi2c08", "basn2c16", "basn3p04", "basn4a08", "tbbn3p08"])("PngSuite's %s", (name) => {
    // The expected pixels have no gamma applied.
    const file = withoutChunk(readFileSync(sharedPath(`samples/images/${name}.png`)), "gAMA");
    const expected = overBlack(readFileSync(sharedPath(`samples/images/${name}.rgba`)));
    expect([...decodePicture(file, name).rgb]).toEqual(expected);
  });

  test("Pillow's GIF with transparency and disposal", () => {
    const frames = [...readAnimation(sharedPath("samples/images/transparent_dispose.gif"))];
    expect(frames.map(({ picture, milliseconds }) => [Buffer.from(picture.rgb).toString("hex"), milliseconds])).toEqual(
      [
        ["0000000000ff000000", 100],
        ["00ff180000ff00ff18", 500],
        ["0000000000ff000000", 500],
      ],
    );
  });
});

describe.skipIf(lacks("ImageMagick", spawnSync("convert", ["-version"]).status === 0))("against ImageMagick", () => {
  const convert = (input, args) => execFileSync("convert", args.split(" "), { input });
  const source = encodePng(noise(13, 11));

  test.each([
    "-colorspace Gray -depth 1 -interlace PNG png:-",
    "-colorspace Gray -depth 2 -interlace PNG png:-",
    "-colorspace Gray -depth 4 png:-",
    "-colorspace Gray -depth 8 -define png:bit-depth=16 -interlace PNG png:-",
    "-colors 3 -define png:bit-depth=2 -define png:color-type=3 -interlace PNG png:-",
    "-alpha set -channel A -fx i/w +channel -depth 8 -interlace PNG png64:-",
    "-crop 5x3+0+0 +repage -interlace GIF gif:-",
    "-resize 1500% -interlace GIF gif:-",
  ])("%s", (options) => {
    const file = convert(source, `png:- ${options}`);
    expect([...decodePicture(file, "x").rgb]).toEqual(overBlack(convert(file, "- -depth 8 rgba:-")));
  });

  test.each([1, 2, 3, 4, 5, 6, 7, 8])("JPEG with EXIF orientation %i", (orientation) => {
    const plain = convert(source, "png:- -sampling-factor 1x1 -interlace JPEG jpg:-");
    const exif = Buffer.from(
      `ffe100224578696600004d4d002a000000080001011200030000000100${`0${orientation}`}000000000000`,
      "hex",
    );
    const file = Buffer.concat([plain.subarray(0, 2), exif, plain.subarray(2)]);
    const expected = decodePicture(convert(file, "- -auto-orient png24:-"), "x");
    const picture = decodePicture(file, "x");
    expect([picture.width, picture.height]).toEqual(orientation > 4 ? [11, 13] : [13, 11]);
    expect(Math.max(...Array.from(picture.rgb, (value, at) => Math.abs(value - expected.rgb[at])))).toBeLessThan(6);
  });
});

test("a GIF frame can be undone, and a delay of nothing lasts 100 ms", () => {
  const clear = { transparent: true, transparentIndex: 0 };
  const file = gif(2, 1, [
    { indices: [1, 1], delay: 0, dispose: 1 },
    { indices: [2, 0], delay: 20, dispose: 3, ...clear },
    { indices: [0, 3], delay: 1230, dispose: 1, ...clear },
  ]);
  expect([...decodeAnimation(file, "x")].map(({ picture, milliseconds }) => [...picture.rgb, milliseconds])).toEqual([
    [255, 0, 0, 255, 0, 0, 100],
    [0, 255, 0, 255, 0, 0, 20],
    [255, 0, 0, 0, 0, 255, 1230],
  ]);
});

test("a GIF's frames are decoded one by one, and a damaged one is refused when it is reached", () => {
  const file = gif(2, 1, [{ indices: [1, 1] }, { indices: [2, 3] }]);
  const frames = decodeAnimation(file.fill(0xff, -4, -2), "x");
  const [first] = frames;
  expect([frames.length, ...first.picture.rgb]).toEqual([2, 255, 0, 0, 255, 0, 0]);
  expect(() => [...frames]).toThrow("The picture x cannot be read as GIF");
});

test("a written PNG reads back, even with bytes after its end", () => {
  const picture = noise(7, 5);
  expect(decodePicture(Buffer.concat([encodePng(picture), Buffer.from("\n")]), "x")).toEqual(picture);
});

describe("bad files", () => {
  const files = {
    PNG: encodePng(noise(8, 8)),
    GIF: gif(8, 8, [
      {
        indices: noise(8, 8)
          .rgb.slice(0, 64)
          .map((value) => value & 3),
      },
    ]),
    JPEG: encodeJpeg({ width: 8, height: 8, data: noise(8, 11).rgb }).data,
  };

  test.each(Object.keys(files))("a %s that is cut short is refused, and a damaged one never crashes", (format) => {
    const file = files[format];
    expect(() => decodePicture(file.subarray(0, file.length - 20), "x")).toThrow(`cannot be read as ${format}`);
    fc.assert(
      fc.property(fc.nat(file.length - 1), fc.nat(15), (at, value) => {
        try {
          const { width, height, rgb } = decodePicture(Uint8Array.from(file).fill(value, at, at + 1), "x");
          return rgb.length === width * height * 3;
        } catch (error) {
          return error instanceof InputError;
        }
      }),
    );
  });

  test("a size past the limit is refused from the header", () => {
    const [png, animation, jpeg] = Object.values(files).map((file) => Buffer.from(file));
    png.fill(1, 17, 19).fill(1, 21, 23);
    animation.fill(0xff, 6, 10);
    const frame = jpeg.indexOf("ffc0", 0, "hex");
    jpeg.fill(0xf0, frame + 5, frame + 9);
    for (const file of [png, animation, jpeg]) expect(() => decodePicture(file, "x")).toThrow("limit of 50 megapixels");
  });

  test("a small PNG whose data swells is refused", () => {
    const data = deflateSync(Buffer.alloc(1 << 20));
    const head = Buffer.from(`${data.length.toString(16).padStart(8, "0")}49444154`, "hex");
    const crc = Buffer.alloc(4);
    crc.writeUInt32BE(crc32(Buffer.concat([head.subarray(4), data])));
    const file = Buffer.concat([files.PNG.subarray(0, 33), head, data, crc, files.PNG.subarray(-12)]);
    expect(() => decodePicture(file, "x")).toThrow(/cannot be read as PNG: .*(larger|big)/i);
  });

  test("another format is named as such", () => {
    expect(() => decodePicture(Buffer.from("BM......"), "a.png")).toThrow("a.png is not a PNG, JPEG or GIF file");
  });
});

describe("scaling", () => {
  const gray = (width, height, values) => ({ width, height, rgb: Uint8Array.from(values.flatMap((v) => [v, v, v])) });

  test("takes the mean of each area", () => {
    expect(scalePicture(gray(2, 2, [0, 100, 50, 250]), 1, 1)).toEqual(gray(1, 1, [100]));
    expect(scalePicture(gray(3, 1, [0, 90, 180]), 2, 1)).toEqual(gray(2, 1, [30, 150]));
    expect(scalePicture(gray(1, 2, [0, 200]), 1, 3)).toEqual(gray(1, 3, [0, 100, 200]));
  });

  test("enlarging by a whole factor and back loses nothing", () => {
    const size = fc.integer({ min: 1, max: 6 });
    fc.assert(
      fc.property(size, size, size, size, (width, height, across, down) => {
        const picture = noise(width, height);
        expect(scalePicture(scalePicture(picture, width * across, height * down), width, height)).toEqual(picture);
      }),
    );
  });
});
