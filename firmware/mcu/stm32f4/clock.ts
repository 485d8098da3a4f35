// Time, for native code. It comes from TIM11, which neither Espruino nor its analogWrite ever takes. The processor's
// cycle counter would not do, since it stands still while Espruino sleeps.
import { guardCrystalSwitch } from "./crystal-switch.ts";
import { RCC_APB2RSTR, restartBlock, systemHertz } from "./rcc.ts";
import { CR1_CEN, EGR_UG, SR_UIF, TIM_CCR1, TIM_CNT, TIM_CR1, TIM_EGR, TIM_PSC, TIM_SR } from "./timers.ts";

const TIM11 = 0x40014800;
const RCC_TIM11 = 1 << 18;
/** One step of the counter is 2 to the power of this many microseconds, so it wraps after 67 s. */
const STEP_BITS = 10;
const COUNTER_BITS = 16;
/** Native code has no variables that last, so the wraps are counted in this spare register. */
const WRAPS = TIM11 + TIM_CCR1;

/** `getTime` is the RTC's date here, which starts in the year 2000 and which a reboot may not set back. */
const startedAt = getTime();

export const uptime = (): number => getTime() - startedAt;

/** A clock that the loader has started goes on. */
export function startClock(): void {
  if (peek32(TIM11 + TIM_CR1)) return;
  restartBlock(RCC_APB2RSTR, RCC_TIM11);
  poke32(TIM11 + TIM_PSC, ((systemHertz() / 2e6) << STEP_BITS) - 1);
  poke32(TIM11 + TIM_EGR, EGR_UG);
  poke32(TIM11 + TIM_SR, 0);
  poke32(TIM11 + TIM_CR1, CR1_CEN);
  guardCrystalSwitch();
}

export function microseconds(): number {
  "native";
  let steps = peek32(TIM11 + TIM_CNT);
  if (peek32(TIM11 + TIM_SR) & SR_UIF) {
    poke32(TIM11 + TIM_SR, 0);
    poke32(WRAPS, (peek32(WRAPS) + 1) | 0);
    // The first reading may be from before the wrap.
    steps = peek32(TIM11 + TIM_CNT);
  }
  return ((peek32(WRAPS) << COUNTER_BITS) | steps) << STEP_BITS;
}

export const shortMicroseconds = (): number => peek32(TIM11 + TIM_CNT) << STEP_BITS;
