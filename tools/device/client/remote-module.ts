import { InputError } from "../../../emulator/core/errors.ts";
import type { Picture } from "../../../emulator/core/picture.ts";
import { FIRST_ADDRESS, LAST_ADDRESS } from "../../../firmware/link/settings-layout.ts";
import { boardPixels } from "../../board/pixels.ts";
import { checkOptionNames, checkRange } from "../../support/check-arguments.ts";
import { readAnimation, readPicture } from "../../support/pictures/read.ts";
import { type CommandOptions, ModuleClient } from "../link/client.ts";
import { type Payload, toBytes } from "../link/payload.ts";
import { loopFrames, type Played, playFrames } from "../link/play.ts";
import { moduleScreen, type Screen } from "../link/screen.ts";
import type { ModuleSettings } from "../link/settings.ts";
import type { ModuleStatus } from "../link/status.ts";
import { openPort } from "../ports/open.ts";

export interface ConnectOptions {
  /** Default 115200. */
  readonly baud?: number;
  /** Which module of several on one bus. Default: whichever answers. */
  readonly address?: number;
  /** How long to keep asking a module that is silent, in milliseconds. Default 20,000, which outlasts a restart. */
  readonly patience?: number;
}

export interface PlayOptions {
  /** How many times to play it. Default 1. It may be `Infinity`. */
  readonly loops?: number;
  /** Ends the animation after the frame that shows. */
  readonly signal?: AbortSignal;
}

const SETTING_NAMES = ["address", "brightness", "idleSeconds", "whiteBalance", "calibration"];

/** A module at the other end of a port. Calls may overlap: they take turns on the line. */
export class RemoteModule {
  readonly width: number;
  readonly height: number;
  /** Bytes to a pixel: 3, or 1 for single LEDs. */
  readonly colors: number;

  constructor(
    private readonly client: ModuleClient,
    private readonly firstStatus: ModuleStatus,
  ) {
    this.width = firstStatus.width ?? 0;
    this.height = firstStatus.height ?? 0;
    this.colors = firstStatus.colors ?? 0;
  }

  /** Shows a frame's bytes as they are, or a picture or a picture file scaled to the module. Ends once it is sent. */
  async show(frame: Picture | string | ArrayLike<number>): Promise<void> {
    const { leds, panel } = this.screen();
    const source = typeof frame === "string" ? readPicture(frame) : frame;
    const pixels = "rgb" in source ? boardPixels(checkPicture(source), leds, panel) : this.checkFrame(source);
    await this.client.showFrame(pixels);
  }

  /** Plays a GIF file with its own delays. A line that is too slow for them skips frames. */
  async play(file: string, options: PlayOptions = {}): Promise<Played> {
    checkOptionNames("play", options, ["loops", "signal"]);
    const { loops = 1, signal } = options;
    if (loops !== Number.POSITIVE_INFINITY) checkRange("loops", loops, 1, Number.MAX_SAFE_INTEGER);
    const screen = this.screen();
    const { sent, skipped } = await playFrames(screen, loopFrames(readAnimation(file), screen, loops), signal);
    return { sent, skipped };
  }

  status(): Promise<ModuleStatus> {
    return this.client.status();
  }

  /** Gives all settings. Any `changes` are made first, and kept in flash unless `save` is false. */
  async settings(changes: Partial<ModuleSettings> = {}, options: { save?: boolean } = {}): Promise<ModuleSettings> {
    checkOptionNames("settings", changes, SETTING_NAMES);
    checkOptionNames("settings", options, ["save"]);
    return this.client.changeSettings(changes, options);
  }

  /** Sends any command of the link, and gives the bytes of its answer. Text is sent as UTF-8. */
  async command(code: number, payload: Payload = [], options: CommandOptions = {}): Promise<Uint8Array> {
    checkOptionNames("command", options, ["timeout", "repeat"]);
    return this.client.command(code, payload, options);
  }

  /** An open port keeps the program running. */
  close(): Promise<void> {
    return this.client.port.close();
  }

  private screen(): Screen {
    return moduleScreen(this.client, this.firstStatus);
  }

  private checkFrame(frame: ArrayLike<number>): Uint8Array {
    const { width, height, colors } = this;
    const length = width * height * colors;
    if (frame.length === length) return toBytes(frame, "Each byte of a frame");
    throw new InputError(`A frame of ${width} x ${height} x ${colors} has ${length} bytes, not ${frame.length}.`);
  }
}

function checkPicture(picture: Picture): Picture {
  const { width, height, rgb } = picture;
  if (rgb.length > 0 && rgb.length === width * height * 3) return picture;
  throw new InputError(`A picture of ${width} x ${height} has 3 bytes to a pixel in rgb, not ${rgb.length} in all.`);
}

/** Opens a serial device or `tcp://HOST:PORT`, and waits until the module there answers. */
export async function connect(port: string, options: ConnectOptions = {}): Promise<RemoteModule> {
  checkOptionNames("connect", options, ["baud", "address", "patience"]);
  const { baud, address } = options;
  if (address !== undefined) checkRange("The address", address, FIRST_ADDRESS, LAST_ADDRESS);
  const client = new ModuleClient(await openPort(port, { baud }), options);
  try {
    return new RemoteModule(client, await client.status());
  } catch (error) {
    await client.port.close();
    throw error;
  }
}
