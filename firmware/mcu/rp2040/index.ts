// pinlight:mcu for the RP2040.
export { POSITIONS } from "../positions.ts";
export { guardDma } from "./dma-memory.ts";
export { openFieldUart, receivedCount } from "./dma-uart.ts";
export { i2cOnPin, isPinHigh } from "./gpio.ts";
export { openByteBus, openByteBus as prepareByteBus, shiftBytes } from "./pio-bus.ts";
export { awaitSpareBuffer, openRowScanner, swapBuffers } from "./pio-scanner.ts";
export { pulseLatch, startRefresh, startScanSignal } from "./pwm-refresh.ts";
export { microseconds, shortMicroseconds, uptime } from "./timer.ts";
export { readWaitingBytes, startReceiver, stopReceiver } from "./uart.ts";
export {
  LONGEST_WATCHDOG_SECONDS,
  readRetainedWord,
  rebootAtOnce,
  resetReason,
  stopWatchdog,
  writeRetainedWord,
} from "./watchdog.ts";

export const WAS_IN_FIRST_RELEASE = true;

/** The type check fails here if the exports above fall short of ../mcu.d.ts. */
export type Checked = import("pinlight:mcu").Implementation<typeof import("./index.ts")>;
