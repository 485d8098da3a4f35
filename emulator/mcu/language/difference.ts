import { NotModelled } from "../../core/errors.ts";

/** The program reached a point where Espruino departs from JavaScript in a way that the emulator does not copy. */
export class LanguageDifference extends NotModelled {
  /** Where in the script, for a difference that was found before it ran. */
  readonly offset: number | undefined;

  constructor(message: string, offset?: number) {
    super(message);
    this.message = message;
    this.offset = offset;
  }
}
