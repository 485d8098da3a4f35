import type { Alarm, Clock } from "./clock.ts";
import type { SourceLine } from "./origin.ts";
import {
  type Bit,
  CONFLICT,
  FLOATING,
  type Level,
  NEVER,
  RELEASED,
  STEADY,
  Steady,
  type Waveform,
} from "./waveform.ts";

/** In volts: half of 3.3. */
const LOGIC_THRESHOLD = 1.65;

/** What a net needs of the circuit that it is in. */
interface NetOwner {
  readonly clock: Clock;
  readonly edgeByEdge: boolean;
  violate(details: { chip: string; rule: string; message: string }): void;
}

/** One pin's output to a net. An open-drain pin sets only 0 and FLOATING. */
export class Driver {
  waveform: Waveform = RELEASED;
  /** A pull inside the chip, which loses against the board's resistor. */
  weakPull: Bit | undefined;
  /** Of a source such as a sensor. Undefined for a digital output. */
  volts: number | undefined;

  constructor(readonly net: Net) {}

  set(level: Level): void {
    this.play(STEADY[level]);
  }

  /** Holds the net at a voltage. Digital inputs take it for high from half of the supply on. */
  setVoltage(volts: number): void {
    this.set(volts >= LOGIC_THRESHOLD ? 1 : 0);
    this.volts = volts;
  }

  /** Follows `waveform` from now on. Unless it is steady, it holds only 0 and 1. */
  play(waveform: Waveform): void {
    this.volts = undefined;
    if (waveform === this.waveform) return;
    this.waveform = waveform;
    this.net.resolve();
  }

  pull(level: Bit | undefined): void {
    if (level === this.weakPull) return;
    this.weakPull = level;
    this.net.resolve();
  }
}

/** What a net does while several pins drive it: their level where they agree, and else CONFLICT. */
class Contended implements Waveform {
  constructor(private readonly parts: Waveform[]) {}

  levelAt(time: number): Level {
    const level = this.parts[0].levelAt(time);
    return this.parts.every((part) => part.levelAt(time) === level) ? level : CONFLICT;
  }

  nextEdge(after: number): number {
    return Math.min(...this.parts.map((part) => part.nextEdge(after)));
  }
}

/** A wire. Its edges become events only while somebody listens with `onEdge`. */
export class Net {
  /** What `onWaveform` listeners see. In the edge-by-edge mode it is always steady. */
  waveform: Waveform = RELEASED;
  /** The firmware line that last drove this net. */
  origin: SourceLine | undefined;
  /** What the drivers, the pulls and any fault come to. */
  private driven: Waveform = RELEASED;
  private resistor: Bit | undefined;
  private forced: Level | undefined;
  /** The level that the edge listeners last heard. */
  private announced: Level = FLOATING;
  private readonly drivers: Driver[] = [];
  private edgeListeners: readonly ((level: Level) => void)[] = [];
  private readonly waveformListeners: (() => void)[] = [];
  private readonly edgeAlarm: Alarm;

  constructor(
    private readonly circuit: NetOwner,
    readonly name: string,
  ) {
    this.edgeAlarm = circuit.clock.alarm(() => this.announce());
  }

  get level(): Level {
    return this.driven.levelAt(this.circuit.clock.now);
  }

  /** False while only resistors set its level. */
  get isDriven(): boolean {
    return this.drivers.some(({ waveform }) => waveform !== RELEASED);
  }

  /** Undefined for a net that floats, or that drivers fight over. */
  voltage(supply: number): number | undefined {
    const { level } = this;
    if (level >= FLOATING) return undefined;
    const driving = this.drivers.filter(({ waveform }) => waveform !== RELEASED);
    const isAnalog = this.forced === undefined && driving.length === 1;
    return (isAnalog ? driving[0].volts : undefined) ?? level * supply;
  }

  driver(): Driver {
    const driver = new Driver(this);
    this.drivers.push(driver);
    return driver;
  }

  /** Fits or removes the board's pull resistor. */
  pull(level: Bit | undefined): this {
    this.resistor = level;
    this.resolve();
    return this;
  }

  /** A fault that wins over every driver: a short to a rail, or FLOATING for a cut track. */
  force(level: Level | undefined): void {
    this.forced = level;
    this.resolve();
  }

  /** Calls `listener` at every change of level. Returns a function that ends it. */
  onEdge(listener: (level: Level) => void): () => void {
    if (this.edgeListeners.length === 0) this.announce();
    this.edgeListeners = [...this.edgeListeners, listener];
    this.watchEdges();
    return () => {
      this.edgeListeners = this.edgeListeners.filter((other) => other !== listener);
    };
  }

  /** Calls `listener` when `waveform` has been replaced: the fast way to follow a clock or a burst. */
  onWaveform(listener: () => void): void {
    this.waveformListeners.push(listener);
  }

  /** Works out the net's waveform again. Only `Driver` calls this from outside. */
  resolve(): void {
    let driven: Waveform | undefined;
    let pull = this.resistor;
    for (const { waveform, weakPull } of this.drivers) {
      pull ??= weakPull;
      if (waveform === RELEASED || waveform === driven) continue;
      driven = driven ? new Contended([driven, waveform]) : waveform;
    }
    if (this.forced !== undefined) driven = STEADY[this.forced];
    driven ??= STEADY[pull ?? FLOATING];
    if (driven === this.driven) return;
    this.driven = driven;
    this.origin = this.circuit.clock.origin;
    this.announce();
  }

  /** Tells the listeners of a new waveform or level. */
  private announce(): void {
    const { level } = this;
    const waveform = this.circuit.edgeByEdge ? STEADY[level] : this.driven;
    if (waveform !== this.waveform) {
      this.waveform = waveform;
      for (const listener of this.waveformListeners) listener();
    }
    this.watchEdges();
    if (level === this.announced) return;
    this.announced = level;
    if (level === CONFLICT) {
      this.circuit.violate({
        chip: this.name,
        rule: "net-conflict",
        message: `${this.name} is driven high and low at once`,
      });
    }
    for (const listener of this.edgeListeners) {
      // A listener may have driven the net again, and the others then heard the newer level.
      if (this.announced === level) listener(level);
    }
  }

  /** Sets the alarm for the next edge, if somebody listens or the edge may bring a conflict. */
  private watchEdges(): void {
    const { driven, circuit, edgeAlarm } = this;
    const listenedTo = this.edgeListeners.length > 0 || circuit.edgeByEdge;
    const needsEvent = (listenedTo || driven instanceof Contended) && !(driven instanceof Steady);
    const next = needsEvent ? driven.nextEdge(circuit.clock.now) : NEVER;
    if (next !== edgeAlarm.dueAt) edgeAlarm.set(next);
  }
}
