import { hexByte } from "../../emulator/core/hex.ts";

/** A longer transfer is handed over in pieces of this many bytes. */
const PIECE_BYTES = 4096;

/** A word is what nine clocks carry: a byte, and after it a 0 if that was acknowledged. */
export const WORD_BITS = 9;
export const byteOf = (word: number): number => word >> 1;
export const isAcknowledged = (word: number): boolean => (word & 1) === 0;
// The first byte after a START is an address, and after it a 1 for a read.
export const addressOf = (word: number): number => byteOf(word) >> 1;
export const isRead = (word: number): boolean => (byteOf(word) & 1) === 1;

/** From a START to the next START or STOP. */
export interface I2cTransfer {
  /** Nanoseconds. */
  readonly at: number;
  /** "" for the further pieces of a very long transfer. */
  readonly start: "S" | "Sr" | "";
  readonly words: number[];
  stop: boolean;
}

interface I2cListener {
  onStart(): void;
  /** The last of `transfer.words` has just been clocked in. */
  onWord(transfer: I2cTransfer): void;
  /** With `isPiece`, the transfer goes on. */
  onEnd(transfer: I2cTransfer, isPiece: boolean): void;
}

function formatAddress(word: number): string {
  return (isRead(word) ? "R" : "W") + hexByte(addressOf(word));
}

/** As in `S W50+ 00+ P`: START, a write to 0x50 and a byte, both acknowledged, and STOP. */
export function formatTransfer({ start, words, stop }: I2cTransfer): string {
  const bytes = words.map((word, index) => {
    const isAddress = index === 0 && start !== "";
    const value = isAddress ? formatAddress(word) : hexByte(byteOf(word));
    return value + (isAcknowledged(word) ? "+" : "-");
  });
  return [start, ...bytes, stop ? "P" : ""].filter(Boolean).join(" ");
}

/** Reads an I2C bus without taking part. */
export class I2cDecoder {
  private transfer: I2cTransfer | undefined;
  private word = 0;
  private bitsInWord = 0;

  constructor(
    private scl: boolean,
    private sda: boolean,
    private readonly listener: I2cListener,
  ) {}

  sample(at: number, scl: boolean, sda: boolean): void {
    // SDA makes a START or a STOP only if SCL is high both before and after.
    if (scl && this.scl && sda !== this.sda) this.startOrStop(at, sda);
    else if (scl && !this.scl) this.takeBit(at, sda);
    this.scl = scl;
    this.sda = sda;
  }

  /** Hands over a transfer that the end of the capture cut short. */
  finish(): void {
    if (this.transfer) this.listener.onEnd(this.transfer, false);
    this.transfer = undefined;
  }

  private startOrStop(at: number, isStop: boolean): void {
    const start = this.transfer ? "Sr" : "S";
    if (this.transfer) this.transfer.stop = isStop;
    this.finish();
    if (isStop) return;
    this.transfer = { at, start, words: [], stop: false };
    this.word = 0;
    this.bitsInWord = 0;
    this.listener.onStart();
  }

  private takeBit(at: number, sda: boolean): void {
    if (!this.transfer) return;
    this.word = (this.word << 1) | Number(sda);
    this.bitsInWord++;
    if (this.bitsInWord < WORD_BITS) return;
    if (this.transfer.words.length === PIECE_BYTES) {
      this.listener.onEnd(this.transfer, true);
      this.transfer = { at, start: "", words: [], stop: false };
    }
    this.transfer.words.push(this.word);
    this.word = 0;
    this.bitsInWord = 0;
    this.listener.onWord(this.transfer);
  }
}
