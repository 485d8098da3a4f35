import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../../../emulator/core/errors.ts";
import { BROADCAST_ADDRESS, PATTERN } from "../../../firmware/link/protocol.ts";
import { ModuleClient, type PatternName } from "../../device/link/client.ts";
import { confirmFrames, playFrames } from "../../device/link/play.ts";
import type { ModuleStatus } from "../../device/link/status.ts";
import type { PictureSize } from "../../support/pictures/raw-frames.ts";
import { HIGHEST_FPS } from "../../support/pictures/video.ts";
import { count } from "../../support/print-report.ts";
import { printable } from "../../support/printable.ts";
import { printNote, printWarning } from "../../support/terminal.ts";
import { integerFrom, numberFrom } from "../arguments.ts";
import { withPort } from "../port-options.ts";
import { addScreenOptions, openScreen, readTarget, type ScreenFlags, type Target } from "../screen-options.ts";
import { type FrameSource, openSource } from "../send-source.ts";

interface SendFlags extends ScreenFlags {
  pattern?: PatternName;
  color?: number[];
  loop?: string | true;
  fps?: number;
  size?: PictureSize;
  json?: boolean;
}

const LONGEST_SIDE = 4096;

function parseSize(text: string): PictureSize {
  const sides = text.toLowerCase().split("x");
  if (sides.length !== 2) throw new InvalidArgumentError("Give a width and a height, as in 64x32.");
  const [width, height] = sides.map(integerFrom(1, LONGEST_SIDE));
  return { width, height };
}

/** The count after `--loop` is optional, so the word there may be the file. */
function readLoop(file: string | undefined, loop: SendFlags["loop"]): { file?: string; loops?: number } {
  if (loop === undefined) return { file };
  if (loop === true) return { file, loops: Number.POSITIVE_INFINITY };
  const loops = Number(loop);
  if (file === undefined && Number.isNaN(loops)) return { file: loop, loops: Number.POSITIVE_INFINITY };
  if (Number.isInteger(loops) && loops >= 1) return { file, loops };
  throw new InputError(`--loop takes a whole number from 1 up, or nothing, and not "${loop}".`);
}

function parseColor(text: string): number[] {
  const hex = /^#?([\da-f]{6})$/i.exec(text)?.[1];
  if (hex) return [...Buffer.from(hex, "hex")];
  if (text.split(",").length === 3) return text.split(",").map(integerFrom(0, 255));
  throw new InvalidArgumentError("Write it as in ff8000 or 255,128,0.");
}

function warnIfDark({ lit, faults }: ModuleStatus): void {
  if (faults?.length > 0) {
    printWarning(printable(`the module reports ${faults.join(", ")}, so LEDs may be dark`));
  } else if (lit === false) {
    printNote("the LEDs stay dark until the panel has started");
  }
}

/** A module that can be asked is also asked whether all arrived. */
async function sendFrames(source: FrameSource, target: Target, json: boolean | undefined): Promise<void> {
  const { screen, asked } = await openScreen(target);
  try {
    const { sent, skipped, last } = await playFrames(screen, source(screen));
    if (!last) throw new InputError("The input holds no frame.");
    if (asked) warnIfDark(await confirmFrames(asked.client, last, asked.status.framesReceived + sent));
    const { width, height } = screen.leds;
    const late = skipped > 0 ? `, and skipped ${skipped} that ${target.baud} baud has no time for` : "";
    const text = `sent ${count(sent, "frame")} of ${width} x ${height}${late}`;
    console.log(json ? JSON.stringify({ width, height, sent, skipped }) : text);
  } finally {
    await screen.close();
  }
}

async function sendPattern(target: Target, { pattern = "solid", color, json }: SendFlags): Promise<void> {
  const asksNothing = target.board !== undefined || target.wall !== undefined;
  for (const name of target.wall?.ports ?? [target.port]) {
    await withPort({ ...target, port: name }, async (port) => {
      const client = new ModuleClient(port, { ...target, address: asksNothing ? BROADCAST_ADDRESS : target.address });
      await client.showPattern(pattern, color);
      if (!asksNothing) warnIfDark(await client.status());
    });
  }
  console.log(json ? JSON.stringify({ pattern }) : `sent the ${pattern} pattern`);
}

async function send(picture: string | undefined, flags: SendFlags): Promise<void> {
  const { file, loops } = readLoop(picture, flags.loop);
  const hasPattern = flags.pattern !== undefined || flags.color !== undefined;
  if ((file !== undefined) === hasPattern) throw new InputError("Give either a picture, or a --pattern or --color.");
  if (file === undefined) return sendPattern(await readTarget(flags), flags);
  const source = openSource(file, { ...flags, loops });
  await sendFrames(source, await readTarget(flags), flags.json);
}

export function register(program: Command): void {
  const command = program
    .command("send")
    .description("show a picture, an animation, a video or a test pattern on a module")
    .argument(
      "[picture]",
      "a PNG, JPEG, GIF or video file, which is scaled to the module, or - for raw RGB from a pipe",
    );
  addScreenOptions(command)
    .option("--loop [times]", "play an animation so many times, or until Ctrl-C (default: once)")
    .addOption(new Option("--pattern <name>", "a test pattern, in place of a picture").choices(Object.keys(PATTERN)))
    .option("--color <color>", "the pattern's colour, as in ff8000 or 255,128,0 (default: white)", parseColor)
    .option("--fps <n>", "frames a second, for a video (default: its own) or a pipe", numberFrom(0.01, HIGHEST_FPS))
    .option("--size <WxH>", "the size of a pipe's frames (default: the module's)", parseSize)
    .option("--json", "print the result as JSON")
    .action(send);
}
