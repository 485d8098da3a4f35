import { BUS_STEP, type BusSimulation } from "../../../emulator/bus-simulation.ts";
import { MS } from "../../../emulator/core/time.ts";
import type { Port } from "./port.ts";

/** One bus of several emulated boards, in virtual time: waiting for bytes is what runs them all. */
export function busPort(simulation: BusSimulation, bus = 0): Port {
  const line = simulation.buses[bus];
  const received: Uint8Array[] = [];
  line.onData((bytes) => received.push(bytes));
  return {
    name: "the emulated bus",
    now: () => simulation.now / MS,
    close: async () => {},
    write: async (bytes) => line.send(bytes),
    async read(milliseconds) {
      const until = simulation.now + Math.ceil(milliseconds * MS);
      while (received.length === 0 && simulation.now < until) {
        simulation.run(Math.min(BUS_STEP, until - simulation.now));
      }
      return new Uint8Array(Buffer.concat(received.splice(0)));
    },
  };
}
