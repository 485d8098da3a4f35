import { isUtf8 } from "node:buffer";
import type { LedDriverState } from "./chips/tlc5903/tlc5903.ts";
import type { Violation } from "./core/circuit.ts";
import { SECOND } from "./core/time.ts";
import type { FirmwareError, McuStatistics } from "./mcu/mcu.ts";
import type { PanelReport } from "./panel/lcd-panel.ts";
import type { Simulation } from "./simulation.ts";

export interface ReportedViolation extends Omit<Violation, "source"> {
  readonly file?: string;
  readonly line?: number;
}

/** What `pinlight run --json` prints, less the wall-clock time. Times are in seconds. */
export interface Report extends McuStatistics {
  readonly ok: boolean;
  readonly board: string;
  readonly emulatedSeconds: number;
  readonly console: string[];
  readonly errors: FirmwareError[];
  readonly violations: ReportedViolation[];
  readonly leds: LedDriverState[];
  readonly panel?: PanelReport;
}

export function reportViolation({ source, ...violation }: Violation): ReportedViolation {
  return { ...violation, at: violation.at / SECOND, file: source?.file, line: source?.line };
}

/** The board prints bytes. They are shown as a terminal shows them if they are UTF-8, and else as Latin-1. */
export function readable(line: string): string {
  if (!/[\xc2-\xf4]/.test(line) || /[\u0100-\uffff]/.test(line)) return line;
  const bytes = Buffer.from(line, "latin1");
  return isUtf8(bytes) ? bytes.toString() : line;
}

export function reportOn(simulation: Simulation, firmwareErrors = simulation.mcu.errors): Report {
  const { mcu } = simulation;
  const errors = firmwareErrors.map((error) => ({ ...error, message: readable(error.message), at: error.at / SECOND }));
  const violations = simulation.circuit.violations().map(reportViolation);
  return {
    ok: errors.length === 0 && violations.length === 0,
    board: simulation.board.name,
    emulatedSeconds: simulation.now / SECOND,
    console: mcu.console.map(readable),
    errors,
    violations,
    ...mcu.statistics(),
    panel: simulation.panel?.report(),
    leds: simulation.leds?.state() ?? [],
  };
}
