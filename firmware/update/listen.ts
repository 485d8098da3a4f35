// Serves the field port beside firmware that has no link of its own, whatever mistakes that firmware makes.
import { BOARD_NAME } from "pinlight:board";
import { microseconds, uptime } from "pinlight:mcu";
import { openCommandLink } from "../link/command-link.ts";
import { FRAME } from "../link/frame.ts";
import type { FieldLink } from "../link/link.ts";
import { COMMAND, REPLY } from "../link/protocol.ts";
import { savedAddress } from "../storage/address.ts";
import { UPDATE_COMMAND } from "./format.ts";
import { keepTimers } from "./keep-timers.ts";
import type { LoaderApi } from "./loader-api.ts";
import { LONG_RUN_MS, noteLongRun } from "./reset-loops.ts";
import { CHECK_MS, isPortServed, takeWatchdog } from "./watchdog.ts";

const POLL_MS = 8;

let openedLink: FieldLink | undefined;

/** Tells one frame from the next, if the last on the line was a loader's command or answer, to or from any module. */
export function lastUpdateFrame(): number | undefined {
  const { store } = openedLink as FieldLink;
  const command = store[FRAME.command] & ~REPLY;
  const isOfUpdate = command >= UPDATE_COMMAND.state && command <= UPDATE_COMMAND.announce;
  return isOfUpdate ? (store[FRAME.address] << 16) | (command << 8) | store[FRAME.sequence] : undefined;
}

export function listen(loader: LoaderApi): void {
  if (openedLink) return;
  const address = savedAddress();
  let mustRestart = false;
  let isLongRun = false;

  function status(): string {
    const update = loader.status();
    const fields = {
      version: update.version,
      board: BOARD_NAME,
      address,
      uptimeSeconds: Math.floor(uptime()),
      update,
    };
    return global.JSON.stringify(global.Object.assign(fields, loader.resets()));
  }

  const link = openCommandLink(address, (command, payload) => {
    if (command === COMMAND.status) return status();
    const answer = loader.handle(command, payload);
    // The loader restarts by a timer, which the program could clear. The watchdog then does it.
    if (command === UPDATE_COMMAND.install) mustRestart = true;
    return answer;
  });
  openedLink = link;
  const feedWatchdog = takeWatchdog();

  function check(): void {
    if (!mustRestart && isPortServed(link)) feedWatchdog();
    // There is a timer for this too, but the program may have cleared it.
    if (!isLongRun && microseconds() > LONG_RUN_MS * 1000) {
      isLongRun = true;
      noteLongRun(loader);
    }
  }

  keepTimers((every) => {
    // A program that clears its timers more often than every CHECK_MS would never get a check otherwise.
    check();
    return [every(link.poll, POLL_MS), every(check, CHECK_MS)];
  });
}
