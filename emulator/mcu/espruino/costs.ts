// What things cost on a Pico at 125 MHz, in nanoseconds. docs/emulator.md says how they were fitted.

/** Reading and running the text. */
export const SYNTAX = {
  character: 400,
  token: 3000,
  operand: 5000,
  statement: 3000,
  block: 2000,
  branch: 2000,
  loop: 20000,
  iteration: 5000,
  clause: 5000,
  case: 10000,
  try: 5000,
  throw: 20000,
  declaration: 10000,
  lexical: 20000,
  variable: 5000,
  namePassed: 400,
  scopePassed: 3000,
  builtIn: 10000,
  string: 5000,
  fraction: 20000,
  interpolation: 50000,
  container: 5000,
  element: 10000,
  unary: 5000,
  update: 10000,
  operator: 8000,
  assignment: 5000,
  member: 15000,
  index: 15000,
  call: 15000,
  construction: 50000,
  argument: 5000,
  closure: 30000,
  entry: 15000,
  parameter: 15000,
};

/** Work that grows with the data, for each byte, element or link. */
export const DATA = {
  arrayLink: 400,
  stringLink: 60,
  stringCopy: 1000,
  zeroed: 100,
  converted: 3000,
};

/** The interpreter's own loop. */
export const LOOP = {
  /** From reset to the first line of boot code. */
  boot: 12_000_000,
  /** What `reset()` and `load()` take to clear the variables. */
  restart: 10_000_000,
  pass: 15_000,
  timerPassed: 30_000,
  timer: 60_000,
  job: 80_000,
  input: 60_000,
  consoleCharacter: 5000,
};

/** What a built-in takes beyond the ordinary cost of a call. */
export const CALL = {
  pinWrite: 10_000,
  pinMode: 10_000,
  /** One write to a pin from a built-in's own loop. */
  pinStep: 552,
  shiftOut: 100_000,
  shiftValue: 1000,
  analogWrite: 60_000,
  timer: 150_000,
  softI2cStep: 2000,
  busTransfer: 50_000,
  serialByte: 8000,
  printedCharacter: 10_000,
  peeked: 3000,
  crcByte: 2100,
  mapped: 14_000,
  unmapped: 5000,
  summed: 5000,
  base64: 2500,
  flashRead: 100,
  storage: 100_000,
  garbageCollection: 9_400_000,
};
