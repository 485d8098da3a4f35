import type { Clock } from "../../core/clock.ts";
import { DeviceFault } from "../../core/errors.ts";
import type { Call, SourceLine } from "../../core/origin.ts";
import type { Costs, TraceCosts } from "../../mcu/costs.ts";
import { type Cpu, UNWIND } from "../cpu.ts";
import type { LiveScope } from "./closures.ts";

/** The position while none of the firmware's text runs. */
const OUTSIDE_CODE = -1;

interface CallFrame extends Call {
  readonly scope: LiveScope;
  /** Bytes of stack in use, with this frame's. */
  readonly depth: number;
  /** Where the function's body starts in its text. */
  readonly start: number;
  readonly callerPosition: number;
}

const isAnyObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** The firmware's running functions, and where each exception came from. */
export class CallStack {
  readonly frames: CallFrame[] = [];
  /** Where in its text the running code is. */
  position = OUTSIDE_CODE;
  private readonly clock: Clock;
  private readonly stackBytes: number;
  private readonly traceCosts: TraceCosts;
  /** Where each object was first thrown. */
  private readonly origins = new WeakMap<object, SourceLine | undefined>();
  /** The exception that has been thrown and not yet caught. */
  private propagating: { value: unknown; origin: SourceLine | undefined } | undefined;

  constructor(
    private readonly cpu: Cpu,
    costs: Costs,
  ) {
    this.clock = cpu.clock;
    this.stackBytes = costs.stack.size;
    this.traceCosts = costs.trace;
  }

  get freeBytes(): number {
    return this.stackBytes - (this.frames.at(-1)?.depth ?? 0);
  }

  push(scope: LiveScope, bytes: number, start: number): void {
    const { frames, clock } = this;
    const depth = (frames.length > 0 ? frames[frames.length - 1].depth : 0) + bytes;
    frames.push({ scope, depth, start, place: clock.place, caller: clock.caller, callerPosition: this.position });
    clock.caller = this.position === OUTSIDE_CODE ? undefined : frames[frames.length - 1];
    clock.place = undefined;
    if (depth > this.stackBytes) throw this.overflow();
  }

  overflow(): DeviceFault {
    return new DeviceFault(
      `Too much recursion: ${this.frames.length} nested calls overflow the device's stack. Use a loop.`,
    );
  }

  pop(): void {
    const frame = this.frames.pop();
    this.clock.place = frame?.place;
    this.clock.caller = frame?.caller;
    this.position = frame?.callerPosition ?? OUTSIDE_CODE;
  }

  /** Runs the top level of a script. If code is running, as it is for `require`, that code is its caller. */
  runScript(run: () => unknown): unknown {
    const { clock } = this;
    const { place, caller } = clock;
    const isNested = this.position !== OUTSIDE_CODE;
    this.reportTime();
    clock.caller = isNested ? { place, caller } : undefined;
    try {
      return run();
    } catch (error) {
      this.reportFailure();
      throw this.thrown(error);
    } finally {
      this.reportTime();
      if (isNested) Object.assign(clock, { place, caller });
    }
  }

  /** A callback has returned. */
  endCallback(): void {
    this.reportTime();
    if (this.frames.length === 0) this.position = OUTSIDE_CODE;
  }

  /** Tells the observers what the time up to now went to. To be called before the firmware moves on. */
  reportTime(): void {
    this.cpu.reportTime(this.position === OUTSIDE_CODE ? "interpreter" : "code");
  }

  reportFailure(): void {
    for (const observer of this.cpu.observers) observer.codeFails?.(this.clock);
  }

  /** An error gets a stack trace, for which each frame counts lines from the start of its file and of its function. */
  spendOnTrace(): void {
    const costs = this.traceCosts;
    const positions = [...this.frames.map((frame) => frame.callerPosition), this.position];
    let total = costs.error;
    for (const [index, position] of positions.entries()) {
      if (position === OUTSIDE_CODE) continue;
      const intoFunction = Math.max(0, position - (this.frames[index - 1]?.start ?? 0));
      total += costs.frame + position * costs.intoFile + intoFunction * costs.intoFunction;
    }
    this.cpu.spend(total);
  }

  /** Sees each exception first, and returns what to throw on. An error of the host's realm ends the emulation. */
  thrown(value: unknown): unknown {
    if (this.cpu.halt || this.cpu.interrupted) return UNWIND;
    if (value instanceof Error) return this.cpu.stop("fault", value);
    if (this.propagating && Object.is(this.propagating.value, value)) return value;
    const { origin } = this.clock;
    this.propagating = { value, origin };
    if (isAnyObject(value) && !this.origins.has(value)) this.origins.set(value, origin);
    return value;
  }

  caught(): void {
    this.propagating = undefined;
  }

  /** For a built-in that has caught `value`: throws on what nobody may catch. */
  caughtByBuiltIn(value: unknown): void {
    this.thrown(value);
    this.caught();
    if (this.cpu.halt || this.cpu.interrupted) throw UNWIND;
  }

  /** Where `value` was first thrown, or else the running line. */
  originOf(value: unknown): SourceLine | undefined {
    const first = isAnyObject(value) ? this.origins.get(value) : undefined;
    return first ?? this.propagating?.origin ?? this.clock.origin;
  }
}
