// The loader's commands: they take a package into the idle slot. Each is safe to repeat.
import { FIELD } from "pinlight:board";
import { ID_BYTES, type Image, PAGE_BYTES, UPDATE_COMMAND } from "./format.ts";
import { checkManifest, demand, idAt, idOf, shortAt } from "./manifest.ts";
import { isWhole, readSlot, slotAddress, writeSlot } from "./slots.ts";
import { boot, changeState, state, updateStatus } from "./state.ts";
import { noteReached, rebootIntoTrial } from "./supervisor.ts";

const NOTHING = "";
/** Time for a short answer to leave. */
const REBOOT_MS = 5 + 200_000 / FIELD.baud;

/** Set by `begin`. After a reboot the host has to begin again, and so finds out what is left to send. */
let incoming: Image | undefined;
let piece: Uint8Array | undefined;

function begin(manifest: Uint8Array): ByteData {
  demand(!state.trial, "another update is on trial");
  incoming = undefined;
  // The slot that runs is never written, even where it holds only a fallback.
  const current = boot.image ?? state.current;
  const slot = 1 - current.slot;
  const { next } = state;
  const isResumed = next?.slot === slot && manifest.length > 0 && next.package === idOf(manifest);
  const image = isResumed ? next : checkManifest(manifest, state, slot);
  changeState({ current, previous: undefined, next: image, failure: undefined });
  incoming = image;
  const firstPage = PAGE_BYTES - (slotAddress(slot) % PAGE_BYTES);
  return [firstPage & 0xff, firstPage >> 8];
}

function imageWith(offset: number, length: number): Image {
  demand(incoming, "no update has begun");
  demand(length > 0 && offset + length <= incoming.codeBytes + incoming.keyBytes, "that is outside the package");
  return incoming;
}

function storePiece(): void {
  const bytes = piece;
  piece = undefined;
  try {
    if (bytes && incoming) writeSlot(incoming.slot, shortAt(bytes, 0), bytes.subarray(2));
  } catch {
    // The hash shows what the flash did not take.
  }
}

/** Answers first, so that the flash works while the next piece is on the line. */
function write(payload: Uint8Array): ByteData {
  const length = payload.length - 2;
  imageWith(length > 0 ? shortAt(payload, 0) : 0, length);
  piece = E.toUint8Array(payload);
  setTimeout(storePiece, 0);
  return NOTHING;
}

function checksum(payload: Uint8Array): ByteData {
  demand(payload.length === 4, "give an offset and a length");
  const offset = shortAt(payload, 0);
  const length = shortAt(payload, 2);
  const crc = E.CRC32(readSlot(imageWith(offset, length).slot, offset, length));
  return [crc & 0xff, (crc >> 8) & 0xff, (crc >> 16) & 0xff, (crc >> 24) & 0xff];
}

function install(): ByteData {
  demand(isWhole(imageWith(0, 1)), "the firmware in the slot does not have the signed hash");
  changeState({ trial: true });
  incoming = undefined;
  rebootIntoTrial(REBOOT_MS);
  return NOTHING;
}

export function handle(command: number, payload: Uint8Array): ByteData | undefined {
  if (piece) storePiece();
  switch (command) {
    case UPDATE_COMMAND.write:
      return write(payload);
    case UPDATE_COMMAND.state:
      return JSON.stringify(updateStatus());
    case UPDATE_COMMAND.begin:
      return begin(payload);
    case UPDATE_COMMAND.checksum:
      return checksum(payload);
    case UPDATE_COMMAND.install:
      return install();
    case UPDATE_COMMAND.keep:
      if (boot.onTrial && payload.length === ID_BYTES && idAt(payload, 0) === boot.image?.package) noteReached();
      return JSON.stringify(updateStatus());
    default:
      return undefined;
  }
}
