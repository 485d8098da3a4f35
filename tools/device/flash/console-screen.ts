const ESCAPE = "\x1b";
const LONGEST_LINE = 2000;
const LONGEST_SEQUENCE = 16;
/** An escape sequence that still lacks its final letter. */
const UNFINISHED_SEQUENCE = /^\[[\d;?]*$/;

/** What a terminal would show of Espruino's console, as plain lines. The web page shares it. */
export class ConsoleScreen {
  readonly lines: string[] = [""];
  private readonly decoder = new TextDecoder();
  private row = 0;
  private column = 0;
  /** What has come since ESCAPE, while an escape sequence is being read. */
  private sequence: string | undefined;

  constructor(private readonly mostLines: number) {}

  write(bytes: Uint8Array): void {
    for (const character of this.decoder.decode(bytes, { stream: true })) this.take(character);
    const extra = Math.min(this.lines.length - this.mostLines, this.row);
    if (extra <= 0) return;
    this.lines.splice(0, extra);
    this.row -= extra;
  }

  private take(character: string): void {
    if (this.sequence !== undefined) this.continueSequence(this.sequence + character);
    else if (character === ESCAPE) this.sequence = "";
    else if (character === "\r") this.column = 0;
    else if (character === "\n") this.newLine();
    else if (character === "\b") this.column = Math.max(0, this.column - 1);
    else if (character === "\t" || !/\p{Cc}/u.test(character)) this.put(character);
  }

  private newLine(): void {
    this.column = 0;
    this.row++;
    this.lines[this.row] ??= "";
  }

  private put(character: string): void {
    if (this.column >= LONGEST_LINE) this.newLine();
    const line = this.lines[this.row].padEnd(this.column);
    this.lines[this.row] = line.slice(0, this.column) + character + line.slice(this.column + character.length);
    this.column += character.length;
  }

  private continueSequence(sequence: string): void {
    const goesOn = UNFINISHED_SEQUENCE.test(sequence) && sequence.length < LONGEST_SEQUENCE;
    this.sequence = goesOn ? sequence : undefined;
    switch (sequence) {
      case "[A": // Cursor up
        this.row = Math.max(0, this.row - 1);
        break;
      case "[B": // Cursor down
        this.row = Math.min(this.lines.length - 1, this.row + 1);
        break;
      case "[C": // Cursor forward
        this.column++;
        break;
      case "[D": // Cursor back
        this.column = Math.max(0, this.column - 1);
        break;
      case "[J": // Erase to the end of the screen
        this.lines.length = this.row + 1;
        this.lines[this.row] = this.lines[this.row].slice(0, this.column);
    }
  }
}
