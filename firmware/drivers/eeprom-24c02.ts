// A 24C02 EEPROM of any make.

/** Aligned pieces of this size lie within a page, whether pages have 4, 8 or 16 bytes. */
const PIECE = 4;
/** Twice the longest write time of any part, in seconds. */
const WRITE_TIMEOUT = 0.02;

export interface EepromOptions {
  /** A hardware I2C: the software one ignores a missing acknowledgement. */
  readonly i2c: I2C;
  readonly sda: number;
  readonly scl: number;
  readonly address: number;
  /** The pin on WP, if the MCU has it. */
  readonly writeProtect?: number;
}

export interface Eeprom {
  /**
   * Frees a bus that a chip holds after a reset in mid-transfer, and sets it up.
   * Returns the lines' levels after that, SCL in bit 1 and SDA in bit 0: 3 is a usable bus.
   */
  claimBus(): number;
  /** Undefined if no chip answers. */
  read(offset: number, count: number): Uint8Array | undefined;
  /** Throws unless the bytes read back: a protected chip may take a write without storing it. */
  write(offset: number, bytes: Uint8Array): void;
}

/** It stays off the bus until `claimBus`. */
export function createEeprom(options: EepromOptions): Eeprom {
  const { i2c, sda, scl, address, writeProtect } = options;

  /** A chip does not acknowledge its address while it programs, so this keeps asking for a while. */
  function whenReady<T>(transfer: () => T): T | undefined {
    const giveUpAt = getTime() + WRITE_TIMEOUT;
    do {
      try {
        return transfer();
      } catch {
        // No acknowledgement yet.
      }
    } while (getTime() < giveUpAt);
    return undefined;
  }

  function read(offset: number, count: number): Uint8Array | undefined {
    return whenReady(() => {
      i2c.writeTo({ address, stop: false }, offset);
      return i2c.readFrom(address, count);
    });
  }

  function writePieces(offset: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      const count = Math.min(PIECE - ((offset + done) % PIECE), bytes.length - done);
      const piece = [offset + done, bytes.subarray(done, done + count)];
      const taken = whenReady(() => {
        i2c.writeTo(address, piece);
        return true;
      });
      if (!taken) throw new Error("the EEPROM does not take the write: it is missing or write-protected");
      done += count;
    }
  }

  return {
    claimBus() {
      pinMode(scl, "input_pullup");
      pinMode(sda, "input_pullup");
      // A chip in mid-byte lets go of SDA within nine clocks, and the next START resets it.
      for (let clocks = 0; clocks < 9 && !digitalRead(sda) && digitalRead(scl); clocks++) {
        pinMode(scl, "opendrain");
        digitalWrite(scl, 0);
        pinMode(scl, "input_pullup");
      }
      const levels = digitalRead([scl, sda]);
      i2c.setup({ sda, scl, bitrate: 100000 });
      return levels;
    },
    read,
    write(offset, bytes) {
      if (writeProtect !== undefined) digitalWrite(writeProtect, 0);
      try {
        writePieces(offset, bytes);
        if (read(offset, bytes.length)?.join() !== bytes.join()) {
          throw new Error("the EEPROM did not store the bytes: it is write-protected or worn out");
        }
      } finally {
        if (writeProtect !== undefined) digitalWrite(writeProtect, 1);
      }
    },
  };
}
