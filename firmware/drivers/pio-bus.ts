import { addressOf } from "./dma-memory.ts";
import {
  claimPin,
  DELAY,
  loadProgram,
  OUT_PINS_8,
  PINCTRL,
  PIO,
  pinControl,
  SHIFTCTRL,
  SIDE_HIGH,
  SM0,
  TXF0,
} from "./pio.ts";
import {
  CHANNEL,
  CTRL,
  DMA_BUSY,
  DMA_INCR_READ,
  dmaChannel,
  dmaControl,
  READ_ADDR_TRIG,
  RESET_DMA,
  RESET_PIO0,
  releaseReset,
  restartBlock,
  SET,
  stopDma,
  TRANS_COUNT,
  WRITE_ADDR,
} from "./rp2040.ts";
import type { ByteBus } from "./tlc5903.ts";

// 7 cycles low and 6 high make DCLK 9.6 MHz: the nearest that 125 MHz comes to a cascade's 10 MHz.
export const PUT_BYTE = OUT_PINS_8 + 6 * DELAY;
export const CLOCK_HIGH = SIDE_HIGH + 5 * DELAY;
const NOP = 0xa042;
/** Shift right, and pull from the FIFO every 8 bits. */
const AUTOPULL_BYTES = (8 << 25) | (1 << 19) | (1 << 17);

/** Points PIO0's state machine 0 and its DMA channel at the bus, leaving the machine stopped. */
export function preparePioBus(firstDataPin: number, clockPin: number, chainTo: number): void {
  releaseReset(RESET_DMA);
  stopDma([CHANNEL.leds, CHANNEL.scanRestart]);
  restartBlock(RESET_PIO0);
  claimPin(SM0, clockPin);
  for (let bit = 0; bit < 8; bit++) claimPin(SM0, firstDataPin + bit);
  poke32(SM0 + PINCTRL, pinControl(firstDataPin, 8, clockPin));
  poke32(SM0 + SHIFTCTRL, AUTOPULL_BYTES);
  poke32(dmaChannel(CHANNEL.leds) + WRITE_ADDR, TXF0);
  poke32(dmaChannel(CHANNEL.leds) + CTRL, dmaControl(0, chainTo) | DMA_INCR_READ);
}

/** The fast bus, for the RP2040: 104 ns a byte. DIN0 to DIN7 are consecutive pins. It takes all of PIO0. */
export function createPioBus(firstDataPin: number, clockPin: number): ByteBus {
  const channel = dmaChannel(CHANNEL.leds);
  preparePioBus(firstDataPin, clockPin, CHANNEL.leds);
  loadProgram(SM0, 0, [PUT_BYTE, NOP + CLOCK_HIGH]);
  poke32(PIO + SET, 1);
  return (bytes) => {
    // Espruino does not keep very short arrays flat, so those go through a longer one.
    let flat = bytes;
    if (!E.getAddressOf(bytes, true)) {
      flat = new Uint8Array(Math.max(bytes.length, 32));
      flat.set(bytes);
    }
    poke32(channel + TRANS_COUNT, bytes.length);
    poke32(channel + READ_ADDR_TRIG, addressOf(flat));
    // The FIFO's last bytes follow within a microsecond, long before the next statement.
    while (peek32(channel + CTRL) & DMA_BUSY);
  };
}
