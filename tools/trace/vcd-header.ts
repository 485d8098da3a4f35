import type { Channel } from "./recording.ts";
import type { Tokens } from "./tokens.ts";

const MAX_CHANNELS = 200_000;
const MAX_HEADER_BYTES = 32 << 20;
const MAX_SCOPE_DEPTH = 100;
/** How many words of a section, or of whatever stands before the first, are looked at. */
const MAX_WORDS = 200;
const FEMTOSECONDS: Record<string, number> = { s: 1e15, ms: 1e12, us: 1e9, µs: 1e9, ns: 1e6, ps: 1e3, fs: 1 };
const HERTZ: Record<string, number> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };
const NOT_LOGIC = new Set(["real", "realtime", "string", "event"]);

/** The signals behind one identifier, the leftmost bit first. A real or a string has none. */
export interface Variable {
  readonly firstSignal: number;
  readonly width: number;
}

export interface VcdHeader {
  readonly channels: Channel[];
  readonly variables: Map<string, Variable>;
  signalCount: number;
  femtosecondsPerTick: number;
  /** Samples a second, where the file says so. */
  sampleRate: number | undefined;
  /** The tool that wrote the file. */
  version: string;
}

/** Reads a rate such as `24MHz`, `500 kS/s` or `1000000`. */
export function parseRate(text: string): number | undefined {
  const [, amount, prefix = ""] = /^\s*(\d+\.?\d*)\s*([kmg]?)(?:hz|sa?\/s|sps)?\s*$/.exec(text.toLowerCase()) ?? [];
  return Number(amount) > 0 ? Number(amount) * HERTZ[prefix] : undefined;
}

function statedRate(text: string): number | undefined {
  const rate = /(?:acquisition\b.*?\bat|sample\s?rate:?)\s([\d.]+\s?[kmg]?)(?:hz|sa?\/s|\b)/i.exec(text);
  return rate ? parseRate(rate[1]) : undefined;
}

/** The words up to the `$end` of the section whose keyword is the present word. */
export function readSection(tokens: Tokens): string[] {
  const { line, text: keyword } = tokens;
  const words: string[] = [];
  const isProse = !/^\$(var|scope|upscope|timescale|enddefinitions)$/i.test(keyword);
  while (tokens.advance()) {
    const { text } = tokens;
    if (text.toLowerCase() === "$end") return words;
    if (!isProse && (words.length === MAX_WORDS || /^\$(var|scope|upscope|enddefinitions)$/i.test(text))) break;
    if (words.length < MAX_WORDS) words.push(text.slice(0, 1000));
  }
  tokens.line = line;
  throw tokens.fault(`${keyword.slice(0, 40)} has no $end. The file is damaged or cut short.`);
}

function readTimescale(tokens: Tokens, words: string[]): number {
  const [, amount, unit = ""] = /^(\d+\.?\d*)(\D+)$/.exec(words.join("").toLowerCase()) ?? [];
  if (Number(amount) > 0 && Object.hasOwn(FEMTOSECONDS, unit)) return Number(amount) * FEMTOSECONDS[unit];
  throw tokens.fault(`"${words.join(" ")}" is not a timescale. It is 1, 10 or 100 of s, ms, us, ns, ps or fs.`);
}

function declare(tokens: Tokens, header: VcdHeader, scopes: readonly string[], words: string[]): void {
  const [type, size, identifier, ...reference] = words;
  if (reference.length === 0 || !/^\d+$/.test(size)) {
    throw tokens.fault("a $var needs a type, a width, an identifier and a name, as in: $var wire 1 ! SCL $end");
  }
  const width = NOT_LOGIC.has(type.toLowerCase()) ? 0 : Number(size);
  if (Math.max(header.channels.length + width, header.variables.size) > MAX_CHANNELS) {
    throw tokens.fault(`there are more than ${MAX_CHANNELS} signals, which is the limit. Export fewer.`);
  }
  const variable = header.variables.get(identifier) ?? { firstSignal: header.signalCount, width };
  if (variable.width !== width) throw tokens.fault(`the identifier ${identifier} was declared with another width.`);
  if (!header.variables.has(identifier)) header.signalCount += width;
  header.variables.set(identifier, variable);
  const whole = reference.join(" ");
  const range = /\[\s*(\d+)\s*(?::\s*(\d+)\s*)?\]$/.exec(whole);
  const name = whole.slice(0, range?.index).trim();
  const [left, right] = range && (range[2] || width === 1) ? [+range[1], +(range[2] ?? range[1])] : [width - 1, 0];
  const isNumbered = width > 1 || (range !== null && range[2] === undefined);
  for (let bit = 0; bit < width; bit++) {
    const index = left > right ? left - bit : left + bit;
    header.channels.push({ name: isNumbered ? name + index : name, scopes, signal: variable.firstSignal + bit });
  }
}

/** Passes a title, or the line that sigrok-cli prints before its output. */
function skipPreamble(tokens: Tokens): string {
  const words: string[] = [];
  while (tokens.advance() && words.length < MAX_WORDS) {
    if (/^\$[a-z]+$/i.test(tokens.text)) return words.join(" ");
    words.push(tokens.text.slice(0, 40));
  }
  tokens.line = 1;
  if (words.length === 0) throw tokens.fault("the file is empty.");
  const cure = words[0].startsWith("PK") ? "Convert a sigrok session with `sigrok-cli -i FILE -O vcd`." : "";
  throw tokens.fault(`this is not a VCD file. ${cure || "Export the capture as Value Change Dump, uncompressed."}`);
}

/** Reads all up to and including `$enddefinitions $end`. */
export function readHeader(tokens: Tokens): VcdHeader {
  const header: VcdHeader = {
    channels: [],
    variables: new Map(),
    signalCount: 0,
    femtosecondsPerTick: 0,
    sampleRate: statedRate(skipPreamble(tokens)),
    version: "",
  };
  let scopes: readonly string[] = [];
  do {
    const keyword = tokens.text.toLowerCase();
    if (!keyword.startsWith("$") || keyword === "$end" || keyword === "$dumpvars") {
      throw tokens.fault(`${tokens.quoted} stands where a declaration such as $var, or $enddefinitions, is expected.`);
    }
    const words = readSection(tokens);
    if (keyword === "$var") declare(tokens, header, scopes, words);
    else if (keyword === "$scope") scopes = [...scopes, words.at(-1) ?? ""];
    else if (keyword === "$upscope") scopes = scopes.slice(0, -1);
    else if (keyword === "$timescale") header.femtosecondsPerTick = readTimescale(tokens, words);
    else if (keyword === "$version") header.version = words.join(" ");
    else if (keyword === "$comment") header.sampleRate ??= statedRate(words.join(" "));
    else if (keyword === "$enddefinitions") {
      if (header.femtosecondsPerTick > 0) return header;
      throw tokens.fault("the header gives no unit of time. Add a line such as: $timescale 1 ns $end");
    }
    if (tokens.bytesRead > MAX_HEADER_BYTES || scopes.length > MAX_SCOPE_DEPTH) {
      throw tokens.fault(`the header passes the limit of 32 MiB or of ${MAX_SCOPE_DEPTH} nested scopes.`);
    }
  } while (tokens.advance());
  throw tokens.fault("the file ends before $enddefinitions. It is cut short.");
}
