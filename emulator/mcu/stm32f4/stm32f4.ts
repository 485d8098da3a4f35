import type { McuFacts } from "../../../boards/mcu/mcu-facts.ts";
import type { Circuit } from "../../core/circuit.ts";
import { NotModelled } from "../../core/errors.ts";
import { hex } from "../../core/hex.ts";
import type { Net } from "../../core/net.ts";
import { type AccessSize, type AddressSpace, FIRST_PERIPHERAL } from "../address-space.ts";
import { field, partOfRegister, REGISTER_BYTES, type RegisterBlock, repeatedAcrossRegister } from "../registers.ts";
import type { MemoryBus } from "../soc.ts";
import { DMAS, DmaController } from "./dma.ts";
import { GPIO_BASE, GPIO_STRIDE, Gpio, PORT_LETTERS } from "./gpio.ts";
import { Interrupts } from "./interrupts.ts";
import { AHB1_BASE } from "./processor.ts";
import { type ClockGate, type GateChange, RCC_BASE, Rcc } from "./rcc.ts";
import { Timer } from "./timer.ts";
import { TIMERS } from "./timer-registers.ts";
import { USARTS, Usart } from "./usart.ts";

// The address map (RM0368, 2.3). Each peripheral has 1 KiB.
const BLOCK_ADDRESS_BITS = 10;
const OFFSET_MASK = 0x3fc;
/** Each word here stands for one bit of a register (2.3.3). */
const BIT_BAND = { START: 0x42000000, END: 0x44000000 } as const;

/** A block of registers, with what else the bus may ask of it. */
export interface Peripheral extends RegisterBlock {
  /** Brings a peripheral that works lazily up to the present. It is called before every access by the processor. */
  settle?(): void;
  /** Its clock was started or stopped in RCC. */
  onClock?(isRunning: boolean): void;
}

/** A peripheral that has no clock, or is held in reset, reads as 0 and ignores writes. */
const WITHOUT_CLOCK: Peripheral = { read: () => 0, write: () => undefined, reset: () => undefined };

interface MappedPeripheral {
  readonly name: string;
  readonly peripheral: Peripheral;
  /** Undefined for one that always has its clock. */
  readonly gate: ClockGate | undefined;
}

/** The STM32F401 or STM32F411 around its CPU: the address map, and the peripherals that firmware may program by hand. */
export class Stm32f4 implements MemoryBus {
  readonly gpio: Gpio;
  readonly rcc: Rcc;
  readonly interrupts = new Interrupts();
  readonly usarts: readonly Usart[];
  /** By address, without its BLOCK_ADDRESS_BITS. */
  private readonly blocks = new Map<number, MappedPeripheral>();
  private readonly lazyPeripherals: Peripheral[] = [];

  constructor(
    facts: McuFacts,
    private readonly circuit: Circuit,
    nets: readonly Net[],
    private readonly memory: AddressSpace,
  ) {
    const gpio = new Gpio(facts, nets);
    const rcc = new Rcc(facts.clockHertz, (gate, change) => this.changePeripheral(gate, change));
    this.gpio = gpio;
    this.rcc = rcc;
    const dmas = DMAS.map((place) => new DmaController(place, memory));
    const timers = TIMERS.map((place) => new Timer(place, rcc.timerHertzOf(place.gate.bus), circuit.clock, gpio));
    this.usarts = USARTS.map((place) => new Usart(place, rcc.hertzOf(place.gate.bus), circuit, gpio, dmas));
    // In the order of a reset: first the pins let go, so that no peripheral's reset shows on them.
    for (const [letter, port] of gpio.ports) {
      const number = PORT_LETTERS.indexOf(letter);
      this.attach(`GPIO${letter}`, GPIO_BASE + number * GPIO_STRIDE, port, { bus: "AHB1", bit: number });
    }
    this.attach("RCC", RCC_BASE, rcc);
    for (const usart of this.usarts) {
      const { unit, base, gate } = usart.place;
      this.attach(`USART${unit + 1}`, base, usart, gate);
    }
    for (const dma of dmas) {
      this.attach(dma.place.name, dma.place.base, dma, dma.place.gate);
      dma.onReady = () => {
        for (const usart of this.usarts) usart.serveRequests();
      };
    }
    for (const timer of timers) {
      const { number, base, gate } = timer.place;
      this.attach(`TIM${number}`, base, timer, gate);
      timer.onTrigger = () => {
        for (const slave of timers) slave.hearTrigger(number);
      };
    }
  }

  /** Adds a block of registers. `reset` resets it too. */
  attach(name: string, base: number, peripheral: Peripheral, gate?: ClockGate): void {
    this.blocks.set(base >>> BLOCK_ADDRESS_BITS, { name, peripheral, gate });
    if (peripheral.settle) this.lazyPeripherals.push(peripheral);
  }

  reset(): void {
    this.circuit.resetAt = this.circuit.clock.now;
    for (const { peripheral } of this.blocks.values()) peripheral.reset();
    this.interrupts.reset();
  }

  settle(): void {
    for (const peripheral of this.lazyPeripherals) peripheral.settle?.();
  }

  /** A read by the CPU. */
  read(address: number, size: AccessSize = 4): number {
    this.settle();
    return this.load(address >>> 0, size);
  }

  /** A write by the CPU. */
  write(address: number, value: number, size: AccessSize = 4): void {
    this.settle();
    this.store(address >>> 0, value, size);
  }

  /** Clears the bits of `mask` in a register, and then sets those of `bits`. */
  modify(address: number, mask: number, bits: number): void {
    this.write(address, (this.read(address) & ~mask) | bits);
  }

  /** A read by the CPU or by DMA. */
  load(address: number, size: AccessSize): number {
    if (address < FIRST_PERIPHERAL) return this.memory.load(address, size);
    if (isInBitBand(address)) {
      const { register, bit } = bitAt(address);
      return field(this.load(register, REGISTER_BYTES), bit, 1);
    }
    const word = this.peripheralAt(address, size).read(address & OFFSET_MASK);
    return partOfRegister(word, address, size);
  }

  /** A write by the CPU or by DMA. */
  store(address: number, value: number, size: AccessSize): void {
    if (address < FIRST_PERIPHERAL) {
      this.memory.store(address, value, size);
    } else if (isInBitBand(address)) {
      const { register, bit } = bitAt(address);
      const others = this.load(register, REGISTER_BYTES) & ~(1 << bit);
      this.store(register, others | ((value & 1) << bit), REGISTER_BYTES);
    } else {
      const peripheral = this.peripheralAt(address, size);
      const word = size === REGISTER_BYTES ? value | 0 : widened(peripheral, address, value, size);
      peripheral.write(address & OFFSET_MASK, word);
    }
  }

  private changePeripheral({ bus, bit }: ClockGate, change: GateChange): void {
    const block = [...this.blocks.values()].find(({ gate }) => gate?.bus === bus && gate.bit === bit);
    if (change !== "reset") block?.peripheral.onClock?.(change === "started");
    else if (block) block.peripheral.reset();
    else throw new NotModelled(`Resetting the peripheral with bit ${bit} of RCC_${bus}RSTR`);
  }

  private peripheralAt(address: number, size: AccessSize): Peripheral {
    const block = this.blocks.get(address >>> BLOCK_ADDRESS_BITS);
    if (!block) throw new NotModelled(`The register at ${hex(address)}`);
    if (address & (size - 1)) throw new NotModelled(`An access to the register at ${hex(address)} that is not aligned`);
    return !block.gate || this.rcc.isRunning(block.gate) ? block.peripheral : WITHOUT_CLOCK;
  }
}

function isInBitBand(address: number): boolean {
  return address >= BIT_BAND.START && address < BIT_BAND.END;
}

function bitAt(alias: number): { register: number; bit: number } {
  const bitNumber = (alias - BIT_BAND.START) >>> 2;
  return { register: FIRST_PERIPHERAL + (bitNumber >>> 5) * REGISTER_BYTES, bit: bitNumber & 31 };
}

/**
 * The word that a narrow write comes to. The bridge to an APB bus repeats it across the register (2.1.6).
 * On the AHB, the register's other bytes stay as they are.
 */
function widened(peripheral: Peripheral, address: number, value: number, size: AccessSize): number {
  if (address < AHB1_BASE) return repeatedAcrossRegister(value, size);
  const mask = size === 1 ? 0xff : 0xffff;
  const shift = 8 * (address % REGISTER_BYTES);
  return (peripheral.read(address & OFFSET_MASK) & ~(mask << shift)) | ((value & mask) << shift);
}
