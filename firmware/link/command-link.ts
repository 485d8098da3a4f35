// The field port for a program that shows no pictures.
import { FIELD } from "pinlight:board";
import type { CommandHandler } from "./command-handler.ts";
import { type FieldLink, openLink } from "./link.ts";
import { receive } from "./receive.ts";

const LEAST_RING_BITS = 12;
/** The ring lasts 355 ms at 115200 baud and 164 ms at 1 Mbaud. The rest of the memory is the program's. */
const RING_BITS = LEAST_RING_BITS + Number(FIELD.baud > 115_200) + Number(FIELD.baud > 250_000);

function receiveCommands(ring: Uint8Array, store: Uint8Array, state: Int32Array): number {
  "native";
  "bound";
  return receive(ring, store, state);
}

export function openCommandLink(address: number, onCommand: CommandHandler): FieldLink {
  const link = openLink({
    frameBytes: 0,
    ringBits: RING_BITS,
    leastRingBits: LEAST_RING_BITS,
    address: () => address,
    onCommand,
  });
  link.useReceiver(() => receiveCommands.bind(undefined, link.ring, link.store, link.state));
  return link;
}
