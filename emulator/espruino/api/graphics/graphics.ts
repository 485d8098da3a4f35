import type { Layout } from "../../graphics/buffer-surface.ts";
import { channelOrderFor } from "../../graphics/colours.ts";
import { bytesFor, type Format } from "../../graphics/surface.ts";
import {
  asTypedArray,
  type Fields,
  isFunction,
  isObject,
  ownValue,
  textOf,
  toInteger,
  typeName,
} from "../../values.ts";
import { defineDrawing } from "./drawing.ts";
import { defineImages } from "./images.ts";
import { type GraphicsNeeds, MethodDefiner, registerInstance } from "./instances.ts";
import { defineSettings } from "./settings.ts";
import { defineText } from "./text.ts";

const DEPTHS = [1, 2, 4, 8, 16, 24, 32];
const LARGEST_SIDE = 32_767;

/** A picture drawn in characters, of which a space and a dot are clear. One line break at each end is dropped. */
function imageFromText(text: string): { width: number; height: number; buffer: string } {
  const rows = text.replace(/^\n/, "").split("\n");
  const width = Math.max(...rows.map((row) => row.length));
  // Espruino counts rows only from the first line break on.
  const height = rows.length === 1 ? 0 : rows.length - Number(text.endsWith("\n"));
  const bytes = new Uint8Array(Math.ceil((width * height) / 8));
  for (const [y, row] of rows.entries()) {
    for (const { index } of row.matchAll(/[^ .]/g)) {
      bytes[(y * width + index) >> 3] |= 0x80 >> ((y * width + index) & 7);
    }
  }
  return { width, height, buffer: textOf(bytes) };
}

/** The class `Graphics`. */
export function installGraphics(parts: GraphicsNeeds): void {
  const { realm, cpu, costs, heap, exceptions } = parts;
  const Graphics = realm.defineClass("Graphics", () => Object.create(Graphics.prototype));
  const NativeBuffer = realm.global.ArrayBuffer as ArrayBufferConstructor;

  function formatOf(...sizes: unknown[]): Format {
    const [width, height, depth] = sizes.map(toInteger);
    if (![width, height].every((side) => side > 0 && side <= LARGEST_SIDE)) throw exceptions.error("Invalid Size");
    if (!DEPTHS.includes(depth)) throw exceptions.error("Invalid BPP");
    cpu.spend(costs.library.newGraphics);
    return { width, height, depth };
  }

  function layoutOf(format: Format, options: unknown): Layout {
    const verticalBytes = Boolean(ownValue(options, "vertical_byte"));
    if (verticalBytes && format.depth !== 1) throw exceptions.error("vertical_byte only works for 1bpp ArrayBuffers");
    if (verticalBytes && format.height % 8 !== 0) {
      throw exceptions.error("height must be a multiple of 8 when using vertical_byte");
    }
    const msb = ownValue(options, "msb");
    return {
      ...format,
      verticalBytes,
      msbFirst: msb === undefined || Boolean(msb),
      zigzag: Boolean(ownValue(options, "zigzag")),
      interleaved: Boolean(ownValue(options, "interleavex")),
    };
  }

  function bufferFor(format: Format, given: unknown): unknown {
    if (given === undefined) {
      cpu.spend(bytesFor(format) * costs.data.zeroed);
      return heap.allocated(new NativeBuffer(bytesFor(format)));
    }
    if (!asTypedArray(given)) throw exceptions.error(`'buffer' should be ArrayBuffer, got ${typeName(given)}`);
    return given;
  }

  const instanceWith = (fields: Fields): object => Object.assign(Object.create(Graphics.prototype), fields);

  realm.define(Graphics, {
    createArrayBuffer(width, height, depth, options) {
      const format = formatOf(width, height, depth);
      const layout = layoutOf(format, options);
      const graphics = instanceWith({ buffer: bufferFor(format, ownValue(options, "buffer")) });
      registerInstance(graphics, format, layout, channelOrderFor(ownValue(options, "color_order")));
      return graphics;
    },
    createCallback(width, height, depth, callbacks) {
      const format = formatOf(width, height, depth);
      const iSetPixel = isObject(callbacks) ? ownValue(callbacks, "setPixel") : callbacks;
      const iFillRect = ownValue(callbacks, "fillRect");
      for (const callback of iFillRect === undefined ? [iSetPixel] : [iSetPixel, iFillRect]) {
        if (isFunction(callback)) continue;
        throw exceptions.error(`Expecting Callback Function or an Object but got ${typeName(callback)}`);
      }
      const graphics = instanceWith({ iSetPixel, iFillRect });
      registerInstance(graphics, format, undefined, channelOrderFor(undefined));
      return graphics;
    },
    createImage(text) {
      if (typeof text !== "string") throw exceptions.error("Expecting String", "TypeError");
      cpu.spend(text.length * costs.library.pictureCharacter);
      return realm.object(imageFromText(text));
    },
    // Only a board with a display of its own has one.
    getInstance: () => undefined,
  });

  const methods = new MethodDefiner(parts, Graphics.prototype);
  defineSettings(parts, methods, Graphics.prototype);
  defineDrawing(parts, methods);
  defineImages(parts, methods);
  defineText(parts, methods, Graphics.prototype);
}
