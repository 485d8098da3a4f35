import { Failure } from "../../emulator/core/errors.ts";
import type { Port } from "../ports/port.ts";
import { Screen } from "./screen.ts";

const [CTRL_C, ECHO_OFF] = ["\x03", "\x10"];
const WAKE_PATIENCE_MS = 10_000;
const ANSWER_PATIENCE_MS = 15_000;
/** Espruino lets running code go on for a while after Ctrl-C, and clears the input line only once it has ended. */
const INTERRUPT_MS = { first: 30, later: 350 };
const WAKE_ANSWER_MS = 400;
/** Of the console's output, to find an answer in. */
const KEPT_CHARACTERS = 1 << 15;

const isProgramLine = (line: string): boolean => !/^>?\s*$/.test(line);

/** Questions and answers over Espruino's console. Answers are tagged, so the program's own output does no harm. */
export class Repl {
  private heard = "";
  private serial = Math.floor(Math.random() * 1e6) * 1000;
  private readonly decoder = new TextDecoder("latin1");

  constructor(private readonly port: Port) {}

  /** Interrupts whatever runs until the console answers. */
  async wake(): Promise<void> {
    const tag = `pl${this.serial++}`;
    const deadline = this.port.now() + WAKE_PATIENCE_MS;
    for (let pause = INTERRUPT_MS.first; this.port.now() < deadline; pause = INTERRUPT_MS.later) {
      // With the space the line is never empty, where a second Ctrl-C would end a desktop Espruino.
      await this.send(` ${CTRL_C}`);
      await this.listen(pause);
      await this.ask(tag, "process.version");
      if (await this.listen(WAKE_ANSWER_MS, tag)) return;
    }
    throw this.silence();
  }

  /** The value of `expression` on the device, by way of JSON. */
  async evaluate<T>(expression: string, patience = ANSWER_PATIENCE_MS): Promise<T> {
    const tag = `pl${this.serial++}`;
    await this.ask(tag, expression);
    const answer = await this.listen(patience, tag);
    const { name } = this.port;
    if (!answer) throw new Failure(`The board on ${name} stopped answering. Check its cable and power, and try again.`);
    if (answer[0] === "!") throw new Failure(`The board on ${name} reported: ${answer.slice(1)}`);
    try {
      return JSON.parse(answer.slice(1))[0];
    } catch {
      throw new Failure(`An answer from ${name} was damaged. Check the cable and the baud rate, and try again.`);
    }
  }

  /** Runs `statement`, and returns what the board prints until it falls quiet, `most` lines are in, or time is up. */
  async watch(statement: string, limits: { most: number; quietMs: number; totalMs: number }): Promise<string[]> {
    const screen = new Screen(Number.POSITIVE_INFINITY);
    const deadline = this.port.now() + limits.totalMs;
    let lines: string[] = [];
    await this.send(`${ECHO_OFF}${statement}\n`);
    for (let until = deadline; this.port.now() < until && lines.length <= limits.most; ) {
      const bytes = await this.port.read(until - this.port.now());
      screen.write(bytes);
      lines = screen.lines.filter(isProgramLine);
      if (bytes.length > 0 && lines.length > 0) until = Math.min(deadline, this.port.now() + limits.quietMs);
    }
    return lines.slice(0, limits.most);
  }

  private send(text: string): Promise<void> {
    return this.port.write(new TextEncoder().encode(text));
  }

  /** The tag is sent in two halves, so that an echo of the question is not taken for the answer. */
  private ask(tag: string, expression: string): Promise<void> {
    const say = (text: string): string => `console.log("<"+"${tag}${text})`;
    const answer = say(`="+JSON.stringify([${expression}])`);
    return this.send(`${ECHO_OFF}try{${answer}}catch(e){${say('!"+e')}}\n`);
  }

  private async listen(milliseconds: number, tag?: string): Promise<string | undefined> {
    const pattern = tag ? new RegExp(`<${tag}([=!].*)\\r?\\n`) : undefined;
    const deadline = this.port.now() + milliseconds;
    for (;;) {
      const answer = pattern?.exec(this.heard)?.[1];
      const left = deadline - this.port.now();
      if (answer || left <= 0) return answer;
      // Over a UART, Espruino puts XON and XOFF among its output.
      const text = this.decoder
        .decode(await this.port.read(left))
        .replaceAll("\x11", "")
        .replaceAll("\x13", "");
      this.heard = this.heard.slice(-KEPT_CHARACTERS) + text;
    }
  }

  private silence(): Failure {
    const { name } = this.port;
    const stuck = "A Pico whose program never returns cannot be interrupted: docs/first-board.md says how to erase it.";
    if (this.heard === "") {
      return new Failure(`No answer from ${name}. Is it the console of a board that runs Espruino? ${stuck}`);
    }
    const sample = JSON.stringify(
      this.heard
        .slice(-60)
        .replace(/[^ -~]+/g, " ")
        .trim(),
    );
    return new Failure(
      `The device on ${name} is not Espruino, or does not read its console: it sent ${sample}. Check the port and the baud rate.`,
    );
  }
}
