// Finds every module on a bus, whatever their addresses, and gives each one of its own.
import { crc32 } from "node:zlib";
import { Failure } from "../../../emulator/core/errors.ts";
import { FRAME_OVERHEAD } from "../../../firmware/link/frame.ts";
import { ANY_ADDRESS, BROADCAST_ADDRESS, COMMAND, REPLY, RESULT } from "../../../firmware/link/protocol.ts";
import { FIRST_ADDRESS, LAST_ADDRESS } from "../../../firmware/link/settings-layout.ts";
import { ModuleClient } from "../link/client.ts";
import { encodeFrame, FrameDecoder, type LinkFrame } from "../link/frames.ts";
import { GREETING } from "../link/line.ts";
import { checkResult } from "../link/problems.ts";
import { type Port, wireMilliseconds } from "../ports/port.ts";

/** For a module to poll, and to work out its answer. */
const ANSWER_MS = 45;
/** For the question whether anybody is left. It allows for a slow module, and for a gateway. */
const LAST_CALL_MS = 400;
/** A module may be starting. */
const FIRST_CALLS = 5;
const USUAL_ANSWER_BYTES = FRAME_OVERHEAD + 50;
const QUIET_MS = 4;
const LONGEST_NOISE_MS = 2000;
const KEY_BITS = 32;
/** Noise looks like a collision, so a search that finds nothing new in so many questions gives up. */
const MOST_FRUITLESS_QUESTIONS = 100;
const MOST_FRUITLESS_ROUNDS = 3;
const SAVE = { ms: 3000, attempts: 3 };

export interface FoundModule {
  /** Null for firmware that cannot be discovered: that of release 0.1.0, and a loader alone. */
  readonly id: string | null;
  readonly address: number;
  readonly version: string | null;
  readonly board: string | null;
}

export interface ScanResult {
  readonly modules: FoundModule[];
  /** For the user to read. */
  readonly warnings: string[];
}

/** The modules whose key ends in `value`, which has so many `bits`. */
interface Branch {
  readonly bits: number;
  readonly value: number;
}

const WHOLE_BUS: Branch = { bits: 0, value: 0 };
const keyOf = (id: string): number => crc32(Buffer.from(id, "latin1"));
const maskOf = ({ bits }: Branch): number => 2 ** bits - 1;

function words(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, 4 * index);
  return bytes;
}

/** A mask and a value that no key matches. */
const NOBODY = words([0, 1]);

export class Discovery {
  private readonly found = new Map<string, FoundModule>();
  private sequence = 0;
  private answerMs = ANSWER_MS;
  private fruitlessQuestions = 0;

  constructor(
    private readonly port: Port,
    private readonly baud: number,
  ) {}

  /** As in RDM: where answers collide, each half of the ids is asked by itself. Those that are known stay silent. */
  async scan(): Promise<ScanResult> {
    const warnings: string[] = [];
    let fruitlessRounds = 0;
    while (fruitlessRounds < MOST_FRUITLESS_ROUNDS && (await this.askUntilCollision())) {
      if (!(await this.searchHalves())) fruitlessRounds++;
    }
    if (fruitlessRounds === MOST_FRUITLESS_ROUNDS) {
      warnings.push(
        "Bytes keep coming that are no answer, so modules may be missing. Check the baud rate and the wiring.",
      );
    }
    const older = await this.findOlder(warnings);
    return { modules: [...this.found.values(), ...older].sort(byAddress), warnings };
  }

  /** Leaves an address with a module that has it alone, or with one of those that share it. */
  async assign(modules: readonly FoundModule[]): Promise<FoundModule[]> {
    const taken = new Set(modules.map(({ address }) => address));
    // A module with no id cannot be told to move.
    const kept = new Set(modules.filter(({ id }) => id === null).map(({ address }) => address));
    const assigned: FoundModule[] = [];
    for (const module of modules) {
      if (module.id === null || !kept.has(module.address)) {
        kept.add(module.address);
        assigned.push(module);
        continue;
      }
      let address = FIRST_ADDRESS;
      while (taken.has(address)) address++;
      if (address > LAST_ADDRESS) throw new Failure(`A bus has only ${LAST_ADDRESS} addresses, and all are taken.`);
      await this.setAddress(module.id, address);
      taken.add(address);
      assigned.push({ ...module, address });
    }
    return assigned.sort(byAddress);
  }

  /** Asks the whole bus again and again. Returns true once answers collide, and false once nobody is left. */
  private async askUntilCollision(): Promise<boolean> {
    let quietCalls = 0;
    while (quietCalls < (this.found.size === 0 ? FIRST_CALLS : 1)) {
      const heard = await this.ask(WHOLE_BUS, LAST_CALL_MS);
      if (heard === "collision") return true;
      quietCalls = heard === "silence" ? quietCalls + 1 : 0;
    }
    return false;
  }

  /** Returns whether it has found a new module. */
  private async searchHalves(): Promise<boolean> {
    const before = this.found.size;
    this.fruitlessQuestions = 0;
    await this.split(WHOLE_BUS);
    if (this.found.size > before) return true;
    // The answers may have come too late for their questions.
    this.answerMs *= 3;
    return false;
  }

  private async split({ bits, value }: Branch): Promise<void> {
    if (bits === KEY_BITS) return;
    // Where each question takes longer, fewer are wasted.
    const mostFruitless = (MOST_FRUITLESS_QUESTIONS * ANSWER_MS) / this.answerMs;
    for (const bit of [0, 1]) {
      if (this.fruitlessQuestions >= mostFruitless) return;
      const half = { bits: bits + 1, value: value + bit * 2 ** bits };
      if ((await this.ask(half, this.answerMs)) === "collision") await this.split(half);
    }
  }

  private async ask(branch: Branch, waitMs: number): Promise<"silence" | "answers" | "collision"> {
    const mask = maskOf(branch);
    const known = [...this.found.keys()].map(keyOf).filter((key) => (key & mask) >>> 0 === branch.value);
    const before = this.found.size;
    const payload = words([mask, branch.value, ...known]);
    const { answers, isGarbled } = await this.exchange(BROADCAST_ADDRESS, COMMAND.discover, payload, waitMs);
    for (const { address, payload: answer } of answers) {
      const [id, version = null, board = null] = Buffer.from(answer.subarray(1)).toString("latin1").split(" ");
      this.found.set(id, { id, address, version, board });
    }
    this.fruitlessQuestions = this.found.size > before ? 0 : this.fruitlessQuestions + 1;
    if (isGarbled) return "collision";
    return this.found.size > before ? "answers" : "silence";
  }

  /** Asked for nobody, only the modules that do not know the command answer. */
  private async findOlder(warnings: string[]): Promise<FoundModule[]> {
    const { answers, isGarbled } = await this.exchange(ANY_ADDRESS, COMMAND.discover, NOBODY, LAST_CALL_MS);
    const addresses = new Set(answers.map(({ address }) => address));
    if (isGarbled) {
      // Their answers collide too, and all that they know is their address.
      for (let address = FIRST_ADDRESS; address <= LAST_ADDRESS; address++) {
        const heard = await this.exchange(address, COMMAND.discover, NOBODY, this.answerMs);
        for (const answer of heard.answers) addresses.add(answer.address);
        if (!heard.isGarbled) continue;
        addresses.add(address);
        warnings.push(`Several modules with older firmware share address ${address}. Connect them one at a time.`);
      }
    }
    const older: FoundModule[] = [];
    for (const address of addresses) {
      const isShared = [...this.found.values()].some((module) => module.address === address);
      const client = new ModuleClient(this.port, { address, baud: this.baud, patience: 0 });
      const status = isShared ? undefined : await client.status().catch(() => undefined);
      older.push({ id: null, address, version: status?.version ?? null, board: status?.board ?? null });
    }
    return older;
  }

  private async setAddress(id: string, address: number): Promise<void> {
    const payload = Buffer.concat([words([keyOf(id)]), Uint8Array.of(address)]);
    const isDone = (answer: LinkFrame): boolean => answer.address === address && answer.payload[0] === RESULT.ok;
    for (let attempt = 0; attempt < SAVE.attempts; attempt++) {
      const { answers } = await this.exchange(BROADCAST_ADDRESS, COMMAND.setAddress, payload, SAVE.ms, isDone);
      if (answers.some(isDone)) return;
      for (const answer of answers) checkResult(this.port.name, answer.payload);
    }
    throw new Failure(`Module ${id} did not confirm its new address, ${address}. Run the same command again.`);
  }

  /** Sends one command, and gathers all answers to it until the time is over and the line is quiet. */
  private async exchange(
    address: number,
    command: number,
    payload: Uint8Array,
    waitMs: number,
    isEnough: (answer: LinkFrame) => boolean = () => false,
  ): Promise<{ answers: LinkFrame[]; isGarbled: boolean }> {
    const { port, baud } = this;
    this.sequence = (this.sequence + 1) & 0xff;
    const request = encodeFrame({ address, command, sequence: this.sequence, payload });
    await port.write(request);
    const dueAt = port.now() + wireMilliseconds(request.length + USUAL_ANSWER_BYTES, baud) + waitMs;
    const decoder = new FrameDecoder();
    const frames: LinkFrame[] = [];
    let heard = "";
    for (let until = dueAt; port.now() < until; ) {
      const bytes = await port.read(until - port.now());
      if (bytes.length === 0) continue;
      heard += Buffer.from(bytes).toString("latin1");
      frames.push(...decoder.push(bytes));
      const quietAt = port.now() + QUIET_MS + wireMilliseconds(2, baud);
      if (frames.some(isEnough)) until = Math.min(until, quietAt);
      else until = Math.min(Math.max(until, quietAt), dueAt + LONGEST_NOISE_MS);
    }
    const soundBytes = frames.reduce((sum, frame) => sum + FRAME_OVERHEAD + frame.payload.length, 0);
    // Fewer bytes than the shortest answer are a glitch, or the greetings of boards that do not know of the bus.
    const isGarbled = heard.replaceAll(GREETING, "").length - soundBytes > FRAME_OVERHEAD;
    return { answers: frames.filter((frame) => frame.command === (command | REPLY)), isGarbled };
  }
}

const byAddress = (a: FoundModule, b: FoundModule): number =>
  a.address - b.address || String(a.id).localeCompare(String(b.id));
