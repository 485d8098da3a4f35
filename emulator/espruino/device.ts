import type { McuFacts } from "../../boards/mcu/mcu-facts.ts";
import type { Circuit } from "../core/circuit.ts";
import type { Net } from "../core/net.ts";
import { seededRandom } from "../core/random.ts";
import { AddressSpace } from "../mcu/address-space.ts";
import type { McuOptions } from "../mcu/engine.ts";
import { createSoc } from "../mcu/families.ts";
import type { Flash } from "../mcu/flash.ts";
import type { Soc, SocHost } from "../mcu/soc.ts";
import { Console } from "./console/console.ts";
import { Cpu } from "./cpu.ts";
import { FlashCache } from "./flash-cache.ts";
import { IdleWatchdog } from "./idle-watchdog.ts";
import { InputQueue } from "./input-queue.ts";
import { type Dialect, dialectOf } from "./language/dialect.ts";
import { Pins } from "./pins.ts";
import { serialName } from "./port-names.ts";
import { Ports } from "./ports.ts";
import type { MemoryUse } from "./runtime/heap.ts";
import { Scripts } from "./runtime/scripts.ts";
import { SystemTime } from "./system-time.ts";
import { Transcript } from "./transcript.ts";
import { UsbPort } from "./usb-port.ts";
import { UtilityTimer } from "./utility-timer.ts";
import { warnOfErrorFlags } from "./warnings/error-flags.ts";

/**
 * Builds and joins the parts that outlive the interpreter's variables. Only the engine, the idle loop and the
 * `Interpreter` see the whole: each part is given the few others that it needs.
 */
export class Device {
  readonly facts: McuFacts;
  readonly dialect: Dialect;
  readonly flash: Flash;
  readonly seed: number;
  readonly random: () => number;
  readonly cpu: Cpu;
  readonly time: SystemTime;
  readonly memory: AddressSpace;
  readonly memoryUse: MemoryUse;
  readonly soc: Soc;
  readonly idleWatchdog: IdleWatchdog;
  readonly pins: Pins;
  readonly input: InputQueue;
  readonly usb: UsbPort;
  readonly ports: Ports;
  readonly transcript: Transcript;
  readonly console: Console;
  readonly scripts: Scripts;
  readonly interpreterFile: McuOptions["interpreterFile"];

  constructor(
    readonly circuit: Circuit,
    nets: readonly Net[],
    options: McuOptions,
  ) {
    const { facts, flash, seed, corner } = options;
    this.facts = facts;
    this.dialect = dialectOf(facts);
    this.flash = flash;
    this.seed = seed;
    this.interpreterFile = options.interpreterFile;
    this.random = seededRandom(seed);
    this.cpu = new Cpu(circuit.clock, options.observers);
    this.memory = new AddressSpace(facts.ramBytes);
    for (const { address, offset, bytes } of flash.areas) {
      this.memory.map({
        start: address,
        bytes: flash.bytes.subarray(offset, offset + bytes),
        readOnly: true,
        isPermanent: true,
      });
    }
    this.memoryUse = { used: 0, peak: 0, total: facts.variableBlocks };

    const host = this.socHost();
    this.soc = createSoc({
      facts,
      corner,
      costs: options.costs,
      circuit,
      nets,
      memory: this.memory,
      host,
      random: this.random,
    });
    const { costs, traits, gpio, uarts, watchdog } = this.soc;
    const { cpu } = this;
    this.time = new SystemTime(circuit.clock, this.soc.time);
    cpu.flashCache = costs.cache && new FlashCache(costs.cache);
    this.idleWatchdog = new IdleWatchdog(watchdog);
    this.pins = new Pins(facts.pins, gpio, new UtilityTimer(cpu, gpio, traits), traits.pinsWithFixedMode);
    this.input = new InputQueue(traits.inputBufferBytes);
    this.usb = new UsbPort(cpu, {
      isConnected: options.usb,
      byteCost: costs.call.usbByte,
      servesUsbAsleep: traits.servesUsbAsleep,
    });
    this.ports = new Ports(this.usb, uarts, this.input);
    this.transcript = new Transcript(circuit.clock);
    this.transcript.onLine((line) => warnOfErrorFlags(line, circuit.warnings));
    this.console = new Console(cpu, this.ports, this.transcript, {
      identity: `${facts.espruinoVersion} ${facts.espruinoBoard}`,
      characterCost: costs.loop.consoleCharacter,
      rules: this.soc.console,
      waitsForComments: this.dialect.hasChangesAfter2v29,
      outputBufferBytes: traits.outputBufferBytes,
    });
    this.scripts = new Scripts(options.programs, costs, options.cache, options.debugging);
  }

  /** The chip has booted, and is about to run JavaScript. */
  startUp(): void {
    this.soc.startUp();
    this.console.startUp();
  }

  /** The chip goes into reset: running code ends, and the pins let go. */
  reset(): void {
    this.cpu.stop("restart");
    this.cpu.flashCache?.flush();
    this.soc.reset();
    this.pins.reset();
    this.input.clear();
    this.usb.waiting = "";
    this.console.powerOff();
    this.transcript.endLine();
    this.idleWatchdog.enabled = false;
  }

  /** The Soc makes none of these calls while it is being built, when the parts do not yet exist. */
  private socHost(): SocHost {
    const { cpu } = this;
    return {
      spend: (duration) => cpu.spend(duration),
      spendInInterrupt: (duration) => cpu.spendInInterrupt(duration),
      printError: (message, advice) => {
        this.transcript.error(message);
        this.console.print(`ERROR: ${message}\n${advice}`);
      },
      reportChance: (message) => this.transcript.error(message),
      wake: () => cpu.wake(),
      restart: () => this.reset(),
      hasUsbPower: () => this.usb.plugged,
      isUsbConnected: () => this.usb.connected,
      kicksWatchdogWhenIdle: () => this.idleWatchdog.enabled,
      hasTimerTasks: () => this.pins.timer.hasTasks,
      loseBegunSecond: () => this.time.loseBegunSecond(),
      stopSoftwarePwm: (pin) => this.pins.timer.stopPwm(pin),
      receive: (unit, text) => this.ports.receive(serialName(unit), text),
      receiveFault: (unit, fault) => this.input.push({ port: serialName(unit), fault }),
    };
  }
}
