// Espruino's hardware I2C does not notice that nobody answers. It waits 0.9 s for each byte, which outlasts the watchdog.
// It also waits so long, and throws, if an interrupt makes it miss the end of the address or of a read's last byte.
import type { EepromOptions } from "../../drivers/eeprom-24c02.ts";
import { pauseWakeUps } from "./wake-ups.ts";

const PIN_B3 = 19;
const PIN_B4 = 20;

/** Sends START, the address for a write, and STOP. Each statement takes longer than any time that the bus needs. */
function isAnswering(sda: PinLike, scl: PinLike, address: number): boolean {
  // `claimBus` has fixed both pins' modes, so this only keeps them high through the change of mode.
  digitalWrite([scl, sda], 0b11);
  pinMode(scl, "opendrain_pullup");
  pinMode(sda, "opendrain_pullup");
  digitalWrite(sda, 0);
  // After the address come a 0 for "write", and a 1 that leaves SDA to the device.
  const bits = (address << 2) | 1;
  for (let bit = 8; bit >= 0; bit--) {
    digitalWrite(scl, 0);
    digitalWrite(sda, (bits >> bit) & 1);
    digitalWrite(scl, 1);
  }
  const isAcknowledged = !digitalRead(sda);
  digitalWrite(scl, 0);
  digitalWrite(sda, 0);
  digitalWrite(scl, 1);
  digitalWrite(sda, 1);
  return isAcknowledged;
}

function hardwareOn(sda: number): I2C {
  if (sda === PIN_B3) return I2C2;
  return sda === PIN_B4 ? I2C3 : I2C1;
}

/** It asks whether the device is there before each write, and throws at once if not. */
export function i2cOnPin(sda: number): EepromOptions["i2c"] {
  const i2c = hardwareOn(sda);
  let settings: NonNullable<Parameters<I2C["setup"]>[0]>;
  return {
    setup(given) {
      settings = given as typeof settings;
    },
    writeTo(target, ...data) {
      const address = typeof target === "number" ? target : target.address;
      // It lasts for a read that follows, and the call to the device outlasts the one interrupt that is still to come.
      pauseWakeUps();
      if (!isAnswering(sda, settings.scl as PinLike, address)) throw new Error("No answer");
      i2c.setup(settings);
      i2c.writeTo(target, data);
    },
    readFrom: (address, count) => i2c.readFrom(address, count),
  };
}
