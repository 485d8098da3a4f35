import type { SourceLine } from "../../emulator/core/origin.ts";
import type { Level } from "../../emulator/core/waveform.ts";
import type { Corner } from "../../emulator/mcu/corner.ts";

/** One bit of a trace. */
export interface TraceChannel {
  /** A vector's bits have their index after its name: DIN0 to DIN7. */
  readonly name: string;
  /** The scopes that it is in, outermost first. */
  readonly scopes: readonly string[];
  /** Channels that are one wire under several names share this number. */
  readonly signal: number;
}

export interface Change {
  /** Nanoseconds. */
  readonly at: number;
  readonly signal: number;
  readonly level: Level;
  /** The line of the file, or of the firmware, that it came from. */
  readonly source: SourceLine | undefined;
}

/** A trace that is read once, from start to end. */
export interface Recording {
  /** What messages call it. */
  readonly name: string;
  /** Only the emulator's own traces have one. */
  readonly corner?: Corner;
  /** Written by release 0.1.0, which had no corners. Its times are those of `best`. */
  readonly predatesCorners?: boolean;
  readonly channels: readonly TraceChannel[];
  readonly startAt: number;
  /** By signal. */
  readonly startLevels: ArrayLike<number>;
  /** The changes of the next instant that has any, a signal at most once; nothing at the end. */
  next(): readonly Change[] | undefined;
}

/** A recording in a file. */
export interface Capture extends Recording {
  /** Samples a second, where the file says so. */
  readonly sampleRate: number | undefined;
  /** The nanoseconds to which its times are rounded. */
  readonly tick: number;
  readonly isFromPinlight: boolean;
  /** The last time that has been read, in nanoseconds. */
  readonly endAt: number;
}
