import { Burst, BurstClock, BurstData } from "../../core/burst.ts";
import { US } from "../../core/time.ts";
import type { Bit, Waveform } from "../../core/waveform.ts";
import type { Upcoming } from "./dma.ts";
import { PIN_COUNT } from "./gpio.ts";
import { field } from "./peripheral.ts";
import { type PioCore, type PioShared, SHIFT } from "./pio-core.ts";

const OPERANDS = 0xe0ff;
const OPERATION = 0xe0e0;
const OUT_PINS_8 = 0x6008;
const NOP = 0xa042;
const JMP_X_DEC = 0x0040;
const JMP_Y_DEC = 0x0080;
/** The bytes are read ahead from memory, so a burst lasts no longer than about one statement. */
const LONGEST = 100 * US;
const FEWEST_WORDS = 8;

export interface PlannedBurst {
  readonly end: number;
  /** The mask of the pins that it stands for, and the waveform of each. */
  readonly pins: number;
  readonly waveforms: readonly (readonly [pin: number, waveform: Waveform])[];
  /** Leaps over most of the loop's passes that the next `cycles` hold. Returns the cycles that those took. */
  leap(cycles: number): number;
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
  findUpcoming: () => Upcoming | undefined,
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

  const upcoming = findUpcoming();
  if (!upcoming) return undefined;
  const halfCycles = 1 + core.delayOf(first);
  const passCycles = halfCycles + 1 + core.delayOf(second);
  const period = passCycles * cycleTime;
  const queued = 1 + core.tx.length;
  // A channel that chains must not finish inside the burst, so that the next one starts on time.
  const available = upcoming.bytes.length + (upcoming.chains ? -1 : queued);
  const count = Math.min(available, loopPasses(core, second), Math.floor(LONGEST / period));
  if (count < Math.max(FEWEST_WORDS, queued)) return undefined;
  const words = new Uint8Array(count);
  const shift = core.shiftCtrl & SHIFT.OUT_RIGHT ? 0 : 24;
  for (let at = 0; at < queued; at++) words[at] = (at === 0 ? core.osr : core.tx[at - 1]) >>> shift;
  words.set(upcoming.bytes.subarray(0, count - queued), queued);

  const burst = new Burst(words, now, period);
  const half = halfCycles * cycleTime;
  const levelOf = (pin: number): Bit => field(shared.pinLevels, pin, 1) as Bit;
  const waveforms: [number, Waveform][] = [];
  for (let bit = 0; bit < 8; bit++)
    waveforms.push([dataPin + bit, new BurstData(burst, bit, 0, levelOf(dataPin + bit))]);
  waveforms.push([clockPin, new BurstClock(burst, sideA ? 0 : half, sideA ? half : 0, levelOf(clockPin))]);
  return {
    end: now + count * period,
    pins,
    waveforms,
    leap(cycles) {
      // The passes that are left over flush the OSR and the FIFO of the words that are out of date then.
      const passes = upcoming.drop(Math.floor(cycles / passCycles) - core.txDepth - 2);
      if ((second & OPERATION) === JMP_X_DEC) core.x = (core.x - passes) | 0;
      if ((second & OPERATION) === JMP_Y_DEC) core.y = (core.y - passes) | 0;
      return passes * passCycles;
    },
  };
}
