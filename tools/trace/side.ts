import { InputError } from "../../emulator/core/errors.ts";
import type { Change, Recording } from "./recording.ts";

/** Instants kept before the oldest one that may still turn out to differ. */
const CONTEXT = 16;
const MAX_KEPT_EDGES = 400_000;

/** One of two traces that are being compared. In its changes, `signal` is the number of a compared net. */
export class Side {
  readonly name: string;
  /** The latest instants that were read. */
  readonly kept: (readonly Change[])[] = [];
  /** The levels before the first of them. */
  readonly levels: number[];
  private readonly netsOf: number[][] = [];
  private offset: number | undefined;
  private keptEdges = 0;
  private trimAt = 1024;

  /** `signals` are the recording's, for each compared net. With `align`, time counts from the first edge. */
  constructor(
    private readonly recording: Recording,
    signals: readonly number[],
    align: boolean,
  ) {
    this.name = recording.name;
    this.levels = signals.map((signal) => recording.startLevels[signal]);
    this.offset = align ? undefined : 0;
    for (const [net, signal] of signals.entries()) this.netsOf[signal] = [...(this.netsOf[signal] ?? []), net];
  }

  /** The next instant. What is older than `keepFrom`, apart from a little context, may be forgotten. */
  read(keepFrom: number): readonly Change[] | undefined {
    if (this.keptEdges >= this.trimAt) this.trim(keepFrom);
    for (let instant = this.recording.next(); instant; instant = this.recording.next()) {
      const changes: Change[] = [];
      for (const { at, signal, level, source } of instant) {
        for (const net of this.netsOf[signal] ?? []) {
          this.offset ??= at;
          changes.push({ at: at - this.offset, signal: net, level, source });
        }
      }
      if (changes.length === 0) continue;
      this.kept.push(changes);
      this.keptEdges += changes.length;
      return changes;
    }
    return undefined;
  }

  private trim(keepFrom: number): void {
    const needed = this.kept.findIndex(([{ at }]) => at >= keepFrom);
    for (const changes of this.kept.splice(0, (needed < 0 ? this.kept.length : needed) - CONTEXT)) {
      for (const { signal, level } of changes) this.levels[signal] = level;
      this.keptEdges -= changes.length;
    }
    this.trimAt = Math.ceil(this.keptEdges * 1.25) + 1024;
    if (this.keptEdges <= MAX_KEPT_EDGES) return;
    throw new InputError(
      `${this.name} has more than ${MAX_KEPT_EDGES} edges within one tolerance. Lower it, or compare fewer nets.`,
    );
  }
}
