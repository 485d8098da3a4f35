// Lines that are worse than a cable to one module: one that spoils packets, a gateway, and a bus.

import { BusSimulation } from "../../emulator/bus-simulation.ts";
import { seededRandom } from "../../emulator/core/random.ts";
import { MS } from "../../emulator/core/time.ts";
import type { Simulation } from "../../emulator/simulation.ts";
import { encodeFrame, FrameDecoder } from "../../tools/device/link/frames.ts";
import { busPort as portOnBus } from "../../tools/device/ports/bus-port.ts";
import type { Port } from "../../tools/device/ports/port.ts";

export interface LossyPort extends Port {
  readonly counts: { packets: number; lost: number; damaged: number };
}

interface LossOptions {
  /** With false, packets are only lost. */
  readonly damages?: boolean;
  readonly spares?: "nothing" | "commands";
}

/** In each direction, loses `share` of the packets, and in as many again flips a bit or drops a byte. */
export function lossyPort(
  port: Port,
  share: number,
  seed: number,
  { damages = true, spares = "nothing" }: LossOptions = {},
): LossyPort {
  const random = seededRandom(seed);
  const decoder = new FrameDecoder();
  const counts = { packets: 0, lost: 0, damaged: 0 };

  function spoil(packet: Uint8Array): Uint8Array {
    counts.packets++;
    // Below 1 the packet is lost, and from 1 to 2 it is damaged.
    const luck = random() / 2 ** 32 / share;
    if (luck >= (damages ? 2 : 1)) return packet;
    if (luck < 1) {
      counts.lost++;
      return new Uint8Array();
    }
    counts.damaged++;
    const where = random() % packet.length;
    const bit = 1 << (random() % 8);
    if (luck < 1.5) return packet.map((byte, at) => (at === where ? byte ^ bit : byte));
    return packet.filter((_, at) => at !== where);
  }
  return {
    ...port,
    counts,
    write: (bytes) => port.write(spares === "commands" ? bytes : spoil(bytes)),
    async read(milliseconds) {
      const frames = decoder.push(await port.read(milliseconds));
      return Buffer.concat(frames.map((frame) => spoil(encodeFrame(frame))));
    },
  };
}

export interface GatewayOptions {
  /** Added to each command, and to each answer, in milliseconds. */
  readonly commandDelay?: number;
  readonly answerDelay?: number;
  /** Up to so much more, seeded. Nothing overtakes, as on TCP. */
  readonly jitter?: number;
  /** Passes an answer on only once the line has been quiet for a moment. */
  readonly collects?: boolean;
}

const COLLECT_MS = 30;

/** A port behind a network, in the virtual time of `port`. */
export function gatewayPort(port: Port, options: GatewayOptions, seed = 1): Port {
  const { commandDelay = 0, answerDelay = 0, jitter = 0, collects = false } = options;
  const random = seededRandom(seed);
  const commands: { at: number; bytes: Uint8Array }[] = [];
  const answers: typeof commands = [];
  let collected: number[] = [];
  let collectedAt = Infinity;

  function hold(queue: typeof commands, bytes: Uint8Array, delay: number): void {
    const extra = delay > 0 ? (jitter * random()) / 2 ** 32 : 0;
    queue.push({ at: port.now() + delay + extra, bytes });
  }
  function takeDue(queue: typeof commands): Uint8Array {
    const waiting = queue.findIndex(({ at }) => at > port.now());
    const due = queue.splice(0, waiting < 0 ? queue.length : waiting);
    return Buffer.concat(due.map(({ bytes }) => bytes));
  }
  async function runUntil(time: number): Promise<void> {
    const due = takeDue(commands);
    if (due.length > 0) await port.write(due);
    const next = Math.min(time, collectedAt, commands[0]?.at ?? time, answers[0]?.at ?? time);
    const bytes = await port.read(Math.max(0, next - port.now()));
    if (bytes.length > 0) {
      collected.push(...bytes);
      collectedAt = port.now() + (collects ? COLLECT_MS : 0);
    }
    if (port.now() < collectedAt) return;
    hold(answers, Uint8Array.from(collected), answerDelay);
    collected = [];
    collectedAt = Infinity;
  }
  return {
    ...port,
    write: async (bytes) => hold(commands, bytes, commandDelay),
    async read(milliseconds) {
      const until = port.now() + milliseconds;
      for (;;) {
        await runUntil(until);
        const bytes = takeDue(answers);
        if (bytes.length > 0 || port.now() >= until) return bytes;
      }
    },
  };
}

export interface SharedBusPort extends Port {
  /** How many bytes were garbled because a module or the host sent while another did. */
  readonly collisions: () => number;
  /**
   * Those among them in a module's first answer after a start. It answers a question that has waited for the start to
   * end, which can take longer than the host waits. So that answer can meet the host's repeat.
   */
  readonly collisionsAtStarts: () => number;
}

/** From its first byte until the host has all of it. */
const FIRST_ANSWER_TIME = 50 * MS;

/** Running boards on the emulator's bus. They hear the host unless `misses` says otherwise. */
export function busPort(
  name: string,
  boards: readonly Simulation[],
  misses: (packet: Uint8Array, board: number) => boolean = () => false,
): SharedBusPort {
  const simulation = new BusSimulation(boards);
  const [bus] = simulation.buses;
  const port = portOnBus(simulation);
  let firstAnswerAt = -Infinity;
  let collisionsAtStarts = 0;
  for (const board of boards) {
    let lastStart = 0;
    board.field.onData(() => {
      const { reboots } = board.mcu.statistics();
      if (reboots > lastStart) firstAnswerAt = board.now;
      lastStart = reboots;
    });
  }
  return {
    ...port,
    name,
    collisions: () => bus.garbledBytes,
    collisionsAtStarts: () => collisionsAtStarts,
    async read(milliseconds) {
      const before = bus.garbledBytes;
      const bytes = await port.read(milliseconds);
      if (simulation.now < firstAnswerAt + FIRST_ANSWER_TIME) collisionsAtStarts += bus.garbledBytes - before;
      return bytes;
    },
    write: async (bytes) => bus.send(bytes, { misses: (board) => misses(bytes, board) }),
  };
}
