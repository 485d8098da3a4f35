// The board file of a new project: one of the built-in signs, with a button in the place of its EEPROM.
import { ESPRUINO_PICO_WIRING, ESPRUINO_WIFI_WIRING } from "../../../boards/espruino-wiring.ts";
import { PICO_WIRING } from "../../../boards/pico-wiring.ts";
import sign16x16 from "../../../boards/sign-16x16.ts";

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
  const { chips, irefOhms, supplyVolts, forwardVolts, gamma, layout } = sign16x16.leds;
  return `import type { BoardFile } from "pinlight/board";

/** ${title}, ${layout.width} x ${layout.height} RGB LEDs and a button. Both the firmware's pins and the emulator come from here. */
export default {
  version: 1,
  name: "my-board",
  mcu: "${mcu}",
  pins: {
${pins.map(([net, pin]) => `    ${net}: "${pin}",`).join("\n")}
  },
  leds: {
    chips: ${chips},
    irefOhms: ${irefOhms},
    supplyVolts: ${supplyVolts},
    forwardVolts: [${forwardVolts.join(", ")}],
    gamma: ${gamma},
    layout: { width: ${layout.width}, height: ${layout.height} },
  },
} satisfies BoardFile;
`;
}
