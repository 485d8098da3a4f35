// A USART's registers (19.6). Its interrupts stay off, so Espruino's handler never takes a byte for the console.
import { addressOf } from "../address-of.ts";
import {
  DMA1,
  DMA2,
  HISR_ALL_OF_5,
  RCC_DMA1,
  RCC_DMA2,
  STREAM_5,
  type Stream,
  SxNDTR,
  startStream,
  stopStream,
} from "./dma.ts";
import { functionOf, pullUp, selectFunction } from "./gpio.ts";
import { enableClock, RCC_AHB1RSTR, RCC_APB1RSTR, RCC_APB2RSTR, restartBlock, systemHertz } from "./rcc.ts";
import { limitSleep } from "./wake-ups.ts";

const USART1 = 0x40011000;
const USART2 = 0x40004400;
const RCC_USART1 = 1 << 4;
const RCC_USART2 = 1 << 17;
export const AF_USART = 7;
/** The only RX pin of USART2. */
const PIN_A3 = 3;
/** Espruino gives it to USART1 as it starts. */
const PIN_B7 = 23;

export const USART_SR = 0x00;
export const SR_TC = 1 << 6;
export const SR_ALL_FLAGS = 0x3ff;
const USART_DR = 0x04;
/** CR1, CR2 and CR3 follow it. */
export const USART_BRR = 0x08;
const CR1_UE_TE_RE = 0x200c;
const CR1_OVER8 = 1 << 15;
const USART_CR3 = 0x14;
const CR3_DMAR = 1 << 6;
const CR3_DMAT = 1 << 7;

/** As many as a FIFO would hold. The USART has none. */
const WAITING_BYTES = 32;
let waiting: Uint8Array;

export const usartOnPin = (rx: number): number => (rx === PIN_A3 ? USART2 : USART1);

export function receiveStreamOf(rx: number): Stream {
  const dma = rx === PIN_A3 ? DMA1 : DMA2;
  return { dma, address: dma + STREAM_5, flags: HISR_ALL_OF_5, peripheral: usartOnPin(rx) + USART_DR };
}

/** Leaves the USART receiving, and asking DMA to take its bytes. */
export function setUpUsart(rx: number, direction: number | undefined, baud: number): void {
  const isUsart2 = rx === PIN_A3;
  limitSleep();
  (isUsart2 ? Serial2 : Serial1).unsetup();
  // Two pins on one input would block each other.
  if (!isUsart2 && functionOf(PIN_B7) === AF_USART) pinMode(PIN_B7, "input", true);
  enableClock(RCC_AHB1RSTR, isUsart2 ? RCC_DMA1 : RCC_DMA2);
  stopStream(receiveStreamOf(rx));
  restartBlock(isUsart2 ? RCC_APB1RSTR : RCC_APB2RSTR, isUsart2 ? RCC_USART2 : RCC_USART1);
  if (direction !== undefined) digitalWrite(direction, 0);
  selectFunction(rx, AF_USART);
  pullUp(rx);
  const cyclesPerBit = Math.round(systemHertz() / (isUsart2 ? 2 : 4) / baud);
  // A bit is sampled 16 times if it lasts long enough, and else 8 times. BRR then has a gap at bit 3.
  const settings = cyclesPerBit < 16 ? [cyclesPerBit + 8, CR1_UE_TE_RE | CR1_OVER8] : [cyclesPerBit, CR1_UE_TE_RE];
  poke32(usartOnPin(rx) + USART_BRR, settings);
  poke32(usartOnPin(rx) + USART_CR3, CR3_DMAR | CR3_DMAT);
}

const gatherBytes = (stream: Stream): void => startStream(stream, 0, addressOf(waiting), WAITING_BYTES);

export function startReceiver(rx: number, direction: number | undefined, baud: number): void {
  waiting = new Uint8Array(WAITING_BYTES);
  setUpUsart(rx, direction, baud);
  gatherBytes(receiveStreamOf(rx));
}

export function readWaitingBytes(rx: number): string {
  const stream = receiveStreamOf(rx);
  const count = WAITING_BYTES - peek32(stream.address + SxNDTR);
  if (count === 0) return "";
  const text = E.toString(waiting).substring(0, count);
  gatherBytes(stream);
  return text;
}

/** Espruino's own set-up of the USART does not end its requests to DMA. */
export function stopReceiver(rx: number): void {
  poke32(usartOnPin(rx) + USART_CR3, 0);
  stopStream(receiveStreamOf(rx));
}
