import { NotModelled } from "../../core/errors.ts";
import { ownKeys } from "../language/keys.ts";
import { sourceOf, textInBuffer } from "../language/shared-text.ts";
import { closureOf } from "../runtime/closures.ts";
import { asTypedArray, type Callable, isObject, iteratedElements, textOf, toInteger } from "../values.ts";
import type { Needs } from "./parts.ts";

const CRC32_POLYNOMIAL = 0xedb88320;
const CRC32_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
  return crc;
});

type DataNeeds = Needs<"realm" | "cpu" | "costs" | "heap" | "flash" | "flashData" | "argumentReader">;

function crc32(elements: ArrayLike<unknown>): number {
  let crc = -1;
  for (let at = 0; at < elements.length; at++) crc = (crc >>> 8) ^ CRC32_TABLE[(crc ^ toInteger(elements[at])) & 0xff];
  return ~crc >>> 0;
}

function reverseByte(byte: number): number {
  let reversed = 0;
  for (let bit = 0; bit < 8; bit++) reversed = (reversed << 1) | ((byte >> bit) & 1);
  return reversed;
}

/** The built-ins that convert and digest data. */
export function installData(parts: DataNeeds): void {
  const { realm, cpu, costs, heap, flash, flashData, argumentReader } = parts;

  /** The hidden property that holds a function's code. Espruino leaves out the braces and a first `return`. */
  function codeOf(this: Callable): string {
    const closure = closureOf(this);
    if (!closure?.body.startsWith("{")) throw new NotModelled("The code of a built-in, bound or arrow function");
    const code = closure.body.slice(1, -1).replace(/^\s*(return\b\s*)?/, "");
    const text = code.trimEnd();
    if (closure.address !== undefined) {
      flashData.noteFunctionText(text, closure.address + closure.body.length - 1 - code.length);
    }
    return text;
  }
  const functions = (realm.global.Function as FunctionConstructor).prototype;
  Object.defineProperty(functions, "\xffcod", { get: codeOf });

  function convertToBytes(data: unknown): Uint8Array {
    const bytes = argumentReader.bytes(data);
    cpu.spend(bytes.length * costs.data.converted);
    return bytes;
  }

  function convertToText(...data: unknown[]): unknown {
    const only = data.length === 1 ? data[0] : undefined;
    if (typeof only === "string" || sourceOf(only)) return only;
    const array = asTypedArray(only);
    const isWholeBuffer = array !== undefined && array.length === array.buffer.byteLength;
    if (!isWholeBuffer) return heap.allocated(textOf(convertToBytes(data)));
    // Espruino hands out the buffer's own string, which costs neither time nor memory.
    const address = flashData.addressOfBuffer(array.buffer);
    const offset = address === undefined ? undefined : flash.offsetOf(address, array.length);
    if (offset !== undefined) return flashData.textAt(offset, array.length);
    return realm.language.sharedText(textInBuffer(array.buffer));
  }

  realm.defineKeepingSharedText(realm.E, { toString: convertToText });
  realm.define(realm.E, {
    toUint8Array: (...data) => heap.allocateBytes(convertToBytes(data)),
    memoryArea(start, count) {
      const address = toInteger(start) >>> 0;
      const length = toInteger(count);
      if (address === 0 || length < 0) return undefined;
      const offset = flash.offsetOf(address, length);
      if (offset !== undefined) return flashData.textAt(offset, length);
      throw new NotModelled("E.memoryArea outside Storage and the free flash");
    },
    CRC32(data) {
      const elements = iteratedElements(data, "E.CRC32");
      if (!elements) return undefined;
      const crc = crc32(elements);
      cpu.spend(elements.length * (typeof data === "string" ? costs.call.crcCharacter : costs.call.crcByte));
      return crc;
    },
    lookupNoCase(object, name, wantsKey) {
      if (!isObject(object)) throw new NotModelled("E.lookupNoCase of anything but an object");
      const lowerCase = (text: string): string => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
      const key = ownKeys(object).find((other) => lowerCase(other) === lowerCase(realm.text(name)));
      return wantsKey || key === undefined ? key : object[key];
    },
    reverseByte: (byte) => reverseByte(toInteger(byte)),
  });
}
