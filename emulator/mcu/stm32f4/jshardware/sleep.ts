import type { Circuit } from "../../../core/circuit.ts";
import { formatTime, MS, US } from "../../../core/time.ts";
import { NEVER } from "../../../core/waveform.ts";
import type { SocHost } from "../../soc.ts";
import type { SysTick } from "./systick.ts";

/** For less than this the port stays awake. */
const SHORTEST_SLEEP = 100 * US;
/** For a sleep of more than so many periods of SysTick, it sets no wake-up. */
const LONGEST_TIMED_SLEEP = 1.25;
/** From setting the wake-up to going to sleep. */
const TIME_TO_FALL_ASLEEP = 5 * US;
const LEAST_LATENESS_TO_WARN_OF = 10 * MS;
const ADVICE = "Keep it awake with setInterval(() => {}, 0.1).";

/**
 * How the port sleeps with no USB: until any interrupt, for which it sets a wake-up on the utility timer.
 *
 * Release 2v29 has a fault here. After a sleep that another interrupt has cut short, it takes the time since that sleep
 * began off the next wake-up. If nothing is left, the wake-up comes before the sleep, which then lasts until SysTick.
 * Which wake-up is lost depends on microseconds, so the order of two timers is a matter of chance.
 */
export class Sleep {
  /** The last wake-up that was set, unless it has come. */
  private wakeUp: { readonly setAt: number; readonly dueAt: number } | undefined;
  private isAsleep = false;

  constructor(
    private readonly circuit: Circuit,
    private readonly sysTick: SysTick,
    private readonly host: SocHost,
  ) {}

  /** When a sleep that begins now ends, if the first of so many timers is due at `dueAt`. */
  end(dueAt: number, timerCount: number): number {
    const { sysTick } = this;
    const { now } = this.circuit.clock;
    if (dueAt === NEVER || dueAt - now <= SHORTEST_SLEEP) return dueAt;
    const timedFrom = dueAt - LONGEST_TIMED_SLEEP * sysTick.period;
    if (timedFrom >= now) return sysTick.firstAfter(timedFrom);

    if (timerCount > 1) this.host.reportChance(`${this.fault}, so two timers can fire in either order. ${ADVICE}`);
    const nextTick = sysTick.firstAfter(now);
    const wakeAt = dueAt - (this.wakeUp ? now - this.wakeUp.setAt : 0);
    if (wakeAt < now + TIME_TO_FALL_ASLEEP) {
      this.wakeUp = undefined;
      this.warnOfOversleeping(nextTick - dueAt);
      return nextTick;
    }
    this.wakeUp = { setAt: now, dueAt: wakeAt };
    this.isAsleep = true;
    return Math.min(wakeAt, nextTick);
  }

  /** The idle loop has begun a pass. */
  noteAwake(): void {
    if (this.isAsleep && this.wakeUp && this.wakeUp.dueAt <= this.circuit.clock.now) this.wakeUp = undefined;
    this.isAsleep = false;
  }

  forget(): void {
    this.wakeUp = undefined;
    this.isAsleep = false;
  }

  private get fault(): string {
    const lateness = formatTime(Math.round(this.sysTick.period / MS) * MS);
    return `With no USB, Espruino 2v29 sometimes misses its wake-up, and a timer is up to ${lateness} late`;
  }

  private warnOfOversleeping(lateness: number): void {
    if (lateness >= LEAST_LATENESS_TO_WARN_OF) this.circuit.warnings.warn("late-timer", `${this.fault}. ${ADVICE}`);
  }
}
