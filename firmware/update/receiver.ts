// The loader's commands that take a package into the idle slot. Each is safe to repeat.
import { slots } from "pinlight:flash/slots";
import { BYTE_MS } from "../link/byte-time.ts";
import { EMPTY_ANSWER } from "../link/command-handler.ts";
import { refuseUnless } from "../link/refusal.ts";
import { PAGE_BYTES } from "../storage/files.ts";
import { checkBegin, checkJoin } from "./beside-firmware.ts";
import { awaitChunks, dropBuffers, hasMemoryForChunks, writeChunk, writtenChunks } from "./chunks.ts";
import { CHUNK, NEW_TRANSFER_FLAG, type SlotImage, TAKES_CHUNKS_FLAG, UPDATE_COMMAND } from "./format.ts";
import { checkManifest, idOf, shortAt } from "./manifest.ts";
import { isWhole, readSlot } from "./slots.ts";
import { boot, changeState, state } from "./state.ts";
import { rebootIntoTrial } from "./supervisor.ts";

/** Time for a short answer to leave. */
const REBOOT_MS = 5 + Math.ceil(20 * BYTE_MS);

/** Set by `begin`. After a reboot the host has to begin again, and so finds out what is left to send. */
let incoming: SlotImage | undefined;
let tag: number | undefined;
/** The id of the package whose `announce` this module waits for. */
let awaited: string | undefined;

function begin(payload: Uint8Array): ByteData {
  const manifest = checkBegin(payload);
  dropBuffers();
  const { current, previous } = slots.imagesThatStay();
  const slot = 1 - (previous ?? current).slot;
  const { next } = state;
  const isResumed = next?.slot === slot && next.package === idOf(manifest);
  const image = isResumed ? next : checkManifest(manifest, state, slot);
  changeState({ current, previous, next: image, failure: undefined });
  const isBlank = slots.open();
  incoming = image;
  tag = payload[0];
  awaited = undefined;
  const takesChunks = awaitChunks();
  const firstPage = PAGE_BYTES - (slots.addressOf(slot) % PAGE_BYTES);
  const flags = (takesChunks ? TAKES_CHUNKS_FLAG : 0) | (isResumed && !isBlank ? 0 : NEW_TRANSFER_FLAG);
  return [firstPage & 0xff, firstPage >> 8, flags];
}

/** Makes this module one of those that a broadcast is for. Answers with the version that runs. */
function join(payload: Uint8Array): ByteData {
  const id = checkJoin(payload);
  dropBuffers();
  refuseUnless(hasMemoryForChunks(), "too little memory is free");
  awaited = id;
  incoming = undefined;
  return boot.image ? boot.image.version : EMPTY_ANSWER;
}

/** `begin`, for the modules that have joined. They all check the signature at the same time. */
function announce(payload: Uint8Array): ByteData {
  const isAwaited = awaited !== undefined && payload.length > 1 && idOf(payload.subarray(1)) === awaited;
  return isAwaited ? begin(payload) : EMPTY_ANSWER;
}

function imageWith(offset: number, length: number): SlotImage {
  refuseUnless(incoming !== undefined, "no update has begun");
  refuseUnless(length > 0 && offset + length <= incoming.codeBytes + incoming.keyBytes, "that is outside the package");
  return incoming;
}

/** Pieces may be broadcast, which spares their answers. The tag then says which module they are for. */
function write(payload: Uint8Array): ByteData {
  if (payload.length <= 3 || payload[0] !== tag) return EMPTY_ANSWER;
  const offset = shortAt(payload, 1);
  slots.writePiece(imageWith(offset, payload.length - 3).slot, offset, payload.subarray(3));
  return EMPTY_ANSWER;
}

function chunk(payload: Uint8Array): ByteData {
  if (incoming && payload.length > CHUNK.data && payload[CHUNK.tag] === tag) writeChunk(incoming, payload);
  return EMPTY_ANSWER;
}

function listChunks(): ByteData {
  refuseUnless(incoming !== undefined, "no update has begun");
  return writtenChunks;
}

function checksum(payload: Uint8Array): ByteData {
  refuseUnless(payload.length === 4, "give an offset and a length");
  const offset = shortAt(payload, 0);
  const length = shortAt(payload, 2);
  const crc = E.CRC32(readSlot(imageWith(offset, length).slot, offset, length));
  return [crc & 0xff, (crc >> 8) & 0xff, (crc >> 16) & 0xff, (crc >> 24) & 0xff];
}

function install(): ByteData {
  refuseUnless(isWhole(imageWith(0, 1)), "the firmware in the slot does not have the signed hash");
  changeState({ trial: true });
  incoming = undefined;
  rebootIntoTrial(REBOOT_MS);
  return EMPTY_ANSWER;
}

export function handle(command: number, payload: Uint8Array): ByteData | undefined {
  switch (command) {
    case UPDATE_COMMAND.write:
      return write(payload);
    case UPDATE_COMMAND.chunk:
      return chunk(payload);
    case UPDATE_COMMAND.listChunks:
      return listChunks();
    case UPDATE_COMMAND.join:
      return join(payload);
    case UPDATE_COMMAND.announce:
      return announce(payload);
    case UPDATE_COMMAND.begin:
      return begin(payload);
    case UPDATE_COMMAND.checksum:
      return checksum(payload);
    case UPDATE_COMMAND.install:
      return install();
    default:
      return undefined;
  }
}
