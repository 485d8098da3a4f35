import { describe, expect, test } from "vitest";
import { TFP74X3_ROMS } from "../../../emulator/chips/tfp74x3/roms.ts";
import { zoneLevels } from "../../../tools/board/pixels.ts";
import { decodeImage } from "../../../tools/eeprom/decode.ts";
import { backlitPicture } from "../../../tools/panel/backlight.ts";
import { viewPanel } from "../../../tools/panel/view.ts";
import { flat, furthest, image, noise, SXGA, started, XGA } from "../../emulator/panel/rig.ts";

const sxga = (changes) => image(SXGA, changes);
const rules = ({ violations }) => [...new Set(violations.map(({ rule }) => rule))];
const shades = ({ rgb }) => [rgb.reduce((a, b) => Math.min(a, b)), rgb.reduce((a, b) => Math.max(a, b))];
const SXGA_NOISE = noise(1280, 1024);

describe("the columns latch the input's top bits", () => {
  test.each([
    [{}, 1024, 768, 252, "1 x DS90CR563, TFP7423, ideal receiver"],
    [{ eeprom: sxga() }, 1280, 1024, 252, "2 x DS90CR563, TFP7433, 8 x TMS57535A"],
    [{ eeprom: sxga({ 1: 0x41 }) }, 1280, 1024, 252, "1 x ideal transmitter, TFP7433, 8 x TMS57535A"],
    [{ eeprom: sxga({ 1: 0x0a, 2: 0x31 }) }, 1400, 1050, 255, "2 x ideal transmitter, TFP7433, ideal receiver"],
    [{ eeprom: sxga({ 1: 0x8b }), refreshHz: 48 }, 1600, 1200, 252, "2 x DS90CR563, TFP7443, 10 x TMS57535A"],
    [{ eeprom: sxga({ 1: 0x0c }) }, 1600, 1200, 252, "2 x ideal transmitter, TFP7443, 10 x TMS57535A"],
    [{ eeprom: sxga({ 1: 0x8e }) }, 2048, 1536, 252, "2 x ideal transmitter, TFP7453, ideal receiver"],
    [{ cmos: "VGA" }, 640, 480, 252, "1 x DS90CR563, DS90CR564, line sequencer, 8 x MPT57481"],
    [{ cmos: "SVGA", mounting: "bottom" }, 800, 600, 252, "1 x DS90CR563, DS90CR564, line sequencer, 10 x MPT57481"],
  ])("case %#", (options, width, height, mask, chain) => {
    const input = noise(width, height);
    const { picture, report } = viewPanel(input, { ...options, codes: true });
    expect(
      furthest(
        picture.rgb,
        input.rgb.map((value) => value & mask),
      ),
    ).toBe(0);
    expect(report).toMatchObject({ ok: true, violations: [], dcImbalance: { worstMillivolts: 0, meanMillivolts: 0 } });
    expect(report.chain.join(", ")).toBe(chain);
    expect(report.notes).toHaveLength(chain.split("ideal").length - 1);
  });
});

describe("the viewer", () => {
  test.each([
    ["TMS57535As", SXGA_NOISE, { eeprom: sxga() }, 7],
    ["normally black glass", SXGA_NOISE, { eeprom: sxga({ 1: 0xa9 }) }, 7],
    ["an ideal 8-bit receiver", noise(1024, 768), { eeprom: image(XGA, { 2: 0x31 }) }, 0],
    ["MPT57481s", noise(640, 480), { cmos: "VGA" }, 16],
    ["MPT57481s with normally black glass", noise(640, 480), { cmos: "VGA", normally: "black" }, 16],
  ])("sees the picture through %s", (_, input, options, tolerance) => {
    expect(furthest(viewPanel(input, options).picture.rgb, input.rgb)).toBeLessThanOrEqual(tolerance);
  });

  test("sees the stated curve: 1.5 V passes half the light", () => {
    const gamma = [7, 7, 7, 7, 7, 4, 4, 4, 4, 4];
    expect(shades(viewPanel(flat(1, 1, 0), { eeprom: sxga(), gamma }).picture)).toEqual([188, 188]);
  });

  test("sees a negative on the wrong kind of glass", () => {
    const { picture } = viewPanel(SXGA_NOISE, { eeprom: sxga(), normally: "black" });
    expect(
      furthest(
        picture.rgb,
        SXGA_NOISE.rgb.map((value) => 255 - value),
      ),
    ).toBeLessThanOrEqual(7);
  });

  test("sees swapped halves, reversed pairs and a dead pair with the wrong mounting", () => {
    const { picture, report } = viewPanel(SXGA_NOISE, { eeprom: sxga(), mounting: "top", codes: true });
    const [a, b, , d, e] = SXGA_NOISE.rgb.subarray(1920).map((value) => value & 252);
    expect([...picture.rgb.subarray(0, 5)]).toEqual([e, d, 0, b, a]);
    expect([report.ok, rules(report)]).toEqual([false, ["floating-input"]]);
  });

  test.each([
    ["a refused image", { eeprom: image(XGA).with(31, 0) }, 255, false, []],
    ["no strobe", { eeprom: image(XGA, { 11: 0, 14: 0 }) }, 255, false, ["eeprom-image", "no-scan"]],
    ["no CPV", { eeprom: image(XGA, { 8: 0x13 }) }, 255, false, ["eeprom-image", "no-scan"]],
    ["a still OE", { eeprom: image(XGA, { 9: 6 }) }, 255, false, ["eeprom-image", "no-scan"]],
    ["no TP1", { eeprom: image(XGA, { 6: 0, 22: 0 }) }, 255, false, ["eeprom-image", "tp1-width"]],
    ["the time before T1", { eeprom: image(XGA, { 4: 31 }), at: 150e6 }, 255, true, []],
    ["no signal", { noSignal: true }, 0, true, []],
    ["an off-spec signal", { total: [1086, 806] }, 0, false, []],
  ])("sees no picture with %s", (_, options, shade, ok, broken) => {
    const { picture, report } = viewPanel(flat(1024, 768, 128), options);
    expect([shades(picture), report.ok, rules(report)]).toEqual([[shade, shade], ok, broken]);
  });
});

test("an error in VCOM or in one side's references is DC", () => {
  const dc = (options) => viewPanel(flat(1, 1, 0), options).report.dcImbalance;
  expect(dc({ vcomOffsetMillivolts: 40 })).toEqual({ worstMillivolts: 40, meanMillivolts: -40 });
  expect(dc({ cmos: "VGA", vcomOffsetMillivolts: -25 })).toEqual({ worstMillivolts: 25, meanMillivolts: 25 });
  const gamma = [10.5, 8.3, 7.5, 6.95, 6, 5, 4.05, 3.5, 2.7, 0.8];
  expect(dc({ eeprom: sxga(), gamma })).toEqual({ worstMillivolts: 150, meanMillivolts: 150 });
});

test.each([
  [sxga({ 6: 2 }), {}, ["tp1-width"]],
  [sxga({ 6: 3 }), { total: [1344, 1066] }, []],
  [sxga({ 15: 0 }), { total: [1310, 1066] }, ["tp1-to-reset"]],
  [sxga({ 1: 0x8b }), { transmitter: "ds90cr563" }, ["link-clock"]],
  [sxga({ 1: 0x8b }), { refreshHz: 63 }, ["driver-clock"]],
  [sxga({ 1: 0x83 }), {}, ["input-clock"]],
  [sxga(), { portSkewPicoseconds: 8000 }, ["port-skew"]],
  [sxga(), { dutyPercent: 34 }, ["link-clock-duty"]],
  [sxga(), { vdd1: 7.9 }, ["supply"]],
  [sxga(), { vdd1: 13.5 }, []],
  [sxga({ 2: 0 }), { gateOpensAt: "high" }, []],
  [sxga({ 11: 0x0e }), { gateStartLine: -1 }, []],
  [sxga({ 11: 0 }), {}, []],
  // A line is 15.63 us, or 190 steps of 82.3 ns. TP1 falls after 8 of them, and 8 us take 97.2.
  [sxga({ 10: 106 }), {}, []],
  [sxga({ 10: 105 }), {}, ["row-settling"]],
  // With CPV and OE late, a row is still open when the next line comes.
  [sxga({ 7: 20, 9: 24, 10: 12 }), {}, ["row-offset", "row-settling"]],
])("a limit shows with no picture at all, case %#", (eeprom, options, broken) => {
  expect(rules({ violations: started(eeprom, options).circuit.violations() })).toEqual(broken);
});

test("a design for 9 V is legal", () => {
  const gamma = [8.8, 7.3, 6.5, 5.95, 5, 4, 3.05, 2.5, 1.7, 0.2];
  const { report } = viewPanel(flat(1, 1, 0), { eeprom: sxga(), vdd1: 9, gamma });
  expect(report).toMatchObject({ ok: true, dcImbalance: { worstMillivolts: 0 } });
});

describe("the gate driver", () => {
  test.each(Object.keys(TFP74X3_ROMS))("suits %s", (rom) => {
    expect(started(TFP74X3_ROMS[rom]).circuit.violations()).toEqual([]);
  });

  test("moves the picture up by as many lines as STV is late", () => {
    const input = noise(1024, 768);
    const { picture, report } = viewPanel(input, { eeprom: image(XGA, { 2: 0x31, 11: 0, 12: 0x40 }) });
    const twoRows = 2 * 1024 * 3;
    expect(furthest(picture.rgb.subarray(0, -twoRows), input.rgb.subarray(twoRows))).toBe(0);
    expect(shades({ rgb: picture.rgb.subarray(-twoRows) })).toEqual([0, 0]);
    expect(rules(report)).toEqual(["row-offset"]);
  });

  test("washes the picture out with OE inverted", () => {
    const { picture, report } = viewPanel(flat(1, 1, 128), { eeprom: image(XGA, { 2: 2 }) });
    expect(shades(picture)[0]).toBeGreaterThan(200);
    expect(rules(report)).toEqual(["row-settling"]);
  });
});

test("each warning of `eeprom build` is reported, and one that spoils nothing leaves the panel ok", () => {
  const messagesOf = (findings) => findings.map(({ message }) => message);
  const faulty = image(XGA, { 23: 4, 24: 20 });
  const [{ message }] = viewPanel(flat(1, 1, 0), { eeprom: faulty }).report.violations;
  expect(decodeImage(faulty).warnings.length).toBeGreaterThan(2);
  expect(`${message}.`).toBe(messagesOf(decodeImage(faulty).warnings).join(" "));
  const { report } = viewPanel(flat(1, 1, 0), { eeprom: image(XGA, { 2: 0x43 }) });
  expect([report.ok, messagesOf(report.warnings)]).toEqual([
    true,
    [expect.stringContaining("Dithering has no effect")],
  ]);
});

describe("a zoned backlight", () => {
  const zones = { width: 2, height: 2, colors: 1 };

  test("takes each zone's brightest subpixel", () => {
    const picture = flat(4, 2, 10);
    picture.rgb.set([0, 200, 0], 3);
    picture.rgb.set([0, 0, 90], 18);
    expect([...zoneLevels(picture, zones)]).toEqual([200, 10, 10, 90]);
    expect([...zoneLevels(picture, { width: 1, height: 1, colors: 3 })]).toEqual([10, 200, 90]);
    expect([...zoneLevels(flat(1, 1, 7), zones)]).toEqual([7, 7, 7, 7]);
  });

  test("multiplies the glass's light, blending from centre to centre", () => {
    const { panel } = started(image(XGA, { 2: 0x31 }));
    const { rgb } = backlitPicture(panel, flat(1, 1, 188), zones, [1, 0, 0.5, 0.5]);
    const at = (x, y) => rgb[(y * 1024 + x) * 3];
    // sRGB 188 is half the light, and 137 a quarter.
    expect([at(0, 0), at(1023, 0), at(512, 0), at(0, 767)]).toEqual([188, 0, 137, 137]);
  });
});
