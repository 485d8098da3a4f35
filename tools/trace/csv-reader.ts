import { SECOND } from "../../emulator/core/time.ts";
import type { Bit } from "../../emulator/core/waveform.ts";
import { type CsvHeader, readCsvHeader, splitRow } from "./csv-header.ts";
import type { Capture, Change, TraceChannel } from "./recording.ts";
import type { Tokenizer } from "./tokenizer.ts";

/** ISO 8601, as in 2026-01-30T14:06:09.197352115+00:00. */
const DATE_AND_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(Z|[-+]\d\d:?\d\d)?$/i;
const PICOSECONDS_PER_NS = 1000;

/** A double cannot hold the nanoseconds of a date, so its whole seconds are kept apart. */
interface RowTime {
  readonly epochSeconds: number;
  readonly nanoseconds: number;
}

/** Streams a capture in CSV, with a row for each sample or for each change. Its memory does not grow with the file. */
export class CsvReader implements Capture {
  readonly name: string;
  readonly channels: readonly TraceChannel[];
  readonly startAt: number;
  readonly startLevels: Uint8Array;
  readonly sampleRate: number | undefined;
  /** Times are taken as they stand, so they may have been rounded to a nanosecond. */
  readonly tick = 1;
  readonly isFromPinlight = false;
  endAt = 0;
  private readonly header: CsvHeader;
  private readonly levels: Uint8Array;
  private rows = 0;
  private lastRow: Buffer = Buffer.alloc(0);
  /** What counts as time 0. */
  private zero: RowTime | undefined;

  constructor(
    private readonly tokens: Tokenizer,
    sampleRate?: number,
  ) {
    this.name = tokens.path;
    this.header = readCsvHeader(tokens, sampleRate);
    this.sampleRate = this.header.sampleRate;
    this.channels = this.header.names.map((name, signal) => ({ name, scopes: [], signal }));
    this.levels = new Uint8Array(this.channels.length);
    this.readRow();
    this.startAt = this.endAt;
    this.startLevels = this.levels.slice();
  }

  next(): Change[] | undefined {
    while (this.tokens.advanceLine()) {
      const changes = this.repeatsLastRow() ? this.countSample() : this.readRow();
      if (changes.length > 0) return changes;
    }
    return undefined;
  }

  /** Nearly all rows of a file without times do, so this makes no string. */
  private repeatsLastRow(): boolean {
    const { lastRow } = this;
    const { bytes, start, end } = this.tokens;
    if (end - start !== lastRow.length) return false;
    for (let at = start; at < end; at++) if (bytes[at] !== lastRow[at - start]) return false;
    return true;
  }

  private countSample(): Change[] {
    this.endAt = toPicosecond((this.rows * SECOND) / (this.sampleRate as number));
    this.rows++;
    return [];
  }

  private readRow(): Change[] {
    const { tokens, levels, header } = this;
    const fields = splitRow(tokens.text, header.delimiter);
    if (fields.length === 0) return [];
    if (header.timeUnit === undefined) {
      this.countSample();
      this.lastRow = Buffer.from(tokens.bytes.subarray(tokens.start, tokens.end));
    } else {
      this.moveTo(fields.shift() ?? "", header.timeUnit);
    }
    if (fields.length !== levels.length) {
      throw tokens.fault(`the row has ${fields.length} channels, but the first has ${levels.length}. Is it cut short?`);
    }
    const changes: Change[] = [];
    for (const [signal, field] of fields.entries()) {
      if (field !== "0" && field !== "1") {
        const value = JSON.stringify(field.slice(0, 20));
        throw tokens.fault(
          `${header.names[signal]} is ${value}, not 0 or 1. Export only digital channels, a column each.`,
        );
      }
      const level = Number(field) as Bit;
      if (level === levels[signal]) continue;
      levels[signal] = level;
      changes.push({ at: this.endAt, signal, level, source: { file: this.name, line: tokens.line } });
    }
    return changes;
  }

  private moveTo(text: string, unit: number): void {
    const { tokens } = this;
    const time = parseRowTime(text, unit);
    if (!time) throw tokens.fault(`${JSON.stringify(text.slice(0, 40))} is not a time.`);
    const isFirst = this.zero === undefined;
    // A capture with a trigger starts before 0.
    this.zero ??= time.epochSeconds !== 0 || time.nanoseconds < 0 ? time : { epochSeconds: 0, nanoseconds: 0 };
    const seconds = time.epochSeconds - this.zero.epochSeconds;
    const at = toPicosecond(seconds * SECOND + time.nanoseconds - this.zero.nanoseconds);
    if (!isFirst && at <= this.endAt) {
      const cure = "Export it with all digits of the time, or with no time and a row for each sample.";
      throw tokens.fault(`the time ${text} is not later than that of the row before. ${cure}`);
    }
    if (at > Number.MAX_SAFE_INTEGER) throw tokens.fault("the time passes the limit of 104 days.");
    this.endAt = at;
  }
}

/** Takes away the error of reading a decimal fraction, so that a time is the same number as in a VCD file. */
function toPicosecond(nanoseconds: number): number {
  const whole = Math.floor(nanoseconds);
  return whole + Math.round((nanoseconds - whole) * PICOSECONDS_PER_NS) / PICOSECONDS_PER_NS;
}

function parseRowTime(written: string, unit: number): RowTime | undefined {
  // A spreadsheet may have saved it with a decimal comma.
  const text = written.replace(",", ".");
  const [, day, clock, fraction = "0", zone = "Z"] = DATE_AND_TIME.exec(text) ?? [];
  const time = day
    ? {
        epochSeconds: Date.parse(`${day}T${clock}${zone.toUpperCase()}`) / 1000,
        nanoseconds: Number(fraction) * SECOND,
      }
    : { epochSeconds: 0, nanoseconds: Number(text || Number.NaN) * unit };
  return Number.isFinite(time.epochSeconds + time.nanoseconds) ? time : undefined;
}
