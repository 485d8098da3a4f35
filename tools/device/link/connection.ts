import { DEFAULT_BAUD } from "../../../boards/defaults.ts";
import { Failure } from "../../../emulator/core/errors.ts";
import { ANY_ADDRESS, BROADCAST_ADDRESS } from "../../../firmware/link/protocol.ts";
import type { Port } from "../ports/port.ts";
import { DEFAULT_PATIENCE_MS, SharedLine } from "./line.ts";
import { describeDamage, describeModule, whatToCheck } from "./problems.ts";

export interface ConnectionOptions {
  /** Default: whichever module is on the line. */
  readonly address?: number;
  readonly baud?: number;
  /** How long to keep trying, in milliseconds. */
  readonly patience?: number;
}

/** Commands to one module, each sent again until it is answered. Every command is safe to repeat. */
export class Connection {
  protected readonly line: SharedLine;
  protected readonly patience: number;
  protected address: number;

  constructor(
    readonly port: Port,
    options: ConnectionOptions = {},
  ) {
    this.line = new SharedLine(port, options.baud ?? DEFAULT_BAUD);
    this.address = options.address ?? ANY_ADDRESS;
    this.patience = options.patience ?? DEFAULT_PATIENCE_MS;
  }

  get baud(): number {
    return this.line.baud;
  }

  /** `workMs` is how long the module may need beyond the usual. A broadcast returns nothing, at once. */
  async request(command: number, payload: ArrayLike<number> = [], workMs = 0): Promise<Uint8Array> {
    const { line, address, patience } = this;
    if (address === BROADCAST_ADDRESS) {
      await line.broadcast({ command, payload });
      return new Uint8Array();
    }
    const answer = await line.ask(address, { command, payload, workMs, patience });
    if (!answer) throw this.noAnswer();
    return answer;
  }

  /** What to tell the user of the damaged answers so far. Undefined if there were none. */
  damage(): string | undefined {
    const damaged = this.line.damagedAnswers(this.address);
    return damaged > 0 ? describeDamage(damaged, this.address) : undefined;
  }

  protected noAnswer(): Failure {
    const seconds = Math.round(this.patience / 100) / 10;
    const silence = `No ${describeModule(this.address)} answered on ${this.port.name} within ${seconds} s`;
    const damage = this.damage();
    return new Failure(`${silence}${damage ? `: ${damage}` : ""}. Check ${whatToCheck(this.line.baud)}.`);
  }
}
