import type { WarningKind, WarningLog } from "../../core/warnings.ts";

/** How the interpreter says that it has raised some of the flags of `E.getErrorFlags()`. */
export const NEW_FLAGS_ANNOUNCEMENT = "New interpreter error: ";

const WARNINGS: Readonly<Record<string, { kind: WarningKind; message: string } | undefined>> = {
  FIFO_FULL: {
    kind: "lost-input",
    message:
      "Received bytes or watched edges were lost: the interpreter's input buffer was full (FIFO_FULL). " +
      "Keep callbacks short.",
  },
  BUFFER_FULL: {
    kind: "lost-input",
    message:
      "Received bytes were lost: a serial port had no room for more unread ones (BUFFER_FULL). " +
      'Call its read() sooner, or listen with on("data").',
  },
  MEMORY: { kind: "memory-full", message: "Memory is full: the interpreter found no free variable block." },
};

/** Both engines show it each printed line, since the console is all that the second one sees of the flags. */
export function warnOfErrorFlags(line: string, warnings: WarningLog): void {
  if (!line.startsWith(NEW_FLAGS_ANNOUNCEMENT)) return;
  for (const flag of line.slice(NEW_FLAGS_ANNOUNCEMENT.length).split(",")) {
    const warning = WARNINGS[flag];
    if (warning) warnings.warn(warning.kind, warning.message);
  }
}
