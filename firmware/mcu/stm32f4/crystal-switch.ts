// About 1.8 s after power-up, at the tenth SysTick, Espruino moves its clock to the RTC's crystal, if the board has one.
// It drops the second that has begun, so `getTime` steps back and every timer stands still for up to a second.
import { systemHertz } from "./rcc.ts";

const RCC_BDCR = 0x40023870;
const BDCR_LSEON = 1;
const BDCR_LSERDY = 2;
const BDCR_RTCSEL_LSI = 2 << 8;
const BDCR_BEFORE_SWITCH = BDCR_LSEON | BDCR_RTCSEL_LSI;
/** The cycles until the next SysTick. */
const SYST_CVR = 0xe000e018;
/** From this close to a SysTick, it is waited for. */
const CLOSE_MS = 12;
/** The timer is never due closer to it than this, which is longer than a poll and a tick can hold the timer up. */
const MARGIN_MS = 10;
/** Until the switch, timers follow an inexact oscillator. */
const SAFE_SHARE = 0.75;

/** Steps the clock forward instead. That must happen before the idle loop sees the step back, so within a callback. */
export function guardCrystalSwitch(): void {
  const timer = setInterval(() => {
    const state = peek32(RCC_BDCR);
    if ((state & BDCR_BEFORE_SWITCH) !== BDCR_BEFORE_SWITCH) {
      clearInterval(timer);
      return;
    }
    const cycles = peek32(SYST_CVR);
    const milliseconds = (1000 * cycles) / systemHertz();
    const isClose = milliseconds < CLOSE_MS;
    if (isClose && state & BDCR_LSERDY) {
      const before = getTime();
      while (peek32(SYST_CVR) <= cycles);
      if (!(peek32(RCC_BDCR) & BDCR_RTCSEL_LSI)) setTime(Math.ceil(before + CLOSE_MS / 1000));
    }
    changeInterval(timer, isClose ? milliseconds : SAFE_SHARE * (milliseconds - MARGIN_MS));
  }, 0);
}
