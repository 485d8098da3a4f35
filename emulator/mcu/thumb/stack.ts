/** The part of the interpreter's stack that native code may use. */
export const STACK = { start: 0x2003e000, bytes: 0x4000 } as const;
