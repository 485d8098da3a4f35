// What each field's value means, in words and in time.
import { AUTO_DETECT, type FieldName, type Fields, hexByte, MODES } from "./registers.ts";

/** At the nominal 10 MHz. */
const OSCILLATOR_NS = 100;

/** Six-bit SXGA and UXGA, whose five pairs suit the TMS57535A. */
export function hasFivePairs({ mode, outputBits }: Fields): boolean {
  return outputBits === 6 && ["SXGA", "UXGA", "UXGA-FPT"].includes(mode);
}

/** t(R) at the mode's nominal clock (table 30): eight pixel clocks, or eight of the 9:10 clock of five pairs. */
export function resolutionNs(fields: Fields): number | undefined {
  const mode = MODES[fields.mode];
  return mode && (8000 / mode.megahertz) * (hasFivePairs(fields) ? 10 / 9 : 1);
}

export function formatNs(ns: number): string {
  return ns < 1000 ? `${Number(ns.toFixed(1))} ns` : `${Number((ns / 1000).toFixed(2))} us`;
}

export interface Meaning {
  readonly meaning: string;
  /** For a field that is a time. Negative before its reference edge. */
  readonly nanoseconds?: number;
}

export function meanings(fields: Fields): Partial<Record<FieldName, Meaning>> {
  const tR = { name: "t(R)", ns: resolutionNs(fields) };
  const tOsc = { name: "t(OSC)", ns: OSCILLATOR_NS };
  const say = (meaning: string): Meaning => ({ meaning });
  const timed = (ticks: number | "-0", unit: typeof tR, words: (time: string) => string): Meaning => {
    const steps = `${Math.abs(Number(ticks))} ${unit.name}`;
    if (unit.ns === undefined) return say(words(steps));
    const ns = Number(ticks) * unit.ns + 0;
    return { meaning: words(`${steps} = ${formatNs(Math.abs(ns))}`), nanoseconds: Number(ns.toFixed(1)) };
  };
  const side = (value: number | "-0") => (Number(value) < 0 ? "before" : "after");
  const edge = (what: string, ticks: number | "-0", unit = tR) =>
    timed(ticks, unit, (time) => `${what} ${time} ${side(ticks)} ${unit === tR ? "TP1" : "CPV"} rises`);
  const width = (what: string, ticks: number, unit: typeof tR = tOsc) =>
    timed(ticks, unit, (time) => `${what} for ${time}`);
  const delay = (what: string, ms: number) => ({
    meaning: `${what} ${ms} ms after the EEPROM is read`,
    nanoseconds: ms * 1e6,
  });
  const moves = (rest: string) => (rest === "high" ? ["falls", "rises"] : ["rises", "falls"]);
  const [oeLeaves, oeReturns] = moves(fields.oePolarity);
  const check = (on: boolean, what: string) => say(`${on ? "checks" : "ignores"} ${what}`);
  const strobe = (pin: string, lines: number[]) =>
    say(lines.length > 0 ? `${pin} is high in these lines; 0 is the picture's first` : `${pin} never pulses`);
  const emphasis = (percent: number, pairs: string) => say(`${percent} % pre-emphasis on the mini-LVDS ${pairs} pairs`);

  const fpo = (name: "fpo1" | "fpo2") => {
    const [pin, mode, polarity] = [name.toUpperCase(), fields[`${name}Mode`], fields[`${name}Polarity`]];
    const place = (value: number | "-0", first: boolean) => {
      if (mode === "line") return edge(`${pin} ${moves(polarity)[first ? 0 : 1]}`, value);
      if (mode !== "frame") return say("ignored in this mode");
      const lines = `${Math.abs(Number(value))} lines ${side(value)} the ${first ? "first" : "last"} line`;
      return say(`${pin}'s pulse ${first ? "starts" : "stops"} ${lines}`);
    };
    const modes = {
      dc: "changes once",
      frame: "pulses once a frame",
      line: "pulses once a line",
      "reserved-3": "is undefined",
    };
    return {
      [`${name}DelayMs`]: delay(`${pin} starts`, fields[`${name}DelayMs`]),
      [`${name}Mode`]: say(`${pin} ${modes[mode]}`),
      [`${name}Polarity`]: say(
        mode === "line" ? `${pin} rests ${polarity}, as OE does` : `${pin} is active ${polarity}`,
      ),
      [`${name}Start`]: place(fields[`${name}Start`], true),
      [`${name}Stop`]: place(fields[`${name}Stop`], false),
    };
  };

  const mode = MODES[fields.mode];
  const reduces = fields.inputBits === 8 && fields.outputBits === 6;
  return {
    autoDetect: say(
      fields.autoDetect === AUTO_DETECT ? "AA marks an image" : `${hexByte(fields.autoDetect)}, but must be AA`,
    ),
    mode: say(mode ? `${mode.size}, for a ${mode.part}` : "not defined"),
    inputPorts: say(`FlatLink ports${mode ? `, at ${mode.megahertz / fields.inputPorts} MHz` : ""}`),
    invertData: say(`for normally ${fields.invertData ? "black" : "white"} glass`),
    polInversion: say(`POL turns over every ${fields.polInversion === "dot" ? "line" : "second line"}`),
    mounting: say("the edge of the glass that the controller is on"),
    oePolarity: say("OE's level once the EEPROM is read"),
    initFrames: say("frames that clear the gate drivers at power-up"),
    vblankTiming: say(
      `vertical blanking is timed from ${fields.vblankTiming === "h-sync" ? "H-sync" : "the stored line length"}`,
    ),
    inputBits: say("bits a colour on FlatLink"),
    outputBits: say("bits a colour on mini-LVDS"),
    dithering: say(
      reduces ? `8 bits are ${fields.dithering ? "dithered" : "cut"} to 6` : "matters only from 8 bits to 6",
    ),
    externalClock: say(
      fields.externalClock
        ? "the board must feed CLKIN, as from a spread-spectrum chip"
        : "CLKIN is joined to CLKOUT inside",
    ),
    clockDrive: say("times the data pairs' drive level"),
    pllMinimum: say(`x f(OSC): the input PLL works from ${fields.pllMinimum * 10} MHz`),
    dataPreEmphasis: emphasis(fields.dataPreEmphasis, "data"),
    clockPreEmphasis: emphasis(fields.clockPreEmphasis, "clock"),
    t1DelayMs: delay("T1 rises", fields.t1DelayMs),
    cpvStartMs: delay("CPV starts", fields.cpvStartMs),
    tp1Width: width("TP1 is high", fields.tp1Width, tR),
    cpvRise: edge("CPV rises", fields.cpvRise),
    cpvFall: edge("CPV falls", fields.cpvFall),
    oeTiming1: edge(`OE ${oeLeaves}`, fields.oeTiming1),
    oeTiming2: edge(`OE ${oeReturns}`, fields.oeTiming2),
    stvaLines: strobe("STVA", fields.stvaLines),
    stvbLines: strobe("STVB", fields.stvbLines),
    checkClock: check(fields.checkClock, "the input clock"),
    checkClocksPerHsync: check(fields.checkClocksPerHsync, "the clocks between H-syncs"),
    checkHsyncsPerFrame: check(fields.checkHsyncsPerFrame, "the H-syncs in a frame"),
    checkHsyncsInBackPorch: check(fields.checkHsyncsInBackPorch, "the H-syncs in the vertical back porch"),
    checkHsyncsInVblank: check(fields.checkHsyncsInVblank, "the H-syncs in the vertical blanking"),
    checkClocksPerLine: check(fields.checkClocksPerLine, "the clocks in a line, by DE"),
    checkLinesPerFrame: check(fields.checkLinesPerFrame, "the lines in a frame, by DE"),
    checkLinesInVblank: check(fields.checkLinesInVblank, "the lines in the vertical blanking, by DE"),
    ...fpo("fpo1"),
    ...fpo("fpo2"),
    refreshTp1Width: width("in auto-refresh, TP1 is high", fields.refreshTp1Width),
    refreshCpvLow: width("in auto-refresh, CPV is low", fields.refreshCpvLow),
    refreshCpvHigh: width("in auto-refresh, CPV is high", fields.refreshCpvHigh),
    refreshOeTiming1: edge(`in auto-refresh, OE ${oeLeaves}`, fields.refreshOeTiming1, tOsc),
    refreshOeTiming2: edge(`in auto-refresh, OE ${oeReturns}`, fields.refreshOeTiming2, tOsc),
    checksumError: say(`the checksum is ${fields.checksumError === 0 ? "right" : "wrong by this much"}`),
  };
}
