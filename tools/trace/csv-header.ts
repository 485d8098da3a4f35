// The lines before the samples in a CSV file from Saleae Logic, sigrok or PulseView.
import type { Tokenizer } from "./tokenizer.ts";
import { statedRate } from "./vcd-header.ts";

const MAX_HEADER_LINES = 100;
const COMMENT = /^([;#]|META\b)/i;
/** As in "; Channels (2/8): SCL, SDA". */
const SIGROK_CHANNELS = /^;\s*channels\s*\(.*?\):(.*)/i;
const DATA_ROW = /^"?[-+]?\d[\d.,:;+\-"\tetz ]*$/i;
const TIME_LABEL = /^(time|samples?\b|\w*seconds\b)/i;
/** Nanoseconds in a unit, by how a column's label names it. The first that matches holds. */
const UNITS: [RegExp, number][] = [
  [/\bps\b|pico/i, 1e-3],
  [/\bns\b|nano/i, 1],
  [/\bus\b|µs|micro/i, 1e3],
  [/\bms\b|milli/i, 1e6],
  [/\bs\b|seconds/i, 1e9],
];
const SECOND = 1e9;

export interface CsvHeader {
  readonly delimiter: string;
  readonly names: readonly string[];
  /** Nanoseconds in a unit of the first column. Undefined if there is none, and each row is the next sample. */
  readonly timeUnit: number | undefined;
  readonly sampleRate: number | undefined;
}

/** Whether the start of a file is that of a capture in CSV. */
export function looksLikeCsv(start: string): boolean {
  if (/(^|\s)\$(var|timescale|scope|date|version|comment)\s/i.test(start)) return false;
  return /^[;#] *CSV generated|^META |^"?[-+]?\d\S*[,;\t] *"?[-\d]/im.test(start);
}

/** Without the empty fields that a spreadsheet leaves at the end. */
export function splitRow(line: string, delimiter: string): string[] {
  const fields = line.split(delimiter).map((field) => field.trim().replace(/^"(.*)"$/, "$1"));
  while (fields.at(-1) === "") fields.pop();
  return fields;
}

const delimiterOf = (line: string): string => ["\t", ";"].find((candidate) => line.includes(candidate)) ?? ",";

/** The row below the labels is one whatever it holds, so that a fault in it is named and not passed over. */
function isFirstSample(line: string, lineBefore = ""): boolean {
  if (DATA_ROW.test(line)) return true;
  const fields = splitRow(line, delimiterOf(line));
  const above = splitRow(lineBefore, delimiterOf(line));
  return (
    fields.length > 1 && above.length === fields.length && TIME_LABEL.test(above[0]) && !TIME_LABEL.test(fields[0])
  );
}

function samplePeriod(tokens: Tokenizer, sampleRate: number | undefined): number {
  if (sampleRate) return SECOND / sampleRate;
  throw tokens.fault("the file gives neither times nor a sample rate. Give --sample-rate, as in 24MHz.");
}

function timeUnitOf(tokens: Tokenizer, label: string, sampleRate: number | undefined, isFromSigrok: boolean): number {
  if (/^sample/i.test(label)) return samplePeriod(tokens, sampleRate);
  const named = UNITS.find(([pattern]) => pattern.test(label))?.[1];
  if (named) return named;
  // sigrok's bare "Time" is in the largest of these units that is no longer than a sample.
  return isFromSigrok ? 1000 ** Math.floor(Math.log10(samplePeriod(tokens, sampleRate)) / 3) : SECOND;
}

/** Leaves the first row of samples as the present word. */
export function readCsvHeader(tokens: Tokenizer, givenRate: number | undefined): CsvHeader {
  const lines: string[] = [];
  for (;;) {
    if (!tokens.advanceLine() || lines.length > MAX_HEADER_LINES) throw tokens.fault("the CSV file has no samples.");
    if (isFirstSample(tokens.text, lines.at(-1))) break;
    lines.push(tokens.text);
  }
  const delimiter = delimiterOf(tokens.text);
  const columns = splitRow(tokens.text, delimiter).length;
  const fileRate = statedRate(lines.join("\n"));
  const sampleRate = givenRate ?? fileRate;
  const listed = lines.map((line) => SIGROK_CHANNELS.exec(line)?.[1]).find(Boolean);

  const labelLine = lines.findLast((line) => !COMMENT.test(line));
  const given = labelLine === undefined ? [] : splitRow(labelLine, delimiter);
  const labels = given.length === columns ? given : [];
  const hasTime = TIME_LABEL.test(labels[0] ?? "");
  const labelled = labels.slice(Number(hasTime));
  const count = columns - Number(hasTime);
  // By default sigrok labels each column with its unit, "logic", and names the channels in a comment.
  const channels = splitRow(listed ?? "", ",");
  const choices = [labelled, [...channels, ...labelled.slice(channels.length)]];
  const names = choices.find((some) => some.length === count && some.every((name) => !/^(logic|)$/i.test(name)));
  if (!hasTime) samplePeriod(tokens, sampleRate);
  return {
    delimiter,
    sampleRate,
    names: names ?? Array.from({ length: count }, (_, index) => `D${index}`),
    timeUnit: hasTime ? timeUnitOf(tokens, labels[0], sampleRate, fileRate !== undefined) : undefined,
  };
}
