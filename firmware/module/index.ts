// `pinlight/module`, the LED module: takes pictures and commands on the field port, and keeps the LEDs safe.
// A project that has no declarations from dist/ type-checks these sources, and with them their use of pinlight:mcu.
/// <reference path="../flash/flash.d.ts" />
/// <reference path="../mcu/mcu.d.ts" />
import { FIELD } from "pinlight:board";
import { animate, pixels } from "../content/animate.ts";
import { createGraphics, showGraphics } from "../content/graphics.ts";
import { play } from "../content/play.ts";
import { scroll } from "../content/scroll.ts";
import { show } from "../content/show.ts";
import { noteHostQuiet, stageFeature, stopContent } from "../content/stage.ts";
import { type LedDisplay, openDisplay } from "../leds/display.ts";
import { FRAME_BYTES } from "../leds/render.ts";
import { BYTE_MS } from "../link/byte-time.ts";
import { type FieldLink, openLink } from "../link/link.ts";
import { FIRST_LOADER_COMMAND, FIRST_USER_COMMAND } from "../link/protocol.ts";
import { SETTING } from "../link/settings-layout.ts";
import { loadSettings, settings } from "../storage/settings.ts";
import { loader } from "../update/flashed-loader.ts";
import { keepTimers } from "../update/keep-timers.ts";
import { noteWatchdogRequests } from "../update/watchdog.ts";
import type { ModuleOptions, Sign } from "./api.ts";
import { discoveryFeature } from "./discovery.ts";
import { eepromFeature } from "./eeprom.ts";
import { type Feature, TICK_MS } from "./feature.ts";
import { greetingFeature } from "./greeting.ts";
import { guardProgram, refuseSecondStart } from "./guards.ts";
import { addOwnFields, hookErrorFeature, ownCommands } from "./hooks.ts";
import { followEeprom, panelFeature } from "./panel.ts";
import { picturesFeature } from "./pictures.ts";
import { protectionFeature } from "./protection.ts";
import { setBrightness, settingsFeature } from "./settings.ts";
import { statusFeature } from "./status.ts";
import { updatesFeature } from "./updates.ts";
import { startWatchdog, watchdogFeature } from "./watchdog.ts";

export type * from "./api.ts";

/**
 * Whether the program may use an option or a member of the sign, or has code of its own at all. The build writes in
 * the answer and drops what it rules out: see tools/transpiler/module-parts/.
 */
declare function $mayUse(part: keyof ModuleOptions | keyof Sign | "ownCode"): boolean;

const DEFAULT_IDLE_SECONDS = 2.5;
const FRAME_MS = FRAME_BYTES * BYTE_MS;
/** More often than frames come, so that none is skipped, but within what the link needs and the CPU can do. */
const LONGEST_POLL_MS = Math.max(3, Math.min(12.5, 0.7 * FRAME_MS));
/** Up to 115200 baud the ring lasts a second: longer than the slowest flash chip takes to save the settings. */
const RING_BITS = 12 + Number(FIELD.baud > 28_800) + Number(FIELD.baud > 57_600);
/** Playing pictures takes so much memory that the ring must then do with 178 ms. */
const LEAST_RING_BITS = $mayUse("play") && FIELD.baud <= 115_200 ? 11 : 12;

if ($mayUse("ownCode")) noteWatchdogRequests();

function startFeatures(link: FieldLink, display: LedDisplay, options: ModuleOptions): Feature[] {
  const idle =
    $mayUse("onIdle") && options.onIdle
      ? { seconds: options.idleSeconds ?? DEFAULT_IDLE_SECONDS, onQuiet: noteHostQuiet }
      : undefined;
  const features = [
    panelFeature(display.chain),
    protectionFeature(display.chain),
    picturesFeature(link, display, idle),
    settingsFeature(display),
    eepromFeature(followEeprom),
    discoveryFeature(link, display),
    greetingFeature(link),
    updatesFeature(),
    watchdogFeature(link, $mayUse("ownCode") ? guardProgram() : E.kickWatchdog),
  ];
  if (
    $mayUse("onIdle") ||
    $mayUse("show") ||
    $mayUse("showGraphics") ||
    $mayUse("play") ||
    $mayUse("scroll") ||
    $mayUse("animate")
  ) {
    features.push(stageFeature(link, options.onIdle));
  }
  if ($mayUse("ownCode")) features.push(hookErrorFeature());
  const hook = options.status;
  const addFields = $mayUse("status") && hook ? (status: object) => addOwnFields(status, hook) : undefined;
  return features.concat(statusFeature(features, addFields));
}

/** Polls the link, and in between gives the features their ticks, one at a time so that no picture waits long. */
function run(link: FieldLink, features: readonly Feature[]): void {
  const ticks = features.map((feature) => feature.tick).filter((tick) => tick !== undefined);
  // At a multiple of the poll's interval, a tick always starts just after a poll, when there is most time for it.
  const turnMs = TICK_MS / ticks.length;
  const pollsPerTurn = Math.ceil(turnMs / LONGEST_POLL_MS);
  // In eighths of a millisecond, which the timers count exactly.
  const pollMs = Math.floor((8 * turnMs) / pollsPerTurn) / 8;
  let next = 0;
  function takeTurn(): void {
    ticks[next]();
    next = (next + 1) % ticks.length;
  }
  if ($mayUse("ownCode")) {
    keepTimers((every) => [every(link.poll, pollMs), every(takeTurn, pollsPerTurn * pollMs)]);
  } else {
    setInterval(link.poll, pollMs);
    setInterval(takeTurn, pollsPerTurn * pollMs);
  }
}

/** Starts the module firmware. Call it once, before the rest of the program. */
export function startModule(options?: ModuleOptions): Sign {
  if ($mayUse("ownCode")) refuseSecondStart();
  const commands = $mayUse("commands") ? ownCommands(options?.commands ?? {}) : {};
  E.setConsole("USB", { force: true });
  // Beside code of the program's own, `guardProgram` starts it.
  if (!$mayUse("ownCode")) startWatchdog();

  // The port opens first, so that a picture that comes during the rest of the start is kept.
  const link = openLink({
    frameBytes: FRAME_BYTES,
    ringBits: RING_BITS,
    leastRingBits: LEAST_RING_BITS,
    address: () => settings[SETTING.address],
    onCommand(command, payload) {
      if (command >= FIRST_LOADER_COMMAND && command < FIRST_USER_COMMAND) return loader?.handle(command, payload);
      return commands[command]?.(payload);
    },
  });
  loadSettings();
  const display = openDisplay(link);
  const features = startFeatures(link, display, options ?? {});
  for (const feature of features) global.Object.assign(commands, feature.commands);
  run(link, features);

  const sign = {} as { -readonly [Member in keyof Sign]: Sign[Member] };
  if ($mayUse("show")) sign.show = show;
  if ($mayUse("showGraphics")) sign.showGraphics = showGraphics;
  if ($mayUse("play")) sign.play = play;
  if ($mayUse("scroll")) sign.scroll = scroll;
  if ($mayUse("animate")) sign.animate = animate;
  if ($mayUse("stop")) sign.stop = stopContent;
  if ($mayUse("pixels")) sign.pixels = pixels;
  if ($mayUse("graphics")) sign.graphics = createGraphics();
  if ($mayUse("setBrightness")) sign.setBrightness = (eighths) => setBrightness(display, eighths);
  return sign;
}
