// Running firmware under the host's own debugger, which speaks Chrome's DevTools protocol.
import { createRequire } from "node:module";
import { Failure, InputError } from "../../../emulator/core/errors.ts";
import type { Debugging } from "../../../emulator/mcu/debugging.ts";
import { LOOPBACK } from "../../support/listen.ts";
import { printWarning } from "../../support/terminal.ts";

const load = createRequire(import.meta.url);
const inspector = (): typeof import("node:inspector") => load("node:inspector");

const USUAL_PORT = 9229;

/** Whether a debugger can be attached to this process, as it can after `node --inspect`. */
export function isInspected(): boolean {
  // Bun's debugger does not see into the contexts of node:vm, and so cannot stop in firmware.
  return !process.versions.bun && inspector().url() !== undefined;
}

/** Returns once a debugger has attached. Whoever can do so can run any code, so it listens on loopback only. */
export function waitForDebugger(port = USUAL_PORT): void {
  if (process.versions.bun) throw new InputError("--inspect needs Node. Start the command with npx pinlight.");
  const { open, url, waitForDebugger: wait } = inspector();
  open(port, LOOPBACK, false);
  if (!url()) throw new Failure(`Cannot wait for a debugger on port ${port}. Name another with --inspect-port.`);
  console.error("Waiting for a debugger. In Chrome, open chrome://inspect; in VS Code, use Attach to Node Process.");
  wait();
}

/** What a board needs to stop in its sources. With `stopsAtStart` it also stops before the program's first line. */
export async function debuggingOf({ stopsAtStart = false } = {}): Promise<Debugging> {
  const { findStops, stopAtStart } = await import("./stops.ts");
  return {
    stopsIn(script) {
      // A module that the program holds is a script of its own. It was not minified, and has its statements.
      if (!script.text.includes(script.program.code)) return [];
      const { stops, lost } = findStops(script);
      for (const place of lost) {
        const cure = "Set a breakpoint on a line that does something, or move the statement there.";
        printWarning(`${place}: This debugger statement cannot stop: the build dropped the code around it. ${cure}`);
      }
      return stopsAtStart ? [stopAtStart(script), ...stops] : stops;
    },
  };
}
