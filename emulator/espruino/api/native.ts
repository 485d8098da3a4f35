// E.nativeCall, and the built-ins that give data an address or move it.

import { DeviceFault, NotModelled } from "../../core/errors.ts";
import { hex } from "../../core/hex.ts";
import { RAM_START, type Region } from "../../mcu/address-space.ts";
import { Code } from "../../mcu/thumb/code.ts";
import type { Core } from "../../mcu/thumb/core.ts";
import { FlatMemory } from "../flat-memory.ts";
import { noteCopyOfText, plain, sourceOf, textInBuffer } from "../language/shared-text.ts";
import { FlatStrings } from "../runtime/flat-strings.ts";
import { asTypedArray, bytesOf, type Callable, HIDDEN_STATE, isArrayBuffer, textOf, toInteger } from "../values.ts";
import { type NativeSignature, packArguments, parseSignature, unpackResult } from "./native-signature.ts";
import type { Needs } from "./parts.ts";

/** The addresses that stand for variables' own blocks, which are not mapped. */
const BLOCK_ADDRESSES = { FIRST: 0x30000000, COUNT: 1 << 24 } as const;

type NativeCallNeeds = Needs<"realm" | "cpu" | "stack" | "soc" | "memory" | "scripts" | "pinObjects" | "exceptions">;
type AddressNeeds = Needs<"realm" | "dialect" | "soc" | "cpu" | "costs" | "heap" | "flashData" | "argumentReader">;

interface FlatData {
  readonly buffers: FlatMemory;
  readonly strings: FlatStrings;
}

export function installNative(parts: NativeCallNeeds & AddressNeeds): void {
  const { soc, memory, heap } = parts;
  let core: Core | undefined;
  const buffers = new FlatMemory(memory, parts.dialect, () => core?.forgetMemory(), soc.traits.variables);
  const flat = { buffers, strings: new FlatStrings(heap, buffers) };
  heap.recogniseFlatStrings((text) => flat.strings.find(text) !== undefined);
  installAddresses(parts, flat);
  installNativeCall(parts, flat, () => {
    core ??= soc.createCore();
    return core;
  });
}

function installNativeCall(parts: NativeCallNeeds, { buffers, strings }: FlatData, getCore: () => Core): void {
  const { realm, cpu, stack, memory, scripts, pinObjects, exceptions } = parts;
  const codeByBuffer = new WeakMap<object, Code>();

  /** `entry` is from the start of `home`, which holds the code. */
  function run(code: Code, home: Region, entry: number, signature: NativeSignature, values: unknown[]): unknown {
    if (home.start % 2 === 1) {
      throw new DeviceFault("E.defrag() may have moved this native code to an odd address, from which it cannot run");
    }
    const core = getCore();
    // The code itself runs from RAM, but the interpreter's way to it is in flash.
    cpu.spendOn("nativeCall", 0);
    stack.reportTime();
    for (const observer of cpu.observers) observer.nativeCodeBegins?.(cpu.clock);
    try {
      core.call(code, home, entry, packArguments(signature, values));
    } finally {
      cpu.reportTime("native code");
    }
    return unpackResult(signature, core.registers, pinObjects);
  }

  /** Code at a bare address is read afresh for each call. */
  function runAt(address: number, signature: NativeSignature, values: unknown[]): unknown {
    const home = memory.find(address);
    if (home) return run(new Code(textOf(home.bytes)), home, address - home.start, signature, values);
    if (address >= RAM_START) throw new DeviceFault(`E.nativeCall found no flat array at ${hex(address)}`);
    throw new NotModelled(`E.nativeCall to the ROM or the interpreter, at ${hex(address)},`);
  }

  function nativeCall(offset: unknown, signatureText: unknown, data: unknown): Callable {
    const entry = toInteger(offset);
    const signature = parseSignature(signatureText, exceptions);
    if (data === undefined) return realm.adopt((...values) => runAt(entry >>> 0, signature, values));

    const text = String(data);
    const buffer = strings.holdAsCode(text);
    const code = codeByBuffer.get(buffer) ?? new Code(text, scripts.cache);
    codeByBuffer.set(buffer, code);
    // Bit 0 of the entry marks it as Thumb code.
    code.expectStart(entry - 1);
    const call: Callable = (...values) => run(code, buffers.regionOf(buffer) as Region, entry, signature, values);
    return Object.defineProperty(realm.adopt(call), HIDDEN_STATE, { value: strings.find(text) ? text : buffer });
  }

  realm.define(realm.E, { nativeCall });
}

function installAddresses(parts: AddressNeeds, { buffers, strings }: FlatData): void {
  const { realm, soc, cpu, costs, heap, flashData, argumentReader } = parts;
  const blockNumbers = new WeakMap<object, number>();
  let blocksNumbered = 0;

  function addressOfBuffer(buffer: ArrayBufferLike): number {
    return flashData.addressOfBuffer(buffer) ?? buffers.regionOf(buffer)?.start ?? 0;
  }

  function addressOfText(text: string): number {
    const string = strings.find(text);
    if (string) return addressOfBuffer(strings.bufferOf(text, string));
    const inFlash = flashData.addressOfText(text);
    if (inFlash !== undefined) return inFlash;
    return text.length < heap.layout.shortestFlat ? addressOfBuffer(bytesOf(text).buffer) : 0;
  }

  /** 0 for data that is not in one piece. */
  function addressOfData(value: unknown): number {
    if (ArrayBuffer.isView(value)) {
      const start = addressOfBuffer(value.buffer);
      return start === 0 ? 0 : start + value.byteOffset;
    }
    const buffer = isArrayBuffer(value) ? value : sourceOf(value)?.buffer;
    if (buffer) return addressOfBuffer(buffer);
    const text = plain(value);
    return typeof text === "string" ? addressOfText(text) : 0;
  }

  function addressOfVariable(value: unknown): number {
    if (value === undefined) return 0;
    if (Object(value) !== value) throw new NotModelled("The address of a string's or a number's own block");
    const number = blockNumbers.get(value as object) ?? ++blocksNumbered;
    blockNumbers.set(value as object, number);
    return BLOCK_ADDRESSES.FIRST + heap.layout.blockBytes * (number % BLOCK_ADDRESSES.COUNT);
  }

  function defrag(): void {
    cpu.spend(costs.call.garbageCollection);
    soc.bus.settle();
    buffers.moveAll();
  }

  /** The flat buffer that is all that `value` holds, if there is one. */
  function wholeFlatBuffer(value: unknown): ArrayBufferLike | undefined {
    const array = asTypedArray(sourceOf(value)?.buffer ?? value);
    if (!array || array.length !== array.buffer.byteLength || array.length < heap.layout.shortestFlat) return undefined;
    return flashData.addressOfBuffer(array.buffer) === undefined ? array.buffer : undefined;
  }

  function toFlatString(...data: unknown[]): unknown {
    const [first] = data;
    if (data.length === 1 && typeof first === "string" && strings.find(first)) return first;
    const bytes = argumentReader.bytes(data);
    const needed = Math.ceil(bytes.length / heap.layout.blockBytes);
    const free = heap.totalBlocks - heap.measure();
    // The emulator has no map of the gaps in memory. It takes it that none holds more than half of what is free.
    if (2 * needed > free) defrag();
    if (needed >= free) return undefined;
    cpu.spend(bytes.length * costs.data.converted);
    const shared = data.length === 1 && wholeFlatBuffer(first);
    if (shared) return realm.language.sharedText(textInBuffer(shared));
    const text = heap.allocated(textOf(bytes));
    strings.add(text, { isShared: true });
    return text;
  }

  // This wraps the one of encodings.ts, which knows nothing of flat strings.
  const decodeBase64 = realm.global.atob as Callable;
  realm.define(realm.global, {
    atob(base64) {
      const text = decodeBase64(base64) as string;
      if (text.length >= heap.layout.shortestFlat) strings.add(text);
      return text;
    },
  });
  realm.defineKeepingSharedText(realm.E, {
    defrag,
    toFlatString,
    getAddressOf: (value, ofData) => (ofData ? addressOfData(value) : addressOfVariable(value)),
    toArrayBuffer(value) {
      const text = sourceOf(value)?.buffer ?? plain(value);
      if (typeof text !== "string") return sourceOf(value)?.buffer;
      const string = strings.find(text);
      const buffer = string?.isShared ? strings.bufferOf(text, string) : flashData.bufferOf(text);
      if (flashData.addressOfBuffer(buffer) === undefined) noteCopyOfText(buffer);
      return buffer;
    },
  });
}
