import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { TFP74X3_ROMS } from "../../../emulator/chips/tfp74x3/roms.ts";
import { PANEL_NETS, Tfp74x3 } from "../../../emulator/chips/tfp74x3/tfp74x3.ts";
import { Circuit } from "../../../emulator/core/circuit.ts";
import { I2cMaster } from "../../../emulator/core/i2c-master.ts";
import { FLOATING } from "../../../emulator/core/waveform.ts";
import { LcdPanel } from "../../../emulator/panel/lcd-panel.ts";
import { awaitStart, lonePanel } from "../../../emulator/panel/lone-panel.ts";
import { recordLcdLines } from "../../../emulator/panel/record-lines.ts";
import { SignalRecording } from "../../../emulator/panel/signal-recording.ts";
import { runSteps } from "../../support/run-steps.ts";
import { edges, image, levelAt, rulesBroken, SXGA, started, XGA } from "../panel/rig.ts";

const MS = 1e6;
const outputs = (circuit) => PANEL_NETS.map((name) => circuit.net(name).level);

function powerUp(eeprom, until, options, circuit = new Circuit()) {
  const panel = lonePanel(circuit, eeprom, options);
  const recording = new SignalRecording(0, until);
  recording.follow(circuit, ["SCL", "SDA", ...PANEL_NETS]);
  circuit.clock.advanceTo(until);
  return { circuit, panel, recording };
}

/** Each transfer's bytes, with + for an acknowledgement. */
function decodeI2c(recording) {
  const starts = edges(recording, "SDA", 0).filter((at) => levelAt(recording, "SCL", at) === 1);
  return starts.map((start, index) => {
    const clocks = edges(recording, "SCL", 1).filter((at) => at > start && !(at > starts[index + 1]));
    const nines = clocks
      .map((at) => levelAt(recording, "SDA", at))
      .join("")
      .match(/.{9}/g);
    return nines.map((bits) => Number.parseInt(bits.slice(0, 8), 2).toString(16) + "+-"[bits[8]]).join(" ");
  });
}

describe("power-up", () => {
  test("at 6 MHz, all but the reset takes ten sixths of the time", () => {
    const { panel, recording } = powerUp(image(SXGA, { 4: 31 }), 280 * MS, {}, new Circuit({ worstParts: true }));
    const rises = edges(recording, "SCL", 1);
    expect(1e6 / (rises[2] - rises[1])).toBeCloseTo(37.2, 1);
    expect(panel.runningSince / MS).toBeCloseTo(10 + ((5.2 + 155) * 10) / 6, 3);
  });

  test("reads 32 bytes from 0x51 at 62 kHz, after 10 ms of reset", () => {
    const eeprom = image(SXGA);
    const { circuit, panel, recording } = powerUp(eeprom, 16 * MS);
    const data = Array.from(eeprom, (byte, at) => byte.toString(16) + (at < 31 ? "+" : "-"));
    expect(decodeI2c(recording)).toEqual(["a2+ 0+", `a3+ ${data.join(" ")}`]);
    const rises = edges(recording, "SCL", 1);
    expect(edges(recording, "SDA", 0)[0]).toBe(10 * MS);
    expect(1e6 / (rises[2] - rises[1])).toBeCloseTo(62, 1);
    expect(panel.controller.loadedAt).toBe(15.2 * MS);
    expect(panel.report()).toMatchObject({ timingSet: "EEPROM", mode: "SXGA" });
    expect(circuit.violations()).toEqual([]);
  });

  test.each([
    [0, 0, "ROM0", "QXGA"],
    [0, 1, "ROM1", "SXGA+"],
    [1, 0, "ROM2", "UXGA"],
    [1, 1, "ROM3", "XGA"],
  ])("with no EEPROM, SCL %i and SDA %i select %s", (scl, sda, timingSet, mode) => {
    const circuit = new Circuit();
    circuit.net("SCL").pull(scl);
    circuit.net("SDA").pull(sda);
    const panel = new LcdPanel(circuit);
    awaitStart(circuit, panel);
    expect(panel.report()).toMatchObject({ state: "normal", timingSet, mode });
    expect(circuit.violations()).toEqual([]);
  });

  test.each([
    ["a wrong first byte", image(SXGA, { 0: 0xab }), "held-in-reset", 0, []],
    ["a blank EEPROM", new Uint8Array(32).fill(0xff), "held-in-reset", 0, []],
    ["a wrong checksum", image(SXGA).with(31, 0), "outputs-off", FLOATING, []],
    ["a reserved mode", image(SXGA, { 1: 0x8d }), "held-in-reset", 0, ["reserved-mode"]],
  ])("%s keeps the panel from starting", (_, eeprom, state, level, rules) => {
    const { circuit, panel } = powerUp(eeprom, 500 * MS);
    expect(panel.report()).toMatchObject({ state, runningAt: null });
    expect(outputs(circuit)).toEqual(Array(9).fill(level));
    expect([circuit.net("SCL").level, circuit.net("SDA").level]).toEqual([1, 1]);
    expect(rulesBroken(circuit)).toEqual(rules);
  });

  test("floating straps, a mode that the part lacks, and a second port on a TFP7423 are violations", () => {
    const circuit = new Circuit();
    awaitStart(circuit, new LcdPanel(circuit));
    expect(rulesBroken(circuit)).toEqual(["floating-input"]);
    expect(rulesBroken(started(image(XGA), { part: "TFP7433" }).circuit)).toEqual(["unsupported-mode"]);
    expect(rulesBroken(started(image(XGA, { 1: 0x88 })).circuit)).toEqual(["ports"]);
  });

  function mcuProbesAt(time) {
    const circuit = new Circuit();
    const master = new I2cMaster(circuit.net("SCL").driver(), circuit.net("SDA").driver(), {
      low: 5000,
      high: 5000,
      hold: 500,
    });
    function* probe() {
      yield time;
      yield* master.start();
      yield* master.write(0xa2);
      yield* master.stop();
    }
    runSteps(circuit.clock, probe());
    return powerUp(image(SXGA), 17 * MS, {}, circuit);
  }

  test("an MCU that uses the bus at any time in the first 15.2 ms collides, and later it does not", () => {
    const collides = (time) => rulesBroken(mcuProbesAt(time).circuit).includes("i2c-collision");
    fc.assert(fc.property(fc.integer({ min: 1, max: 15.2 * MS - 1 }), collides), { numRuns: 40 });
    expect(mcuProbesAt(15.2 * MS + 1).circuit.violations()).toEqual([]);
  });

  test.each([
    ["SDA", 5, { timingSet: "ROM2" }],
    ["SCL", 5, { timingSet: "ROM1" }],
    ["SDA", 12, { state: "outputs-off" }],
    ["SCL", 12, { state: "held-in-reset" }],
  ])("%s held low from %i ms on is a collision that gives %j", (net, ms, outcome) => {
    const circuit = new Circuit();
    circuit.clock.at(ms * MS, () => circuit.net(net).driver().set(0));
    const { panel } = powerUp(image(SXGA), 51 * MS, {}, circuit);
    expect(panel.report()).toMatchObject(outcome);
    expect(rulesBroken(circuit)).toEqual(["i2c-collision"]);
  });

  test("it waits for a held SCL until 50 ms after power-up", () => {
    const circuit = new Circuit();
    circuit.clock.at(12 * MS, () => circuit.net("SCL").driver().set(0));
    expect(powerUp(image(SXGA), 49 * MS, {}, circuit).panel.report().state).toBe("loading");
  });

  test("T1, the FPOs and CPV start after their delays, and OE takes its polarity", () => {
    const { recording } = powerUp(image(SXGA, { 4: 4, 5: 6, 16: 0x82, 19: 0x03 }), 46 * MS);
    const loaded = 15.2 * MS;
    expect(edges(recording, "OE", 1)[0]).toBe(loaded);
    expect(edges(recording, "T1", 1)).toEqual([loaded + 20 * MS]);
    expect(edges(recording, "FPO1", 1)).toEqual([loaded + 10 * MS]);
    expect([edges(recording, "FPO2", 1), edges(recording, "FPO2", 0)]).toEqual([[loaded], [loaded + 15 * MS]]);
    expect(edges(recording, "CPV", 1)[0]).toBe(loaded + 30 * MS + 95 * 100);
  });

  test("the panel runs one to two input frames after its initialisation frames, and not before T1", () => {
    const frame = (1688 * 1066 * 1e9) / 108e6;
    fc.assert(
      fc.property(fc.nat(31), fc.nat(31), fc.nat(3), fc.integer({ min: 5, max: 255 }), (t1, cpv, frames, low) => {
        const { panel } = started(image(SXGA, { 2: 1 + 2 * frames, 4: t1, 5: cpv, 23: low }));
        const initialised = (15.2 + 5 * cpv) * MS + frames * 1066 * (low + 39) * 100;
        const supplied = (15.2 + 5 * t1) * MS;
        expect(panel.runningSince).toBeGreaterThanOrEqual(Math.max(supplied, initialised + frame - 1));
        expect(panel.runningSince).toBeLessThanOrEqual(Math.max(supplied, initialised + 2 * frame + 1));
      }),
      { numRuns: 30 },
    );
  });

  test("after a power cut it starts afresh from what the EEPROM holds then", () => {
    const { circuit, panel } = started(image(SXGA));
    const first = panel.runningSince;
    circuit.chips[0].memory.set(image(SXGA, { 1: 0x8a }));
    panel.controller.setPower(false);
    circuit.clock.advanceTo(1000 * MS);
    expect([panel.running, ...outputs(circuit)]).toEqual([false, ...Array(9).fill(FLOATING)]);
    panel.controller.setPower(true);
    awaitStart(circuit, panel);
    expect([panel.runningSince, panel.report().mode]).toEqual([1000 * MS + first, "SXGA+"]);
    expect(circuit.violations()).toEqual([]);
  });

  test("a running panel that nobody traces makes no events", () => {
    expect(started(image(SXGA)).circuit.clock.nextAt).toBe(Number.POSITIVE_INFINITY);
  });

  test("the edge-by-edge mode gives the same trace", () => {
    const trace = (edgeByEdge) =>
      powerUp(image(SXGA, { 5: 0, 16: 0x40, 17: 5 }), 51 * MS, {}, new Circuit({ edgeByEdge }));
    expect(JSON.stringify([...trace(true).recording.signals])).toBe(
      JSON.stringify([...trace(false).recording.signals]),
    );
  });
});

// Tables 8 to 15, as printed: a register, and its value in ROM0 to ROM3.
test.each([
  [0x05, [0b00000010, 0b00000011, 0b00000011, 0b00001111]],
  [0x06, [0b00000101, 0b00001000, 0b00001100, 0b00010011]],
  [0x07, [0b10100101, 0b00000000, 0b10111000, 0b00010011]],
  [0x08, [0b00101111, 0b00101000, 0b00111101, 0b10111001]],
  [0x09, [0b00000101, 0b00001000, 0b00000000, 0b00010111]],
  [0x0a, [0b10110100, 0b10101000, 0b10111101, 0b00000110]],
  [0x0b, [0b00000111, 0b00000111, 0b00000011, 0b00000001]],
])("the ROMs have the datasheet's values in register %i", (address, values) => {
  expect(Object.values(TFP74X3_ROMS).map((rom) => rom[address])).toEqual(values);
});

test("the ROMs' checksums fit their registers", () => {
  const roms = Object.values(TFP74X3_ROMS);
  expect(roms.map((rom) => rom[31])).toEqual([0xbc, 0x17, 0x44, 0x16]);
  expect(roms.map((rom) => image(rom.subarray(0, 31)))).toEqual(roms);
});

test.each([0, 1, 2, 3, 4, 5, 6, 7])("a checksum that is wrong in bit %i turns the outputs off", (bit) => {
  const good = image(SXGA);
  expect(started(good.with(31, good[31] ^ (1 << bit))).panel.report().state).toBe("outputs-off");
});

describe("gate timing", () => {
  function lines(eeprom, first, last, options) {
    const { circuit, panel } = started(eeprom, options);
    const { recording, latches } = recordLcdLines(circuit, panel, undefined, { first, last, bits: false });
    const zero = latches.find(({ line }) => line === 0)?.at;
    /** How long after line 0's TP1 the nearest such edge is. */
    const offset = (name, level) =>
      edges(recording, name, level)
        .map((at) => at - zero)
        .reduce((a, b) => (Math.abs(a) <= Math.abs(b) ? a : b));
    const atLatches = (name) => latches.map(({ at }) => levelAt(recording, name, at + 1)).join("");
    const atCpv = (name) => latches.map(({ at }) => levelAt(recording, name, at + offset("CPV", 1) + 2)).join("");
    return { recording, offset, atLatches, atCpv };
  }

  // Tables 29 and 30: registers 01 and 02, then t(M) and t(R) in nanoseconds.
  test.each([
    ["XGA 6", 0x80, 0x01, 10.26, 123.1],
    ["XGA 8", 0x80, 0x31, 7.69, 123.1],
    ["SXGA 6", 0x89, 0x01, 10.28, 82.2],
    ["SXGA 8", 0x81, 0x31, 9.26, 74.1],
    ["SXGA+ 6", 0x8a, 0x01, 8.23, 74.1],
    ["SXGA+ 8", 0x8a, 0x31, 6.17, 74.1],
    ["UXGA 6", 0x8b, 0x01, 6.86, 54.9],
    ["UXGA 8", 0x8b, 0x31, 6.17, 49.4],
    ["QXGA 6", 0x8e, 0x01, 8.13, 48.8],
    ["QXGA 8", 0x8e, 0x31, 6.1, 48.8],
  ])("%s places each edge in steps of t(R)", (_, format1, format2, tM, tR) => {
    const { offset } = lines(image(XGA, { 1: format1, 2: format2 }), -1, 1);
    const measured = [
      ["TP1", 1],
      ["TP1", 0],
      ["CPV", 1],
      ["CPV", 0],
      ["OE", 0],
      ["OE", 1],
      ["FPO1", 0],
      ["FPO2", 1],
    ];
    const ticks = measured.map(([name, level]) => Math.round((offset(name, level) / tR) * 5) / 5 + 0);
    expect(ticks).toEqual([0, 19, 19, -57, 23, 6, 23, -3]);
    expect(Math.abs(offset("POL", 0) + tM)).toBeLessThan(0.6);
  });

  test("OE's edges swap with its polarity, and equal edges leave it at rest", () => {
    const { offset } = lines(image(XGA, { 2: 0 }), -1, 1);
    expect([offset("OE", 1), offset("OE", 0)].map((ns) => Math.round(ns / 123.1))).toEqual([23, 6]);
    for (const rest of [0, 1]) {
      const { recording } = lines(image(XGA, { 2: rest, 9: 0x80, 10: 0 }), -1, 1);
      expect(recording.signals.get("OE").map(([, level]) => level)).toEqual([rest]);
    }
  });

  test("CPV's rising edges sample the sixteen bits of each strobe in lines -7 to 8", () => {
    fc.assert(
      fc.property(
        fc.uint8Array({ minLength: 4, maxLength: 4 }),
        fc.constantFrom(XGA, SXGA),
        ([a1, a2, b1, b2], base) => {
          const { atCpv } = lines(image(base, { 11: a1, 12: a2, 13: b1, 14: b2 }), -8, 9);
          const bits = (high, low) => `0${((high << 8) | low).toString(2).padStart(16, "0")}0`;
          expect([atCpv("STVA"), atCpv("STVB")]).toEqual([bits(a1, a2), bits(b1, b2)]);
        },
      ),
      { numRuns: 15 },
    );
  });

  test("POL turns over every line or every second line, and every frame", () => {
    const pol = (format1, first) => lines(image(SXGA, { 1: format1 }), first, first + 5).atLatches("POL");
    expect([pol(0x89, 0), pol(0x89, 1066)]).toEqual(["010101", "101010"]);
    expect([pol(0xc9, 0), pol(0xc9, 1066)]).toEqual(["001100", "110011"]);
  });

  test("figure 16: an FPO of low polarity, from -2 to +1, moves with CPV's falling edge", () => {
    const { recording, atCpv } = lines(image(XGA, { 16: 0x20, 17: 0x82, 18: 0x01 }), -4, 770);
    expect(atCpv("FPO1")).toBe(`11${"0".repeat(2 + 768)}111`);
    expect(edges(recording, "CPV", 0)).toEqual(
      expect.arrayContaining([0, 1].map((level) => edges(recording, "FPO1", level)[0])),
    );
  });

  test("TP1's width has six bits", () => {
    const { offset } = lines(image(XGA, { 6: 0xff }), 0, 0);
    expect(Math.round(offset("TP1", 0) / 123.1)).toBe(63);
  });

  test.each([
    ["XGA", 0x80, 806],
    ["SXGA+", 0x8a, 1066],
    ["UXGA", 0x8b, 1250],
    ["QXGA", 0x8e, 1580],
  ])("auto-refresh in %s has the mode's usual lines, of at least 5 + 2 periods", (_, format, total) => {
    const { scan } = started(image(SXGA, { 1: format, 23: 0, 24: 0 }), { noSignal: true }).panel.controller;
    expect(scan).toMatchObject({ lines: total, lineTime: 700 });
  });

  test("auto-refresh counts in oscillator periods, with one TP1 a frame", () => {
    const { recording, offset, atCpv } = lines(image(SXGA), -3, 1068, { noSignal: true });
    expect(
      [
        ["TP1", 0],
        ["CPV", 1],
        ["CPV", 0],
        ["OE", 0],
        ["OE", 1],
      ].map((edge) => offset(...edge)),
    ).toEqual([1600, 0, 3900, 2000, -800]);
    const [first, second, third] = edges(recording, "TP1", 1);
    expect([second - first, third]).toEqual([1066 * 13400, undefined]);
    expect(levelAt(recording, "POL", first)).not.toBe(levelAt(recording, "POL", second));
    expect(atCpv("STVA").slice(0, 6)).toBe("011100");
  });
});

describe("the fail-safe circuit", () => {
  const GOOD = {
    pixelHz: 108e6,
    clocksPerLine: 1688,
    linesPerFrame: 1066,
    blankLines: 42,
    backPorchLines: 38,
    syncs: true,
    frameAt: 0,
    validFrom: 0,
    skew: 0,
    portSkew: 0,
  };

  function fed(changes, input) {
    const { circuit, panel } = started(image(SXGA, changes), { noSignal: true });
    const chip = panel.controller;
    const feed = (next) => {
      chip.setInput(next && { ...GOOD, ...next });
      circuit.clock.advanceTo(circuit.clock.now + 200 * MS);
      return chip.state;
    };
    return { circuit, chip, feed, state: feed(input) };
  }

  // Tables 1 and 2: register 01, the check's bit, the figure, its last good value and its first bad one.
  test.each([
    [0x89, 0, "pixelHz", 80e6, 79e6],
    [0x89, 1, "clocksPerLine", 1344, 1342],
    [0x89, 1, "clocksPerLine", 2048, 2050],
    [0x89, 2, "linesPerFrame", 1536, 1537],
    [0x89, 3, "backPorchLines", 4, 3],
    [0x89, 3, "backPorchLines", 126, 127],
    [0x8b, 3, "backPorchLines", 5, 4],
    [0x8c, 4, "blankLines", 126, 127],
    [0x80, 5, "clocksPerLine", 1088, 1087],
    [0x8a, 5, "clocksPerLine", 1464, 1462],
    [0x8b, 5, "clocksPerLine", 1664, 1662],
    [0x8e, 5, "clocksPerLine", 2128, 2126],
    [0x89, 6, "linesPerFrame", 512, 511],
    [0x8b, 6, "linesPerFrame", 2046, 2047],
    [0x89, 7, "blankLines", 4, 3],
    [0x8e, 7, "blankLines", 6, 5],
  ])("format %i, bit %i: %s may be %i but not %i", (format, bit, figure, good, bad) => {
    const { state, feed, chip } = fed({ 1: format, 15: 1 << bit }, { [figure]: good });
    expect([state, feed({ [figure]: bad })]).toEqual(["normal", "auto-refresh"]);
    expect(chip.why).toContain(`bit ${bit}`);
    expect(feed({ [figure]: good })).toBe("normal");
    expect(fed({ 1: format, 15: 0 }, { [figure]: bad }).state).toBe("normal");
  });

  test.each([
    ["XGA", 0x80, [1088, 2048], [512, 1536], 4],
    ["SXGA", 0x89, [1344, 2048], [512, 1536], 4],
    ["SXGA+", 0x8a, [1464, 4096], [1024, 2046], 4],
    ["UXGA", 0x8b, [1664, 4096], [1024, 2046], 4],
    ["UXGA-FPT", 0x8c, [1664, 4096], [1024, 2046], 4],
    ["QXGA", 0x8e, [2128, 4096], [1024, 2046], 6],
  ])("%s has all the bounds of table 1", (_, format, clocksPerLine, linesPerFrame, blankLines) => {
    const { feed } = fed({ 1: format, 15: 0xe0 }, {});
    const least = { clocksPerLine: clocksPerLine[0], linesPerFrame: linesPerFrame[0], blankLines };
    const takes = (change) => feed({ ...least, ...change }) === "normal";
    for (const [figure, [min, max]] of Object.entries({ clocksPerLine, linesPerFrame })) {
      const taken = [min - 1, min, max, max + 1].map((value) => takes({ [figure]: value }));
      expect(taken).toEqual([false, true, true, false]);
    }
    expect(takes({ blankLines: blankLines - 1 })).toBe(false);
  });

  test("register 03, bit 3 lowers the least clock to 28 MHz", () => {
    expect([56e6, 55e6].map((pixelHz) => fed({ 3: 8 }, { pixelHz }).state)).toEqual(["normal", "auto-refresh"]);
  });

  test("a port's clock must reach 40 MHz all the same", () => {
    expect([80e6, 79e6].map((pixelHz) => rulesBroken(fed({ 3: 8 }, { pixelHz }).circuit))).toEqual([
      [],
      ["input-clock"],
    ]);
  });

  test("a DE-only signal fails the H-sync checks, and needs the blanking timed inside", () => {
    expect(fed({}, { syncs: false }).state).toBe("auto-refresh");
    expect(rulesBroken(fed({ 15: 0xe1 }, { syncs: false }).circuit)).toEqual(["no-hsync"]);
    expect(rulesBroken(fed({ 2: 9, 15: 0xe1 }, { syncs: false }).circuit)).toEqual([]);
  });

  test("a lost clock means auto-refresh, or frozen outputs if it is not checked", () => {
    expect(fed({}, {}).feed(undefined)).toBe("auto-refresh");
    const { circuit, feed } = fed({ 15: 0 }, {});
    expect([feed(undefined), circuit.net("CPV").waveform.nextEdge(0)]).toEqual(["stalled", Number.POSITIVE_INFINITY]);
    expect([rulesBroken(circuit), feed({})]).toEqual([["clock-lost"], "normal"]);
  });

  test.each([
    [{ pixelHz: 164e6, skew: 0.54 }, []],
    [{ pixelHz: 164e6, skew: 0.55 }, ["link-skew"]],
    [{ portSkew: 7.9 }, []],
    [{ portSkew: -8 }, ["port-skew"]],
    [{ pixelHz: 226e6 }, ["input-clock"]],
  ])("the input %j breaks %j", (input, rules) => {
    // Lines this short leave the rows too little time as well.
    const broken = rulesBroken(fed({ 1: 0x8a }, input).circuit).filter((rule) => rule !== "row-settling");
    expect(broken).toEqual(rules);
  });

  test("black data is all zeros, or all ones with inversion", () => {
    for (const [format, black] of [
      [0x89, 0],
      [0xa9, 63],
    ]) {
      const { pairs } = fed({ 1: format }, undefined).chip.line([], 0, 0);
      expect(new Set(pairs.filter((pair) => pair instanceof Uint8Array).flatMap((pair) => [...pair]))).toEqual(
        new Set([black]),
      );
    }
  });

  test("before it has its registers it puts nothing out", () => {
    expect(new Tfp74x3(new Circuit(), "U").line([], 0, 0)).toBeUndefined();
  });
});
