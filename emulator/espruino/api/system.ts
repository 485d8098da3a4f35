import { ERROR_FLAGS } from "../runtime/error-log.ts";
import { toFloat } from "../values.ts";
import type { Needs } from "./parts.ts";

/** What `E.setFlags` takes. Here only `pretokenise` is ever read. */
const FLAGS = ["deepSleep", "unsafeFlash", "unsyncFiles", "pretokenise", "jitDebug", "onErrorSave", "onErrorFlash"];

/** The time, the interpreter's flags, and small facts of the chip. */
export function installSystem(
  parts: Needs<"realm" | "soc" | "time" | "random" | "errorLog" | "argumentReader" | "flags">,
): void {
  const { realm, soc, time, random, errorLog, argumentReader, flags } = parts;
  for (const name of FLAGS) flags[name] = 0;

  realm.defineValue(realm.global, "global", realm.global);
  realm.define(realm.global, {
    getTime: () => time.now(),
    setTime: (seconds) => time.set(toFloat(seconds) || 0),
  });
  realm.define(realm.E, {
    getErrorFlags() {
      const raised = ERROR_FLAGS.filter((flag) => errorLog.flags.has(flag));
      errorLog.flags.clear();
      return realm.array(raised);
    },
    getFlags: () => realm.object(flags),
    setFlags(options) {
      for (const [name, value] of Object.entries(argumentReader.options(options, FLAGS))) flags[name] = value ? 1 : 0;
    },
    hwRand: () => random() | 0,
    getAnalogVRef: () => soc.traits.analogReference,
    getClock: () => undefined,
    setClock: () => 0,
  });
  if (soc.traits.hasClockSettings) realm.defineNotModelled(realm.E, "E.", ["getClock", "setClock"]);
}
