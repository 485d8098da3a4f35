import type { Circuit } from "../../core/circuit.ts";
import { DeviceFault, NotModelled } from "../../core/errors.ts";
import { hex } from "../../core/hex.ts";
import type { Net } from "../../core/net.ts";
import { format8N1 } from "../../core/uart.ts";
import { type AccessSize, type AddressSpace, FIRST_PERIPHERAL } from "../address-space.ts";
import { bits, partOfRegister, repeatedAcrossRegister, unknownRegister } from "../registers.ts";
import type { MemoryBus } from "../soc.ts";
import { DMA_BASE, type DmaBus, DmaController } from "./dma.ts";
import { Gpio } from "./gpio.ts";
import { FUNCTION, PAD, PAD_AFTER_RESET } from "./pad.ts";
import { type Peripheral, SIO_BASE } from "./peripheral.ts";
import { PIO_BASES, PioBlock } from "./pio.ts";
import { PWM_BASE, PwmBlock } from "./pwm.ts";
import { TIMER_BASE, timer } from "./timer.ts";
import { CR, DMACR, lineControlFor, Pl011, UART, UART_BASES } from "./uart.ts";

// The address map (RP2040 datasheet, 2.2).
const RESETS_BASE = 0x4000c000;
const IO_BANK0_BASE = 0x40014000;
const PADS_BANK0_BASE = 0x4001c000;
/** The AHB-Lite peripherals, which include DMA and PIO. */
const AHB = { START: 0x50000000, END: 0x60000000 } as const;

// The low bits of a register's address select the register and one of four ways to write it (2.1.2).
const BLOCK_ADDRESS_BITS = 14;
const OFFSET_MASK = 0xffc;
const ALIAS_OF = bits(13, 12);
const ALIAS = { PLAIN: 0, XOR: 1, SET: 2, CLEAR: 3 } as const;

const RESETS = { RESET: 0x0, RESET_DONE: 0x8 } as const;
/** Each block's bit in those two. */
const RESET_BIT = { DMA: 2, IO_BANK0: 5, PADS_BANK0: 8, PIO0: 10, PWM: 14, UART0: 22 } as const;
const ALL_BLOCKS = 0x1ffffff;

// What the Pico has on its pins.
export const VBUS_PIN = 24;
const LED_PIN = 25;
export const ADC_PINS = [26, 27, 28, 29];
/** In volts, on the Pico. */
export const ADC_REFERENCE = 3.3;
const UART0_PINS = [0, 1];
const UART_115200_8N1 = [
  [UART.IBRD, 67],
  [UART.FBRD, 52],
  [UART.LCR_H, lineControlFor(format8N1(115200))],
  [UART.CR, CR.UARTEN | CR.TXE | CR.RXE],
  [UART.DMACR, DMACR.RXDMAE | DMACR.TXDMAE],
];

interface MappedPeripheral {
  readonly name: string;
  readonly peripheral: Peripheral;
  /** Its bit in RESETS, or 0 if it has none. */
  readonly resetMask: number;
}

/** The RP2040 around its CPU: the address map, and the peripherals that firmware may program by hand. */
export class Rp2040 implements MemoryBus, DmaBus {
  readonly gpio: Gpio;
  readonly uarts: readonly Pl011[];
  private readonly pios: readonly PioBlock[];
  /** By address, without its BLOCK_ADDRESS_BITS. */
  private readonly blocks = new Map<number, MappedPeripheral>();
  private heldInReset = 0;

  constructor(
    private readonly circuit: Circuit,
    nets: readonly Net[],
    private readonly memory: AddressSpace,
  ) {
    const gpio = new Gpio(nets);
    const dma = new DmaController(circuit, this, memory);
    const pwm = new PwmBlock(circuit.clock, gpio);
    this.gpio = gpio;
    this.uarts = UART_BASES.map((_, n) => new Pl011(n, circuit, gpio, dma));
    this.pios = PIO_BASES.map((_, n) => new PioBlock(n, circuit, gpio, dma));
    gpio.onFunction = () => {
      for (const uart of this.uarts) uart.route();
    };
    // In the order of a reset: first the pins let go, so that no peripheral's reset shows on them.
    this.attach("IO_BANK0", IO_BANK0_BASE, gpio.ioBank, RESET_BIT.IO_BANK0);
    this.attach("PADS_BANK0", PADS_BANK0_BASE, gpio.padsBank, RESET_BIT.PADS_BANK0);
    this.attach("SIO", SIO_BASE, gpio.sio);
    this.attach("DMA", DMA_BASE, dma, RESET_BIT.DMA);
    this.attach("PWM", PWM_BASE, pwm, RESET_BIT.PWM);
    for (const n of [0, 1]) {
      this.attach(`UART${n}`, UART_BASES[n], this.uarts[n], RESET_BIT.UART0 + n);
      this.attach(`PIO${n}`, PIO_BASES[n], this.pios[n], RESET_BIT.PIO0 + n);
    }
    this.attach("TIMER", TIMER_BASE, timer(circuit.clock));
    this.attach("RESETS", RESETS_BASE, this.resetController());
  }

  /** Adds a block of registers. `reset` resets it too. */
  attach(name: string, base: number, peripheral: Peripheral, resetBit?: number): void {
    const resetMask = resetBit === undefined ? 0 : 1 << resetBit;
    this.blocks.set(base >>> BLOCK_ADDRESS_BITS, { name, peripheral, resetMask });
  }

  /** The state after power-up or a reboot, once the SDK's start-up code has taken every block out of reset. */
  reset(): void {
    this.circuit.resetAt = this.circuit.clock.now;
    this.leaveBursts();
    for (const { peripheral } of this.blocks.values()) peripheral.reset();
  }

  /**
   * What Espruino's image leaves behind before any JavaScript runs. TinyUSB's board set-up gives D0 and D1 to UART0,
   * so D0 is driven high, and the SDK switches off the digital inputs of the four ADC pins.
   */
  startUp(): void {
    const { gpio } = this;
    for (const pin of ADC_PINS) gpio.setPad(pin, PAD_AFTER_RESET & ~PAD.IE);
    for (const [register, value] of UART_115200_8N1) this.uarts[0].write(register, value);
    for (const pin of UART0_PINS) gpio.setFunction(pin, FUNCTION.UART);
    for (const pin of [VBUS_PIN, LED_PIN]) gpio.setFunction(pin, FUNCTION.SIO);
    gpio.setPull(VBUS_PIN, undefined);
    gpio.setEnabled(LED_PIN, true);
  }

  settle(): void {
    for (const uart of this.uarts) uart.settle();
    for (const pio of this.pios) pio.settle();
  }

  /** A read by the CPU. */
  read(address: number, size: AccessSize = 4): number {
    this.settle();
    return this.load(address >>> 0, size);
  }

  /** A write by the CPU. */
  write(address: number, value: number, size: AccessSize = 4): void {
    const unsigned = address >>> 0;
    this.settle();
    // A burst was planned on what DMA and PIO held when it began.
    if (unsigned >= AHB.START && unsigned < AHB.END) this.leaveBursts();
    this.store(unsigned, value, size);
  }

  load(address: number, size: AccessSize): number {
    checkAlignment(address, size);
    if (address >= FIRST_PERIPHERAL) {
      const word = this.peripheralAt(address).read(address & OFFSET_MASK);
      return partOfRegister(word, address, size);
    }
    return this.memory.load(address, size);
  }

  store(address: number, value: number, size: AccessSize): void {
    checkAlignment(address, size);
    // A narrow write is repeated across the register (2.1.4).
    if (address >= FIRST_PERIPHERAL) this.storeRegister(address, repeatedAcrossRegister(value, size));
    else this.memory.store(address, value, size);
  }

  private storeRegister(address: number, word: number): void {
    const peripheral = this.peripheralAt(address);
    const offset = address & OFFSET_MASK;
    const alias = ALIAS_OF(address);
    if (alias === ALIAS.PLAIN || peripheral.strobes?.includes(offset)) {
      peripheral.write(offset, word);
      return;
    }
    // SIO has no aliases.
    if (address >= SIO_BASE) throw unknownRegister("SIO", address - SIO_BASE);
    const old = peripheral.read(offset);
    if (alias === ALIAS.XOR) peripheral.write(offset, old ^ word);
    else if (alias === ALIAS.SET) peripheral.write(offset, old | word);
    else peripheral.write(offset, old & ~word);
  }

  private leaveBursts(): void {
    for (const pio of this.pios) pio.leaveBursts();
  }

  /** RESETS (2.14). A block leaves reset at once. */
  private resetController(): Peripheral {
    return {
      reset: () => this.holdInReset(0),
      read: (offset) => {
        if (offset === RESETS.RESET) return this.heldInReset;
        if (offset === RESETS.RESET_DONE) return ~this.heldInReset & ALL_BLOCKS;
        throw unknownRegister("RESETS", offset);
      },
      write: (offset, value) => {
        if (offset !== RESETS.RESET) throw unknownRegister("RESETS", offset);
        this.holdInReset(value & ALL_BLOCKS);
      },
    };
  }

  private holdInReset(mask: number): void {
    let unknown = mask;
    this.leaveBursts();
    for (const { peripheral, resetMask } of this.blocks.values()) {
      if (mask & resetMask) peripheral.reset();
      unknown &= ~resetMask;
    }
    if (unknown) throw new NotModelled(`Resetting the blocks ${hex(unknown)} through RESETS`);
    this.heldInReset = mask;
  }

  private peripheralAt(address: number): Peripheral {
    const block = this.blocks.get(address >>> BLOCK_ADDRESS_BITS);
    if (!block) throw new NotModelled(`The register at ${hex(address)}`);
    if (block.resetMask & this.heldInReset) {
      throw new DeviceFault(`${block.name} is held in reset, so ${hex(address)} does nothing. Clear its bit in RESETS`);
    }
    return block.peripheral;
  }
}

function checkAlignment(address: number, size: AccessSize): void {
  if ((address & (size - 1)) === 0) return;
  throw new DeviceFault(`A ${size}-byte access at ${hex(address)} is not aligned, which is a hard fault on the RP2040`);
}
