import { UNKNOWN } from "./shift-register.ts";

/** The last count of GSCLK's falling edges at which an output can be on: 255, divided by 8. */
export const LAST_COUNT = 255 * 8;
export const FULL_BRIGHTNESS = 0x1f;

/**
 * The latches and the light that they have given. The counter reports how long it stayed at each count;
 * that is shared out to the outputs only when a latch changes or somebody looks.
 */
export class Outputs {
  /** By chip * perChip + output. */
  gray: Int16Array;
  brightness: Int16Array;
  perChip = 16;
  line = 0;
  /** Chips that the watchdog, the thermal shutdown or a lack of power has switched off. */
  readonly shutDown: boolean[];
  /** Nanoseconds on, and milliamps times nanoseconds, by line * channels + channel. */
  readonly onTime: Float64Array;
  readonly charge: Float64Array;
  /** Some output is on at the counts from 1 to this. */
  litUntil = 0;
  /** The first chip with each kind of fault, or -1: these matter only once the counter runs. */
  unknownGray = -1;
  unknownBrightness = -1;
  unconnectedLit = -1;
  /** Differences: the time spent at count n is the sum of entries 1 to n. */
  private readonly dwell = new Float64Array(LAST_COUNT + 2);
  private dwelt = false;

  constructor(
    readonly chips: number,
    lines: number,
    private readonly fullMilliamps: number,
    private readonly isConnected: (channel: number) => boolean,
  ) {
    this.gray = new Int16Array(16 * chips).fill(UNKNOWN);
    this.brightness = new Int16Array(chips).fill(UNKNOWN);
    this.shutDown = new Array(chips).fill(false);
    this.onTime = new Float64Array(lines * 16 * chips);
    this.charge = new Float64Array(lines * 16 * chips);
    this.change(() => {});
  }

  /** The current into one OUT pin that is on (SLLS383, "output current adjustment"). */
  milliamps(chip: number): number {
    return (this.fullMilliamps * (33 + (this.brightness[chip] & 31))) / 64;
  }

  firstChipLitAt(count: number): number {
    return Math.floor(
      this.gray.findIndex((gray, channel) => {
        const chip = Math.floor(channel / this.perChip);
        return !this.shutDown[chip] && gray * this.divider(chip) >= count;
      }) / this.perChip,
    );
  }

  /** The counter stayed for `time` at each of the counts from `first` to `last`, all of them lit ones. */
  stay(first: number, last: number, time: number): void {
    this.dwell[first] += time;
    this.dwell[last + 1] -= time;
    this.dwelt = true;
  }

  /** Books the light so far, then lets `apply` change latches, line or shutdown. */
  change(apply: () => void): void {
    this.book();
    apply();
    const { gray, perChip } = this;
    this.litUntil = 0;
    this.unknownGray = this.unknownBrightness = this.unconnectedLit = -1;
    for (let chip = this.chips - 1; chip >= 0; chip--) {
      if (this.shutDown[chip]) continue;
      let highest = 0;
      for (let channel = chip * perChip; channel < (chip + 1) * perChip; channel++) {
        const value = gray[channel];
        if (value > highest) highest = value;
        if (value === UNKNOWN) this.unknownGray = chip;
        else if (value > 0 && !this.isConnected(channel)) this.unconnectedLit = chip;
      }
      if (highest > 0 && this.brightness[chip] === UNKNOWN) this.unknownBrightness = chip;
      this.litUntil = Math.max(this.litUntil, highest * this.divider(chip));
    }
  }

  book(): void {
    if (!this.dwelt) return;
    const { dwell, gray, perChip, onTime, charge, litUntil } = this;
    let atCount = 0;
    for (let count = 1; count <= litUntil; count++) {
      atCount += dwell[count];
      dwell[count] = dwell[count - 1] + atCount;
    }
    for (let chip = 0; chip < this.chips; chip++) {
      if (this.shutDown[chip]) continue;
      const divider = this.divider(chip);
      const milliamps = this.milliamps(chip);
      for (let channel = chip * perChip; channel < (chip + 1) * perChip; channel++) {
        const time = gray[channel] > 0 ? dwell[gray[channel] * divider] : 0;
        onTime[this.line * gray.length + channel] += time;
        charge[this.line * gray.length + channel] += time * milliamps;
      }
    }
    dwell.fill(0, 0, litUntil + 2);
    this.dwelt = false;
  }

  private divider(chip: number): number {
    return this.brightness[chip] === UNKNOWN ? 1 : (this.brightness[chip] >> 5) + 1;
  }
}
