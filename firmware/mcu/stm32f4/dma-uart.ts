// The field port's USART. DMA puts each byte into a ring, so none is lost while JavaScript is busy or flash is erased.
import type { FieldUart, FieldUartOptions } from "pinlight:mcu";
import { addressOf } from "../address-of.ts";
import { POSITIONS } from "../positions.ts";
import { microseconds, startClock } from "./clock.ts";
import {
  awaitStream,
  DMA_HIFCR,
  DMA_HISR,
  DMA2,
  HISR_ALL_OF_6,
  HISR_ALL_OF_7,
  HISR_HTIF5,
  HISR_TCIF5,
  STREAM_5,
  STREAM_6,
  STREAM_7,
  type Stream,
  SxCR_CIRC,
  SxCR_TO_PERIPHERAL,
  SxNDTR,
  startStream,
} from "./dma.ts";
import { pinArrays } from "./dma-memory.ts";
import { functionOf, isPinHigh, selectFunction } from "./gpio.ts";
import {
  AF_USART,
  receiveStreamOf,
  SR_ALL_FLAGS,
  SR_TC,
  setUpUsart,
  stopReceiver,
  USART_BRR,
  USART_SR,
  usartOnPin,
} from "./uart.ts";

/** The Espruino Pico has fewer variable blocks than this. A ring of 16 KiB would take a quarter of them. */
const FEW_BLOCKS = 6000;
/** There an answer that is longer leaves in parts, and the program waits for all but the last. */
const SMALL_SEND_BYTES = 256;

/** The words before the ring, by offset. DMA tells only its place in the ring, so `receivedCount` counts the rest. */
const HEADER = {
  position: 0,
  /** In microseconds: when that was brought up to date. */
  countedAt: 4,
  /** The address of the DMA controller. */
  dma: 8,
  ringMask: 12,
  /** A lap of the ring takes more microseconds than this. */
  lapTime: 16,
  bytes: 20,
} as const;
/** A byte has 10 bits. This allows for a fast sender, and for the steps of the clock. */
const LEAST_BIT_TIMES_PER_BYTE = 9;

export function receivedCount(memory: Uint8Array): number {
  "native";
  const header = E.getAddressOf(memory, true) | 0;
  const dma = peek32((header + HEADER.dma) | 0) | 0;
  const mask = peek32((header + HEADER.ringMask) | 0) & 0xffff;
  const bothHalves = HISR_HTIF5 | HISR_TCIF5;
  const endedHalves = peek32((dma + DMA_HISR) | 0) & bothHalves;
  poke32((dma + DMA_HIFCR) | 0, endedHalves);
  const position = peek32(header) | 0;
  let count = (-peek32((dma + STREAM_5 + SxNDTR) | 0) - position) & mask;
  const now = microseconds();
  const elapsed = (now - peek32((header + HEADER.countedAt) | 0)) >>> 0;
  // DMA may have gone all the way round if it has ended both halves, and has had the time. The caller then finds
  // more bytes than the ring holds. How many laps there were, nothing can tell.
  if (endedHalves === bothHalves && elapsed > peek32((header + HEADER.lapTime) | 0)) count += mask + 1;
  poke32((header + HEADER.countedAt) | 0, now);
  poke32(header, (position + count) | 0);
  return (position + count) & (POSITIONS - 1);
}

export function openFieldUart(options: FieldUartOptions): FieldUart {
  const { tx, rx, direction, baud } = options;
  const hasLittleMemory = process.memory(false).total < FEW_BLOCKS;
  const ringBits = hasLittleMemory ? options.leastRingBits : options.ringBits;
  const ringBytes = 1 << ringBits;
  const usart = usartOnPin(rx);
  const receiver = receiveStreamOf(rx);
  const { dma, peripheral } = receiver;
  const sender: Stream =
    dma === DMA2
      ? { dma, address: dma + STREAM_7, flags: HISR_ALL_OF_7, peripheral }
      : { dma, address: dma + STREAM_6, flags: HISR_ALL_OF_6, peripheral };
  const memory = new Uint8Array(HEADER.bytes + ringBytes);
  const outgoing = new Uint8Array(hasLittleMemory ? SMALL_SEND_BYTES : options.sendBytes);
  const header = addressOf(memory);

  function send(data: ByteData): void {
    const bytes = E.toUint8Array(data);
    for (let at = 0; at < bytes.length; at += outgoing.length) {
      const count = Math.min(outgoing.length, bytes.length - at);
      awaitStream(sender);
      outgoing.set(new Uint8Array(bytes.buffer, at, count));
      if (direction !== undefined) digitalWrite(direction, 1);
      // DMA's writes do not clear TC. A 1 leaves the other flags as they are.
      poke32(usart + USART_SR, SR_ALL_FLAGS & ~SR_TC);
      startStream(sender, SxCR_TO_PERIPHERAL, addressOf(outgoing), count);
    }
    if (direction === undefined) return;
    awaitStream(sender);
    while (!(peek32(usart + USART_SR) & SR_TC));
    digitalWrite(direction, 0);
  }

  /** It changes when a program takes the USART, its pins or its DMA. A block whose clock is off reads as 0. */
  function fingerprint(): string {
    const isDriving = direction !== undefined && [getPinMode(direction), isPinHigh(direction)];
    return [peek32(usart + USART_BRR, 4), peek32(receiver.address), functionOf(tx), functionOf(rx), isDriving].join();
  }

  startClock();
  setUpUsart(rx, direction, baud);
  poke32(header, [0, 0, dma, ringBytes - 1, (ringBytes * LEAST_BIT_TIMES_PER_BYTE * 1e6) / baud]);
  startStream(receiver, SxCR_CIRC, header + HEADER.bytes, ringBytes);
  selectFunction(tx, AF_USART);
  const intact = fingerprint();
  pinArrays(() => {
    awaitStream(sender);
    stopReceiver(rx);
  });
  return { memory, ringStart: HEADER.bytes, ringBits, send, isIntact: () => fingerprint() === intact };
}
