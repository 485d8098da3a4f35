import type { ByteBus } from "./tlc5903.ts";

/** The portable bus: any Espruino board and any pins, at about 7 us a byte. `data` starts with DIN0. */
export function createShiftOutBus(data: readonly number[], clock: number): ByteBus {
  const pins = data.slice().reverse();
  const options = { clk: clock, clkPol: 1 };
  digitalWrite(pins, 0);
  digitalWrite(clock, 0);
  return (bytes) => shiftOut(pins, options, bytes);
}
