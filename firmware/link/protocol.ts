// The link's wire format, for device and host alike. docs/protocol.md describes it.

export const SYNC_0 = 0xf5;
export const SYNC_1 = 0x4c;
export const LINK_VERSION = 1;
/** Two sync bytes, version, address, command, the payload's length (2), and a check byte. */
export const HEADER_BYTES = 8;
/** What all the header's bytes come to under xor. */
export const HEADER_XOR = 0x55;
/** Around the payload: the header and a sequence number before it, a CRC-32 after it. */
export const PAYLOAD_AT = HEADER_BYTES + 1;
export const FRAME_OVERHEAD = PAYLOAD_AT + 4;
export const MAX_PAYLOAD = 1040;

/** Whichever module hears it answers: for a line with one module. */
export const ANY_ADDRESS = 0;
/** Every module obeys, and none answers. */
export const BROADCAST_ADDRESS = 255;
/** Set in the command byte of an answer, whose payload starts with a result. */
export const REPLY = 0x80;

export const COMMAND = {
  status: 0x01,
  readSettings: 0x02,
  writeSettings: 0x03,
  showPattern: 0x04,
  readEeprom: 0x05,
  writeEeprom: 0x06,
} as const;
/** Commands from here to 0x27 are the loader's. Higher ones could make a header look like TPM2's. */
export const FIRST_LOADER_COMMAND = 0x10;

/** After `failed` comes the reason, as text. */
export const RESULT = { ok: 0, failed: 1, unknownCommand: 2, unknownVersion: 3 } as const;

/** The most bytes that one `writeEeprom` takes, so that it ends well before the receive ring is full. */
export const MAX_EEPROM_WRITE = 32;

export const PATTERN = { solid: 0, ramp: 1, checker: 2 } as const;

/** Offsets in the settings, on the wire and in flash. `idleSeconds` is little-endian; `calibration` has a byte a chip. */
export const SETTING = {
  format: 0,
  address: 1,
  brightness: 2,
  idleSeconds: 3,
  whiteBalance: 5,
  calibration: 8,
} as const;
export const SETTINGS_FORMAT = 1;
