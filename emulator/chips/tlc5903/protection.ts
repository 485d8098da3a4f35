import type { Alarm, Clock } from "../../core/clock.ts";
import type { Driver } from "../../core/net.ts";
import { Sampler } from "../../core/sampler.ts";
import { MS } from "../../core/time.ts";
import { FLOATING, Periodic } from "../../core/waveform.ts";
import type { Tlc5903Pins } from "./pins.ts";
import { ClockLimits, EDGES_TO_CHECK, type Rules } from "./rules.ts";

/** The typical junction temperature at which the thermal shutdown acts. */
const SHUTDOWN_CELSIUS = 160;
const [WDT, TS_ENA] = [1, 2];

/** The watchdog, the thermal shutdown, and DOWN. */
export class Protection {
  private readonly inputs: Sampler;
  private readonly wdt: ClockLimits;
  private readonly celsius: number[];
  private readonly overheated: boolean[];
  private timedOut = false;
  private started = false;
  private readonly feed: () => void = () => {};
  private readonly down: Driver;
  private stopFollowingBlank: (() => void) | undefined;

  constructor(
    clock: Clock,
    private readonly pins: Tlc5903Pins,
    private readonly rules: Rules,
    watchdogNanofarads: number | undefined,
    private readonly shutDown: (chips: boolean[]) => void,
  ) {
    this.inputs = new Sampler(clock, [pins.WDT, pins.TS_ENA], (before) => this.catchUp(before, false));
    this.wdt = new ClockLimits(rules, "WDT", "wdt-pulse", 5e6);
    this.celsius = rules.chipNames.map(() => 25);
    this.overheated = rules.chipNames.map(() => false);
    this.down = pins.DOWN.driver();
    pins.TS_ENA.onEdge(() => this.update());
    if (watchdogNanofarads === undefined) return;
    const timeout: Alarm = clock.alarm(() => this.setTimedOut(true));
    this.feed = () => {
      timeout.set(clock.now + Math.round((3 + 30 * watchdogNanofarads) * MS));
      this.setTimedOut(false);
    };
    this.feed();
    pins.WDT.onEdge((level) => level <= 1 && this.feed());
  }

  setTemperature(chip: number, celsius: number): void {
    this.celsius[chip] = celsius;
    this.update();
  }

  /** After `rules.powered` changed. */
  restart(): void {
    this.overheated.fill(false);
    this.feed();
    this.update();
  }

  catchUp(until: number, inclusive: boolean): void {
    const { inputs } = this;
    for (let time = inputs.next(); time < until || (inclusive && time === until); time = inputs.next()) {
      if (inputs.sample(time) & WDT && this.started)
        this.wdt.edge(time, (inputs.levels & WDT) !== 0, inputs.originOf(WDT));
      this.started = true;
      this.rules.driven(inputs, WDT | TS_ENA, time);
      const [scan] = inputs.waveforms;
      if (!(scan instanceof Periodic) || inputs.edgesSeen[0] < EDGES_TO_CHECK) continue;
      const span = Math.max(0, Math.ceil((until - time) / scan.period) - 1) * scan.period;
      this.wdt.skip(span);
      inputs.dueAt[0] += span;
    }
  }

  private setTimedOut(timedOut: boolean): void {
    if (timedOut === this.timedOut) return;
    this.timedOut = timedOut;
    this.update();
  }

  private update(): void {
    const { overheated, pins } = this;
    const { powered } = this.rules;
    const enabled = powered && pins.TS_ENA.level === 1;
    this.celsius.forEach((celsius, chip) => {
      overheated[chip] = enabled && (overheated[chip] || celsius >= SHUTDOWN_CELSIUS);
    });
    this.shutDown(overheated.map((hot) => hot || this.timedOut || !powered));
    const tripped = powered && (this.timedOut || overheated.includes(true));
    // By the truth table, DOWN is low only while BLANK is.
    const follow = (): void => this.down.set(tripped && pins.BLANK.level === 0 ? 0 : FLOATING);
    this.stopFollowingBlank?.();
    this.stopFollowingBlank = tripped ? pins.BLANK.onEdge(follow) : undefined;
    follow();
  }
}
