import { Circuit } from "../../../emulator/core/circuit.ts";
import { awaitStart, lonePanel } from "../../../emulator/panel/lone-panel.ts";

const bytes = (hex) => [...Buffer.from(hex.replaceAll(" ", ""), "hex")];
export const XGA = bytes(
  "AA 80 03 00 0A 0F 13 13 B9 17 06 01 00 00 80 E1 C0 17 83 C0 17 83 19 92 3C 1F 8C 00 00 00 00",
);
export const SXGA = bytes(
  "AA 89 01 00 01 03 08 00 28 08 A8 07 00 03 80 0F 02 00 00 03 00 00 10 5F 27 14 88 00 00 00 00",
);

/** `base` with some registers changed, by address, and its checksum. */
export function image(base, changes = {}) {
  const registers = Object.assign([...base], changes);
  return Uint8Array.from([...registers, -registers.reduce((sum, byte) => sum + byte)]);
}

export function started(eeprom, options) {
  const circuit = new Circuit();
  const panel = lonePanel(circuit, eeprom, options);
  awaitStart(circuit, panel);
  return { circuit, panel };
}

export const rulesBroken = (circuit) => [...new Set(circuit.violations().map(({ rule }) => rule))].sort();

export function noise(width, height, seed = 1) {
  const rgb = new Uint8Array(width * height * 3);
  for (let at = 0, state = seed; at < rgb.length; at++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    rgb[at] = state >>> 24;
  }
  return { width, height, rgb };
}

export const flat = (width, height, value) => ({ width, height, rgb: new Uint8Array(width * height * 3).fill(value) });

/** The largest difference between two arrays, too long for `toEqual`. */
export function furthest(actual, expected) {
  let worst = actual.length === expected.length ? 0 : Number.POSITIVE_INFINITY;
  for (let at = 0; at < actual.length; at++) worst = Math.max(worst, Math.abs(actual[at] - expected[at]));
  return worst;
}

/** The times at which a signal of a recording goes to `level`, in nanoseconds. */
export const edges = (recording, name, level) =>
  recording.signals
    .get(name)
    .slice(1)
    .filter(([, to]) => to === level)
    .map(([at]) => at / 1000);

export const levelAt = (recording, name, time) => recording.signals.get(name).findLast(([at]) => at <= time * 1000)[1];
