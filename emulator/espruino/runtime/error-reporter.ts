import type { Console } from "../console/console.ts";
import type { Transcript } from "../transcript.ts";
import { isObject } from "../values.ts";
import { NEW_FLAGS_ANNOUNCEMENT } from "../warnings/error-flags.ts";
import type { Callbacks } from "./callbacks.ts";
import { ERROR_FLAGS, type ErrorFlag, type ErrorLog } from "./error-log.ts";
import type { FirmwareRealm } from "./firmware-realm.ts";
import { listenersOf } from "./listeners.ts";

interface ErrorReporterNeeds {
  readonly realm: FirmwareRealm;
  readonly errorLog: ErrorLog;
  readonly callbacks: Callbacks;
  readonly console: Console;
  readonly transcript: Transcript;
}

/** Between callbacks, tells the console and the firmware's handlers what is in the `ErrorLog`. */
export class ErrorReporter {
  private reportedFlags: ErrorFlag[] = [];

  constructor(private readonly parts: ErrorReporterNeeds) {}

  /** Reports what has gone wrong since the last time. */
  report(): void {
    const { errorLog, console } = this.parts;
    if (errorLog.interruption) console.print(`${errorLog.interruption}\n`);
    errorLog.interruption = undefined;
    if (errorLog.exceptions.length > 0) this.reportExceptions();
    if (errorLog.flags.size > 0 || this.reportedFlags.length > 0) this.reportFlags();
  }

  /** For a run that has ended: puts the exceptions that the idle loop did not get to into the transcript. */
  recordUnreported(): void {
    const { realm, errorLog, transcript } = this.parts;
    if (listenersOf(realm.process, "uncaughtException")) return;
    for (const { message, origin } of errorLog.exceptions) transcript.error(message, origin);
  }

  private reportExceptions(): void {
    const { realm, errorLog, callbacks, console, transcript } = this.parts;
    const unhandled = [];
    for (const exception of errorLog.exceptions.splice(0)) {
      const wasHandled = callbacks.fire(realm.process, "uncaughtException", exception.value);
      if (!wasHandled) unhandled.push(exception);
    }
    const thrownByHandlers = errorLog.exceptions.splice(0);
    for (const { value, message, origin } of [...unhandled, ...thrownByHandlers]) {
      transcript.error(message, origin);
      console.print(`${message}\n`);
      if (origin && isObject(value)) console.show(`    at ${origin.file}:${origin.line}\n`);
    }
  }

  private reportFlags(): void {
    const { realm, errorLog, callbacks, console } = this.parts;
    const fresh = ERROR_FLAGS.filter((flag) => errorLog.flags.has(flag) && !this.reportedFlags.includes(flag));
    if (fresh.length > 0) {
      callbacks.fire(realm.E, "errorFlag", realm.array(fresh));
      console.print(`${NEW_FLAGS_ANNOUNCEMENT}${fresh}\n`);
    }
    this.reportedFlags = [...errorLog.flags];
  }
}
