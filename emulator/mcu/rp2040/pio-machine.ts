import type { Alarm, Clock } from "../../core/clock.ts";
import { NEVER } from "../../core/waveform.ts";
import { CYCLE } from "./peripheral.ts";
import type { PlannedBurst } from "./pio-burst.ts";
import { PioCore, type PioShared } from "./pio-core.ts";

/** What a state machine needs of its block. */
export interface PioHost extends PioShared {
  planBurst(core: PioCore, cycleTime: number): PlannedBurst | undefined;
  endBurst(burst: PlannedBurst): void;
  /** Shows the pins, serves DMA, and wakes machines whose flag changed. */
  afterStep(core: PioCore): void;
  /** Whether an edge of the pin is still on its way through the synchroniser. */
  isSettling(pin: number): boolean;
  onPinEdge(pin: number, listener: () => void): () => void;
}

/**
 * Runs a `PioCore` in virtual time, an event an instruction. While a planned burst stands for its pins,
 * the instructions are run only when somebody looks.
 */
export class PioMachine {
  core: PioCore;
  enabled = false;
  clockDiv = 0x10000;
  /** The divided clock's tick 0, and the tick of the next instruction (NEVER while stalled). */
  private epoch = 0;
  private nextTick = NEVER;
  private burst: PlannedBurst | undefined;
  private stopWatchingPin: (() => void) | undefined;
  private readonly alarm: Alarm;

  constructor(
    private readonly index: number,
    private readonly clock: Clock,
    private readonly host: PioHost,
  ) {
    this.core = new PioCore(index, host);
    this.alarm = clock.alarm(() => this.run());
  }

  reset(): void {
    this.setEnabled(false);
    this.core = new PioCore(this.index, this.host);
    this.setDivider(0x10000);
  }

  setEnabled(enabled: boolean): void {
    if (enabled === this.enabled) return;
    this.leaveBurst();
    this.enabled = enabled;
    this.nextTick = NEVER;
    this.alarm.cancel();
    this.wake();
  }

  /** SM_RESTART, which also ends a delay. */
  restart(): void {
    this.core.restart();
    this.schedule(NEVER);
    this.wake();
  }

  /** Also restarts the divider's phase. */
  setDivider(value: number): void {
    const left = this.nextTick === NEVER ? 1 : this.nextTick - this.tickAfter(this.clock.now) + 1;
    this.clockDiv = (value & ~0xff) >>> 0;
    this.epoch = this.clock.now;
    if (this.enabled) this.schedule(Math.max(1, left));
  }

  /** Runs `instruction` at once, even on a stopped machine. */
  force(instruction: number): void {
    this.core.forced = instruction;
    this.core.step();
    this.host.afterStep(this.core);
  }

  /** Lets a stalled machine try again. */
  wake(): void {
    if (!this.enabled || this.nextTick !== NEVER) return;
    this.schedule(this.tickAfter(this.clock.now));
  }

  /** Runs the instructions that the burst stood for, up to now. */
  settle(): void {
    if (!this.burst) return;
    const until = Math.min(this.clock.now, this.burst.end - 1);
    this.nextTick += this.burst.leap(this.tickAfter(until) - this.nextTick);
    while (this.burst && this.timeOf(this.nextTick) <= until) {
      this.nextTick += this.core.step() || NEVER;
      this.host.afterStep(this.core);
    }
  }

  /** Goes back to single steps, because something that the burst relied on may change. */
  leaveBurst(): void {
    const { burst } = this;
    if (!burst) return;
    this.settle();
    this.burst = undefined;
    this.host.endBurst(burst);
    this.schedule(this.nextTick);
  }

  private run(): void {
    if (this.burst) {
      this.settle();
      const ended = this.burst;
      this.burst = undefined;
      this.host.endBurst(ended);
    }
    this.stopWatchingPin?.();
    this.stopWatchingPin = undefined;
    const { core, divider } = this;
    this.burst = divider % 256 === 0 ? this.host.planBurst(core, (CYCLE * divider) / 256) : undefined;
    if (this.burst) {
      this.alarm.set(this.burst.end);
      return;
    }
    this.schedule(this.nextTick + (core.step() || NEVER));
    if (core.awaitedPin !== undefined) {
      this.stopWatchingPin = this.host.onPinEdge(core.awaitedPin, () => this.wake());
      if (this.host.isSettling(core.awaitedPin)) this.wake();
    }
    this.host.afterStep(core);
  }

  private schedule(tick: number): void {
    this.nextTick = tick;
    this.alarm.set(this.timeOf(tick));
  }

  /** In 256ths of a system clock. */
  private get divider(): number {
    return this.clockDiv >>> 16 === 0 ? 1 << 24 : this.clockDiv >>> 8;
  }

  private timeOf(tick: number): number {
    return this.epoch + CYCLE * Math.floor((tick * this.divider) / 256);
  }

  private tickAfter(time: number): number {
    return Math.ceil(((Math.floor((time - this.epoch) / CYCLE) + 1) * 256) / this.divider);
  }
}
