import { BITS_PER_BYTE } from "../../../emulator/core/uart.ts";

/** A two-way stream of bytes: a serial device, a TCP connection, or an emulated board. */
export interface Port {
  readonly name: string;
  write(bytes: Uint8Array): Promise<void>;
  /**
   * Whatever has arrived, as soon as anything has, or nothing if `milliseconds` pass first.
   * Throws a Failure once the port is gone.
   */
  read(milliseconds: number): Promise<Uint8Array>;
  /** Milliseconds on the port's own clock, which is virtual for an emulated board. */
  now(): number;
  close(): Promise<void>;
}

/** How long so many bytes take on a serial line. */
export function wireMilliseconds(bytes: number, baud: number): number {
  return (bytes * BITS_PER_BYTE * 1000) / baud;
}
