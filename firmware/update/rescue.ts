// The rescue window: a host that is already calling when the module starts keeps it in the loader.
import { FIELD, PINS } from "pinlight:board";
import { readWaitingBytes, startReceiver, stopReceiver } from "pinlight:mcu";
import { BYTE_MS } from "../link/byte-time.ts";
import { FRAME_OVERHEAD, frameStart, HEADER_BYTES, MAX_PAYLOAD } from "../link/frame.ts";
import { ANY_ADDRESS } from "../link/protocol.ts";
import { savedAddress } from "../storage/address.ts";
import { RESCUE_CALL, RESCUE_CALL_MS } from "./format.ts";

/** Time for a whole call, wherever in the host's rhythm it starts. On a slow line a host calls less often. */
const WINDOW_MS = Math.max(RESCUE_CALL_MS, 2 * FRAME_OVERHEAD * BYTE_MS) + HEADER_BYTES * BYTE_MS;
/** An emulator takes in a host's bytes only while the program is idle, so the loader always is for a moment. */
const SHORTEST_WAIT_MS = 5 + FRAME_OVERHEAD * BYTE_MS;
/** Without a command for so long, the host has gone. */
export const RESCUE_MS = 10_000 + MAX_PAYLOAD * BYTE_MS;

let openedAt = 0;
let heard = "";

/** The UART's FIFO gathers bytes from now on, so the window costs no time while the loader does other work. */
export function openRescueWindow(): void {
  startReceiver(PINS.RX, PINS.DE, FIELD.baud);
  openedAt = getTime();
}

function callTo(address: number): string {
  return E.toString(frameStart(address, RESCUE_CALL, 0, 0).slice(0, HEADER_BYTES));
}

/** How much longer the window has to stay open. */
export function restOfWindowMs(): number {
  heard = readWaitingBytes(PINS.RX);
  // Other traffic may have filled the FIFO, so a busy line gets a whole window from now.
  if (heard) return WINDOW_MS;
  return Math.max(WINDOW_MS - (getTime() - openedAt) * 1000, SHORTEST_WAIT_MS);
}

export const closeRescueWindow = (): void => stopReceiver(PINS.RX);

export function isHostCalling(): boolean {
  heard += readWaitingBytes(PINS.RX);
  // The address is looked up only if it may matter, since that takes time.
  if (!heard.includes(E.toString(RESCUE_CALL, 0, 0))) return false;
  return heard.includes(callTo(ANY_ADDRESS)) || heard.includes(callTo(savedAddress()));
}
