// Reads what the program prints and throws, by watching the function calls that console-probe.ts
// has found. The banner, the prompt, the echo and the results of typed lines are left out.

import { type Place, type Program, plainLine } from "../core/origin.ts";
import { MS } from "../core/time.ts";
import type { Transcript } from "../espruino/transcript.ts";
import { sourcesOf } from "../source/sources.ts";
import type { ChipClock } from "./chip-clock.ts";
import type { ConsoleAddresses } from "./console-probe.ts";
import { LR, PC, type Rp2040jsAlarm } from "./rp2040js.ts";

const ESCAPE = "\x1b";
/** The banner starts by turning the terminal's line wrap off. */
const BANNER_START = `${ESCAPE}[?7l`;
/** Cursor moves, a carriage return, and "erase to the end of the screen". */
const PROMPT_ERASURE = new RegExp(`(${ESCAPE}\\[[A-D])*\r${ESCAPE}\\[J`, "g");
const ERROR_START = /Uncaught |ERROR: /;
const CONSOLE_MOVED = /^(->|<-) (USB|Serial\d|Loopback[AB]|Limbo|null)$/;
/** "    at name (file:line:column)", or the same without a name and brackets. */
const STACK_FRAME = /^ {4}at (?:.* \()?([^():]*):(\d+):(\d+)\)?$/;
/** A frame is followed by its source text, and by a line that points into that. */
const LINES_AFTER_FRAME = 2;
/** How long after an error its stack trace may still come. */
const STACK_TRACE_TIMEOUT = 2 * MS;
/** The interpreter prints these without taking the prompt away first, so that they look like echo. */
const MESSAGE_STARTS = ["Compacting... ", "data:image/bmp;base64,", "floodFill overflow"];
const LONGEST_MESSAGE_START = Math.max(...MESSAGE_STARTS.map((text) => text.length));
const MAX_LINE_LENGTH = 1 << 16;

const characterIn = (register: number): string => String.fromCharCode(register & 0xff);

export class ConsoleTap {
  private line = "";
  private previousSite = 0;
  /** The banner and a result are skipped: first their text, then the line end that closes it. */
  private skipping: "nothing" | "text" | "line end" = "nothing";
  /** The last that was printed while the prompt showed, and whether that has turned out to be a message. */
  private behindPrompt = "";
  private isInMessage = false;
  private lineIsError = false;
  /** An error that waits for its stack trace, which may say where it was thrown. */
  private pendingError: string | undefined;
  /** Of the latest error. The transcript holds this very list, which grows as the trace is printed. */
  private places: Place[] = [];
  private inStackTrace = false;
  private linesToSkip = 0;
  private readonly firstErrorText: number;
  private readonly lastErrorText: number;
  private readonly stackTraceTimeout: Rp2040jsAlarm;

  constructor(
    private readonly addresses: ConsoleAddresses,
    private readonly ram: Uint8Array,
    clock: ChipClock,
    private readonly transcript: Transcript,
    private readonly programs: readonly Program[],
  ) {
    this.firstErrorText = Math.min(...addresses.errorTexts);
    this.lastErrorText = Math.max(...addresses.errorTexts);
    this.stackTraceTimeout = clock.createAlarm(() => this.reportPendingError());
  }

  /** An engine that leaves out the calls that cannot matter gives the site of the call before this one. */
  onCall(registers: Uint32Array, previousSite = this.previousSite): void {
    const { printCharacter, transmit } = this.addresses;
    const callee = registers[PC];
    const site = registers[LR];
    const firstArgument = registers[0];
    if (callee === printCharacter) {
      this.onPrint(characterIn(firstArgument), site, previousSite);
    } else if (callee === transmit.entry) {
      // What `USB.write` sends is output too.
      const isUsbWrite = firstArgument === transmit.usbDevice && site !== transmit.consoleSite;
      if (isUsbWrite) this.append(characterIn(registers[1]));
    } else if (this.isErrorText(firstArgument)) {
      this.lineIsError = true;
    }
    this.previousSite = site;
  }

  /** Hands over all that is left, at a reset or at the end of a run. */
  flush(): void {
    const hasUnfinishedLine = this.line.replace(PROMPT_ERASURE, "") !== "";
    if (this.skipping === "nothing" && hasUnfinishedLine) this.append("\n");
    this.reportPendingError();
  }

  /** This runs at every call, so the quick test comes first. */
  private isErrorText(address: number): boolean {
    const isNear = address >= this.firstErrorText && address <= this.lastErrorText;
    return isNear && this.addresses.errorTexts.includes(address);
  }

  private reportPendingError(): void {
    const { pendingError, places } = this;
    if (pendingError !== undefined) this.transcript.error(pendingError, plainLine(places[0]), places);
    this.pendingError = undefined;
  }

  private onPrint(character: string, site: number, previousSite: number): void {
    const { lineEndSites, resultStartSite, promptHiddenFlag } = this.addresses;
    if (lineEndSites.includes(previousSite)) this.skipping = "line end";
    else if (site === resultStartSite) this.skipping = "text";

    if (this.skipping !== "nothing") {
      if (this.skipping === "line end" && character === "\n") {
        this.skipping = "nothing";
        this.line = "";
      }
    } else if (this.ram[promptHiddenFlag] === 0) {
      // The prompt is back, so no more of a stack trace will come.
      this.inStackTrace = false;
      this.reportPendingError();
      this.onPrintBehindPrompt(character);
    } else {
      this.behindPrompt = "";
      this.isInMessage = false;
      this.append(character);
    }
  }

  private onPrintBehindPrompt(character: string): void {
    if (this.isInMessage) {
      this.append(character);
      this.isInMessage = character !== "\n";
      return;
    }
    this.behindPrompt = (this.behindPrompt + character).slice(-LONGEST_MESSAGE_START);
    const start = MESSAGE_STARTS.find((text) => this.behindPrompt.endsWith(text));
    if (!start) return;
    this.line += start;
    this.isInMessage = true;
  }

  private append(character: string): void {
    if (character === "\n" || this.line.length > MAX_LINE_LENGTH) {
      this.onLine(this.line.replace(PROMPT_ERASURE, "").replace(/\r$/, ""));
      this.line = character === "\n" ? "" : character;
      return;
    }
    this.line += character;
    const startsBanner = BANNER_START.endsWith(character) && this.line.endsWith(BANNER_START);
    if (startsBanner) this.skipping = "text";
  }

  private onLine(text: string): void {
    if (this.linesToSkip > 0) {
      this.linesToSkip--;
      return;
    }
    const frame = this.inStackTrace && STACK_FRAME.exec(text);
    if (frame) {
      const [, file, line, column] = frame;
      this.linesToSkip = LINES_AFTER_FRAME;
      const place = this.placeOf(file, Number(line), Number(column));
      // Code that the build added has no line, and is blamed on its caller.
      if (!place) return;
      this.places.push(place);
      this.reportPendingError();
      return;
    }
    if (CONSOLE_MOVED.test(text)) return;
    // A number that a function was given may have looked like the address of an error's text.
    if (this.lineIsError && ERROR_START.test(text)) this.beginError(text);
    this.lineIsError = false;
    this.transcript.write(`${text}\n`);
  }

  private beginError(text: string): void {
    this.reportPendingError();
    this.places = [];
    this.pendingError = text.replace(/^ERROR: /, "");
    this.inStackTrace = true;
    this.stackTraceTimeout.schedule(STACK_TRACE_TIMEOUT);
  }

  /** Only the boot code is known to be the first program, line for line. */
  private placeOf(file: string, line: number, column: number): Place | undefined {
    if (!file) return undefined;
    const [program] = this.programs;
    if (file !== ".bootcde" || !program) return { file, line };
    const sources = sourcesOf(program);
    const position = sources.bundle.offsetOf(line, column - 1);
    const point = sources.sourceAt(position);
    return point && { file: point.file.name, line: point.file.lineAt(point.offset), program, position };
  }
}
