// One poll of the field port, as machine code.
import { microseconds, POSITIONS, receivedCount } from "pinlight:mcu";
import { addToCounter, EVENT, STATE } from "./receiver-state.ts";
import { notePause, scan, skipTo } from "./scanner.ts";

/** Bytes that DMA may add while the scan runs. With less room than this left, the ring counts as overrun. */
const RING_MARGIN = 512;
/** So that a pause of 100 ms is seen, whenever the polls fall. */
const PAUSE_MICROSECONDS = 72_000;

/** Reads nothing while a command waits for its answer. */
export function takeNewBytes(ring: Uint8Array, store: Uint8Array, state: Int32Array): void {
  "native";
  if (state[STATE.events] & EVENT.command) return;
  const head = receivedCount(ring);
  const waiting = ((head - state[STATE.tail]) | 0) & (POSITIONS - 1);
  if (waiting === 0) {
    if (state[STATE.quiet] || (microseconds() - state[STATE.heardAt]) >>> 0 < PAUSE_MICROSECONDS) return;
    state[STATE.quiet] = 1;
    notePause(store, state);
    return;
  }
  state[STATE.quiet] = 0;
  state[STATE.heardAt] = microseconds();
  if (waiting + RING_MARGIN > state[STATE.ringMask]) {
    addToCounter(state, STATE.bytesLost, waiting);
    skipTo(state, head);
  } else scan(ring, store, state, head);
}

/** Gives the EVENT bits. A picture is reported once; a command until it is answered. */
export function takeEvents(state: Int32Array): number {
  "native";
  state[STATE.polled] = 1;
  const events = state[STATE.events];
  state[STATE.events] = events & EVENT.command;
  return events;
}

/** Reads what has arrived, for a link whose `frameBytes` is 0. */
export function receive(ring: Uint8Array, store: Uint8Array, state: Int32Array): number {
  "native";
  takeNewBytes(ring, store, state);
  return takeEvents(state);
}
