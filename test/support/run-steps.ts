import type { Clock } from "../../emulator/core/clock.ts";
import type { Steps } from "../../emulator/core/i2c-master.ts";

/** Runs `steps` from the clock's events, starting now. Returns a function that abandons them. */
export function runSteps(clock: Clock, steps: Steps<unknown>): () => void {
  const alarm = clock.alarm(() => {
    const step = steps.next();
    if (!step.done) alarm.set(clock.now + step.value);
  });
  alarm.set(clock.now);
  return () => alarm.cancel();
}
