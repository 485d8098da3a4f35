import type { Board, Leds } from "../../emulator/board/board.ts";
import { invalidField } from "../../emulator/board/invalid-field.ts";
import { DIN_NETS, rowNets } from "../../emulator/board/resolve.ts";

/** The settings, with a byte a chip, fit one link frame. */
const MAX_CHIPS = 1000;
/** Two pictures, the wire's bytes and the map must fit the Pico's memory beside the receive ring. */
const MAX_FRAME_BYTES = 12_288;
/** A line is shifted in within one refresh cycle of 266 us. */
const MAX_LINE_BYTES = 2400;

const sliceOf = (gpio: number): number => (gpio >> 1) & 7;

function demand(met: boolean, field: string, problem: string): void {
  if (!met) throw invalidField(field, `the module firmware ${problem}.`);
}

function demandConsecutive(pins: Board["pins"], nets: readonly string[]): void {
  nets.forEach((net, at) => {
    const wanted = pins[nets[0]] + at;
    demand(
      pins[net] === wanted,
      `pins.${net}`,
      `drives ${nets[0]} to ${nets.at(-1)} by PIO, so this must be D${wanted}`,
    );
  });
}

function checkSize(leds: Leds): void {
  const lineBytes = leds.chips * leds.outputs;
  const wireBytes = lineBytes * leds.scanLines;
  const limit = `has memory for ${MAX_FRAME_BYTES} outputs`;
  demand(leds.chips <= MAX_CHIPS, "leds.chips", `drives at most ${MAX_CHIPS} chips, not ${leds.chips}`);
  demand(wireBytes <= MAX_FRAME_BYTES, "leds.chips", `${limit}, not ${wireBytes}`);
  demand(
    leds.channels.length <= MAX_FRAME_BYTES,
    "leds.layout",
    `${limit}, not a picture of ${leds.channels.length} bytes`,
  );
  if (leds.scanLines === 1) return;
  demand(leds.transport === "pio", "leds.transport", 'scans rows only with "pio"');
  demand(lineBytes <= MAX_LINE_BYTES, "leds.chips", `scans at most ${MAX_LINE_BYTES} outputs a line, not ${lineBytes}`);
}

function check({ pins, leds, eeprom, panel }: Board): void {
  if (!leds) throw invalidField("leds", "the module firmware needs LEDs. Name your own entry, or another board.");
  checkSize(leds);
  const uart = (gpio: number): number => ((gpio + 4) >> 3) & 1;
  demand(pins.TX % 4 === 0, "pins.TX", "needs a UART's TX pin: D0, D4, D8, D12, D16, D20 or D28");
  demand(pins.RX % 4 === 1 && uart(pins.RX) === uart(pins.TX), "pins.RX", "needs an RX pin of the same UART as TX");
  if (eeprom || panel) {
    demand(pins.SDA % 2 === 0, "pins.SDA", "needs a hardware I2C's SDA pin: an even one");
    demand(pins.SCL % 4 === (pins.SDA % 4) + 1, "pins.SCL", "needs an SCL pin of the same I2C as SDA");
  }
  if (leds.transport === "pio") demandConsecutive(pins, DIN_NETS);
  demandConsecutive(pins, rowNets(leds.scanLines));
  const together = sliceOf(pins.LATCH) === sliceOf(pins.BLANK) && pins.LATCH % 2 !== pins.BLANK % 2;
  demand(together, "pins.LATCH", `needs the other output of BLANK's PWM slice, such as D${pins.BLANK ^ 1}`);
  demand(sliceOf(pins.GSCLK) !== sliceOf(pins.BLANK), "pins.GSCLK", "needs a PWM slice other than BLANK's");
  const taken = leds.scanLines === 1 && [pins.GSCLK, pins.BLANK].map(sliceOf).includes(sliceOf(pins.WDT));
  demand(!taken, "pins.WDT", "needs a PWM slice other than those of GSCLK and BLANK");
}

/** Refuses a board that the module firmware cannot run on. Other firmware may well run on it. */
export function checkModuleWiring(board: Board): void {
  try {
    check(board);
  } catch (error) {
    if (error instanceof Error) error.message = `Board ${board.name}: ${error.message}`;
    throw error;
  }
}
