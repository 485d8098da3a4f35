// The loader with no firmware beside it: because none is good, or because a host holds it.
import { PINS } from "pinlight:board";
import { BYTE_MS } from "../link/byte-time.ts";
import { UPDATE_COMMAND } from "./format.ts";
import { lastUpdateFrame } from "./listen.ts";
import type { LoaderApi } from "./loader-api.ts";
import { handle } from "./receiver.ts";
import { closeRescueWindow, isHostCalling, RESCUE_MS } from "./rescue.ts";
import { boot } from "./state.ts";
import { holdInLoader } from "./supervisor.ts";

/** A module in the middle of an update waits so many times for its turn, while others on its line are being updated. */
const MOST_WAITS = 30;
/** Time for the reason to leave. */
const REFUSAL_MS = 5 + Math.ceil(250 * BYTE_MS);

let timer: number | undefined;

/** Once the host has gone, the firmware gets its turn after all. */
function rebootAfter(milliseconds: number, waitsLeft: number): void {
  const before = lastUpdateFrame();
  if (timer !== undefined) clearTimeout(timer);
  timer = setTimeout(() => {
    timer = undefined;
    const isOthersTurn = (lastUpdateFrame() ?? before) !== before;
    if (waitsLeft > 0 && isOthersTurn) rebootAfter(milliseconds, waitsLeft - 1);
    else E.reboot();
  }, milliseconds);
}

function prolongHold(): void {
  rebootAfter(RESCUE_MS, boot.isForUpdate || !boot.image ? MOST_WAITS : 0);
}

export function handleTransferCommand(command: number, payload: Uint8Array): ByteData | undefined {
  if (!boot.isHeld) return handle(command, payload);
  try {
    const answer = handle(command, payload);
    // Counted from now, as erasing a slot takes seconds.
    prolongHold();
    return answer;
  } catch (error) {
    // The firmware was stopped for a package that turns out to be forged, so it runs again at once.
    const isOpening = command === UPDATE_COMMAND.begin || command === UPDATE_COMMAND.announce;
    if (isOpening && boot.isForUpdate && boot.image) rebootAfter(REFUSAL_MS, 0);
    else prolongHold();
    throw error;
  }
}

/** Closes the rescue window. True if the firmware is to run. */
export function closeWindow(): boolean {
  // A trial is what a calling host is waiting for.
  const mayRun = boot.image !== undefined && (boot.onTrial || !(boot.isForUpdate || isHostCalling()));
  closeRescueWindow();
  return mayRun;
}

export function runAlone(api: LoaderApi): void {
  if (boot.image) holdInLoader();
  if (PINS.BLANK !== undefined) digitalWrite(PINS.BLANK, 1);
  console.log(`Loader: ${boot.image ? "a host is calling" : "no good firmware"}. Waiting for an update`);
  api.listen();
  if (boot.isHeld) prolongHold();
}
