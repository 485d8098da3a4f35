// The board file of a new project: one of the built-in signs, with a button in the place of its EEPROM.
import { ESPRUINO_PICO_WIRING, ESPRUINO_WIFI_WIRING } from "../../../boards/espruino-wiring.ts";
import { PICO_WIRING } from "../../../boards/pico-wiring.ts";

/** The Espruino boards have no pin to spare, so there the button takes that of SCL. */
const SIGNS = {
  "sign-espruino-pico": { title: "An Espruino Pico", mcu: "stm32f401", wiring: ESPRUINO_PICO_WIRING, button: "B8" },
  "sign-espruino-wifi": { title: "An Espruino WiFi", mcu: "stm32f411", wiring: ESPRUINO_WIFI_WIRING, button: "B8" },
  "sign-16x16": { title: "A Raspberry Pi Pico", mcu: "rp2040", wiring: PICO_WIRING, button: "D26" },
};
const EEPROM_NETS = ["SDA", "SCL"];

export type SignName = keyof typeof SIGNS;
export const SIGN_NAMES: readonly string[] = Object.keys(SIGNS);

export function boardFileText(sign: SignName): string {
  const { title, mcu, wiring, button } = SIGNS[sign];
  const pins = Object.entries({ ...wiring, BUTTON: button }).filter(([net]) => !EEPROM_NETS.includes(net));
  return `import type { BoardFile } from "pinlight/board";

/** ${title}, 16 x 16 RGB LEDs and a button. Both the firmware's pins and the emulator come from here. */
export default {
  version: 1,
  name: "my-board",
  mcu: "${mcu}",
  pins: {
${pins.map(([net, pin]) => `    ${net}: "${pin}",`).join("\n")}
  },
  leds: {
    chips: 48,
    irefOhms: 2370,
    supplyVolts: 5,
    forwardVolts: [2, 3.2, 3.2],
    gamma: 2.2,
    layout: { width: 16, height: 16 },
  },
} satisfies BoardFile;
`;
}
