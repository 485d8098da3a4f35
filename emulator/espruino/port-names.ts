export type PortName = "USB" | `Serial${number}` | "LoopbackA" | "LoopbackB";

/** Espruino's class for each kind of peripheral. */
const BUS_CLASSES = { uart: "Serial", i2c: "I2C", spi: "SPI" } as const;
export type BusKind = keyof typeof BUS_CLASSES;

/** The global for one unit of a peripheral, as in I2C1. */
export function busName(kind: BusKind, unit: number): string {
  return `${BUS_CLASSES[kind]}${unit + 1}`;
}

export function serialName(unit: number): PortName {
  return busName("uart", unit) as PortName;
}
