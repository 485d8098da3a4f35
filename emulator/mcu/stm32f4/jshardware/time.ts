import type { Alarm, Clock } from "../../../core/clock.ts";
import { SECOND } from "../../../core/time.ts";
import type { SocHost, SocTime } from "../../soc.ts";
import { RESET_TO_SYSTICK, type SysTick } from "./systick.ts";

const TICKS_PER_SECOND = 2 ** 20;
/** The real-time clock has two digits for the year. */
const FIRST_YEAR = 2000;
const LAST_YEAR = 2099;
const START_OF_CALENDAR = Date.UTC(FIRST_YEAR, 0) / 1000;
/** At this interrupt of SysTick the port moves the clock to the crystal. It carries over only whole seconds. */
const TICKS_UNTIL_CRYSTAL = 10;
/** The bits of RCC_BDCR (RM0368, 6.3.17). */
const BDCR = { LSEON: 1, LSERDY: 2, RTCSEL_LSE: 1 << 8, RTCSEL_LSI: 2 << 8, RTCEN: 1 << 15 } as const;

/** The real-time clock. The port starts it afresh at each boot, unless it finds it running on a crystal. */
export class RealTimeClock implements SocTime {
  readonly ticksPerSecond = TICKS_PER_SECOND;
  private isOnCrystal = false;
  private readonly moveToCrystal: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly sysTick: SysTick,
    host: SocHost,
    private readonly hasCrystal: boolean,
  ) {
    this.moveToCrystal = clock.alarm(() => {
      this.isOnCrystal = true;
      host.loseBegunSecond();
    });
  }

  ticksIn(milliseconds: number): number {
    return Math.trunc((milliseconds * TICKS_PER_SECOND) / 1000);
  }

  atBoot(runningOn: number): number {
    return this.isOnCrystal ? runningOn : START_OF_CALENDAR - RESET_TO_SYSTICK / SECOND;
  }

  /** It takes whole seconds, and puts a date that it cannot hold into the year 2000. */
  afterSetting(seconds: number): number {
    const date = new Date(Math.floor(seconds) * 1000);
    const year = (date.getUTCFullYear() - FIRST_YEAR) & 0xff;
    return date.setUTCFullYear(FIRST_YEAR + (FIRST_YEAR + year > LAST_YEAR ? 0 : year)) / 1000 || START_OF_CALENDAR;
  }

  startUp(): void {
    if (this.hasCrystal && !this.isOnCrystal) this.moveToCrystal.set(this.sysTick.timeOf(TICKS_UNTIL_CRYSTAL));
  }

  /** RCC_BDCR. A crystal is taken to run from the start. Without one, the port gives up on it. */
  readDomainControl(): number {
    if (this.hasCrystal) {
      return BDCR.RTCEN | BDCR.LSEON | BDCR.LSERDY | (this.isOnCrystal ? BDCR.RTCSEL_LSE : BDCR.RTCSEL_LSI);
    }
    const hasGivenUp = this.clock.now >= this.sysTick.timeOf(TICKS_UNTIL_CRYSTAL);
    return BDCR.RTCEN | BDCR.RTCSEL_LSI | (hasGivenUp ? 0 : BDCR.LSEON);
  }

  reset(): void {
    this.moveToCrystal.cancel();
  }

  powerOff(): void {
    this.isOnCrystal = false;
  }
}
