import { DIN_NETS, rowNets } from "../../emulator/board/resolve.ts";
import { netNameOf } from "../../emulator/board/wire.ts";
import { hexByte } from "../../emulator/core/hex.ts";
import type { Net } from "../../emulator/core/net.ts";
import type { Level } from "../../emulator/core/waveform.ts";
import type { PinFunction } from "../../emulator/mcu/mcu.ts";
import type { Simulation } from "../../emulator/simulation.ts";
import { decodeI2c, type Note, PwmMeter } from "./compare-meters.ts";

export const KINDS = ["frames", "console", "bus", "pwm", "edges"] as const;
export type StreamKind = (typeof KINDS)[number];

/** Things of one kind whose order both engines must keep. How two streams interleave is a matter of timing. */
export interface Stream {
  readonly kind: StreamKind;
  readonly name: string;
  readonly texts: string[];
  readonly times: number[];
}

/** A stream that is this long takes no more. */
export const LONGEST_STREAM = 1_000_000;
export const TX_STREAM = "bytes on TX";
/** Nets that the MCU only listens to. */
const INPUTS = ["RX", "DOWN"];

const hexOf = (byte: number): string => (byte < 0 ? "??" : hexByte(byte));
const wordsOf = (bytes: Int16Array): string => Array.from(bytes, hexOf).join(" ");

function bitsOf(nets: readonly Net[]): number {
  return nets.reduce((bits, net, bit) => bits | (Number(net.level === 1) << bit), 0);
}

/** Writes down what a board does, in terms that do not depend on how long its code takes. */
export class EngineRecording {
  private readonly streams = new Map<string, Stream>();
  private readonly meters: PwmMeter[] = [];

  constructor(private readonly simulation: Simulation) {
    const { circuit, board, mcu, field } = simulation;
    const { clock } = circuit;
    const pins = board.mcu.pins.map((_, pin) => circuit.net(netNameOf(board, pin)));
    const print = this.stream("console", "console lines");
    const send = this.stream("bus", TX_STREAM);
    mcu.onLine((line) => print(line, clock.now));
    field.onData((bytes) => {
      if (mcu.functionOf(board.pins.TX ?? 0) === "uart") for (const byte of bytes) send(hexOf(byte), clock.now);
    });
    this.watchLeds();
    pins.forEach((net, pin) => {
      const isPwm = (): boolean => mcu.functionOf(pin) === "pwm";
      this.meters.push(new PwmMeter(clock, net, isPwm, this.stream("pwm", `PWM on ${net.name}`)));
      if (!INPUTS.includes(net.name)) this.watchPin(net, pin);
      this.watchI2c(pins, pin);
    });
  }

  /** By name. */
  close(): ReadonlyMap<string, Stream> {
    this.simulation.leds?.settle();
    for (const meter of this.meters) meter.settle();
    return this.streams;
  }

  private stream(kind: StreamKind, name: string): Note {
    const stream = this.streams.get(name) ?? { kind, name, texts: [], times: [] };
    this.streams.set(name, stream);
    return (text, at) => {
      if (stream.texts.length >= LONGEST_STREAM) return;
      stream.texts.push(text);
      stream.times.push(at);
    };
  }

  /** Edges that a peripheral makes in one cycle have no order, so they are sorted. */
  private hardwareEdges(name: string): Note {
    const note = this.stream("bus", name);
    const { texts = [], times = [] } = this.streams.get(name) ?? {};
    return (text, at) => {
      note(text, at);
      for (let last = texts.length - 1; times[last - 1] === at && texts[last - 1] > texts[last]; last--) {
        const later = texts[last];
        texts[last] = texts[last - 1];
        texts[last - 1] = later;
      }
    };
  }

  /** How often the same bytes are latched again is a matter of timing, so only changes count. */
  private changes(name: string): (bytes: Int16Array, at: number) => void {
    const note = this.stream("frames", name);
    let last: Int16Array | undefined;
    return (bytes, at) => {
      if (last?.length === bytes.length && bytes.every((byte, index) => byte === last?.[index])) return;
      last = bytes.slice();
      note(wordsOf(bytes), at);
    };
  }

  private watchLeds(): void {
    const { leds, board, circuit } = this.simulation;
    if (!leds || !board.leds) return;
    const { clock } = circuit;
    const { scanLines } = board.leds;
    const gray = this.changes("latched frames");
    const brightness = this.changes("latched brightness");
    let latest: Int16Array | undefined;
    leds.onLatch(({ register, bytes, at }) => {
      if (register === "brightness") brightness(bytes, at);
      else if (scanLines === 1) gray(bytes, at);
      else latest = bytes;
    });
    if (scanLines === 1) {
      const note = this.stream("bus", "bytes on DIN");
      const data = DIN_NETS.map((name) => circuit.net(name));
      circuit.net("DCLK").onEdge((level) => level === 1 && note(hexOf(bitsOf(data)), clock.now));
      return;
    }
    // A scan latches without end, so what counts is what each line is lit with.
    const rows = rowNets(scanLines).map((name) => circuit.net(name));
    const lines = Array.from({ length: scanLines }, (_, line) => this.changes(`frames on scan line ${line}`));
    circuit.net("BLANK").onEdge((level) => {
      if (level !== 0) return;
      leds.settle();
      if (latest) lines[bitsOf(rows)](latest, clock.now);
    });
  }

  private watchI2c(nets: readonly Net[], pin: number): void {
    const { mcu, circuit, board } = this.simulation;
    const { pins, roles } = board.mcu;
    const data = roles.i2c.find((role) => role.signal === "sda" && role.pin === pins[pin]);
    if (!data) return;
    const clockPins = roles.i2c
      .filter(({ unit, signal }) => unit === data.unit && signal === "scl")
      .map((role) => pins.indexOf(role.pin));
    const sda = nets[pin];
    let decoding = false;
    const note = this.stream("bus", `I2C transfers on ${sda.name}`);
    sda.onWaveform(() => {
      if (decoding || mcu.functionOf(pin) !== "i2c") return;
      const clockPin = clockPins.find((other) => mcu.functionOf(other) === "i2c");
      if (clockPin === undefined) return;
      decoding = true;
      decodeI2c(circuit.clock, sda, nets[clockPin], note);
    });
  }

  /** Listens to a pin's edges only while they are compared, since each is then an event. */
  private watchPin(net: Net, pin: number): void {
    const { mcu, circuit, leds, board, field } = this.simulation;
    const byCode = this.stream("edges", "edges that code makes");
    const notes = new Map<PinFunction, Note>([
      ["gpio", byCode],
      ["none", byCode],
      ["spi", this.hardwareEdges("edges that SPI makes")],
    ]);
    if (!leds) notes.set("pio", this.hardwareEdges("edges that PIO makes"));
    const isDrivenByHost = (): boolean => pin === (board.pins.RX ?? 1) && field.idleAt > 0;
    let high = net.level === 1;
    let owner: PinFunction = "none";
    const onEdge = (level: Level): void => {
      // A floating pin keeps its level.
      if (level > 1 || high === (level === 1)) return;
      high = level === 1;
      if (!isDrivenByHost()) notes.get(owner)?.(`${net.name} ${high ? "rises" : "falls"}`, circuit.clock.now);
    };
    let stop: (() => void) | undefined = net.onEdge(onEdge);
    net.onWaveform(() => {
      owner = mcu.functionOf(pin);
      if (notes.has(owner) === (stop !== undefined)) return;
      high = net.level === 1;
      stop?.();
      stop = stop ? undefined : net.onEdge(onEdge);
    });
  }
}
