// A module's status as an object.
import { Failure } from "../../../emulator/core/errors.ts";
import { readable } from "../../../emulator/report.ts";
import type { UpdateStatus } from "../../../firmware/update/format.ts";
import { describeUpdate } from "../update/describe.ts";

/** What the module firmware reports. A loader with no firmware to start reports only some of it. */
export interface ModuleStatus {
  readonly version: string;
  readonly board: string;
  readonly address: number;
  readonly width: number;
  readonly height: number;
  /** Bytes to a pixel: 3 or 1. */
  readonly colors: number;
  /** The panel's mode, or null while the EEPROM is unread or refused. */
  readonly panel: string | null;
  readonly lit: boolean;
  /** Of "eeprom-invalid", "i2c-stuck", "thermal" and "watchdog", those that hold now. */
  readonly faults: string[];
  /** Thermal and watchdog shutdowns since the start. */
  readonly trips: number;
  readonly framesShown: number;
  readonly framesReceived: number;
  readonly framesDamaged: number;
  readonly bytesLost: number;
  /** Bytes that were part of no frame. Older firmware reports neither this nor `id`. */
  readonly strayBytes?: number;
  /** From its MCU or flash chip. */
  readonly id?: string;
  /** In bytes. */
  readonly freeMemory: number;
  readonly uptimeSeconds: number;
  /** How often the module has restarted, and the cause of the last time. Older firmware reports neither. */
  readonly resets?: number;
  readonly lastReset?: string;
  /** The last mistake in the code that a program has given to `pinlight/module`. */
  readonly hookError?: string;
  /** Only on a module that takes updates. */
  readonly update?: Record<string, unknown>;
  /** The firmware's own fields. */
  readonly [field: string]: unknown;
}

export function decodeStatus(answer: Uint8Array, port: string): ModuleStatus {
  try {
    // Espruino's strings are bytes, so text in the firmware's own fields comes as UTF-8.
    const text = Buffer.from(answer).toString("latin1");
    return JSON.parse(text, (_, value) => (typeof value === "string" ? readable(value) : value));
  } catch {
    throw new Failure(`The module on ${port} sent a status that is not JSON.`);
  }
}

/** The same fields, with the loader's put into words. */
export function describeStatus(status: ModuleStatus): object {
  if (!status.update) return status;
  return { ...status, update: describeUpdate(status.update as unknown as UpdateStatus).join("; ") };
}

/** A few come with a plug, and some senders end each frame with a line feed. */
const HARMLESS_STRAY_BYTES = { atAll: 32, perFrame: 4 };

/** Why the LEDs may be dark although something is being sent. Undefined if nothing points to that. */
export function describeStrayBytes(
  { strayBytes, framesReceived, address }: ModuleStatus,
  baud: number,
): string | undefined {
  if (strayBytes === undefined) return undefined;
  if (strayBytes < HARMLESS_STRAY_BYTES.atAll + HARMLESS_STRAY_BYTES.perFrame * framesReceived) return undefined;
  return (
    `module ${address} has received ${strayBytes} bytes that were no frame. The sender may use a protocol that it ` +
    `does not know, or a wrong baud rate: it takes Adalight, AWA and TPM2, at ${baud} baud.`
  );
}
