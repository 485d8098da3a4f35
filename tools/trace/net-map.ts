import type { Board } from "../../emulator/board/board.ts";
import { DIN_NETS, rowNets } from "../../emulator/board/resolve.ts";
import { InputError } from "../../emulator/core/errors.ts";
import { ChannelIndex, keyOf, listNames, type Mapping } from "./channels.ts";
import type { Channel } from "./recording.ts";
import type { VcdReader } from "./vcd-reader.ts";

export const LED_INPUTS: readonly string[] = [
  ...DIN_NETS,
  ..."DCLK ENABLE RSEL LATCH GSCLK BLANK BC_ENA TS_ENA WDT MODE".split(" "),
  ...rowNets(8),
];
const MODELLED_NETS = ["SCL", "SDA", "WP", ...LED_INPUTS];

/** Logic analysers number their channels from D0 too, but seldom past D15. */
function namesPins({ channels, header }: VcdReader): boolean {
  const isHighPin = ({ name }: Channel): boolean => /^D(1[6-9]|2\d)$/i.test(name);
  return header.version.startsWith("pinlight") || channels.some(isHighPin);
}

/** The channel of each net that a chip model listens to: as `mappings` say, or by the net's name or its pin's. */
export function mapNets(capture: VcdReader, board: Board, mappings: readonly Mapping[]): Map<string, Channel> {
  const index = new ChannelIndex(capture);
  const nets = [...new Set([...MODELLED_NETS, ...Object.keys(board.pins)])];
  const netCalled = (name: string): string | undefined => nets.find((net) => keyOf(net) === keyOf(name));
  const isNetOrBus = (name: string): boolean => Boolean(netCalled(name) ?? netCalled(`${name}0`));
  const mapped = new Map<string, Channel>();
  for (const given of mappings) {
    const mapping: Mapping = !isNetOrBus(given[0]) && isNetOrBus(given[1]) ? [given[1], given[0]] : given;
    const bits = index.expand(mapping);
    if (bits.length === 0 && isNetOrBus(mapping[0])) throw index.missing(mapping[1]);
    for (const [name, channel] of bits.length > 0 ? bits : [[mapping[0]] as const]) {
      const net = netCalled(name);
      if (!net || !channel) throw new InputError(`There is no net "${name}". The nets are ${listNames(nets)}.`);
      if (mapped.has(net)) throw new InputError(`--map gives ${net} twice.`);
      mapped.set(net, channel);
    }
  }
  const taken = new Set([...mapped.values()].map(({ signal }) => signal));
  const prefixes = namesPins(capture) ? ["GP", "GPIO", "D"] : ["GP", "GPIO"];
  for (const net of MODELLED_NETS.filter((name) => !mapped.has(name))) {
    const names = [net, ...(net in board.pins ? prefixes.map((prefix) => prefix + board.pins[net]) : [])];
    const channel = names.map((name) => index.find(name)).find((found) => found && !taken.has(found.signal));
    if (channel) mapped.set(net, channel);
  }
  return new Map([...mapped].filter(([net]) => MODELLED_NETS.includes(net)));
}
