import { CONFLICT, FLOATING, type Level } from "../../emulator/core/waveform.ts";
import type { Change, Channel, Recording } from "./recording.ts";
import { type OnProgress, Tokens } from "./tokens.ts";
import { readHeader, readSection, type Variable, type VcdHeader } from "./vcd-header.ts";

const code = (character: string): number => character.charCodeAt(0);
const [HASH, DOLLAR, ZERO, VECTOR, REAL, STRING] = [..."#$0brs"].map(code);
const LOWER_CASE = 0x20;
const NO_LEVEL = 4;
/** By character: Verilog's four values, and VHDL's nine. */
const LEVELS = new Uint8Array(256).fill(NO_LEVEL);
for (const [level, characters] of ["0lL", "1hH", "zZ", "xXuUwW-"].entries()) {
  for (const character of characters) LEVELS[code(character)] = level;
}
const DUMP_KEYWORDS = new Set(["$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end"]);

/** Streams a VCD file. Its memory does not grow with the file. */
export class VcdReader implements Recording {
  readonly header: VcdHeader;
  readonly channels: readonly Channel[];
  readonly startAt: number;
  readonly startLevels: Uint8Array;
  /** The last timestamp read, in nanoseconds. */
  endAt = 0;
  private readonly tokens: Tokens;
  /** By the bytes of an identifier of one or two, as nearly all are. */
  private readonly shortVariables: (Variable | undefined)[] = new Array(1 << 16).fill(undefined);
  private readonly levels: Uint8Array;
  /** What the instant being read has set, where, and for which signals. */
  private readonly pending: Uint8Array;
  private readonly pendingLines: Float64Array;
  private readonly touched: Int32Array;
  private touchedCount = 0;
  private ticks = 0;
  private started = false;
  private ended = false;
  /** Inside `$dumpoff`, whose x values only say that nothing is recorded. */
  private muted = false;

  constructor(
    readonly name: string,
    onProgress?: OnProgress,
  ) {
    this.tokens = new Tokens(name, onProgress);
    this.header = readHeader(this.tokens);
    const { channels, variables, signalCount } = this.header;
    this.channels = channels;
    for (const [identifier, variable] of variables) {
      const bytes = Buffer.from(identifier);
      if (bytes.length <= 2) this.shortVariables[bytes.readUIntBE(0, bytes.length)] = variable;
    }
    this.levels = new Uint8Array(signalCount).fill(CONFLICT);
    this.pending = new Uint8Array(signalCount).fill(NO_LEVEL);
    this.pendingLines = new Float64Array(signalCount);
    this.touched = new Int32Array(signalCount);
    this.startAt = this.readInstant();
    this.takeChanges(this.startAt);
    this.startLevels = this.levels.slice();
  }

  next(): Change[] | undefined {
    while (!this.ended) {
      const changes = this.takeChanges(this.readInstant());
      if (changes.length > 0) return changes;
    }
    return undefined;
  }

  close(): void {
    this.tokens.close();
  }

  private takeChanges(at: number): Change[] {
    const { pending, levels } = this;
    const changes: Change[] = [];
    for (let index = 0; index < this.touchedCount; index++) {
      const signal = this.touched[index];
      const level = pending[signal] as Level;
      pending[signal] = NO_LEVEL;
      if (level === levels[signal]) continue;
      levels[signal] = level;
      changes.push({ at, signal, level, source: { file: this.name, line: this.pendingLines[signal] } });
    }
    this.touchedCount = 0;
    return changes;
  }

  /** Reads values up to the next later timestamp. Returns their time. */
  private readInstant(): number {
    const { tokens } = this;
    const { bytes } = tokens;
    while (tokens.advance()) {
      const first = bytes[tokens.start];
      if (LEVELS[first] !== NO_LEVEL) this.readScalar(LEVELS[first]);
      else if (first === HASH) {
        const { endAt, ticks, started } = this;
        this.readTime();
        this.started = true;
        if (this.ticks > ticks && (started || this.touchedCount > 0)) return endAt;
      } else if (first === DOLLAR) this.readKeyword();
      else if ((first | LOWER_CASE) === VECTOR) this.readVector();
      else if ((first | LOWER_CASE) === REAL || (first | LOWER_CASE) === STRING) this.skipValue();
      else throw this.unexpected();
    }
    this.ended = true;
    return this.endAt;
  }

  private readTime(): void {
    const { tokens } = this;
    const { bytes, start, end } = tokens;
    let ticks = end - start > 1 ? 0 : Number.NaN;
    for (let at = start + 1; at < end; at++) {
      const digit = bytes[at] - ZERO;
      ticks = digit >= 0 && digit <= 9 ? ticks * 10 + digit : Number.NaN;
    }
    if (Number.isNaN(ticks) && /^#\d+\.\d*$/.test(tokens.text)) ticks = Number(tokens.text.slice(1));
    if (Number.isNaN(ticks)) throw tokens.fault(`${tokens.quoted} is not a timestamp such as #120.`);
    if (ticks < this.ticks) throw tokens.fault(`time goes back, from #${this.ticks} to #${ticks}.`);
    const scale = this.header.femtosecondsPerTick;
    this.ticks = ticks;
    // One rounding only, so that a time is the same number in any timescale.
    this.endAt = scale >= 1e6 ? ticks * (scale / 1e6) : ticks / (1e6 / scale);
    if (this.endAt > Number.MAX_SAFE_INTEGER) throw tokens.fault("the time passes the limit of 104 days.");
  }

  private readKeyword(): void {
    const keyword = this.tokens.text.toLowerCase();
    if (DUMP_KEYWORDS.has(keyword)) this.muted = keyword === "$dumpoff";
    else if (keyword === "$comment") readSection(this.tokens);
    else throw this.unexpected();
  }

  private readScalar(level: number): void {
    const { tokens } = this;
    const variable = tokens.end - tokens.start > 1 ? this.variableAt(tokens.start + 1) : this.nextVariable();
    for (let bit = 0; bit < variable.width; bit++) {
      this.set(variable.firstSignal + bit, bit === variable.width - 1 || level >= FLOATING ? level : 0);
    }
  }

  private readVector(): void {
    const { tokens } = this;
    const digits: number[] = [];
    for (let at = tokens.start + 1; at < tokens.end; at++) digits.push(LEVELS[tokens.bytes[at]]);
    if (digits.length === 0 || digits.includes(NO_LEVEL)) throw this.unexpected();
    const { firstSignal, width } = this.nextVariable();
    const missing = width - digits.length;
    if (width > 0 && missing < 0 && digits.slice(0, -missing).includes(1)) {
      throw tokens.fault(`the value has ${digits.length} bits, but ${tokens.quoted} was declared with ${width}.`);
    }
    const padding = digits[0] >= FLOATING ? digits[0] : 0;
    for (let bit = 0; bit < width; bit++) this.set(firstSignal + bit, bit < missing ? padding : digits[bit - missing]);
  }

  private skipValue(): void {
    if (this.nextVariable().width > 0) throw this.tokens.fault(`${this.tokens.quoted} takes only 0, 1, x and z.`);
  }

  private nextVariable(): Variable {
    if (this.tokens.advance()) return this.variableAt(this.tokens.start);
    throw this.tokens.fault("the last value has no identifier. The file is cut short.");
  }

  private variableAt(start: number): Variable {
    const { tokens } = this;
    const { bytes, end } = tokens;
    const variable =
      end - start <= 2
        ? this.shortVariables[end - start === 1 ? bytes[start] : (bytes[start] << 8) | bytes[start + 1]]
        : this.header.variables.get(bytes.toString("utf8", start, end));
    if (variable) return variable;
    throw tokens.fault(`${tokens.quoted} is not the value of any signal that the header declares.`);
  }

  private set(signal: number, level: number): void {
    if (this.muted) return;
    if (this.pending[signal] === NO_LEVEL) this.touched[this.touchedCount++] = signal;
    this.pending[signal] = level;
    this.pendingLines[signal] = this.tokens.line;
  }

  private unexpected(): Error {
    return this.tokens.fault(`${this.tokens.quoted} is neither a timestamp such as #120 nor a value such as 1!.`);
  }
}
