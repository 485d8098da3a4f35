/** `receivedCount` counts the field port's bytes modulo this. */
export const POSITIONS = 1 << 22;
