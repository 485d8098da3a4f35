import { describe, expect, test } from "vitest";
import { backlitPicture, zoneLevels } from "../../../tools/panel/backlight.ts";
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
    ["no strobe", { eeprom: image(XGA, { 11: 0, 14: 0 }) }, 255, false, ["no-scan"]],
    ["no CPV", { eeprom: image(XGA, { 8: 0x13 }) }, 255, false, ["no-scan"]],
    ["no TP1", { eeprom: image(XGA, { 6: 0, 22: 0 }) }, 255, false, ["tp1-width"]],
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
])("a limit shows with no picture at all, case %#", (eeprom, options, broken) => {
  expect(rules({ violations: started(eeprom, options).circuit.violations() })).toEqual(broken);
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
