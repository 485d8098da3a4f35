import { Failure } from "../../../emulator/core/errors.ts";
import {
  ANY_ADDRESS,
  COMMAND,
  FIRST_USER_COMMAND,
  MAX_EEPROM_WRITE,
  PATTERN,
} from "../../../firmware/link/protocol.ts";
import { checkRange } from "../../support/check-arguments.ts";
import { Connection } from "./connection.ts";
import { checkCommand, formatCode, type Payload } from "./payload.ts";
import { adalightFrame } from "./pixel-frames.ts";
import { CommandRefused } from "./problems.ts";
import { decodeSettings, encodeSettings, type ModuleSettings, settingsWrite } from "./settings.ts";
import { decodeStatus, type ModuleStatus } from "./status.ts";

export interface CommandOptions {
  /** How long the module may take over the command, in milliseconds. Default 2000. */
  readonly timeout?: number;
  /** Whether to send it again until it is answered. Default: only for pinlight's own commands, below 0x40. */
  readonly repeat?: boolean;
}

export type PatternName = keyof typeof PATTERN;

/** In milliseconds: the slowest erase of the Espruino Pico's large sector, and eight pieces into the slowest EEPROM. */
const SAVE_TIME = 2050;
const EEPROM_WRITE_TIME = 500;
const COMMAND_TIME = 2000;
/** A module that answered this lately is not asked again whether it is there. */
const STILL_LISTENING_MS = 1000;
/** About the length of the module firmware's status. */
export const STATUS_BYTES = 550;

/** The module firmware's commands. */
export class ModuleClient extends Connection {
  async status(): Promise<ModuleStatus> {
    return decodeStatus(await this.request(COMMAND.status), this.port.name);
  }

  /** Any command. A user's own may not be safe to carry out twice, so it is sent once unless told otherwise. */
  async command(code: number, given: Payload, options: CommandOptions = {}): Promise<Uint8Array> {
    const payload = checkCommand(code, given);
    const { timeout = COMMAND_TIME, repeat = code < FIRST_USER_COMMAND } = options;
    if (repeat) return this.request(code, payload, timeout);
    if (!this.line.hasAnsweredWithin(this.address, STILL_LISTENING_MS)) await this.ping();
    const answer = await this.line.ask(this.address, { command: code, payload, workMs: timeout, patience: 0 });
    if (answer) return answer;
    throw new Failure(
      `The module on ${this.port.name} did not answer command ${formatCode(code)} within ${timeout / 1000} s. ` +
        "It may have carried it out, so the command was not sent again.",
    );
  }

  /** Ends once the module has answered. */
  async ping(): Promise<void> {
    try {
      await this.request(COMMAND.readSettings);
    } catch (error) {
      // A refusal is an answer too.
      if (!(error instanceof CommandRefused)) throw error;
    }
  }

  /** A frame has no address and gets no answer. This ends when it has left the wire. */
  showFrame(pixels: Uint8Array): Promise<void> {
    return this.line.send(adalightFrame(pixels));
  }

  /** Lets time pass on the port's clock, while other calls use the line. */
  sleep(milliseconds: number): Promise<void> {
    return this.line.sleep(milliseconds);
  }

  async readSettings(): Promise<ModuleSettings> {
    return decodeSettings(await this.request(COMMAND.readSettings));
  }

  /** As `writeSettings`, but with nothing to change it only reads, which spares the flash. */
  changeSettings(changes: Partial<ModuleSettings>, options: { save?: boolean }): Promise<ModuleSettings> {
    const changesNothing = Object.values(changes).every((value) => value === undefined);
    return changesNothing ? this.readSettings() : this.writeSettings(changes, options);
  }

  /** Changes some settings, and unless `save` is false keeps all of them in flash. Returns them all. */
  async writeSettings(changes: Partial<ModuleSettings>, { save = true } = {}): Promise<ModuleSettings> {
    const old = await this.readSettings();
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    const settings: ModuleSettings = { ...old, ...Object.fromEntries(given) };
    const bytes = encodeSettings(settings, old.calibration.length);
    const keepsAddress = this.address === ANY_ADDRESS || this.address === settings.address;
    if (keepsAddress) await this.request(COMMAND.writeSettings, settingsWrite(bytes, { save }), SAVE_TIME);
    else await this.moveTo(settings.address, bytes, save);
    return settings;
  }

  /** A module that has taken a new address is deaf to the old one, so after a lost answer both are asked. */
  private async moveTo(address: number, settings: Uint8Array, save: boolean): Promise<void> {
    const { line, port } = this;
    if (await line.ask(address, { command: COMMAND.status, answerBytes: STATUS_BYTES, patience: 0 })) {
      throw new Failure(`Another module on ${port.name} has the address ${address}. Choose a free one.`);
    }
    const giveUpAt = port.now() + this.patience;
    const payload = settingsWrite(settings, { save });
    const write = { command: COMMAND.writeSettings, payload, workMs: SAVE_TIME, patience: 0 };
    while (!(await line.ask(this.address, write))) {
      // The first question can miss a module, so what answers there must also hold the settings that were sent.
      const held = await line.ask(address, { command: COMMAND.readSettings, patience: 0 });
      if (held?.join() === settings.join()) break;
      if (port.now() >= giveUpAt) throw this.noAnswer();
    }
    this.address = address;
  }

  /** It stays until the next frame. Single LEDs take the red part of `color`. */
  async showPattern(pattern: PatternName, color: readonly number[] = [255, 255, 255]): Promise<void> {
    checkRange("Each part of a colour", color, 0, 255);
    await this.request(COMMAND.showPattern, [PATTERN[pattern], ...color]);
  }

  async readEeprom(offset = 0, count = 256): Promise<Uint8Array> {
    return this.request(COMMAND.readEeprom, [offset, count - 1]);
  }

  /** The module reads each piece back, and refuses if it differs. */
  async writeEeprom(bytes: Uint8Array, offset = 0): Promise<void> {
    for (let at = 0; at < bytes.length; at += MAX_EEPROM_WRITE) {
      await this.request(
        COMMAND.writeEeprom,
        [offset + at, ...bytes.subarray(at, at + MAX_EEPROM_WRITE)],
        EEPROM_WRITE_TIME,
      );
    }
  }
}
