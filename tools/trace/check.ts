import type { Board } from "../../emulator/board/board.ts";
import type { LedDriverState } from "../../emulator/chips/tlc5903/tlc5903.ts";
import { InputError } from "../../emulator/core/errors.ts";
import { formatTime, SECOND } from "../../emulator/core/time.ts";
import { type Bit, FLOATING } from "../../emulator/core/waveform.ts";
import { type ReportedViolation, reportViolation } from "../../emulator/report.ts";
import { listNames, type Mapping, pathOf } from "./channels.ts";
import { type EepromOperation, type EepromSummary, EepromTraffic } from "./eeprom-traffic.ts";
import type { Transfer } from "./i2c-decoder.ts";
import { type Frame, LedReplay } from "./led-replay.ts";
import { LED_INPUTS, mapNets } from "./net-map.ts";
import type { Change, Channel } from "./recording.ts";
import type { VcdReader } from "./vcd-reader.ts";

/** Far less than any limit, and far more than the rounding of a time. */
const HAIR = 1e-4;
/** The TLC5903's shortest limit, in nanoseconds: a coarser capture can miss a breach. */
const SHORTEST_LIMIT = 10;

/** Hears what is decoded, as it is decoded. */
export interface CheckListener {
  onFrame(frame: Frame): void;
  onTransfer(transfer: Transfer): void;
  onOperation(operation: EepromOperation): void;
}

export interface CheckOptions {
  readonly board: Board;
  readonly mappings?: readonly Mapping[];
  /** Samples a second. Default: what the file says, or else one sample for each unit of its timescale. */
  readonly sampleRate?: number;
  readonly start?: "power-up" | "running";
}

/** Times are in seconds. */
export interface CheckReport {
  readonly ok: boolean;
  readonly board: string;
  readonly seconds: number;
  readonly sampleRate: number;
  /** The channel that was taken for each net. */
  readonly channels: Record<string, string>;
  /** What had to be assumed, and what could not be judged. */
  readonly notes: string[];
  readonly violations: ReportedViolation[];
  readonly leds: LedDriverState[];
  readonly eeproms: EepromSummary[];
}

interface Player {
  play(changes: readonly Change[]): void;
}

function listenToBus(capture: VcdReader, channels: Map<string, Channel>, listener: CheckListener) {
  const signals = ["SCL", "SDA", "WP"].map((net) => channels.get(net)?.signal ?? -1);
  if (signals[0] < 0 || signals[1] < 0) return undefined;
  // SCL and SDA are pulled up, so z is high. The chip itself pulls WP down.
  const bitOf = (level: number, line: number): Bit => (level === 1 || (level >= FLOATING && line < 2) ? 1 : 0);
  const bits = signals.map((signal, line) => bitOf(capture.startLevels[signal] ?? 0, line));
  const levelsAt = (at: number) => ({ at, scl: bits[0], sda: bits[1], wp: bits[2] });
  const traffic = new EepromTraffic(levelsAt(capture.startAt), signals[2] >= 0, listener);
  const play = (changes: readonly Change[]): void => {
    let isOnBus = false;
    for (const { signal, level } of changes) {
      const line = signals.indexOf(signal);
      if (line < 0) continue;
      bits[line] = bitOf(level, line);
      isOnBus = true;
    }
    if (isOnBus) traffic.sample(levelsAt(changes[0].at));
  };
  return { play, finish: () => traffic.finish() };
}

/** Notices a clock with a pulse of a single sample: others like it will have been missed. */
function watchForAliasing(channels: Map<string, Channel>, period: number, notes: string[]): Player {
  const clocks = ["DCLK", "GSCLK", "LATCH", "SCL"].flatMap((net) => {
    const signal = channels.get(net)?.signal;
    return signal === undefined ? [] : { net, signal, changedAt: Number.NEGATIVE_INFINITY };
  });
  const play = (changes: readonly Change[]): void => {
    for (const { signal, at } of changes) {
      const clock = clocks.find((watched) => watched.signal === signal);
      if (!clock) continue;
      if (at - clock.changedAt < 1.5 * period) {
        notes.push(
          `${clock.net} has a pulse of one sample at ${formatTime(at)}: others may be missing. Sample faster.`,
        );
        clocks.splice(clocks.indexOf(clock), 1);
      }
      clock.changedAt = at;
    }
  };
  return { play };
}

function nothingToCheck(capture: VcdReader, board: Board, hasLedNets: boolean): InputError {
  if (hasLedNets)
    return new InputError(`Board ${board.name} has no LED drivers. Name the capture's board with --board.`);
  return new InputError(
    `${capture.name} has neither SCL and SDA nor an input of the LED drivers. Its channels are ` +
      `${listNames(capture.channels.map(({ name }) => name))}. Say which is which, as in --map SCL=D0,SDA=D1.`,
  );
}

/** Replays a capture into the chip models. A time counts as too short only if it is so wherever the samples fell. */
export function checkTrace(capture: VcdReader, options: CheckOptions, listener: CheckListener): CheckReport {
  const { board, start } = options;
  const tick = capture.header.femtosecondsPerTick / 1e6;
  const sampleRate = options.sampleRate ?? capture.header.sampleRate ?? SECOND / tick;
  const period = Math.max(tick, SECOND / sampleRate);
  // Where a sample is no whole number of ticks, writing the file rounded each time once more.
  const uncertainty = Math.abs(period / tick - Math.round(period / tick)) < 1e-6 ? period : period + tick;
  const channels = mapNets(capture, board, options.mappings ?? []);
  const hasLedNets = LED_INPUTS.some((net) => channels.has(net));
  const bus = listenToBus(capture, channels, listener);
  const chain =
    hasLedNets && board.leds
      ? new LedReplay(capture, {
          board,
          leds: board.leds,
          channels,
          resolution: Math.max(HAIR, uncertainty - HAIR),
          midRun: start && start === "running",
          onFrame: listener.onFrame,
        })
      : undefined;
  if (!bus && !chain) throw nothingToCheck(capture, board, hasLedNets);
  const notes = chain?.notes ?? [];
  if (!chain && hasLedNets) notes.push(`Board ${board.name} has no LED drivers, so only I2C is decoded.`);
  if (!bus && (channels.has("SCL") || channels.has("SDA"))) notes.push("I2C is not decoded: it needs SCL and SDA.");
  if (chain && period > SHORTEST_LIMIT) {
    notes.push(`A sample is ${formatTime(period)}: a time that is too short by less than that goes unseen.`);
  }
  const aliasing = watchForAliasing(channels, period, notes);
  for (let changes = capture.next(); changes; changes = capture.next()) {
    chain?.play(changes);
    bus?.play(changes);
    aliasing.play(changes);
  }
  const { violations = [], leds = [] } = chain?.finish(capture.endAt) ?? {};
  const isRateKnown = options.sampleRate ?? capture.header.sampleRate ?? capture.header.version.startsWith("pinlight");
  if (!isRateKnown && violations.some(({ unit }) => unit === "ns" || unit === "Hz")) {
    notes.push("The file's times were taken as exact. If it is from a logic analyser, give its --sample-rate.");
  }
  return {
    ok: violations.length === 0,
    board: board.name,
    seconds: (capture.endAt - capture.startAt) / SECOND,
    sampleRate,
    channels: Object.fromEntries([...channels].map(([net, channel]) => [net, pathOf(channel)])),
    notes,
    violations: violations.map(reportViolation),
    leds,
    eeproms: bus?.finish() ?? [],
  };
}
