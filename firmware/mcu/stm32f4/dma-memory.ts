/** More than it takes to make an array flat, and to align it. */
const SPARE_BYTES = 64;

/**
 * Keeps a running DMA off memory that is no longer its own: `stop` runs before the program ends. No array moves from
 * now on. Espruino would move native code too, and with blocks of 13 bytes to an odd address, where it cannot run.
 */
export function pinArrays(stop: () => void): void {
  const toFlatString = E.toFlatString;
  // It only collects garbage.
  E.defrag = () => void process.memory();
  E.toFlatString = (...data) => {
    const bytes = E.toUint8Array(data);
    // Espruino's own moves arrays only if no gap in memory is large enough. An array that is dropped at once finds out.
    const hasGap = E.getAddressOf(new Uint8Array(bytes.length + SPARE_BYTES), true);
    return hasGap ? toFlatString(bytes) : undefined;
  };
  E.on("kill", stop);
}

/** Only the field port has DMA here, and once that is open no array moves. */
export function guardDma(): void {}
