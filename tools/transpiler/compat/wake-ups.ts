// With no USB, Espruino 2v29 can miss the wake-up for a timer, and then sleeps for up to 0.2 s. Software PWM cures that:
// its interrupts end any sleep, and the fault needs a queue of the utility timer that is empty.
import type { types as t } from "@babel/core";
import { print } from "../babel.ts";
import type { Surroundings } from "../flow/analysis.ts";

/** A period has two edges, so no sleep lasts longer than 2 ms. */
const PWM_HERTZ = 250;
/** The other cure, which takes more current. Espruino does not sleep for so short a time. */
const STAY_AWAKE = "global.setInterval(function () {}, 0.1);\n";
/** A watch's debouncing is a timer too. */
const STARTS_TIMERS = /\bset(Timeout|Interval|Watch)\b/;
/** The field port starts such PWM itself, and either cure would rule out deep sleep. */
const MINDS_ITS_OWN_SLEEP = /\b(forceSoft|setDeepSleep)\b/;
/** A pulse of no length waits for that queue to be empty, and an interrupt can spoil a transfer of the hardware I2C. */
const SUFFERS_FROM_PWM = /\b(digitalP|p)ulse\([^()]*,0\)|\bI2C(\d\b|\.find)/;

/**
 * The line that goes in front of the program, if it needs one. This goes by the text, so that code in strings and in
 * modules counts. Where it leaves the fault, the emulator reports it.
 */
export function wakeUpsFor(file: t.File, { dialect, moduleCode }: Surroundings): string {
  if (dialect.wakeUpPin === undefined) return "";
  const code = moduleCode + print(file, "compact").code;
  if (!STARTS_TIMERS.test(code) || MINDS_ITS_OWN_SLEEP.test(code)) return "";
  if (SUFFERS_FROM_PWM.test(code)) return STAY_AWAKE;
  return `global.analogWrite(${dialect.wakeUpPin}, 0.5, { freq: ${PWM_HERTZ}, forceSoft: true });\n`;
}
