// Runs on the device, and is bundled once: joins machine code to its wrapper (see ../wrapper.ts),
// and handles the calls that return 0.
import {
  ARGUMENTS_PER_CALL,
  ENTRY_SPACING,
  MOST_TRIES,
  RAM_ADDRESS_BIT,
  STATUS_FAULT_MASK,
  STATUS_FILE_SHIFT,
  STATUS_LINE_MASK,
  STATUS_LINE_SHIFT,
} from "./protocol.ts";

type EntryPoint = (...values: unknown[]) => number;
type WrapperArgument = number | boolean | Uint8Array;

declare const E: {
  getAddressOf(value: unknown, flat?: boolean): number;
  nativeCall(offset: number, signature: string, code: string): EntryPoint;
};
declare function peek32(address: number): number;

/** Espruino stores fewer bytes than this in a chain of blocks, and not flat, in one piece. */
const MIN_FLAT_BYTES = 20;
/** Fault.NotFlat: an array cannot be used where it is. The enum itself would join the bundle. */
const NOT_FLAT = 1;
/** Of `throw"`. */
const THROW_LENGTH = 6;

/**
 * Makes the call again, with a flat copy of each buffer that needs one. Views of one buffer share
 * its copy. E.toFlatString is not used: it could move other arrays, from under a running DMA.
 */
function callWithCopies(entries: EntryPoint[], given: WrapperArgument[], alsoFromFlash: boolean): number {
  const values: unknown[] = [];
  // A buffer is identified by its address, since Espruino's === compares contents.
  const identities: number[] = [];
  const originals: Uint8Array[] = [];
  const copies: Uint8Array[] = [];
  for (let i = 0; i < given.length; i++) {
    const array = given[i];
    if (typeof array !== "object") {
      values.push(array);
      continue;
    }
    let address = E.getAddressOf(array, true);
    const start = address - array.byteOffset;
    const inRam = start >> RAM_ADDRESS_BIT === 1;
    // Copy an array that is not flat, that is not aligned to a word, or that must leave flash.
    if (!address || (inRam ? start & 3 : alsoFromFlash)) {
      const identity = E.getAddressOf(array.buffer);
      let at = identities.indexOf(identity);
      if (at < 0) {
        at = identities.push(identity) - 1;
        originals.push(new Uint8Array(array.buffer));
        copies.push(new Uint8Array(originals[at].length + MIN_FLAT_BYTES));
        copies[at].set(originals[at]);
      }
      address = E.getAddressOf(copies[at], true);
      if (address) address += array.byteOffset;
    }
    values.push(address, array.byteLength);
  }
  let result = 0;
  for (let i = 0; i < entries.length; i++) {
    result = entries[i].apply(0, values.splice(0, ARGUMENTS_PER_CALL));
  }
  // Copy back what the function wrote.
  for (let i = 0; i < copies.length; i++) {
    if (originals[i].length) {
      originals[i].set(new Uint8Array(copies[i].buffer, 0, originals[i].length));
    }
  }
  return result;
}

/**
 * The text that `holder` would throw, where it lies in flash. To evaluate a string, Espruino copies it into a chain of blocks.
 * For machine code that takes twice as much memory as the code itself, and breaks up the room that the code needs.
 */
export function textOf(holder: () => never, length: number): string {
  return (holder as unknown as Record<string, string>)["\xffcod"].substr(THROW_LENGTH, length);
}

/**
 * Stands in for the function that `load` gives. If the stand-in loaded it by itself, the function would share its scope,
 * and so keep the arrays of the first call in memory for good.
 */
export function lazily(load: () => EntryPoint): EntryPoint {
  return function () {
    // biome-ignore lint/complexity/noArguments: a rest parameter would be copied by slower code.
    return load().apply(0, arguments as unknown as unknown[]);
  };
}

/**
 * Returns the wrapper that `wrap` makes from E.getAddressOf, `onZero` and the entry points. Users' golden traces hold the
 * time that this takes, so its statements must stay as they are.
 */
export function link<Wrapper>(
  base64: string,
  calls: number,
  statusOffset: number,
  files: string[],
  fail: (message: string) => never,
  wrap: (...parts: unknown[]) => Wrapper,
): Wrapper {
  const code = atob(base64);
  // The entries share their mailbox only if none of them has to copy the code.
  if (!E.getAddressOf(code, true)) fail("no unbroken memory is left for the code");
  const entries: EntryPoint[] = [];
  for (let i = 0; i < calls; i++) {
    // The 1 marks the address as Thumb code.
    entries.push(E.nativeCall(i * ENTRY_SPACING + 1, "int(double,double,double,double)", code));
  }
  /** Returns 0 if that was the true result. Otherwise tries again with copies, or throws. */
  function onZero(given: WrapperArgument[], tries: number): number {
    const status = peek32(E.getAddressOf(code, true) + statusOffset);
    if (!status) return 0;
    // Data in flash is copied only at the second try, when it has proved to be written or unaligned.
    if ((status & STATUS_FAULT_MASK) === NOT_FLAT && tries < MOST_TRIES) {
      return callWithCopies(entries, given, tries > 0) || onZero(given, tries + 1);
    }
    // In the order of Fault.
    const reason = [
      "an array is not flat or not aligned, and no memory is left for a copy",
      "an argument is not an integer of 32 bits, or not a typed array",
      "an index is out of range",
      "a counter or an index overflowed",
      "division by 0",
    ][(status & STATUS_FAULT_MASK) - 1];
    return fail(
      `${reason} (${files[status >> STATUS_FILE_SHIFT]}:${(status >> STATUS_LINE_SHIFT) & STATUS_LINE_MASK})`,
    );
  }
  return wrap.apply(0, ([E.getAddressOf, onZero] as unknown[]).concat(entries));
}
