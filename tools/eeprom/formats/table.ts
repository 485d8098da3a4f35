// Finds the labels of a table's rows and columns, which look like bytes. What is in doubt is refused.
import { AUTO_DETECT } from "../registers.ts";

/** A line of the file. Its tokens are hex digits, without their prefixes. */
export interface TextRow {
  readonly line: number;
  readonly tokens: readonly string[];
}

const RADIXES = [16, 10, 8];
const LEAST_RULER_COLUMNS = 4;
/** How many bytes a row has, in tables that number their rows and do not give offsets. */
const NUMBERED_ROW_BYTES = [1, 8, 10, 16, 32];
const USUAL_ROW_BYTES = [8, 16, 32];
/** So many rows do not count up by chance. */
const MANY_ROWS = 5;

const bytesIn = (tokens: readonly string[]): number =>
  tokens.reduce((sum, token) => sum + Math.ceil(token.length / 2), 0);

/** Whether the tokens are `first`, and then each `step` more, in any one radix. */
function countsUp(tokens: readonly string[], first: number, step: number): boolean {
  const spells = (token: string, value: number, radix: number): boolean =>
    token.toLowerCase().replace(/^0+(?=.)/, "") === value.toString(radix);
  return RADIXES.some((radix) => tokens.every((token, index) => spells(token, first + index * step, radix)));
}

const numbersItems = (tokens: readonly string[]): boolean => countsUp(tokens, 0, 1) || countsUp(tokens, 1, 1);

/** A row that numbers the columns. Its first cell may be the corner above the rows' labels. */
function isRuler({ tokens }: TextRow): boolean {
  return [tokens, tokens.slice(1)].some((cells) => cells.length >= LEAST_RULER_COLUMNS && numbersItems(cells));
}

const tokensOf = (rows: readonly TextRow[]): string[] => rows.flatMap(({ tokens }) => tokens);
const labelsOf = (rows: readonly TextRow[]): string[] => rows.map(({ tokens }) => tokens[0]);

/** Whether all rows are equally long, but for a short last one. */
function areRegular(widths: readonly number[]): boolean {
  return widths.every((width, index) => width === widths[0] || (index === widths.length - 1 && width < widths[0]));
}

/** Whether each row starts with its offset or its number. The last may be short. */
function hasRowLabels(rows: readonly TextRow[]): boolean {
  const widths = rows.map(({ tokens }) => bytesIn(tokens.slice(1)));
  const [width] = widths;
  if (rows.length < 2 || width === 0 || !areRegular(widths)) return false;
  const labels = labelsOf(rows);
  return countsUp(labels, 0, width) || (NUMBERED_ROW_BYTES.includes(width) && numbersItems(labels));
}

/** Throws for rows that are no plain bytes, although `hasRowLabels` does not understand them. */
function checkPlain(rows: readonly TextRow[]): void {
  if (rows.length < 2) return;
  const widths = rows.map(({ tokens }) => bytesIn(tokens));
  const labels = labelsOf(rows);
  const hasUsualWidth = widths.slice(0, -1).every((width) => USUAL_ROW_BYTES.includes(width));
  const looksLabelled = numbersItems(labels) || USUAL_ROW_BYTES.some((step) => countsUp(labels, 0, step));
  if (looksLabelled && (!hasUsualWidth || rows.length >= MANY_ROWS)) {
    throw new Error(
      `from line ${rows[0].line} on, the rows start with labels, but the columns are not clear. Keep only the bytes`,
    );
  }
  if (rows.length >= MANY_ROWS && numbersItems(rows.map(({ tokens }) => tokens[tokens.length - 1]))) {
    throw new Error(`from line ${rows[0].line} on, the rows end with labels. Put those first, or remove them`);
  }
  const [width] = widths;
  const hasExtraColumns = USUAL_ROW_BYTES.some((usual) => width === usual + 1 || width === usual + 2);
  if (hasExtraColumns && widths.every((other) => other === width)) {
    throw new Error(
      `from line ${rows[0].line} on, each row has ${width} values. If some are labels, count them from 0 or remove them`,
    );
  }
}

/** The rows with only their bytes. */
export function withoutTableLabels(rows: readonly TextRow[]): readonly TextRow[] {
  const [first] = rows;
  const ruler = first && isRuler(first) ? first.tokens.join() : undefined;
  // A long table may repeat its ruler.
  const body = rows.filter(({ tokens }) => tokens.join() !== ruler);
  if (hasRowLabels(body)) return body.map(({ line, tokens }) => ({ line, tokens: tokens.slice(1) }));
  // Bytes that count up are a test pattern, and would pass for labels of every kind.
  if (countsUp(tokensOf(rows), 0, 1)) return rows;
  if (isRuler({ ...first, tokens: first.tokens.toReversed() })) {
    throw new Error(`line ${first.line} numbers the columns from the right. Put each row's first byte on the left`);
  }
  checkPlain(body);
  if (ruler === undefined) return rows;
  if (!areRegular(body.map(({ tokens }) => bytesIn(tokens)))) {
    throw new Error(`the rows below line ${first.line} are not equally long, so a byte or a label is missing`);
  }
  if (Number.parseInt(body[0]?.tokens[0].slice(0, 2), 16) === AUTO_DETECT) return body;
  throw new Error(`line ${first.line} may number the columns, or be data. Remove it, or give each row its offset`);
}
