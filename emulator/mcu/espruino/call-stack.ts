import type { Clock, SourceLine } from "../../core/clock.ts";
import { DeviceFault } from "../../core/errors.ts";
import { STACK } from "./costs.ts";
import { type Cpu, UNWIND } from "./cpu.ts";
import type { Scope } from "./hooks.ts";

/** The firmware's running functions, and where each exception came from. */
export class CallStack {
  readonly scopes: Scope[] = [];
  /** The bytes of stack in use with each number of frames. */
  private readonly depths = [0];
  private readonly callers: (SourceLine | undefined)[] = [];
  private readonly origins = new WeakMap<object, SourceLine | undefined>();
  private flying: { value: unknown; origin: SourceLine | undefined } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly cpu: Cpu,
  ) {}

  push(scope: Scope, bytes: number): void {
    const { depths, scopes } = this;
    const depth = depths[scopes.length] + bytes;
    depths[scopes.push(scope)] = depth;
    this.callers.push(this.clock.origin);
    if (depth > STACK.size) {
      throw new DeviceFault(
        `Too much recursion: ${scopes.length} nested calls overflow the device's stack. Use a loop.`,
      );
    }
  }

  pop(): void {
    this.scopes.pop();
    this.clock.origin = this.callers.pop();
  }

  /** Sees each exception first, and returns what to throw on. An error of the host's realm ends the emulation. */
  thrown(value: unknown): unknown {
    if (this.cpu.halt || this.cpu.interrupted) return UNWIND;
    if (value instanceof Error) return this.cpu.stop("fault", value);
    if (this.flying && Object.is(this.flying.value, value)) return value;
    const { origin } = this.clock;
    this.flying = { value, origin };
    if (typeof value === "object" && value && !this.origins.has(value)) this.origins.set(value, origin);
    return value;
  }

  caught(): void {
    this.flying = undefined;
  }

  /** For a built-in that handles the firmware's exceptions: lets through what nobody may catch. */
  catch(value: unknown): unknown {
    this.thrown(value);
    this.caught();
    if (this.cpu.halt || this.cpu.interrupted) throw UNWIND;
    return value;
  }

  /** Where `value` was first thrown, or else the running line. */
  originOf(value: unknown): SourceLine | undefined {
    const first = typeof value === "object" && value ? this.origins.get(value) : undefined;
    return first ?? this.flying?.origin ?? this.clock.origin;
  }
}
