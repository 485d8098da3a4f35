import { DeviceFault } from "../../core/errors.ts";
import type { DataCosts } from "../../mcu/costs.ts";
import type { Flash } from "../../mcu/flash.ts";
import { differs } from "../language/difference.ts";
import { markReadOnly } from "../language/read-only.ts";
import { bytesOf, textOf } from "../values.ts";
import type { FirmwareRealm } from "./firmware-realm.ts";

/** Below this length, data costs no more than the operation on it. */
export const SHORT_DATA = 16;
/** Of strings, and of scripts. */
const MOST_REMEMBERED = 64;

/** A script that has run, and whose functions may be called yet. */
export interface RunningCode {
  /** Of its text, if that is in flash. */
  address: number | undefined;
  readonly length: number;
  /** The text has gone from flash. Espruino empties the functions of an erased Storage file, and no others. */
  lost: "emptied" | Error | undefined;
}

/** Where the strings that were read from one file of Storage point. */
interface FilePlace {
  /** Undefined once the file has been erased or replaced. */
  offset: number | undefined;
}

/**
 * Knows which of the firmware's strings, buffers and functions are read straight from flash, and so take no memory.
 * Offsets are into `Flash.bytes`.
 */
export class FlashData {
  /** Addresses, least recently read first. The host's strings have no identity, so one is known by its text. */
  private readonly strings = new Map<string, number>();
  private readonly functionTexts = new Set<string>();
  private readonly buffers = new WeakMap<object, number>();
  private code: RunningCode[] = [];
  /** What was where the erased code had been. */
  private readonly erased = new Map<RunningCode, { readonly start: number; readonly text: Uint8Array }>();
  /** By the offset of the file's contents. */
  private readonly filePlaces = new Map<number, FilePlace>();
  /** Goes up whenever a string in flash may have changed. */
  private changes = 0;

  constructor(
    private readonly flash: Flash,
    private readonly realm: FirmwareRealm,
    private readonly costs: DataCosts,
  ) {}

  addressOfText(text: string): number | undefined {
    return this.strings.get(text);
  }

  addressOfBuffer(buffer: object): number | undefined {
    return this.buffers.get(buffer);
  }

  textAt(offset: number, length: number): string {
    const { strings, flash } = this;
    const text = textOf(flash.bytes.subarray(offset, offset + length));
    strings.delete(text);
    strings.set(text, flash.addressOf(offset));
    if (strings.size > MOST_REMEMBERED) {
      // The newest is about to be used, however short it is.
      const older = [...strings.keys()].slice(0, -1);
      const shortest = older.reduce((a, b) => (b.length < a.length ? b : a));
      strings.delete(shortest);
    }
    return text;
  }

  /** What `Storage.read` gives: a string that follows the file whose contents are at `fileOffset`. */
  textOfFile(fileOffset: number, start: number, length: number): unknown {
    const place = this.filePlaces.get(fileOffset) ?? { offset: fileOffset };
    this.filePlaces.set(fileOffset, place);
    let text = "";
    let readAt = -1;
    const currentText = (): string => {
      if (place.offset === undefined) {
        differs("a string from Storage.read() turns into null when its file is erased or replaced. Copy it first.");
      }
      if (readAt !== this.changes) text = this.textAt(place.offset + start, length);
      readAt = this.changes;
      return text;
    };
    return this.realm.language.sharedText({ text: currentText });
  }

  /** Takes `text` to be in flash, at `address`. */
  noteText(text: string, address: number): void {
    this.strings.set(text, address);
  }

  /** The firmware has taken the code of a function, which is in flash at `address`. */
  noteFunctionText(text: string, address: number): void {
    this.noteText(text, address);
    this.functionTexts.add(text);
  }

  /** A part that is cut from a function's code points into flash too. */
  takesNoMemory(text: string): boolean {
    return this.strings.has(text) || [...this.functionTexts].some((code) => code.includes(text));
  }

  /** An ArrayBuffer of the text's bytes, which is in flash if the text is. */
  bufferOf(text: string): ArrayBufferLike {
    const { buffer } = this.realm.uint8Array(bytesOf(text));
    const address = this.strings.get(text);
    if (address === undefined) return buffer;
    this.buffers.set(buffer, address);
    markReadOnly(buffer);
    return buffer;
  }

  /** The time to get to `index`. A string in RAM is a chain of blocks, which is followed from its start. */
  seekingCost(text: string, index: number): number {
    const passed = Math.min(index, text.length);
    if (passed < SHORT_DATA || this.strings.has(text)) return 0;
    return Math.round(passed * this.costs.stringLink);
  }

  noteCode(code: RunningCode): void {
    if (code.address !== undefined) this.code = [...this.code.slice(-MOST_REMEMBERED), code];
  }

  /**
   * Functions whose text is erased from under them would run whatever takes its place. They work again once that is
   * the same text.
   */
  noteErased(offset: number, length: number): void {
    const { flash } = this;
    this.changes++;
    for (const code of this.codeIn(offset, length)) {
      const start = flash.offsetOf(code.address as number) as number;
      this.erased.set(code, { start, text: flash.bytes.slice(start, start + code.length) });
      code.lost = new DeviceFault("This function's text was in a page of flash that has since been erased");
    }
  }

  noteWritten(): void {
    this.changes++;
    for (const [code, { start, text }] of this.erased) {
      if (!this.flash.holds(start, text)) continue;
      code.lost = undefined;
      this.erased.delete(code);
    }
  }

  /** Storage has given up a file's contents, or moved them to `to`. */
  noteMoved(offset: number, length: number, to: number | undefined): void {
    this.changes++;
    for (const [start, place] of [...this.filePlaces]) {
      if (start < offset || start >= offset + length) continue;
      this.filePlaces.delete(start);
      place.offset = to === undefined ? undefined : to + start - offset;
      if (place.offset !== undefined) this.filePlaces.set(place.offset, place);
    }
    for (const code of this.codeIn(offset, length)) {
      if (to === undefined) code.lost = "emptied";
      else if (code.address) code.address += to - offset;
    }
  }

  private codeIn(offset: number, length: number): RunningCode[] {
    const start = this.flash.addressOf(offset);
    const end = start + length;
    return this.code.filter(({ address = 0, length, lost }) => !lost && address < end && start < address + length);
  }
}
