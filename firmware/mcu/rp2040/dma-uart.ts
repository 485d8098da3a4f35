// The field port's UART. DMA empties its FIFO into a ring, so no byte is lost while JavaScript is busy.
import type { FieldUart, FieldUartOptions } from "pinlight:mcu";
import { addressOf } from "../address-of.ts";
import { POSITIONS } from "../positions.ts";
import {
  AL1_CTRL,
  AL3_TRANS_COUNT,
  BUSY,
  CHANNEL,
  CTRL_TRIG,
  DREQ_UART0_RX,
  DREQ_UART0_TX,
  dmaControl,
  EN,
  INCR_READ,
  INCR_WRITE,
  READ_ADDR,
  RECEIVE_DMA,
  RECEIVE_RESTART_DMA,
  RING_SEL,
  RING_SIZE_LSB,
  stopDma,
  TRANS_COUNT,
  TRANSMIT_DMA,
  TREQ_PERMANENT,
  WRITE_ADDR,
} from "./dma.ts";
import { guardDma } from "./dma-memory.ts";
import { FUNCSEL_UART, pinFingerprint, selectFunction } from "./gpio.ts";
import { CLEAR, RESET_DMA, RESET_UART0, RESETS_RESET, releaseReset, SET } from "./registers.ts";
import {
  BYTES_PER_UART,
  FR_BUSY,
  startReceiver,
  UART0,
  UARTCR,
  UARTDMACR,
  UARTDR,
  UARTFR,
  UARTIBRD,
  uartOnPin,
} from "./uart.ts";

const DMACR_TX_RX_ON = 0b11;
const NO_PIN = -1;

export function receivedCount(_memory: Uint8Array): number {
  "native";
  return -peek32(RECEIVE_DMA + TRANS_COUNT) & (POSITIONS - 1);
}

function mix(hash: number, word: number): number {
  "native";
  return (Math.imul(hash, 31) + word) | 0;
}

/** A hash of the settings that the port depends on. It changes when a program takes the UART, its pins or its DMA. */
function fingerprint(unit: number, tx: number, rx: number, direction: number): number {
  "native";
  if (peek32(RESETS_RESET) & (RESET_DMA | (RESET_UART0 << unit))) return 0;
  const base = UART0 + BYTES_PER_UART * (unit & 1);
  let hash = mix(pinFingerprint(tx), pinFingerprint(rx));
  if (direction !== NO_PIN) hash = mix(hash, pinFingerprint(direction));
  for (let register = UARTIBRD; register <= UARTCR; register += 4) hash = mix(hash, peek32(base + register));
  hash = mix(hash, peek32(base + UARTDMACR));
  // Only the receiving channel is always busy. One that has been aborted is not.
  hash = mix(hash, peek32(RECEIVE_DMA + AL1_CTRL));
  hash = mix(hash, peek32(RECEIVE_RESTART_DMA + AL1_CTRL) & ~BUSY);
  return mix(hash, peek32(TRANSMIT_DMA + AL1_CTRL) & ~BUSY);
}

export function openFieldUart(options: FieldUartOptions): FieldUart {
  const { tx, rx, direction, ringBits } = options;
  const unit = uartOnPin(rx);
  const base = UART0 + BYTES_PER_UART * unit;
  // A ring must be aligned to its size, so it lies somewhere in twice as much.
  const memory = new Uint8Array(2 << ringBits);
  const outgoing = new Uint8Array(options.sendBytes);
  let memoryAddress = 0;

  function awaitSent(): void {
    while (peek32(TRANSMIT_DMA + AL1_CTRL) & BUSY);
  }

  function send(data: ByteData): void {
    const bytes = E.toUint8Array(data);
    awaitSent();
    outgoing.set(bytes);
    if (direction !== undefined) digitalWrite(direction, 1);
    poke32(TRANSMIT_DMA + AL3_TRANS_COUNT, [bytes.length, addressOf(outgoing)]);
    if (direction === undefined) return;
    awaitSent();
    while (peek32(base + UARTFR) & FR_BUSY);
    digitalWrite(direction, 0);
  }

  const takeFingerprint = (): number => fingerprint(unit, tx, rx, direction ?? NO_PIN);
  const uart: FieldUart = { memory, ringStart: 0, ringBits, send, isIntact: () => takeFingerprint() === intact };

  function startRing(): void {
    stopDma([CHANNEL.receive, CHANNEL.receiveRestart]);
    memoryAddress = addressOf(memory);
    uart.ringStart = -memoryAddress & ((1 << ringBits) - 1);
    // This channel only copies a byte onto itself, and then starts the other again. The last byte is never in the
    // ring. One of the channel's own address registers would not do: they read wrongly in a transfer (RP2040-E12).
    const spareByte = memoryAddress + memory.length - 1;
    poke32(RECEIVE_RESTART_DMA + READ_ADDR, [spareByte, spareByte, 1]);
    poke32(RECEIVE_RESTART_DMA + AL1_CTRL, dmaControl(TREQ_PERMANENT, CHANNEL.receive));
    // The count runs out after POSITIONS bytes, and the second channel restarts it.
    poke32(RECEIVE_DMA + READ_ADDR, [base + UARTDR, memoryAddress + uart.ringStart, POSITIONS]);
    const intoRing = INCR_WRITE | RING_SEL | (ringBits << RING_SIZE_LSB);
    poke32(RECEIVE_DMA + CTRL_TRIG, dmaControl(DREQ_UART0_RX + 2 * unit, CHANNEL.receiveRestart) | intoRing);
  }

  function pauseRing(): void {
    awaitSent();
    poke32(RECEIVE_DMA + AL1_CTRL + CLEAR, EN);
  }

  function resumeRing(): void {
    if (addressOf(memory) === memoryAddress) {
      poke32(RECEIVE_DMA + AL1_CTRL + SET, EN);
      return;
    }
    startRing();
    options.onRestart();
  }

  releaseReset(RESET_DMA);
  stopDma([CHANNEL.transmit]);
  startReceiver(rx, direction, options.baud);
  poke32(base + UARTDMACR, DMACR_TX_RX_ON);
  selectFunction(tx, FUNCSEL_UART);
  poke32(TRANSMIT_DMA + WRITE_ADDR, base + UARTDR);
  poke32(TRANSMIT_DMA + AL1_CTRL, dmaControl(DREQ_UART0_TX + 2 * unit, CHANNEL.transmit) | INCR_READ);
  startRing();
  const intact = takeFingerprint();
  guardDma(pauseRing, resumeRing);
  return uart;
}
