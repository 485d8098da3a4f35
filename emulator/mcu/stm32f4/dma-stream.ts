import { NotModelled } from "../../core/errors.ts";
import { hex } from "../../core/hex.ts";
import type { AddressSpace } from "../address-space.ts";
import { bits, unknownRegister } from "../registers.ts";

// RM0368, 9.5.
export const STREAM = { CR: 0x00, NDTR: 0x04, PAR: 0x08, M0AR: 0x0c, FCR: 0x14, BYTES: 0x18 } as const;
const CR = { EN: 1, TO_PERIPHERAL: 1 << 6, CIRC: 1 << 8, MINC: 1 << 10, PL: 3 << 16, CHSEL: 7 << 25 } as const;
const MODELLED_CR = Object.values(CR).reduce((all, bit) => all | bit, 0);
const CHSEL = bits(27, 25);
/** The direct mode, and an empty FIFO. */
const FCR_AFTER_RESET = 0x21;
const FCR_DMDIS_AND_FEIE = 0x84;
/** A stream's flags, as those of stream 0 lie in LISR. */
export const FLAG = { TEIF: 1 << 3, HTIF: 1 << 4, TCIF: 1 << 5 } as const;

/** A stream that moves single bytes between memory and one register, in the direct mode and without interrupts. */
export class DmaStream {
  flags = 0;
  peripheralAddress = 0;
  private control = 0;
  private memoryAddress = 0;
  /** NDTR, and what it starts again from. */
  private left = 0;
  private count = 0;
  private nextAddress = 0;

  constructor(
    readonly name: string,
    private readonly memory: AddressSpace,
  ) {}

  get isEnabled(): boolean {
    return (this.control & CR.EN) !== 0;
  }

  /** One with a count of 0 serves nothing, though it is enabled. */
  get isServing(): boolean {
    return this.isEnabled && this.left > 0;
  }

  get channel(): number {
    return CHSEL(this.control);
  }

  get writesPeripheral(): boolean {
    return (this.control & CR.TO_PERIPHERAL) !== 0;
  }

  reset(): void {
    this.flags = 0;
    this.control = 0;
    this.peripheralAddress = 0;
    this.memoryAddress = 0;
    this.left = 0;
    this.count = 0;
  }

  read(offset: number): number {
    if (offset === STREAM.CR) return this.control;
    if (offset === STREAM.NDTR) return this.left;
    if (offset === STREAM.PAR) return this.peripheralAddress;
    if (offset === STREAM.M0AR) return this.memoryAddress;
    if (offset === STREAM.FCR) return FCR_AFTER_RESET;
    throw unknownRegister(this.name, offset);
  }

  /** While it is enabled, only EN can be written. */
  write(offset: number, value: number): void {
    if (this.isEnabled) {
      if (offset === STREAM.CR && !(value & CR.EN)) this.stop(FLAG.TCIF);
    } else if (offset === STREAM.CR) {
      this.writeControl(value);
    } else if (offset === STREAM.NDTR) {
      this.count = value & 0xffff;
      this.left = this.count;
    } else if (offset === STREAM.PAR) {
      this.peripheralAddress = value >>> 0;
    } else if (offset === STREAM.M0AR) {
      this.memoryAddress = value >>> 0;
    } else if (offset !== STREAM.FCR) {
      throw unknownRegister(this.name, offset);
    } else if (value & FCR_DMDIS_AND_FEIE) {
      throw new NotModelled(`The FIFO of ${this.name}`);
    }
  }

  stop(flag: number): void {
    this.control &= ~CR.EN;
    this.flags |= flag;
  }

  takeFromMemory(): number {
    const byte = this.memory.load(this.nextAddress, 1);
    this.countDown(1);
    return byte;
  }

  /** Stores as many of `bytes` as it takes before it stops, and returns that number. */
  putInMemory(bytes: Uint8Array): number {
    let done = 0;
    while (done < bytes.length && this.isServing) {
      const address = this.nextAddress;
      const region = this.memory.find(address);
      const takesRun = region && !region.readOnly && this.control & CR.MINC;
      const room = takesRun ? region.start + region.bytes.length - address : 1;
      const run = Math.min(bytes.length - done, this.left, room);
      // A single store also raises the error for an address that firmware does not own.
      if (region && run > 1) region.bytes.set(bytes.subarray(done, done + run), address - region.start);
      else this.memory.store(address, bytes[done], 1);
      this.countDown(run);
      done += run;
    }
    return done;
  }

  private writeControl(value: number): void {
    const unknown = value & ~MODELLED_CR;
    if (unknown) throw new NotModelled(`Setting the bits ${hex(unknown)} in the CR of ${this.name}`);
    if (value & CR.EN && this.flags) {
      throw new NotModelled(`Enabling ${this.name} before its flags are cleared, which ST forbids (RM0368, 9.3.17),`);
    }
    this.control = value;
    if (!this.isEnabled) return;
    // It starts from the first address again, even if it was stopped half way.
    this.count = this.left || this.count;
    this.startAgain();
  }

  private startAgain(): void {
    this.left = this.count;
    this.nextAddress = this.memoryAddress;
  }

  private countDown(bytes: number): void {
    const half = this.count / 2;
    if (this.left > half && this.left - bytes <= half) this.flags |= FLAG.HTIF;
    this.left -= bytes;
    if (this.control & CR.MINC) this.nextAddress += bytes;
    if (this.left > 0) return;
    this.flags |= FLAG.TCIF;
    if (this.control & CR.CIRC) this.startAgain();
    else this.control &= ~CR.EN;
  }
}
