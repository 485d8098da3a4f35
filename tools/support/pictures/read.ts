import { InputError, messageOf } from "../../../emulator/core/errors.ts";
import type { Picture } from "../../../emulator/core/picture.ts";
import { readInput } from "../files/read.ts";
import type { Animation, AnimationFrame } from "./animation.ts";
import { decodeGif } from "./gif.ts";
import { decodeJpeg } from "./jpeg.ts";
import { MAX_FILE_BYTES, TooLarge } from "./limits.ts";
import { decodePng } from "./png.ts";

const still = (picture: Picture): Animation => [{ picture, milliseconds: 0 }];

const FORMATS = [
  { name: "PNG", signature: "\x89PNG\r\n\x1a\n", decode: (file: Buffer) => still(decodePng(file)) },
  { name: "JPEG", signature: "\xff\xd8\xff", decode: (file: Buffer) => still(decodeJpeg(file)) },
  { name: "GIF", signature: "GIF8", decode: decodeGif },
];

function decode(bytes: Uint8Array, name: string, firstOnly: boolean): Animation {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const startsWith = (text: string) => file.toString("latin1", 0, text.length) === text;
  const format = FORMATS.find(({ signature }) => startsWith(signature));
  if (!format) {
    const fault = file.length === 0 ? "is empty" : "is not a PNG, JPEG or GIF file";
    throw new InputError(`The picture ${name} ${fault}. Save it as PNG, JPEG or GIF.`);
  }
  const formatName = format.name;
  function refuse(error: unknown): never {
    if (error instanceof TooLarge) throw new InputError(`The picture ${name} ${error.message}`);
    throw new InputError(`The picture ${name} cannot be read as ${formatName}: ${messageOf(error)}. Save it again.`);
  }
  function* checked(frames: Animation): Generator<AnimationFrame> {
    try {
      yield* frames;
    } catch (error) {
      refuse(error);
    }
  }
  try {
    const frames = format.decode(file, firstOnly);
    return { length: frames.length, [Symbol.iterator]: () => checked(frames) };
  } catch (error) {
    return refuse(error);
  }
}

/** The first frame of a PNG, JPEG or GIF file, with transparency over black. `name` is for errors. */
export function decodePicture(bytes: Uint8Array, name: string): Picture {
  const [{ picture }] = decode(bytes, name, true);
  return picture;
}

/** Every frame of a GIF as it shows, or the one picture of a PNG or a JPEG. */
export function decodeAnimation(bytes: Uint8Array, name: string): Animation {
  return decode(bytes, name, false);
}

export function readPicture(path: string): Picture {
  return decodePicture(readInput(path, "picture", MAX_FILE_BYTES), path);
}

export function readAnimation(path: string): Animation {
  return decodeAnimation(readInput(path, "picture", MAX_FILE_BYTES), path);
}
