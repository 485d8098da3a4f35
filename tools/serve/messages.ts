// What passes between the board's thread, the server and the web page. Times are nanoseconds of virtual time.

import type { Board } from "../../emulator/board/board.ts";
import type { Power } from "../../emulator/chips/tlc5903/power-meter.ts";
import type { Program, StackFrame } from "../../emulator/core/origin.ts";
import type { Bit, FLOATING, Level } from "../../emulator/core/waveform.ts";
import type { McuIdentity } from "../device/flash/families.ts";
import type { FreeFlashLayout } from "../device/flash/layout.ts";

/** A switch on one of the user's input nets. */
export interface Switch {
  readonly net: string;
  /** FLOATING is open. */
  readonly position: Bit | typeof FLOATING;
  readonly level: Level;
}

/** What the page's buttons do. */
type Control =
  | { type: "power"; on: boolean }
  | { type: "overheat"; chip: number; hot: boolean }
  | { type: "corrupt-eeprom"; corrupt: boolean }
  | { type: "switch"; net: string; position: Switch["position"] };

export const MOST_WAVE_COLUMNS = 4096;

export interface WaveRequest {
  readonly type: "waves";
  /** The right edge. Giving one holds the history as it is; without one the view follows the present. */
  readonly end?: number;
  readonly span: number;
  readonly columns: number;
  /** Holds the history, and moves the view to this net's latest activity. */
  readonly seek?: string;
}

export interface Waves {
  readonly type: "waves";
  readonly end: number;
  readonly span: number;
  readonly held: boolean;
  /** A character a column: 0, 1, z (floating), x (conflict), # (several edges) or a space (not recorded). */
  readonly nets: { readonly name: string; readonly columns: string }[];
}

/** A violation, or an error of the firmware. */
export interface Problem {
  readonly kind: "violation" | "error";
  readonly chip?: string;
  readonly rule?: string;
  readonly message: string;
  /** Seconds. */
  readonly at: number;
  readonly file?: string;
  readonly line?: number;
  /** The calls that led to it, innermost first. */
  readonly stack: readonly (StackFrame & { code?: string })[];
  /** The text of that line. */
  readonly code?: string;
}

export interface BoardState {
  readonly type: "state";
  readonly board: string;
  readonly chips: number;
  readonly hotChips: number[];
  readonly powered: boolean;
  /** An error has ended the emulation; switching the power on starts it anew. */
  readonly stopped: boolean;
  readonly hasEeprom: boolean;
  readonly eepromCorrupted: boolean;
  readonly switches: Switch[];
  readonly reboots: number;
  /** Since the last such message, on a board with LEDs. */
  readonly power: Power | undefined;
  readonly now: number;
  /** Virtual time over wall time, lately. */
  readonly speed: number;
}

interface Problems {
  readonly type: "problems";
  readonly problems: Problem[];
}

export type ToBoard =
  | Control
  | { type: "console"; bytes: Uint8Array }
  | { type: "field"; bus: number; bytes: Uint8Array }
  | { type: "reload"; board: Board; program: Program }
  | { type: "viewers" | "terminals"; count: number }
  | (WaveRequest & { viewer: number })
  | { type: "viewer-left"; viewer: number };

export type FromBoard =
  | { type: "ready"; board: Board }
  | { type: "failed"; message: string; isInputError: boolean }
  /** For the user to read. */
  | { type: "note"; text: string }
  | { type: "console"; bytes: Uint8Array }
  | { type: "field"; bus: number; bytes: Uint8Array }
  /** How many of all the bytes for the field port have left the wire. */
  | { type: "field-progress"; bus: number; sent: number }
  | { type: "light"; width: number; height: number; rgb: Uint8Array }
  | { type: "eeprom"; image: Uint8Array | undefined }
  | (Waves & { viewer: number })
  | BoardState
  | Problems;

export type FromPage = Control | WaveRequest | { type: "console"; text: string } | { type: "ask-module" };

/** What the module last said of itself. */
export interface ModuleView {
  readonly type: "module";
  /** Why there is no answer, or no newer one. */
  readonly note: string;
  readonly at?: number;
  readonly status: [name: string, value: string][];
  readonly settings: [name: string, value: string][];
}

export interface EepromView {
  readonly valid: boolean;
  readonly registers: string;
  readonly findings: string[];
  readonly rows: [field: string, value: string, meaning: string][];
}

export type ToPage =
  | { type: "hello"; addresses: Record<string, string> }
  | { type: "console"; base64: string }
  | { type: "light"; width: number; height: number; base64: string }
  | { type: "eeprom"; eeprom: EepromView | null }
  /** Why the last rebuild failed, or nothing. */
  | { type: "build"; error: string }
  | ModuleView
  | Waves
  | BoardState
  | Problems;

/** What GET /firmware answers: all that the page needs to flash a real board. */
export interface FirmwareDownload {
  readonly mcu: McuIdentity;
  readonly files: { readonly name: string; readonly base64?: string; readonly size?: number }[];
  readonly remove?: readonly string[];
  readonly freeFlash?: FreeFlashLayout;
}
