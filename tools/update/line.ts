import { Failure } from "../../emulator/core/errors.ts";
import { ANY_ADDRESS } from "../../firmware/link/protocol.ts";
import { Connection, Refusal } from "../link/connection.ts";
import type { Port } from "../ports/port.ts";

/** Long enough to outlast a boot or a rollback. */
const PATIENCE_MS = 20_000;
/** Each repeat waits this much longer, up to a limit, for a slow gateway. */
const EXTRA_WAIT_MS = { step: 100, most: 600 };

/** A port that the updates of several modules share. Only one question is on it at a time, as half duplex demands. */
export class Line {
  /** Questions that had to be asked again. */
  repeats = 0;
  private readonly connections = new Map<number, Connection>();
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  constructor(
    readonly port: Port,
    readonly baud = 115_200,
  ) {}

  /** Asks until the module answers. Between the tries, others get their turn. */
  async ask(address: number, command: number, payload: ArrayLike<number> = [], work = 0): Promise<Uint8Array> {
    const { port, baud } = this;
    const connection = this.connections.get(address) ?? new Connection(port, { address, baud, patience: 0 });
    this.connections.set(address, connection);
    const giveUpAt = port.now() + PATIENCE_MS;
    for (let extra = 0; ; extra = Math.min(extra + EXTRA_WAIT_MS.step, EXTRA_WAIT_MS.most)) {
      try {
        return await this.inTurn(() => connection.request(command, payload, work + extra));
      } catch (error) {
        if (error instanceof Refusal || !/^No module/.test((error as Error).message)) throw error;
      }
      if (port.now() >= giveUpAt) break;
      this.repeats++;
    }
    const whom = address === ANY_ADDRESS ? "no module" : `no module with address ${address}`;
    throw new Failure(
      `${whom} answered within ${PATIENCE_MS / 1000} s; ` +
        `check the power, the wiring, the address and the baud rate (${baud}), and that this is the field port`,
    );
  }

  /** Lets time pass, unless another update has a use for the line. */
  rest(milliseconds: number): Promise<void> {
    return this.inTurn(async () => {
      const until = this.port.now() + milliseconds;
      while (this.waiting === 1 && this.port.now() < until) await this.port.read(until - this.port.now());
    });
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.waiting++;
    const result = this.queue.then(work).finally(() => this.waiting--);
    this.queue = result.catch(() => {});
    return result;
  }
}
