// Ties the watchdog to the field port: a module that can no longer be reached reboots.
import { LONGEST_WATCHDOG_SECONDS, rebootAtOnce, shortMicroseconds } from "pinlight:mcu";
import type { FieldLink } from "../link/link.ts";
import { CAUSE, noteCause } from "./resets.ts";

/** How often to ask `isPortServed`. */
export const CHECK_MS = 250;
/** That clock wraps after 67 s. The kicks must come far more often, or the watchdog fires by itself. */
const SHORT_CLOCK_MASK = (1 << 26) - 1;

let wasIntact = true;
/** What the program asked of the watchdog before it was taken. */
let earlierRequest: Parameters<typeof E.enableWatchdog> | undefined;

/** Call it before the program runs, if `takeWatchdog` may follow. */
export function noteWatchdogRequests(): void {
  const enable = E.enableWatchdog;
  E.enableWatchdog = (seconds, automatic) => {
    enable(seconds, automatic);
    earlierRequest = [seconds, automatic];
  };
}

/** Whether the link has been polled since the last call, and its hardware is still as it set it up. */
export function isPortServed(link: FieldLink): boolean {
  const isIntact = link.isIntact();
  if (isIntact !== wasIntact) noteCause(isIntact ? CAUSE.unknown : CAUSE.fieldPort);
  wasIntact = isIntact;
  return link.wasPolled() && isIntact;
}

/**
 * Gives the function to call whenever the port is found served. The program can still use the watchdog for its own
 * ends, but can no longer keep an unreachable module running.
 */
export function takeWatchdog(): () => void {
  const enable = E.enableWatchdog;
  const kick = E.kickWatchdog;
  const request = earlierRequest;
  let programKicks = false;
  let servedAt = shortMicroseconds();
  enable(LONGEST_WATCHDOG_SECONDS, false);

  E.enableWatchdog = (seconds, automatic) => {
    programKicks = automatic !== undefined && !automatic;
    // The checks take the place of the idle loop's kicks, and come less often.
    const isInRange = seconds > 0 && seconds < LONGEST_WATCHDOG_SECONDS;
    const slack = !programKicks && isInRange ? Math.min(CHECK_MS / 1000, LONGEST_WATCHDOG_SECONDS - seconds) : 0;
    enable(seconds + slack, false);
  };
  E.kickWatchdog = () => {
    kick();
    if (((shortMicroseconds() - servedAt) & SHORT_CLOCK_MASK) < LONGEST_WATCHDOG_SECONDS * 1e6) return;
    // Without the program's kicks, the watchdog would have fired by now.
    if (wasIntact) noteCause(CAUSE.watchdog);
    rebootAtOnce();
  };
  if (request) E.enableWatchdog(request[0], request[1]);
  return () => {
    servedAt = shortMicroseconds();
    if (!programKicks) kick();
  };
}
