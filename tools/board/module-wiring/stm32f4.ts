// On an STM32F4, native code writes the data to one port, and timers make GSCLK, BLANK, LATCH and WDT.
import type { PinRole } from "../../../boards/mcu/mcu-facts.ts";
import type { Board, Leds } from "../../../emulator/board/board.ts";
import { DIN_NETS } from "../../../emulator/board/resolve.ts";
import { type FamilyRules, listPins, pinOf, wiringError } from "./family-rules.ts";

/** TIM2 to TIM4, by unit. The others count too slowly for GSCLK, or are Espruino's. */
const REFRESH_TIMERS = [1, 2, 3];
const BUS_PORTS = ["A", "B"];
/** By unit, how much slower than the processor Espruino clocks a USART. */
const USART_CLOCK_DIVIDERS = [4, 2];
const FEWEST_CYCLES_PER_BIT = 8;
const MOST_CYCLES_PER_BIT = 0xffff;
/** The receiver stands 1.8 to 3.7 %, by its settings (RM0368, 19.3.5). The host needs a share. */
const MOST_BAUD_ERROR = 0.015;
/** The Espruino WiFi has more memory than this, and the Espruino Pico less. */
const ROOMY_VARIABLE_BLOCKS = 6000;
const FRAME_BYTES = { tight: 1536, roomy: 6144 };
const USUAL_BAUDS = [1200, 115_200, 460_800, 921_600, 1e6, 1.5e6, 2e6, 3e6];

const timerName = (role: PinRole): string => `TIM${role.unit + 1}`;
const portOf = (pin: string): string => pin[0];

function checkBus(board: Board): void {
  const pinsOn = (ports: string[]) => board.mcu.pins.filter((pin) => ports.includes(portOf(pin)));
  for (const net of [...DIN_NETS, "DCLK"]) {
    if (BUS_PORTS.includes(portOf(pinOf(board, net)))) continue;
    throw wiringError(`pins.${net}`, `needs a pin of port A or B: ${listPins(board, pinsOn(BUS_PORTS))}`);
  }
  // The port that most of them are on, so that the one stray net gets the blame.
  const netsOnA = DIN_NETS.filter((net) => portOf(pinOf(board, net)) === "A");
  const port = netsOnA.length >= DIN_NETS.length / 2 ? "A" : "B";
  const stray = DIN_NETS.find((net) => portOf(pinOf(board, net)) !== port);
  if (!stray) return;
  const taken = DIN_NETS.map((net) => pinOf(board, net));
  const others = pinsOn([port]).filter((pin) => !taken.includes(pin));
  const cure = `so this must be ${listPins(board, others)}`;
  throw wiringError(`pins.${stray}`, `writes DIN0 to DIN7 to one port at once, ${cure}`);
}

/** Gives the role among `allowed` that the net's pin has. `what` names them in the error. */
function requireOutput(board: Board, net: string, allowed: readonly PinRole[], what: string): PinRole {
  const role = allowed.find(({ pin }) => pin === pinOf(board, net));
  if (role) return role;
  const pins = allowed.map(({ pin }) => pin);
  throw wiringError(`pins.${net}`, `needs ${what}: ${listPins(board, pins)}`);
}

function checkTimers(board: Board): void {
  const { pwm } = board.mcu.roles;
  const outputs = pwm.filter(({ unit }) => REFRESH_TIMERS.includes(unit));
  const blank = requireOutput(board, "BLANK", outputs, "an output of TIM2, TIM3 or TIM4");
  const besideBlank = outputs.filter(({ unit, signal }) => unit === blank.unit && signal !== blank.signal);
  requireOutput(board, "LATCH", besideBlank, `another channel of BLANK's timer, ${timerName(blank)}`);
  const onOtherTimers = outputs.filter(({ unit }) => unit !== blank.unit);
  const gsclk = requireOutput(board, "GSCLK", onOtherTimers, "an output of TIM2, TIM3 or TIM4, but not BLANK's timer");
  // WDT comes from analogWrite, which takes a pin's first timer.
  const firstOutputs = pwm.filter((role) => role === pwm.find(({ pin }) => pin === role.pin));
  const spare = firstOutputs.filter(({ unit }) => unit !== blank.unit && unit !== gsclk.unit);
  requireOutput(board, "WDT", spare, `a timer other than ${timerName(gsclk)} and ${timerName(blank)}`);
}

function checkBaud({ mcu, field }: Board, unit: number): void {
  const hertz = mcu.clockHertz / USART_CLOCK_DIVIDERS[unit];
  const canMake = (baud: number): boolean => {
    const cycles = Math.round(hertz / baud);
    const isInRange = cycles >= FEWEST_CYCLES_PER_BIT && cycles <= MOST_CYCLES_PER_BIT;
    return isInRange && Math.abs(hertz / cycles / baud - 1) <= MOST_BAUD_ERROR;
  };
  if (canMake(field.baud)) return;
  const usual = new Intl.ListFormat("en-GB").format(USUAL_BAUDS.filter(canMake).map(String));
  const clock = `USART${unit + 1}'s clock of ${hertz / 1e6} MHz`;
  throw wiringError("field.baud", `cannot make ${field.baud} baud from ${clock}. Among those it can make are ${usual}`);
}

export const STM32F4_RULES: FamilyRules = {
  maxFrameBytes: (mcu) => (mcu.variableBlocks < ROOMY_VARIABLE_BLOCKS ? FRAME_BYTES.tight : FRAME_BYTES.roomy),
  checkBaud,
  checkLeds(leds: Leds, board) {
    if (leds.scanLines > 1) {
      const cure = 'Give each LED an output of its own, or use a Raspberry Pi Pico (mcu "rp2040")';
      throw wiringError("leds.scanLines", `cannot scan rows on the ${board.mcu.title}. ${cure}`);
    }
    if (leds.transport === "pio") checkBus(board);
    checkTimers(board);
  },
};
