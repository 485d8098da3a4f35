// Time, for native code (RP2040 datasheet, 4.6).

const TIMERAWL = 0x40054028;
/** A round takes 4 cycles. */
const ROUNDS_IN_A_PAUSE = 500;

export function microseconds(): number {
  "native";
  return peek32(TIMERAWL) | 0;
}

export const shortMicroseconds = (): number => peek32(TIMERAWL) & 0x3ffffff;

export const uptime = (): number => getTime();

/** About 16 us. A wait pauses between its looks at a register, which keeps the bus free for DMA. */
export function pauseBriefly(): void {
  "native";
  for (let rounds = ROUNDS_IN_A_PAUSE; rounds > 0; rounds--);
}
