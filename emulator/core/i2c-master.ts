import type { Driver } from "./net.ts";
import { type Bit, FLOATING, type Level } from "./waveform.ts";

/** A stretch of bus activity. It yields the nanoseconds to wait before it goes on. */
export type Steps<Result = void> = Generator<number, Result, void>;

export interface I2cTiming {
  /** How long SCL is low and high in each bit, in nanoseconds. */
  readonly low: number;
  readonly high: number;
  /** From SCL's falling edge to the change of SDA. */
  readonly hold: number;
}

/**
 * An open-drain I2C master, bit by bit. It waits for as long as SCL is held low,
 * so whoever runs its steps owns the timeout.
 */
export class I2cMaster {
  /** Set when SDA was low although this master had let it go: a stuck bus, or another master. */
  lostArbitration = false;
  private holdsBus = false;

  constructor(
    private readonly scl: Pick<Driver, "set" | "net">,
    private readonly sda: Pick<Driver, "set" | "net">,
    public timing: I2cTiming,
  ) {}

  /** START, or a repeated START inside a transfer. */
  *start(): Steps {
    if (this.holdsBus) yield* this.raiseClock(FLOATING);
    this.lostArbitration = this.sda.net.level !== 1;
    this.holdsBus = true;
    this.sda.set(0);
    yield this.timing.high;
    this.scl.set(0);
  }

  *stop(): Steps {
    yield* this.raiseClock(0);
    this.release();
    yield this.timing.low;
  }

  /** True if the byte was acknowledged. */
  *write(byte: number): Steps<boolean> {
    for (let bit = 7; bit >= 0 && !this.lostArbitration; bit--) {
      const sent = ((byte >> bit) & 1) as Bit;
      const seen = yield* this.clockBit(sent);
      this.lostArbitration = seen !== sent;
    }
    if (this.lostArbitration) return false;
    const answer = yield* this.clockBit(1);
    return answer === 0;
  }

  *read(acknowledge: boolean): Steps<number> {
    let byte = 0;
    for (let bit = 0; bit < 8; bit++) {
      const seen = yield* this.clockBit(1);
      byte = (byte << 1) | seen;
    }
    yield* this.clockBit(acknowledge ? 0 : 1);
    return byte;
  }

  /** Lets go of both lines at once, as a reset or a lost arbitration does. */
  release(): void {
    this.holdsBus = false;
    this.scl.set(FLOATING);
    this.sda.set(FLOATING);
  }

  /** Puts `data` on SDA while SCL is low, then lets SCL rise and stay high for its time. */
  private *raiseClock(data: Level): Steps {
    const { low, high, hold } = this.timing;
    yield hold;
    this.sda.set(data);
    yield low - hold;
    this.scl.set(FLOATING);
    while (this.scl.net.level !== 1) yield high;
    yield high;
  }

  /** One clock pulse. Returns what SDA was; send a 1 to let the other side drive it. */
  private *clockBit(bit: Bit): Steps<Bit> {
    yield* this.raiseClock(bit ? FLOATING : 0);
    const seen = this.sda.net.level === 1 ? 1 : 0;
    this.scl.set(0);
    return seen;
  }
}
