import { types } from "node:util";
import type { SourceLine } from "../../core/origin.ts";
import type { Console } from "../console/console.ts";
import type { Transcript } from "../transcript.ts";
import type { CallStack } from "./call-stack.ts";
import type { FirmwareRealm } from "./firmware-realm.ts";

/** What `E.getErrorFlags()` can give, in its order. */
export const ERROR_FLAGS = ["FIFO_FULL", "BUFFER_FULL", "CALLBACK", "LOW_MEMORY", "MEMORY"] as const;
export type ErrorFlag = (typeof ERROR_FLAGS)[number];

export const INTERRUPTED = "Execution Interrupted";
export const INTERRUPTED_IN_EVENT = "Execution Interrupted during event processing.";
const MOST_EXCEPTIONS = 100;

export interface UncaughtException {
  readonly value: unknown;
  message: string;
  readonly origin: SourceLine | undefined;
}

/** Notes what goes wrong while code runs. Most of it waits here until the `ErrorReporter` gets its turn. */
export class ErrorLog {
  readonly flags = new Set<ErrorFlag>();
  readonly exceptions: UncaughtException[] = [];
  /** What to say about a callback that was cut short. */
  interruption: string | undefined;

  constructor(
    private readonly realm: FirmwareRealm,
    private readonly stack: CallStack,
    private readonly console: Console,
    private readonly transcript: Transcript,
  ) {}

  raise(flag: ErrorFlag): void {
    this.flags.add(flag);
  }

  uncaught(thrown: unknown): void {
    // The host's engine throws this one, in words other than Espruino's.
    const isUndefinedName = types.isNativeError(thrown) && thrown.name === "ReferenceError";
    const value = isUndefinedName ? this.realm.language.operators.caught(thrown) : thrown;
    const exception = { value, message: "Uncaught error", origin: this.stack.originOf(thrown) };
    if (this.exceptions.length < MOST_EXCEPTIONS) this.exceptions.push(exception);
    try {
      // This may run the firmware's own toString.
      exception.message = `Uncaught ${this.realm.text(value)}`;
    } catch (error) {
      this.stack.thrown(error);
    }
  }

  /** An error that the interpreter prints without throwing. */
  printError(message: string): void {
    this.transcript.error(message);
    this.console.print(`ERROR: ${message}\n`);
  }

  /** A callback was interrupted, and so will not run again. */
  callbackRemoved(message: string): void {
    this.console.print(`ERROR: ${message}\n`);
    this.interruption = INTERRUPTED_IN_EVENT;
    this.raise("CALLBACK");
  }

  outOfMemory(totalBlocks: number): void {
    this.transcript.error(`Out of memory: the board has ${totalBlocks} variable blocks`);
    this.console.print("OUT OF MEMORY\n");
    this.raise("LOW_MEMORY");
    this.raise("MEMORY");
  }
}
