import { NotModelled } from "../../core/errors.ts";
import type { Processor } from "../thumb/processor.ts";

/** The APB buses lie below this, and the AHB buses from here on (RM0368, table 1). */
export const AHB1_BASE = 0x40020000;
/** An estimate: the bridge takes two cycles of the APB's clock, which Espruino sets to as little as a quarter. */
const APB_EXTRA_CYCLES = 8;

export const CORTEX_M4: Processor = {
  unalignedFault: undefined,
  extraCyclesAt: (address) => (address < AHB1_BASE ? APB_EXTRA_CYCLES : 0),
  beyondArmv6m: (what) =>
    new NotModelled(`Native code ran into ${what}. Compile it for a Cortex-M0: what a Cortex-M4 adds to ARMv6-M`),
};
