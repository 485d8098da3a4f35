import { BOARD_NAME, LEDS, VERSION } from "pinlight:board";
import { uptime } from "pinlight:mcu";
import { COMMAND } from "../link/protocol.ts";
import { SETTING } from "../link/settings-layout.ts";
import { settings } from "../storage/settings.ts";
import type { Feature } from "./feature.ts";

/** Ask before the status is gathered, which itself takes some 130 variable blocks for a moment. */
function freeBytes(): number {
  const memory = process.memory(false);
  return memory.free * memory.blocksize;
}

/** Answers the status command, with the fields and faults of all `features`. `addFields` has the last word. */
export function statusFeature(features: readonly Feature[], addFields?: (status: object) => void): Feature {
  function answer(): string {
    const freeMemory = freeBytes();
    const faults: string[] = [];
    const status = {
      version: VERSION,
      board: BOARD_NAME,
      address: settings[SETTING.address],
      width: LEDS.width,
      height: LEDS.height,
      colors: LEDS.colors,
      faults,
    };
    // Espruino's own assign and stringify are exact for text and integers. The build's polyfills are 5 KB, and slow.
    for (const feature of features) {
      if (feature.status) global.Object.assign(status, feature.status());
      const fault = feature.fault?.();
      if (fault) faults.push(fault);
    }
    global.Object.assign(status, { freeMemory, uptimeSeconds: Math.floor(uptime()) });
    if (addFields) addFields(status);
    return global.JSON.stringify(status);
  }
  return { commands: { [COMMAND.status]: answer } };
}
