import type { Board } from "../../emulator/board/board.ts";
import type { Program } from "../../emulator/core/origin.ts";
import { MS, SECOND } from "../../emulator/core/time.ts";
import { BITS_PER_BYTE } from "../../emulator/core/uart.ts";
import type { Simulation, SimulationOptions } from "../../emulator/simulation.ts";
import { programLayout } from "../device/flash/layout.ts";
import { storeFiles } from "../device/flash/store.ts";
import type { DriveLevel } from "../run/drives.ts";
import { describeWarning } from "../support/print-report.ts";
import { InjectedFaults } from "./injected-faults.ts";
import { LiveModules, type LiveOptions } from "./live-modules.ts";
import type { FromBoard, Problem, ToBoard } from "./messages.ts";
import { Pacer, type WallClock } from "./pacer.ts";
import { findProblems } from "./problems.ts";
import { Switches } from "./switches.ts";
import { Camera, Oscilloscope } from "./views.ts";

/** How often the board waits for the wall clock and exchanges bytes with the server. */
const STEP = 2 * MS;
/** How much light goes into each picture for the page. */
const EXPOSURE = 40 * MS;
const REPORT_EVERY_MS = 250;

/** The board's end of its link to the server. It outlives a rebuild. */
export interface ServerLink {
  post(message: FromBoard): void;
  receive(): ToBoard | undefined;
  /** The pages that are open. */
  viewers: number;
  /** The clients of the console's TCP port. */
  terminals: number;
  /** For each bus, all bytes that have come for it. */
  readonly fieldBytes: number[];
  /** The page's switches that are not open, by net. */
  readonly switches: Map<string, DriveLevel>;
}

/** What the next simulation is to have. Without a program it boots what the flash holds. */
interface Restart {
  readonly board: Board;
  readonly program?: Program;
}

/**
 * A simulation in step with the wall clock. JavaScript on the board cannot be suspended, so all of this happens in an
 * event of the virtual clock, which also comes in the middle of a program that never returns.
 */
export class LiveBoard {
  private readonly modules: LiveModules;
  /** The first of them. */
  private readonly simulation: Simulation;
  private readonly pacer: Pacer;
  private readonly oscilloscope: Oscilloscope;
  private readonly camera: Camera;
  private readonly faults: InjectedFaults;
  private readonly switches: Switches;
  /** What the board has sent since the last step. */
  private readonly consoleOutput: Uint8Array[] = [];
  private readonly fieldOutput: Uint8Array[][];
  private readonly lastPosted = new Map<string, string>();
  private readonly postedWarnings = new Set<string>();
  private lastReport: { wallMs: number; time: number };
  private readonly lastFieldProgress: number[] = [];
  private powered = true;
  private restart: Restart | undefined;

  constructor(
    private readonly options: LiveOptions,
    private readonly link: ServerLink,
    private readonly wallClock: WallClock,
  ) {
    this.modules = new LiveModules(options);
    const [simulation] = this.modules.boards;
    this.simulation = simulation;
    this.oscilloscope = new Oscilloscope(simulation);
    this.camera = new Camera(this.modules);
    this.faults = new InjectedFaults(simulation);
    this.switches = new Switches(simulation, link.switches);
    simulation.mcu.usb.onData((bytes) => this.consoleOutput.push(bytes.slice()));
    this.fieldOutput = this.modules.lines.map((line) => {
      const chunks: Uint8Array[] = [];
      line.onData((bytes) => chunks.push(bytes));
      return chunks;
    });
    this.updateUsbPort();
    this.pacer = new Pacer(wallClock);
    this.lastReport = { wallMs: wallClock.now(), time: 0 };
    link.post({ type: "ready", board: options.board });
  }

  /** Runs until the board needs a new simulation, and returns the options for that. */
  run(): LiveOptions {
    const { mcu, circuit } = this.simulation;
    const { clock } = circuit;
    const step = clock.alarm(() => {
      step.set(clock.now + STEP);
      this.step();
    });
    step.set(0);
    while (!this.restart && !mcu.stopped) mcu.runUntil(clock.now + SECOND, Number.POSITIVE_INFINITY);
    if (mcu.stopped) {
      const notice = `Uncaught error that stopped the emulator: ${mcu.errors.at(-1)?.message}`;
      this.consoleOutput.push(Buffer.from(`\r\n${notice}\r\nPress Enter to restart the board.\r\n`));
    }
    while (!this.restart) clock.advanceTo(clock.now + STEP);
    return this.optionsFor(this.restart);
  }

  private step(): void {
    const { link } = this;
    const { now } = this.simulation;
    this.modules.catchUp();
    this.pacer.waitFor(now + STEP);
    this.postOutput();
    while (!this.restart) {
      const message = link.receive();
      if (!message) break;
      this.handle(message);
    }
    this.postFieldProgress();
    const light = now % EXPOSURE === 0 && this.camera.next(link.viewers > 0);
    if (light) link.post(light);
    const isReportDue = now === 0 || this.wallClock.now() - this.lastReport.wallMs >= REPORT_EVERY_MS;
    if (isReportDue) this.report();
  }

  private postOutput(): void {
    const take = (chunks: Uint8Array[]): Uint8Array => new Uint8Array(Buffer.concat(chunks.splice(0)));
    if (this.consoleOutput.length > 0) this.link.post({ type: "console", bytes: take(this.consoleOutput) });
    for (const [bus, chunks] of this.fieldOutput.entries()) {
      if (chunks.length > 0) this.link.post({ type: "field", bus, bytes: take(chunks) });
    }
  }

  private postFieldProgress(): void {
    const { board, now } = this.simulation;
    for (const [bus, { idleAt }] of this.modules.lines.entries()) {
      const busySeconds = Math.max(0, idleAt - now) / SECOND;
      const waitingBytes = Math.round(busySeconds * (board.field.baud / BITS_PER_BYTE));
      const sent = (this.link.fieldBytes[bus] ?? 0) - waitingBytes;
      if (sent !== this.lastFieldProgress[bus]) this.link.post({ type: "field-progress", bus, sent });
      this.lastFieldProgress[bus] = sent;
    }
  }

  private handle(message: ToBoard): void {
    const { link, oscilloscope, faults } = this;
    switch (message.type) {
      case "console":
        this.typeAtConsole(message.bytes);
        break;
      case "field":
        this.sendToField(message.bytes, message.bus);
        break;
      case "viewers":
      case "terminals":
        link[message.type] = message.count;
        this.updateUsbPort();
        break;
      case "viewer-left":
        oscilloscope.release(message.viewer);
        break;
      case "waves":
        link.post({ ...oscilloscope.draw(message.viewer, message), viewer: message.viewer });
        break;
      case "reload":
        this.requestRestart(message);
        break;
      case "power":
        this.setPower(message.on);
        break;
      case "switch":
        this.switches.set(message.net, message.position);
        break;
      case "overheat":
        faults.setOverheated(message.chip, message.hot);
        break;
      case "corrupt-eeprom":
        faults.setEepromCorrupted(message.corrupt);
    }
  }

  /** A page shows the console, and so holds the port open as a terminal does. */
  private updateUsbPort(): void {
    this.simulation.mcu.usb.setPortOpen(this.link.terminals + this.link.viewers > 0);
  }

  private typeAtConsole(bytes: Uint8Array): void {
    const { mcu, board } = this.simulation;
    if (mcu.stopped) this.requestRestart({ board });
    else mcu.usb.write(bytes);
  }

  private sendToField(bytes: Uint8Array, bus: number): void {
    // Catching up now would carry the bytes faster than the baud rate.
    this.pacer.limitLag(this.simulation.now + STEP, STEP / MS);
    this.link.fieldBytes[bus] = (this.link.fieldBytes[bus] ?? 0) + bytes.length;
    this.modules.lines[bus].send(bytes);
  }

  private setPower(on: boolean): void {
    const { simulation } = this;
    this.powered = on;
    if (on && this.modules.boards.some(({ mcu }) => mcu.stopped)) this.requestRestart({ board: simulation.board });
    else this.modules.setPower(on);
  }

  /** Cutting the power ends the code that is running, so that `run` can return. */
  private requestRestart(restart: Restart): void {
    this.modules.setPower(false);
    this.simulation.mcu.pause();
    this.faults.setEepromCorrupted(false);
    this.restart = restart;
  }

  /** Flash and EEPROM carry over. */
  private optionsFor({ board, program }: Restart): LiveOptions {
    const { flash } = this.simulation;
    const options = { ...this.options, board, flash, eeprom: this.eepromFor(board) };
    if (!program) return options;
    const layout = programLayout(program.code, this.simulation.board.mcu);
    const notes = new Set(this.modules.boards.flatMap((each) => storeFiles(each.flash, layout)));
    for (const text of notes) this.link.post({ type: "note", text });
    return { ...options, programs: [program] };
  }

  /** An EEPROM that still holds the old board file's image gets the new board file's. */
  private eepromFor(newBoard: Board): SimulationOptions["eeprom"] {
    if (this.options.eeprom === null) return null;
    const memory = this.simulation.eeprom?.memory;
    if (!memory || !newBoard.eeprom) return undefined;
    const wasChanged = this.options.board.eeprom?.image.some((byte, at) => byte !== memory[at]);
    return wasChanged ? memory : undefined;
  }

  private report(): void {
    const { simulation, faults, lastReport } = this;
    const { board, mcu, eeprom, now } = simulation;
    const wallMs = this.wallClock.now();
    const speed = (now - lastReport.time) / MS / (wallMs - lastReport.wallMs);
    this.lastReport = { wallMs, time: now };
    this.link.post({
      type: "state",
      board: board.name,
      chips: board.leds?.chips ?? 0,
      hotChips: [...faults.hotChips],
      powered: this.powered,
      stopped: mcu.stopped,
      hasEeprom: board.eeprom !== undefined,
      eepromCorrupted: faults.isEepromCorrupted(),
      switches: this.switches.list(),
      reboots: mcu.statistics().reboots,
      power: simulation.leds?.power.recent(),
      now,
      speed: now === 0 ? 1 : Math.min(1, speed),
    });
    this.postIfChanged({ type: "problems", problems: this.problems() });
    this.postNewWarnings();
    this.postIfChanged({ type: "eeprom", image: eeprom?.fitted ? eeprom.memory : undefined });
  }

  private problems(): Problem[] {
    const { modules } = this;
    return modules.boards.flatMap((board, index) => {
      const problems = findProblems(board, this.options.programs ?? []);
      return problems.map((problem) => ({ ...problem, message: modules.prefixOf(index) + problem.message }));
    });
  }

  /** The figures in a warning can change, so it is known by its kind and its start. */
  private postNewWarnings(): void {
    for (const [index, { mcu }] of this.modules.boards.entries()) {
      for (const warning of mcu.warnings()) {
        const key = `${index} ${warning.kind} ${warning.at} ${warning.line}`;
        if (this.postedWarnings.has(key)) continue;
        this.postedWarnings.add(key);
        const text = this.modules.prefixOf(index) + describeWarning({ ...warning, at: warning.at / SECOND });
        this.link.post({ type: "note", text });
      }
    }
  }

  private postIfChanged(message: FromBoard): void {
    const text = JSON.stringify(message);
    if (text !== this.lastPosted.get(message.type)) this.link.post(message);
    this.lastPosted.set(message.type, text);
  }
}
