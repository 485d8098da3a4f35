import { Failure } from "../../../emulator/core/errors.ts";
import { HOW_TO_RESET } from "../ports/failures.ts";
import type { Port } from "../ports/port.ts";
import { ConsoleScreen } from "./console-screen.ts";

const CTRL_C = "\x03";
/** At the start of a line, it turns the echo off for that line. */
const ECHO_OFF = "\x10";
const ERASE_LINE = "\x1b[2H";
/** Over a UART, Espruino puts these among its output. */
const XON = "\x11";
const XOFF = "\x13";

/** How long a running program may resist being interrupted. */
const INTERRUPT_TIMEOUT_MS = 10_000;
const ANSWER_TIMEOUT_MS = 15_000;
/** Espruino lets running code go on for a while after Ctrl-C, and clears the input line only once it has ended. */
const AFTER_CTRL_C_MS = 350;
const AFTER_KEY_MS = 20;
/** The wait for an answer between two interrupts. */
const ATTEMPT_MS = 700;
/** A program that outlasts so many interrupts is taken to hang anew from a timer, so its timers are cleared too. */
const PLAIN_INTERRUPTS = 2;
/** Of the console's output, to find an answer in. */
const KEPT_CHARACTERS = 1 << 15;
/** Of a strange device's output, for the error message. */
const SHOWN_CHARACTERS = 60;
const IF_STUCK =
  `A Raspberry Pi Pico whose program never returns cannot be interrupted: ${HOW_TO_RESET}, and try again at once. ` +
  "If that fails too, docs/how-to/use-a-raspberry-pi-pico.md says how to erase it.";

const IF_ASLEEP =
  "A Raspberry Pi Pico whose program waits for a slow timer answers only when that is due: " +
  "give `pinlight flash` a --wait as long as the timer.";

/** How to wait for a board that may be asleep. */
export interface SleepWait {
  /** In all, from the first question. */
  readonly milliseconds: number;
  /** Called if the board is still silent when the usual time is up. */
  readonly onSilence?: () => void;
}

export const STOP_CALLBACKS = "clearInterval(),clearWatch()";
/** How much to send with one statement. As base64, it is a quarter of the RP2040's input buffer. */
export const PIECE_BYTES = 768;

export const OUT_OF_MEMORY = "OUT OF MEMORY";

const isProgramLine = (line: string): boolean => !/^>?\s*$/.test(line);

/**
 * Questions and answers over Espruino's console. Answers are tagged, so the program's own output does no harm.
 * An answer is a line `<TAG=JSON` with a value, or `<TAG!TEXT` with an error.
 */
export class Repl {
  private heard = "";
  private hasAnswered = false;
  /** Random, so that a late answer to an earlier run is not taken for one to this. */
  private nextTag = Math.floor(Math.random() * 1e6) * 1000;
  private readonly decoder = new TextDecoder("latin1");

  constructor(
    private readonly port: Port,
    private readonly sleepWait?: SleepWait,
  ) {}

  /** The device has not sent a byte so far. */
  get isSilent(): boolean {
    return !this.hasAnswered && this.heard === "";
  }

  /** Discards what somebody has typed and not entered. */
  eraseLine(): Promise<void> {
    return this.send(ERASE_LINE);
  }

  /** The value of `expression` on the device, by way of JSON. */
  async evaluate<T>(expression: string, timeoutMs = ANSWER_TIMEOUT_MS): Promise<T> {
    const answer = await this.ask(this.newTag(), expression, timeoutMs);
    if (answer) return this.parseAnswer(answer);
    throw this.noAnswer();
  }

  /** Like `evaluate`, while a program may be running: it interrupts that and asks again until there is an answer. */
  async interruptAndEvaluate<T>(expression: string): Promise<T> {
    const tag = this.newTag();
    const startedAt = this.port.now();
    let answer = await this.askUntilHeard(tag, expression);
    const mayBeAsleep = !answer && this.isSilent;
    if (mayBeAsleep && (await this.awaitWaking(startedAt))) answer = await this.askUntilHeard(tag, expression);
    if (answer) return this.parseAnswer(answer);
    throw this.noAnswer();
  }

  /** Runs `statement`, and returns what the board prints until it falls quiet, `most` lines are in, or time is up. */
  async runAndListen(statement: string, limits: { most: number; quietMs: number; totalMs: number }): Promise<string[]> {
    const { port } = this;
    const screen = new ConsoleScreen(Number.POSITIVE_INFINITY);
    const deadline = port.now() + limits.totalMs;
    let until = deadline;
    let lines: string[] = [];
    await this.send(`${ECHO_OFF}${statement}\n`);
    while (port.now() < until && lines.length <= limits.most) {
      const bytes = await port.read(until - port.now()).catch((error) => {
        // A board that reboots drops off USB, and its last lines say why.
        if (lines.length === 0) throw error;
      });
      if (!bytes) break;
      screen.write(bytes);
      lines = screen.lines.filter(isProgramLine);
      if (bytes.length > 0 && lines.length > 0) until = Math.min(deadline, port.now() + limits.quietMs);
    }
    return lines.slice(0, limits.most);
  }

  private newTag(): string {
    return `pl${this.nextTag++}`;
  }

  private send(text: string): Promise<void> {
    return this.port.write(new TextEncoder().encode(text));
  }

  private async askUntilHeard(tag: string, expression: string): Promise<string | undefined> {
    const deadline = this.port.now() + INTERRUPT_TIMEOUT_MS;
    for (let attempt = 0; this.port.now() < deadline; attempt++) {
      if (attempt === 0) await this.eraseLine();
      else await this.interrupt(tag, attempt > PLAIN_INTERRUPTS);
      const answer = this.answerTo(tag) ?? (await this.ask(tag, expression, ATTEMPT_MS));
      if (answer) return answer;
      // A program that has filled the RAM leaves none for a question. reset() frees it, and erases no file.
      if (this.heard.includes(OUT_OF_MEMORY)) {
        this.heard = "";
        await this.send(`${ECHO_OFF}reset()\n`);
      }
    }
    return undefined;
  }

  /** Only listens, since a sleeping board takes no more bytes. True if it has sent something. */
  private async awaitWaking(startedAt: number): Promise<boolean> {
    const { port, sleepWait } = this;
    const deadline = startedAt + (sleepWait?.milliseconds ?? 0);
    if (port.now() < deadline) sleepWait?.onSilence?.();
    while (this.heard === "" && port.now() < deadline) await this.listen(deadline - port.now());
    return this.heard !== "";
  }

  private async interrupt(tag: string, stopsCallbacks: boolean): Promise<void> {
    // With the space the line is never empty, where a second Ctrl-C would end a desktop Espruino.
    await this.send(" ");
    await this.awaitAnswer(tag, AFTER_KEY_MS);
    await this.send(stopsCallbacks ? `${CTRL_C}${STOP_CALLBACKS}\n` : CTRL_C);
    await this.awaitAnswer(tag, AFTER_CTRL_C_MS);
  }

  private async ask(tag: string, expression: string, timeoutMs: number): Promise<string | undefined> {
    // "<" and the tag are sent apart, so that an echo of the question is not taken for the answer.
    const printValue = `console.log("<"+"${tag}="+JSON.stringify([${expression}]))`;
    const printError = `console.log("<"+"${tag}!"+e)`;
    await this.send(`${ECHO_OFF}try{${printValue}}catch(e){${printError}}\n`);
    return this.awaitAnswer(tag, timeoutMs);
  }

  /** What follows the tag in its line, if that has come. */
  private answerTo(tag: string): string | undefined {
    return new RegExp(`<${tag}([=!].*)\\r?\\n`).exec(this.heard)?.[1];
  }

  private async awaitAnswer(tag: string, timeoutMs: number): Promise<string | undefined> {
    const deadline = this.port.now() + timeoutMs;
    for (;;) {
      const answer = this.answerTo(tag);
      const left = deadline - this.port.now();
      if (answer || left <= 0) return answer;
      await this.listen(left);
    }
  }

  private async listen(timeoutMs: number): Promise<void> {
    const text = this.decoder.decode(await this.port.read(timeoutMs));
    this.heard = this.heard.slice(-KEPT_CHARACTERS) + text.replaceAll(XON, "").replaceAll(XOFF, "");
  }

  private parseAnswer<T>(answer: string): T {
    const { name } = this.port;
    this.hasAnswered = true;
    if (answer[0] === "!") throw new Failure(`The board on ${name} reported: ${answer.slice(1)}`);
    try {
      return JSON.parse(answer.slice(1))[0];
    } catch {
      throw new Failure(`An answer from ${name} was damaged. Check the cable and the baud rate, and try again.`);
    }
  }

  private noAnswer(): Failure {
    const { name } = this.port;
    if (this.hasAnswered) {
      return new Failure(`The board on ${name} stopped answering. Check its cable. If it hangs, ${HOW_TO_RESET}.`);
    }
    if (this.heard === "") {
      return new Failure(
        `No answer from ${name}. Is it the console of a board that runs Espruino? ${IF_ASLEEP} ${IF_STUCK}`,
      );
    }
    const asAscii = this.heard.slice(-SHOWN_CHARACTERS).replace(/[^ -~]+/g, " ");
    return new Failure(
      `The device on ${name} is not Espruino, or does not read its console: it sent ` +
        `${JSON.stringify(asAscii.trim())}. Check the port and the baud rate. ${IF_STUCK}`,
    );
  }
}
