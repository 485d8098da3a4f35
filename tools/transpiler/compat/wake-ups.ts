// With no USB, Espruino 2v29 can miss the wake-up for a timer, and then sleeps for up to 0.2 s. Software PWM cures that:
// its interrupts end any sleep, and the fault needs a queue of the utility timer that is empty.
import type { types as t } from "@babel/core";
import { print } from "../babel.ts";
import type { Surroundings } from "../flow/analysis.ts";

/** A period has two edges, so no sleep lasts longer than 2 ms. */
const PWM_HERTZ = 250;
/** A watch's debouncing is a timer too. */
const STARTS_TIMERS = /\bset(Timeout|Interval|Watch)\b/;
/** The field port starts such PWM itself. */
const HAS_SOFTWARE_PWM = /\bforceSoft\b/;
/** Deep sleep, and a pulse of no length, both wait for that queue to be empty. */
const NEEDS_EMPTY_QUEUE = /\bsetDeepSleep\b|\b(digitalP|p)ulse\([^()]*,0\)/;

/**
 * The line that goes in front of the program, if it needs one. This goes by the text, so that code in strings and in
 * modules counts. Where it leaves the fault, the emulator reports it.
 */
export function wakeUpsFor(file: t.File, { dialect, moduleCode }: Surroundings): string {
  if (dialect.wakeUpPin === undefined) return "";
  const code = moduleCode + print(file, "compact").code;
  if (!STARTS_TIMERS.test(code) || HAS_SOFTWARE_PWM.test(code) || NEEDS_EMPTY_QUEUE.test(code)) return "";
  return `global.analogWrite(${dialect.wakeUpPin}, 0.5, { freq: ${PWM_HERTZ}, forceSoft: true });\n`;
}
