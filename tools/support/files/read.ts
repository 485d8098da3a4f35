import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { InputError, messageOf } from "../../../emulator/core/errors.ts";

const KIB = 1 << 10;
const MIB = 1 << 20;
const CHUNK_BYTES = 64 * KIB;

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder. Check the path",
  EISDIR: "it is a folder. Name a file",
  ENOTDIR: "a part of the path is not a folder",
  EACCES: "permission is denied",
  EEXIST: "a file is in the way",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "your share of the disk is used up",
  EFBIG: "it is larger than this disk or this shell allows",
};

/** Turns an error of node:fs into one for the user. `action` is like "read the picture". */
export function fileError(action: string, path: string, error: unknown): InputError {
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return new InputError(`Cannot ${action} ${path}: ${cause}.`);
}

export function formatBytes(bytes: number): string {
  if (bytes >= MIB) return `${Number((bytes / MIB).toFixed(1))} MiB`;
  if (bytes >= KIB) return `${Number((bytes / KIB).toFixed(1))} KiB`;
  return `${bytes} bytes`;
}

/** Reads a user's file, pipe or device, and stops as soon as it passes `maxBytes`. `what` is like "picture". */
export function readInput(path: string, what: string, maxBytes: number): Uint8Array {
  const chunks: Uint8Array[] = [];
  let length = 0;
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    while (length <= maxBytes) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, maxBytes + 1));
      const count = readSync(file, chunk);
      if (count === 0) return new Uint8Array(Buffer.concat(chunks));
      chunks.push(chunk.subarray(0, count));
      length += count;
    }
  } catch (error) {
    throw fileError(`read the ${what}`, path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  throw new InputError(`The ${what} ${path} is larger than the limit of ${formatBytes(maxBytes)}.`);
}

/** The first bytes of a file, to tell its kind by. Of a pipe, or of what cannot be read, it gives none. */
export function readStart(path: string, bytes: number): Uint8Array {
  const start = new Uint8Array(bytes);
  let file: number | undefined;
  try {
    if (statSync(path).isFile()) file = openSync(path, "r");
    return start.subarray(0, file === undefined ? 0 : readSync(file, start));
  } catch {
    return new Uint8Array();
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** The encoding of a text file from its first bytes: by its byte-order mark, or by the zeros that UTF-16 has. */
export function detectEncoding([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

function decodeUtf16(bytes: Uint8Array, encoding: "utf-16le" | "utf-16be"): string {
  const evenLength = bytes.length - (bytes.length % 2);
  const units = Buffer.from(bytes.subarray(0, evenLength));
  if (encoding === "utf-16be") units.swap16();
  return units.toString("utf16le");
}

/** Text however it was saved, without its byte-order mark and with LF line ends. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  const text = encoding === "utf-8" ? Buffer.from(bytes).toString("utf8") : decodeUtf16(bytes, encoding);
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}

export function readText(path: string, what: string, maxBytes: number): string {
  return decodeText(readInput(path, what, maxBytes));
}

export const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();
