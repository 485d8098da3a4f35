import type { BoardFile } from "./board-file.ts";
import { PICO_WIRING } from "./pico-wiring.ts";

/** 32 single LEDs: byte k of a frame goes to output k, unchanged. */
export default {
  version: 1,
  name: "bench",
  pins: PICO_WIRING,
  leds: { chips: 2, irefOhms: 1180, layout: { width: 16, height: 2, colorOrder: "W" } },
  eeprom: { image: "ROM3" },
} satisfies BoardFile;
