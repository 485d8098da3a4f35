// The flash chip's unique id, which `getSerial()` gives. rp2040js answers every command to that chip with zeros.
import type { RP2040 } from "rp2040js";
import { uniqueIdFor } from "../core/random.ts";
import { peripheralKey } from "./rp2040js.ts";

const SSI_BASE = 0x18000000;
const SSI_DR0 = 0x60;
/** The W25Q16's command. Four dummy bytes follow it, and then the id. */
const READ_UNIQUE_ID = 0x4b;
const BYTES_BEFORE_ID = 5;
const ID_WORDS = 2;

export function giveFlashId(mcu: RP2040, seed: number): void {
  const answer = new DataView(new ArrayBuffer(BYTES_BEFORE_ID + 4 * ID_WORDS));
  for (const [index, word] of uniqueIdFor(seed, ID_WORDS).entries())
    answer.setUint32(BYTES_BEFORE_ID + 4 * index, word);

  const ssi = mcu.peripherals[peripheralKey(SSI_BASE)];
  const read = ssi.readUint32.bind(ssi);
  const write = ssi.writeUint32.bind(ssi);
  let unread: number[] = [];
  ssi.writeUint32 = (offset, value) => {
    if (offset === SSI_DR0 && value === READ_UNIQUE_ID) unread = [...new Uint8Array(answer.buffer)];
    write(offset, value);
  };
  ssi.readUint32 = (offset) => (offset === SSI_DR0 ? unread.shift() : undefined) ?? read(offset);
}
