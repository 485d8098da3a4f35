// pinlight:mcu for the STM32F401 and STM32F411. Sections in this folder are those of RM0368, the former's manual.
export { createShiftOutBus as prepareByteBus } from "../../drivers/shift-out-bus.ts";
export { POSITIONS } from "../positions.ts";
export { microseconds, shortMicroseconds, uptime } from "./clock.ts";
export { guardDma } from "./dma-memory.ts";
export { openFieldUart, receivedCount } from "./dma-uart.ts";
export { isPinHigh } from "./gpio.ts";
export { i2cOnPin } from "./i2c.ts";
export { awaitSpareBuffer, openRowScanner, swapBuffers } from "./no-scanner.ts";
export { openByteBus, shiftBytes } from "./port-bus.ts";
export {
  LONGEST_WATCHDOG_SECONDS,
  readRetainedWord,
  rebootAtOnce,
  resetReason,
  stopWatchdog,
  writeRetainedWord,
} from "./resets.ts";
export { pulseLatch, startRefresh, startScanSignal } from "./timer-refresh.ts";
export { readWaitingBytes, startReceiver, stopReceiver } from "./uart.ts";

export const WAS_IN_FIRST_RELEASE = false;

/** The type check fails here if the exports above fall short of ../mcu.d.ts. */
export type Checked = import("pinlight:mcu").Implementation<typeof import("./index.ts")>;
