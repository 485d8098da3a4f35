/**
 * Ends a command with `problem` as its answer, unless `met`. It throws no Error: Espruino takes about 100 ms
 * to make the stack trace of one, during which the receive ring fills.
 */
export function demand(met: boolean, problem: string): asserts met {
  if (!met) throw { message: problem };
}
