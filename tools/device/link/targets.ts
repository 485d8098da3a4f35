// The modules that `--port` and `--address` name.
import { InputError } from "../../../emulator/core/errors.ts";
import { LAST_ADDRESS } from "../../../firmware/link/settings-layout.ts";

const NUMBER_OR_RANGE = /^\s*(\d{1,3})\s*(?:-\s*(\d{1,3})\s*)?$/;
const PORT_WITH_ADDRESSES = /^(.+)@([\d\s,-]*)$/;

export interface ModuleTarget {
  readonly port: string;
  /** Null for whichever module is on the port. */
  readonly address: number | null;
}

/** As in "1-8,12". */
function parseAddresses(list: string): number[] {
  return list.split(",").flatMap((part) => {
    const match = NUMBER_OR_RANGE.exec(part);
    const first = Number(match?.[1]);
    const last = Number(match?.[2] ?? first);
    const isValid = first >= 1 && first <= last && last <= LAST_ADDRESS;
    if (!isValid) {
      throw new InputError(
        `"${list}" is not a list of addresses. Write numbers from 1 to ${LAST_ADDRESS}, as in 1-8,12.`,
      );
    }
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

/** Each port is PORT or PORT@ADDRESSES. `addresses` are for those that name none. A module is listed once. */
export function parseTargets(ports: readonly string[], addresses: readonly string[] = []): ModuleTarget[] {
  const common = addresses.length > 0 ? addresses.flatMap(parseAddresses) : [null];
  const buses = new Map<string, Set<number | null>>();
  for (const text of ports) {
    const match = PORT_WITH_ADDRESSES.exec(text);
    const port = match ? match[1] : text;
    const bus = buses.get(port) ?? new Set();
    for (const address of match ? parseAddresses(match[2]) : common) bus.add(address);
    if (bus.has(null) && bus.size > 1) throw new InputError(`${port} is given both with addresses and without.`);
    buses.set(port, bus);
  }
  return [...buses].flatMap(([port, bus]) => [...bus].map((address) => ({ port, address })));
}
