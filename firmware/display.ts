import { LED_TABLES, LEDS } from "pinlight:board";
import { type Chain, WIRE_BYTES } from "./chain.ts";
import { SETTING } from "./link/protocol.ts";
import { dim, render } from "./render.ts";
import { settings } from "./settings.ts";

export const FRAME_BYTES = LEDS.width * LEDS.height * LEDS.colors;

const tables = new Uint16Array(E.toUint8Array(atob(LED_TABLES)).buffer);
let balance = 0;
/** What the brightness latches were last given. */
let latched = "";

/** A brightness byte for each chip, last chip first. */
function packBrightness(from: Uint8Array, bytes: Uint8Array): void {
  "native";
  const divider = ((from[SETTING.brightness] - 1) & 7) << 5;
  for (let chip = 0; chip < bytes.length; chip++)
    bytes[bytes.length - 1 - chip] = divider | from[SETTING.calibration + chip];
}

/** The white balance takes effect with the next picture. */
export function applySettings(chain: Chain): void {
  const at = SETTING.whiteBalance;
  const bytes = new Uint8Array(LEDS.chips);
  balance = settings[at] | (settings[at + 1] << 8) | (settings[at + 2] << 16);
  packBrightness(settings, bytes);
  if (E.toString(bytes) !== latched) chain.setBrightness(bytes);
  latched = E.toString(bytes);
}

export function showPicture(chain: Chain, store: Uint8Array, frameAt: number): void {
  const wire = chain.buffer();
  const sum = render(store, frameAt, tables, wire, FRAME_BYTES, LEDS.colors, balance, WIRE_BYTES);
  if (LEDS.grayBudget > 0 && sum > LEDS.grayBudget) dim(wire, WIRE_BYTES, sum, LEDS.grayBudget);
  chain.show();
}
