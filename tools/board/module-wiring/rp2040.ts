// On the RP2040, PIO sends the data and selects the rows, and PWM makes GSCLK, BLANK, LATCH and WDT.
import type { Board, Leds } from "../../../emulator/board/board.ts";
import { DIN_NETS, rowNets } from "../../../emulator/board/resolve.ts";
import { type FamilyRules, wiringError } from "./family-rules.ts";

/** A scan line is shifted in within one refresh cycle of 266 us. */
const MAX_LINE_BYTES = 2400;

function checkScanning(leds: Leds): void {
  if (leds.transport !== "pio") throw wiringError("leds.transport", 'scans rows only with "pio"');
  const lineBytes = leds.chips * leds.outputs;
  if (lineBytes > MAX_LINE_BYTES) {
    throw wiringError("leds.chips", `scans at most ${MAX_LINE_BYTES} outputs a line, not ${lineBytes}`);
  }
}

/** A PIO instruction writes to a run of consecutive pins. */
function checkConsecutive({ pins }: Board, nets: readonly string[]): void {
  for (const [offset, net] of nets.entries()) {
    const wanted = pins[nets[0]] + offset;
    if (pins[net] === wanted) continue;
    throw wiringError(`pins.${net}`, `drives ${nets[0]} to ${nets.at(-1)} by PIO, so this must be D${wanted}`);
  }
}

/** The two outputs of a PWM slice share one counter, and so one period. */
function checkPwmSlices(leds: Leds, { pins, mcu }: Board): void {
  const outputOf = (net: string) => mcu.roles.pwm.find(({ pin }) => pin === mcu.pins[pins[net]]);
  const shareSlice = (a: string, b: string): boolean => outputOf(a)?.unit === outputOf(b)?.unit;

  if (!shareSlice("LATCH", "BLANK") || outputOf("LATCH")?.signal === outputOf("BLANK")?.signal) {
    // A slice's outputs are on an even pin and the next one.
    const neighbour = pins.BLANK ^ 1;
    throw wiringError("pins.LATCH", `needs the other output of BLANK's PWM slice, such as D${neighbour}`);
  }
  if (shareSlice("GSCLK", "BLANK")) {
    throw wiringError("pins.GSCLK", "needs a PWM slice other than BLANK's");
  }
  // Where rows are scanned, PIO drives WDT.
  const isWdtOnPwm = leds.scanLines === 1;
  if (isWdtOnPwm && (shareSlice("WDT", "GSCLK") || shareSlice("WDT", "BLANK"))) {
    throw wiringError("pins.WDT", "needs a PWM slice other than those of GSCLK and BLANK");
  }
}

export const RP2040_RULES: FamilyRules = {
  maxFrameBytes: () => 12_288,
  // On a Pico this pin drives the LED, but another RP2040 board may bring it out.
  extraUartRoles: [{ unit: 1, signal: "rx", pin: "D25" }],
  sdaPins: "an even one",
  checkLeds(leds, board) {
    if (leds.scanLines > 1) checkScanning(leds);
    if (leds.transport === "pio") checkConsecutive(board, DIN_NETS);
    checkConsecutive(board, rowNets(leds.scanLines));
    checkPwmSlices(leds, board);
  },
};
