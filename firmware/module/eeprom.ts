// The 24C02 that the module shares with a TFP74x3 panel controller.
import { HAS_EEPROM, HAS_PANEL, PINS } from "pinlight:board";
import { i2cOnPin, uptime } from "pinlight:mcu";
import { createEeprom, type Eeprom } from "../drivers/eeprom-24c02.ts";
import { TFP_BUS_BUSY_MS, TFP_EEPROM_ADDRESS } from "../drivers/tfp74x3.ts";
import { EMPTY_ANSWER } from "../link/command-handler.ts";
import { COMMAND, MAX_EEPROM_WRITE } from "../link/protocol.ts";
import { refuseUnless } from "../link/refusal.ts";
import type { Feature } from "./feature.ts";

const EEPROM_BYTES = 256;
/** What `claimBus` gives when SCL and SDA are both high. */
export const BUS_FREE = 3;

/** Where this is false, the build leaves out all code for the EEPROM. */
export const HAS_BUS = HAS_EEPROM || HAS_PANEL;

function openEeprom(): Eeprom {
  return createEeprom({
    i2c: i2cOnPin(PINS.SDA),
    sda: PINS.SDA,
    scl: PINS.SCL,
    address: TFP_EEPROM_ADDRESS,
    writeProtect: PINS.WP,
  });
}

/** Use it only where HAS_BUS holds. */
export const eeprom = (HAS_BUS ? openEeprom() : undefined) as Eeprom;

function claimEeprom(): Eeprom {
  const isControllerDone = uptime() * 1000 >= TFP_BUS_BUSY_MS;
  refuseUnless(isControllerDone && eeprom.claimBus() === BUS_FREE, "the I2C bus is busy or stuck low");
  return eeprom;
}

function read(payload: Uint8Array): ByteData {
  const offset = payload[0];
  refuseUnless(payload.length === 2 && offset + payload[1] < EEPROM_BYTES, "that is outside the EEPROM");
  const bytes = claimEeprom().read(offset, payload[1] + 1);
  refuseUnless(bytes !== undefined, "no EEPROM answers");
  return bytes;
}

function refuse(): never {
  throw { message: "this board has no EEPROM" };
}

/** Lets a host read and write the EEPROM. */
export function eepromFeature(onWritten: () => void): Feature {
  if (!HAS_BUS) return { commands: { [COMMAND.readEeprom]: refuse, [COMMAND.writeEeprom]: refuse } };
  function write(payload: Uint8Array): ByteData {
    const offset = payload[0];
    const count = payload.length - 1;
    refuseUnless(count > 0 && count <= MAX_EEPROM_WRITE, `write 1 to ${MAX_EEPROM_WRITE} bytes at once`);
    refuseUnless(offset + count <= EEPROM_BYTES, "that is outside the EEPROM");
    const isStored = claimEeprom().write(offset, payload.subarray(1));
    refuseUnless(isStored, "the EEPROM is missing, write-protected or worn out");
    onWritten();
    return EMPTY_ANSWER;
  }
  return { commands: { [COMMAND.readEeprom]: read, [COMMAND.writeEeprom]: write } };
}
