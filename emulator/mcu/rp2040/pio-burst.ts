import { Burst, BurstClock, BurstData } from "../../core/burst.ts";
import { US } from "../../core/time.ts";
import type { Bit, Waveform } from "../../core/waveform.ts";
import { PIN_COUNT } from "./gpio.ts";
import { field } from "./peripheral.ts";
import { type PioCore, type PioShared, SHIFT } from "./pio-core.ts";

const OPERANDS = 0xe0ff;
const OUT_PINS_8 = 0x6008;
const NOP = 0xa042;
const JMP_X_DEC = 0x0040;
const JMP_Y_DEC = 0x0080;
/** The bytes are read ahead from memory, so a burst lasts no longer than about one statement. */
const LONGEST = 64 * US;
const FEWEST_WORDS = 8;

export interface PlannedBurst {
  readonly end: number;
  readonly waveforms: ReadonlyMap<number, Waveform>;
}

/** How often the two instructions at `pc` will still run as a loop, at least; 0 if they are no such loop. */
function loopPasses(core: PioCore, second: number): number {
  const { pc } = core;
  if ((second & OPERANDS) === NOP) return core.after(core.after(pc)) === pc ? Number.POSITIVE_INFINITY : 0;
  if ((second & OPERANDS) === (JMP_X_DEC | pc)) return (core.x >>> 0) + 1;
  return (second & OPERANDS) === (JMP_Y_DEC | pc) ? (core.y >>> 0) + 1 : 0;
}

/**
 * Recognises the loop that clocks DMA's bytes out on eight pins, about to begin a pass at `now`,
 * and gives the waveforms that its next passes will make.
 */
export function planBurst(
  core: PioCore,
  shared: PioShared,
  now: number,
  cycleTime: number,
  upcoming: () => Uint8Array | undefined,
): PlannedBurst | undefined {
  const first = shared.program[core.pc];
  if ((first & OPERANDS) !== OUT_PINS_8 || core.forced !== undefined || core.osrCount !== 0) return undefined;
  if (!(core.shiftCtrl & SHIFT.AUTOPULL) || core.pullThreshold !== 8 || core.tx.length === 0) return undefined;
  const second = shared.program[core.after(core.pc)];
  const [sideA, sideB] = [core.sideSetOf(first), core.sideSetOf(second)];
  if (core.sideSetPins !== 1 || !core.sideSetsLevels || sideA === undefined || sideB !== 1 - sideA) return undefined;
  const [dataPin, clockPin] = [field(core.pinCtrl, 0, 5), field(core.pinCtrl, 10, 5)];
  const pins = (0xff << dataPin) ^ (1 << clockPin);
  const usable = field(core.pinCtrl, 20, 6) === 8 && dataPin + 8 <= PIN_COUNT && clockPin < PIN_COUNT;
  if (!usable || !(pins & (1 << clockPin)) || (shared.pinDirections & pins) !== pins) return undefined;

  const half = (1 + core.delayOf(first)) * cycleTime;
  const period = half + (1 + core.delayOf(second)) * cycleTime;
  const fromMemory = upcoming() ?? new Uint8Array();
  // The channel must not finish inside the burst, so that what it chains to starts on time.
  const count = Math.min(fromMemory.length - 1, loopPasses(core, second), Math.floor(LONGEST / period));
  const queued = [core.osr, ...core.tx].map((word) => (core.shiftCtrl & SHIFT.OUT_RIGHT ? word : word >>> 24));
  if (count < Math.max(FEWEST_WORDS, queued.length)) return undefined;
  const words = new Uint8Array(count);
  words.set(queued);
  words.set(fromMemory.subarray(0, count - queued.length), queued.length);

  const burst = new Burst(words, now, period);
  const levelOf = (pin: number): Bit => field(shared.pinLevels, pin, 1) as Bit;
  const waveforms = new Map<number, Waveform>();
  for (let bit = 0; bit < 8; bit++) waveforms.set(dataPin + bit, new BurstData(burst, bit, 0, levelOf(dataPin + bit)));
  waveforms.set(clockPin, new BurstClock(burst, sideA ? 0 : half, sideA ? half : 0, levelOf(clockPin)));
  return { end: now + count * period, waveforms };
}
