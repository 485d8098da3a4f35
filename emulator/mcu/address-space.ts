import { DeviceFault, NotModelled } from "../core/errors.ts";
import { hex } from "../core/hex.ts";

/** The bytes of one read or write. */
export type AccessSize = 1 | 2 | 4;

/** Memory that has an address: a flat array, a flat string, or the flash. */
export interface Region {
  readonly start: number;
  readonly bytes: Uint8Array;
  readonly readOnly?: boolean;
  /** It is none of the interpreter's variables, and outlives them. */
  readonly isPermanent?: boolean;
}

// Where RAM and the peripherals begin on every Cortex-M.
export const RAM_START = 0x20000000;
export const FIRST_PERIPHERAL = 0x40000000;

/**
 * The memory that DMA, native code and peek or poke may touch. The rest of RAM belongs to the interpreter,
 * so an access that finds no region here would corrupt it on the device.
 */
export class AddressSpace {
  private regions: Region[] = [];

  /** `ramBytes` only chooses the words for an access that finds no region. */
  constructor(private readonly ramBytes = 0) {}

  map(region: Region): void {
    this.regions.push(region);
  }

  unmap(shouldGo: (region: Region) => boolean): void {
    this.regions = this.regions.filter((region) => !shouldGo(region));
  }

  find(address: number): Region | undefined {
    for (const region of this.regions) {
      if (address >= region.start && address < region.start + region.bytes.length) return region;
    }
    return undefined;
  }

  load(address: number, size: AccessSize): number {
    const { bytes, start } = this.regionAt(address, size);
    let value = 0;
    for (let at = size - 1; at >= 0; at--) value = value * 256 + bytes[address - start + at];
    return value;
  }

  store(address: number, value: number, size: AccessSize): void {
    const { bytes, start, readOnly } = this.regionAt(address, size);
    if (readOnly) throw new DeviceFault(`${hex(address)} is read-only: flash is written through require("Flash")`);
    for (let at = 0; at < size; at++) bytes[address - start + at] = value >>> (8 * at);
  }

  private regionAt(address: number, size: number): Region {
    const region = this.find(address);
    if (region && address + size <= region.start + region.bytes.length) return region;
    const isInRam = address >= RAM_START && address < RAM_START + this.ramBytes;
    if (!isInRam) throw new NotModelled(`The memory at ${hex(address)}`);
    throw new DeviceFault(
      `${hex(address)} is the interpreter's own memory: ` +
        "the array that was there has moved, has been freed, or is shorter",
    );
  }
}
