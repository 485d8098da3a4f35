// Gives up firmware that keeps resetting. Today's loader does this itself. On a loader of 0.1.0, the firmware does.
import { rebootAtOnce } from "pinlight:mcu";
import { UPDATE_COMMAND } from "./format.ts";
import type { FirstLoaderApi, LoaderApi } from "./loader-api.ts";
import { CAUSE, countStart, forgetShortRuns, noteCause, shortRuns } from "./resets.ts";
import { MOST_FAILED_STARTS, setFailedStarts } from "./retained.ts";

/** A run this long leaves time to take a part of an update, even at 1200 baud. */
export const LONG_RUN_MS = 120_000;
const MOST_SHORT_RUNS = 4;

export function noteLongRun(loader: FirstLoaderApi): void {
  forgetShortRuns();
  // The loader has done this long ago, unless the firmware cleared its timer.
  const { slot } = loader.status();
  if (slot !== null) setFailedStarts(slot, 0);
}

function giveUpImage(loader: FirstLoaderApi, lastReset: string): void {
  const { slot, state } = loader.status();
  forgetShortRuns();
  if (slot === null || state === "trial") return;
  setFailedStarts(slot, MOST_FAILED_STARTS);
  // The loader reports "rebooted" after the first kind of reset, and "hung" after the second.
  if (lastReset === "reboot") E.reboot();
  else rebootAtOnce();
}

/** Counts this start, and adds `resets` to the loader's API. */
export function watchResets(loader: FirstLoaderApi): LoaderApi {
  const resets = countStart();
  if (shortRuns() > MOST_SHORT_RUNS) giveUpImage(loader, resets.lastReset);
  setTimeout(() => noteLongRun(loader), LONG_RUN_MS);
  // Someone at the console, such as the flasher, is no fault of the firmware.
  E.on("kill", () => USB.isConnected() && forgetShortRuns());

  const handleAsFlashed = loader.handle;
  function handle(command: number, payload: Uint8Array): ByteData | undefined {
    try {
      const answer = handleAsFlashed(command, payload);
      if (command === UPDATE_COMMAND.install) {
        forgetShortRuns();
        noteCause(CAUSE.update);
      }
      return answer;
    } catch (error) {
      // A refusal is no Error. After a reboot there is memory again, and the host repeats its command.
      // Espruino's own class will do. The build's standard errors would take 46 variable blocks.
      if (error instanceof global.Error && error.message.includes("memory")) {
        noteCause(CAUSE.memory);
        rebootAtOnce();
      }
      throw error;
    }
  }
  return global.Object.assign(loader, { handle, resets: () => resets });
}
