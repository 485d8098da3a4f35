/** A longer transfer is handed over in pieces of this many bytes. */
const PIECE_BYTES = 4096;

/** From a START to the next START or STOP. */
export interface Transfer {
  /** Nanoseconds. */
  readonly at: number;
  /** "" for the further pieces of a very long transfer. */
  readonly start: "S" | "Sr" | "";
  /** Each byte, shifted left by one, and in bit 0 a 1 for NACK. After a START, the first is the address. */
  readonly words: number[];
  stop: boolean;
}

interface I2cListener {
  onStart(): void;
  /** The last of `transfer.words` has just been clocked in. */
  onWord(transfer: Transfer): void;
  /** With `isPiece`, the transfer goes on. */
  onEnd(transfer: Transfer, isPiece: boolean): void;
}

export const hex = (byte: number): string => byte.toString(16).toUpperCase().padStart(2, "0");

/** As in `S W50+ 00+ P`: START, a write to 0x50 and a byte, both acknowledged, and STOP. */
export function formatTransfer({ start, words, stop }: Transfer): string {
  const bytes = words.map((word, index) => {
    const value = index === 0 && start ? (word & 2 ? "R" : "W") + hex(word >> 2) : hex(word >> 1);
    return value + (word & 1 ? "-" : "+");
  });
  return [start, ...bytes, stop ? "P" : ""].filter(Boolean).join(" ");
}

/** Reads an I2C bus without taking part. SDA makes a START or a STOP only if SCL is high both before and after. */
export class I2cDecoder {
  private transfer: Transfer | undefined;
  /** The bits of a word so far, behind a leading 1. */
  private bits = 1;

  constructor(
    private scl: boolean,
    private sda: boolean,
    private readonly listener: I2cListener,
  ) {}

  sample(at: number, scl: boolean, sda: boolean): void {
    if (scl && this.scl && sda !== this.sda) this.condition(at, sda);
    else if (scl && !this.scl) this.clock(at, sda);
    this.scl = scl;
    this.sda = sda;
  }

  /** Hands over a transfer that the end of the capture cut short. */
  finish(): void {
    if (this.transfer) this.listener.onEnd(this.transfer, false);
    this.transfer = undefined;
  }

  private condition(at: number, isStop: boolean): void {
    const start = this.transfer ? "Sr" : "S";
    if (this.transfer) this.transfer.stop = isStop;
    this.finish();
    if (isStop) return;
    this.transfer = { at, start, words: [], stop: false };
    this.bits = 1;
    this.listener.onStart();
  }

  private clock(at: number, sda: boolean): void {
    if (!this.transfer) return;
    this.bits = (this.bits << 1) | Number(sda);
    if (this.bits < 0x200) return;
    if (this.transfer.words.length === PIECE_BYTES) {
      this.listener.onEnd(this.transfer, true);
      this.transfer = { at, start: "", words: [], stop: false };
    }
    this.transfer.words.push(this.bits & 0x1ff);
    this.bits = 1;
    this.listener.onWord(this.transfer);
  }
}
