const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/** Sleeps without returning to the event loop. */
export function blockFor(milliseconds: number): void {
  Atomics.wait(neverNotified, 0, 0, milliseconds);
}
