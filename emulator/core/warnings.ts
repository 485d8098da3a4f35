import type { Clock } from "./clock.ts";
import type { SourceLine } from "./origin.ts";

export type WarningKind =
  | "late-timer"
  | "lost-input"
  | "memory-full"
  | "memory-growing"
  | "erratum"
  | "i2c-interrupted"
  | "usb-asleep"
  | "analog-floating"
  | "wdt-still"
  | "eeprom-image"
  | "left-out";

/** Something that breaks no rule and throws no error, but that the firmware's author would want to know. */
export interface Warning {
  readonly kind: WarningKind;
  readonly message: string;
  /** When it began, in nanoseconds. */
  readonly at: number;
  readonly file?: string;
  readonly line?: number;
}

const MOST_WARNINGS = 100;

function isSame(a: Warning, b: Warning): boolean {
  if (a.kind !== b.kind) return false;
  const isSameLine = a.file !== undefined && a.file === b.file && a.line === b.line;
  return isSameLine || a.message === b.message;
}

/** `warnings` with `added`, unless they have one of its kind with its line or its message. */
function including(warnings: readonly Warning[], added: Warning): readonly Warning[] {
  const isLeftOut = warnings.length >= MOST_WARNINGS || warnings.some((old) => isSame(old, added));
  return isLeftOut ? warnings : [...warnings, added];
}

export class WarningLog {
  private kept: readonly Warning[] = [];
  private readonly watched: (() => Warning | undefined)[] = [];

  constructor(private readonly clock: Clock) {}

  /** Of something that happens now. */
  warn(kind: WarningKind, message: string, source?: SourceLine): void {
    this.keep({ kind, message, at: this.clock.now, ...source });
  }

  keep(warning: Warning): void {
    this.kept = including(this.kept, warning);
  }

  /** For a warning that may yet go away: `current` gives it while it holds. */
  watch(current: () => Warning | undefined): void {
    this.watched.push(current);
  }

  /** Oldest first. `passing` are those that hold at present, and may yet go away. */
  list(passing: readonly Warning[] = []): Warning[] {
    const holding = [...passing, ...this.watched.flatMap((current) => current() ?? [])];
    return [...holding.reduce(including, this.kept)].sort((a, b) => a.at - b.at);
  }
}
