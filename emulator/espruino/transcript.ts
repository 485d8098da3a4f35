import type { Clock } from "../core/clock.ts";
import { placesOf, type SourceLine } from "../core/origin.ts";
import type { FirmwareError } from "../mcu/mcu.ts";
import { withStack } from "../source/stack.ts";

/** Lines kept from the start of a run, and at least as many from its end. */
const KEPT_LINES = 5000;
const LONGEST_LINE = 1 << 16;
const MOST_ERRORS = 100;

/** What the program printed and what went wrong, in bounded memory. */
export class Transcript {
  readonly lines: string[] = [];
  readonly errors: FirmwareError[] = [];
  private unfinished = "";
  private leftOut = 0;
  private readonly listeners: ((line: string) => void)[] = [];

  constructor(private readonly clock: Clock) {}

  onLine(listener: (line: string) => void): void {
    this.listeners.push(listener);
  }

  write(text: string): void {
    const lines = (this.unfinished + text).split(/\r?\n/);
    this.unfinished = lines.pop() ?? "";
    for (const line of lines) this.add(line);
    if (this.unfinished.length > LONGEST_LINE) this.endLine();
  }

  endLine(): void {
    if (this.unfinished) this.write("\n");
  }

  /** Keeps the first of each message from each line. `places` are those of its stack. */
  error(message: string, origin: SourceLine | undefined = this.clock.origin, places = placesOf(origin)): void {
    const { errors } = this;
    const isSame = (old: FirmwareError): boolean =>
      old.message === message && old.file === origin?.file && old.line === origin?.line;
    if (errors.some(isSame)) return;
    // Once the list is full, its last place holds the latest.
    errors[Math.min(errors.length, MOST_ERRORS - 1)] = withStack({ message, ...origin, at: this.clock.now }, places);
  }

  private add(line: string): void {
    for (const listener of this.listeners) listener(line);
    this.lines.push(line);
    if (this.lines.length <= 3 * KEPT_LINES) return;
    // After the first time, one of the lines that go is the last notice.
    this.leftOut += this.leftOut > 0 ? KEPT_LINES - 1 : KEPT_LINES;
    this.lines.splice(KEPT_LINES, KEPT_LINES, `... ${this.leftOut} lines left out ...`);
  }
}
