import type { Warning } from "../core/warnings.ts";
import { API_INSTALLERS } from "./api/installers.ts";
import type { ApiParts } from "./api/parts.ts";
import { Timers } from "./api/timers.ts";
import { Watches } from "./api/watches.ts";
import { Shell } from "./console/shell.ts";
import type { Device } from "./device.ts";
import { ArgumentReader } from "./runtime/arguments.ts";
import { CallStack } from "./runtime/call-stack.ts";
import { Callbacks } from "./runtime/callbacks.ts";
import { ErrorLog } from "./runtime/error-log.ts";
import { ErrorReporter } from "./runtime/error-reporter.ts";
import { Evaluator } from "./runtime/evaluator.ts";
import { Exceptions } from "./runtime/exceptions.ts";
import { Files } from "./runtime/files.ts";
import { FirmwareRealm } from "./runtime/firmware-realm.ts";
import { FlashData } from "./runtime/flash-data.ts";
import { Formatter } from "./runtime/format.ts";
import { Heap } from "./runtime/heap.ts";
import { SerialObjects } from "./runtime/serial-objects.ts";
import { MemoryTrend } from "./warnings/memory-trend.ts";

/**
 * Builds and joins the parts of one life of the interpreter's variables, from a start to the next reset.
 * Only the idle loop and the engine see the whole: each part is given the few others that it needs.
 */
export class Interpreter {
  readonly realm: FirmwareRealm;
  readonly heap: Heap;
  readonly memoryTrend: MemoryTrend;
  readonly files: Files;
  readonly evaluator: Evaluator;
  readonly callbacks: Callbacks;
  readonly errorLog: ErrorLog;
  readonly errorReporter: ErrorReporter;
  readonly timers: Timers;
  readonly watches: Watches;
  readonly serialObjects: SerialObjects;
  readonly shell: Shell;
  readonly restart: ApiParts["restart"] = { request: undefined };
  /** Gives the firmware the board's built-ins. */
  readonly installApi: () => void;

  constructor(device: Device) {
    const { flash, cpu, soc, memory, console, transcript, time } = device;
    const { costs } = soc;
    const { warnings } = device.circuit;
    // The arrays of the last life are gone.
    memory.unmap((region) => !region.isPermanent);

    const realm = new FirmwareRealm({
      dialect: device.dialect,
      now: () => time.now() * 1000,
      random: () => device.random() / 2 ** 32,
    });
    const stack = new CallStack(cpu, costs);
    const exceptions = new Exceptions(realm, stack);
    const errorLog = new ErrorLog(realm, stack, console, transcript);
    const flashData = new FlashData(flash, realm, costs.data);
    const heap = new Heap(
      { cpu, realm, stack, flashData, errorLog, warnings },
      device.memoryUse,
      device.dialect.blocks,
    );
    const evaluator = new Evaluator(device.scripts, exceptions, { cpu, costs, realm, stack, heap, flashData, console });
    const callbacks = new Callbacks({ cpu, costs, stack, heap, evaluator, errorLog });
    const errorReporter = new ErrorReporter({ realm, errorLog, callbacks, console, transcript });
    const files = new Files({ cpu, soc, heap, flash, flashData, exceptions, console });

    const formatter = new Formatter(realm, soc);

    const parts: ApiParts = {
      ...device,
      costs,
      realm,
      stack,
      exceptions,
      errorLog,
      errorReporter,
      flashData,
      heap,
      evaluator,
      callbacks,
      files,
      argumentReader: new ArgumentReader(exceptions, heap, formatter),
      formatter,
      flags: {},
      pinObjects: [],
      libraries: new Map(),
      restart: this.restart,
      serialObjects: new SerialObjects(callbacks, errorLog),
    };

    this.realm = realm;
    this.heap = heap;
    this.memoryTrend = new MemoryTrend(cpu.clock.now, heap.totalBlocks);
    this.files = files;
    this.evaluator = evaluator;
    this.callbacks = callbacks;
    this.errorLog = errorLog;
    this.errorReporter = errorReporter;
    this.timers = new Timers(parts);
    this.watches = new Watches(parts, this.timers);
    this.serialObjects = parts.serialObjects;
    this.shell = new Shell(parts);
    this.installApi = () => {
      for (const install of API_INSTALLERS) install(parts);
    };
  }

  /** Those that hold at present, and may yet go away. */
  passingWarnings(): Warning[] {
    const leak = this.memoryTrend.warning();
    return leak ? [...this.timers.warnings(), leak] : this.timers.warnings();
  }
}
