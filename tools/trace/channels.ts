import { InputError } from "../../emulator/core/errors.ts";
import type { Channel, Recording } from "./recording.ts";

/** A net's name, and the name of the channel that carries it. */
export type Mapping = readonly [net: string, channel: string];

const MOST_LISTED = 40;

export const pathOf = ({ scopes, name }: Channel): string => [...scopes, name].join(".");

/** Names are the same whatever their case, separators and marks of active low: `~bc-ena` is BC_ENA. */
export const keyOf = (name: string): string => name.replace(/^[/~!\\]|[\s_[\]-]|#$/g, "").toUpperCase() || name;

export function listNames(names: readonly string[]): string {
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : "";
  return names.slice(0, MOST_LISTED).join(", ") + more || "none";
}

/** Reads `--map` values such as `SCL=D0,SDA=D1`. */
export function parseMappings(texts: readonly string[]): Mapping[] {
  return texts
    .flatMap((text) => text.split(","))
    .map((pair) => {
      const sides = pair.split("=").map((side) => side.trim());
      if (sides.length === 2 && sides.every(Boolean)) return [sides[0], sides[1]];
      throw new InputError(`"${pair}" is not a mapping. Write NET=CHANNEL, as in --map SCL=D0,SDA=D1.`);
    });
}

/** Finds a recording's channels by name. */
export class ChannelIndex {
  private readonly byKey = new Map<string, Channel[]>();

  constructor(private readonly recording: Pick<Recording, "name" | "channels">) {
    for (const channel of recording.channels) {
      const key = keyOf(channel.name.split(".").at(-1) ?? "");
      const namesakes = this.byKey.get(key);
      if (namesakes) namesakes.push(channel);
      else this.byKey.set(key, [channel]);
    }
  }

  /** `name` may have scopes before it, as in `top.dut.SCL`. Of several that fit, the outermost is taken. */
  find(name: string): Channel | undefined {
    const fits = this.outermost(name);
    if (fits.every(({ signal }) => signal === fits[0].signal)) return fits[0];
    const paths = fits.map(pathOf);
    throw new InputError(
      `${this.recording.name} has several channels called ${name}: ${listNames(paths)}. ` +
        `Choose one, as in --map ${name}=${paths[0]}.`,
    );
  }

  /** The shortest name that finds this channel and no other. */
  nameOf(channel: Channel): string {
    return this.outermost(channel.name).every(({ signal }) => signal === channel.signal)
      ? channel.name
      : pathOf(channel);
  }

  /** The channel of a mapping, or for `DIN=data` that of each bit. Empty if there is none. */
  expand([net, name]: Mapping): [net: string, channel: Channel][] {
    const whole = this.find(name);
    if (whole) return [[net, whole]];
    const bits: [string, Channel][] = [];
    for (let bit = this.find(`${name}0`); bit; bit = this.find(name + bits.length)) bits.push([net + bits.length, bit]);
    return bits;
  }

  missing(name: string): InputError {
    const { name: file, channels } = this.recording;
    return new InputError(`${file} has no channel "${name}". It has ${listNames(channels.map(({ name }) => name))}.`);
  }

  private outermost(name: string): Channel[] {
    const wanted = name.split(".").map(keyOf);
    const fits = (this.byKey.get(wanted[wanted.length - 1]) ?? []).filter(
      (channel) => pathOf(channel).split(".").slice(-wanted.length).map(keyOf).join(".") === wanted.join("."),
    );
    const depth = fits.reduce((least, { scopes }) => Math.min(least, scopes.length), Number.POSITIVE_INFINITY);
    const nearest = fits.filter(({ scopes }) => scopes.length === depth);
    const exact = nearest.filter((channel) => channel.name === name);
    return exact.length > 0 ? exact : nearest;
  }
}
