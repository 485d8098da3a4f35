import { NEVER } from "../core/waveform.ts";
import type { RestartRequest } from "./api/parts.ts";
import type { Device } from "./device.ts";
import { Interpreter } from "./interpreter.ts";
import { isFunction } from "./values.ts";
import { USB_REQUEST_TIMEOUT, warnOfLongSleep } from "./warnings/usb-asleep.ts";

/** Run at every start, before the boot code. */
const EARLY_BOOT_FILES = [".boot0", ".boot1", ".boot2", ".boot3"];

/** The interpreter's main loop, from a boot to the next. */
export class IdleLoop {
  /** Replaced by `reset()` and `load()`. */
  interpreter: Interpreter;

  constructor(private readonly device: Device) {
    this.interpreter = new Interpreter(device);
  }

  boot(): void {
    const { console, soc } = this.device;
    const { storage } = this.interpreter.files;
    if (!storage.isValid()) {
      console.print("Storage is corrupt.\nErasing Storage Area...\n");
      storage.eraseAll();
      console.print("Erase complete.\n");
    }
    const runsBootCode = !soc.skipsSavedCode();
    const hasCode = storage.find(".bootcde") ?? storage.find(".bootrst");
    this.start({ isPowerOn: true, runsBootCode });
    if (!hasCode || !runsBootCode) this.greet();
    else if (soc.console.sendsFirstPrompt) this.prompt("\n");
  }

  /** Takes the input, runs what is due, and works out when there will next be something to do. True if it did any. */
  pass(): boolean {
    const { cpu, soc, pins, input, console, idleWatchdog } = this.device;
    const { timers, callbacks, restart } = this.interpreter;
    // Anything that wakes the device from here on asks for another pass.
    cpu.wakeAt = NEVER;
    idleWatchdog.beginPass();
    cpu.spendOn("idlePass", soc.costs.loop.pass);
    this.poll();
    pins.timer.freeFinishedSlots();

    const hadInput = input.length > 0;
    if (hadInput) this.handleInput();
    const ranTimers = timers.run();
    const hadJobs = callbacks.hasJobs;
    callbacks.runJobs();
    const { request } = restart;
    if (request) this.restart(request);

    if (input.overflowed) this.interpreter.errorLog.raise("FIFO_FULL");
    input.overflowed = false;
    this.interpreter.errorReporter.report();
    console.endPass();

    const wasBusy = hadInput || ranTimers || hadJobs || request !== undefined;
    if (wasBusy || callbacks.hasJobs) cpu.wakeAt = 0;
    else if (cpu.wakeAt > 0) cpu.wakeAt = this.wakeTime();
    idleWatchdog.endPass();
    if (wasBusy) this.sampleMemory();
    return wasBusy;
  }

  /** Ends what the program has begun outside its own variables, which are about to go. */
  endProgram(): void {
    this.interpreter.watches.clear();
    for (const warning of this.interpreter.passingWarnings()) this.device.circuit.warnings.keep(warning);
  }

  private sampleMemory(): void {
    const { memoryTrend, heap } = this.interpreter;
    const { now } = this.device.cpu.clock;
    if (now >= memoryTrend.nextSampleAt) memoryTrend.addSample(now, heap.measure());
  }

  private poll(): void {
    const { console, usb, ports, soc } = this.device;
    usb.serve();
    console.choosePort();
    if (this.hasUsbInput()) ports.receive("USB", usb.take(soc.traits.usbBufferBytes));
    soc.poll();
  }

  private hasUsbInput(): boolean {
    const { usb, console } = this.device;
    return usb.waiting !== "" && !(usb.waitsForConsole && console.port === "Limbo");
  }

  private wakeTime(): number {
    const { usb, input, console, soc } = this.device;
    if (input.length > 0 || this.hasUsbInput()) return 0;
    const { timers } = this.interpreter;
    const dueAt = Math.min(timers.nextDue(), console.dueAt);
    this.checkSleep(dueAt);
    return usb.connected ? Math.min(dueAt, soc.nextInputAt()) : soc.sleepEnd(dueAt, timers.count);
  }

  /** Whether or not it sleeps now, since on a desk the port is closed most of the time. */
  private checkSleep(dueAt: number): void {
    const { soc, circuit } = this.device;
    const latestAnswer = circuit.clock.now + USB_REQUEST_TIMEOUT;
    if (dueAt <= latestAnswer || soc.traits.servesUsbAsleep) return;
    const end = soc.sleepEnd(dueAt, this.interpreter.timers.count);
    if (end > latestAnswer && end !== NEVER) warnOfLongSleep(circuit.warnings);
  }

  /** What comes in meanwhile waits for the next pass. */
  private handleInput(): void {
    const { input, cpu, soc, console, dialect } = this.device;
    const { watches, shell, serialObjects } = this.interpreter;
    for (let left = input.length; left > 0; left--) {
      const event = input.shift();
      if (!event) return;
      cpu.spendOn("pin" in event ? "pinEvent" : "inputEvent", soc.costs.loop.input);
      if ("pin" in event) watches.handle(event);
      else if ("text" in event && event.port === console.port) console.type(event.text, shell);
      else {
        if ("text" in event && !dialect.hasChangesAfter2v29) event.text += input.shiftTextOf(event.port);
        serialObjects.deliver(event);
      }
    }
  }

  private start({ isPowerOn, runsBootCode }: { isPowerOn: boolean; runsBootCode: boolean }): void {
    const { console } = this.device;
    const { realm, heap, callbacks, errorReporter } = this.interpreter;
    this.interpreter.installApi();
    heap.scheduleCheck();
    if (isPowerOn) this.runFile(".bootPowerOn");
    for (const name of EARLY_BOOT_FILES) this.runFile(name);
    const ranResetCode = this.runFile(".bootrst");
    if (!ranResetCode && runsBootCode) this.runFile(".bootcde");
    if (this.device.soc.traits.renewsWatchedInputs) this.interpreter.watches.makeInputs();
    callbacks.fire(realm.E, "init");
    errorReporter.report();
    if (isFunction(realm.global.onInit)) {
      if (console.echoes) console.show("Running onInit()...\n");
      callbacks.call(realm.global.onInit);
    }
    // As a callback, since running out of memory interrupts one.
    callbacks.call(() => heap.check());
    errorReporter.report();
  }

  /** False if Storage has no such file. */
  private runFile(name: string): boolean {
    const { files, callbacks, evaluator, errorReporter } = this.interpreter;
    const text = files.read(name);
    if (text === undefined) return false;
    callbacks.callOutsideEvent(() => evaluator.evaluate(text, name));
    errorReporter.report();
    return true;
  }

  /** `load()` starts the boot code afresh. `reset()` and `load(file)` leave it out, and also reset the console. */
  private restart({ kind, file }: RestartRequest): void {
    const { cpu, soc, pins, console } = this.device;
    const { realm, callbacks, errorReporter } = this.interpreter;
    const resets = kind === "reset" || file !== undefined;
    callbacks.fire(realm.E, "kill");
    errorReporter.report();
    this.endProgram();
    pins.timer.clear();
    const timeWithPins = Math.round(soc.traits.restartShareWithPins * soc.costs.loop.restart);
    if (timeWithPins > 0) cpu.spend(timeWithPins);
    pins.reset();
    soc.closePeripherals();
    if (resets) console.reset();
    cpu.resume();
    cpu.spend(soc.costs.loop.restart - timeWithPins);

    this.interpreter = new Interpreter(this.device);
    if (file !== undefined) this.interpreter.realm.global.__FILE__ = file;
    this.start({ isPowerOn: false, runsBootCode: !resets });
    if (resets) this.greet();
    if (file !== undefined) this.runFile(file);
  }

  private greet(): void {
    this.prompt(`\nEspruino ${this.device.facts.espruinoVersion}, emulated by pinlight\n\n`);
  }

  /** Shows `text`, and has the prompt follow it at the end of the pass. */
  private prompt(text: string): void {
    const { console } = this.device;
    if (console.echoes) console.show(text);
    console.editor.hidden = true;
  }
}
