import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadBoard } from "../../../tools/board/load.ts";
import { parseMappings } from "../../../tools/trace/channels.ts";
import { checkTrace } from "../../../tools/trace/check.ts";
import { formatTransfer } from "../../../tools/trace/i2c-decoder.ts";
import { pinlight, scratchFolder } from "../../support/cli.ts";
import { lacksShared, sharedPath } from "../../support/shared.ts";
import { i2c, open, save, vcd } from "./vcd.ts";

const bench = await loadBoard("bench");

function check(contents, { map = [], ...options } = {}) {
  const heard = { frames: [], i2c: [], eeprom: [] };
  const report = checkTrace(
    open(contents),
    { board: bench, mappings: parseMappings(map), ...options },
    {
      onFrame: (frame) => heard.frames.push(frame),
      onTransfer: (transfer) => heard.i2c.push(formatTransfer(transfer)),
      onOperation: (operation) => heard.eeprom.push(operation),
    },
  );
  return { ...report, ...heard, rules: report.violations.map(({ rule }) => rule) };
}

const din = (byte) => Object.fromEntries(Array.from({ length: 8 }, (_, bit) => [`DIN${bit}`, (byte >> bit) & 1]));
const FRAME = Array.from({ length: 32 }, (_, index) => 7 * index + 1);

/** FRAME on the wire, last channel first, with DCLK high for `high` ns of every 200, and then a latch pulse. */
function shifted({ high = 100, nets = {} } = {}) {
  const instants = [[0, { ...din(0), DCLK: 0, LATCH: 0, ENABLE: 0, RSEL: 0, ...nets }]];
  for (const [index, byte] of FRAME.toReversed().entries()) {
    const time = 200 * (index + 1);
    instants.push([time, din(byte)], [time + 50, { DCLK: 1 }], [time + 50 + high, { DCLK: 0 }]);
  }
  return [...instants, [7000, { LATCH: 1 }], [7100, { LATCH: 0 }]];
}

describe("the LED drivers", () => {
  it("decodes a frame, and says what was not captured", () => {
    const report = check(vcd(shifted()));
    expect(report).toMatchObject({ ok: true, frames: [{ at: 7e-6, register: "gray", values: FRAME }] });
    expect(report.leds[1].gray).toEqual(FRAME.slice(16));
    expect(report.notes.join()).toContain("Not captured: GSCLK, BLANK");
  });

  it.each([
    // DCLK's pulse has to last 20 ns.
    [20, {}, []],
    [19, {}, ["dclk-pulse"]],
    [10, { comment: "Acquisition at 100 MHz" }, ["dclk-pulse"]],
    [10, { comment: "Acquisition at 50 MHz" }, []],
  ])("judges a pulse of %i ns in a capture of %j", (high, header, rules) => {
    expect(check(vcd(shifted({ high }), header)).rules).toEqual(rules);
  });

  it("passes a time that is exactly at its limit, though a double cannot hold it", () => {
    const instants = shifted({ high: 20 }).map(([time, levels]) => [time * 1000 + 123_456_789_101, levels]);
    expect(check(vcd(instants, { timescale: "1 ps" })).rules).toEqual([]);
  });

  it("takes the sample rate that it is given, and warns of a pulse of one sample", () => {
    const report = check(vcd(shifted({ high: 10 })), { sampleRate: 20e6 });
    expect(report.rules).toEqual([]);
    expect(report.notes.join()).toContain("DCLK has a pulse of one sample");
    expect(check(vcd(shifted({ high: 10 }))).notes.join()).toContain("give its --sample-rate");
  });

  it("reads a simulator's vector, and x and z as what the board's resistors make them", () => {
    const head = `$timescale 1ns $end $scope module tb $end $var reg 8 d data [7:0] $end $var reg 1 c dclk $end
      $var reg 1 l latch $end $scope module dut $end $var reg 1 o dclk $end $upscope $end $upscope $end $enddefinitions $end`;
    const body = FRAME.toReversed().map((byte, at) => `#${at + 1}00 b${byte.toString(2)} d zc #${at + 1}50 1c`);
    const report = check(`${head} #0 bx d xc xl ${body.join(" ")} #4000 1l #4100 0l`, { map: ["DIN=data"] });
    expect(report).toMatchObject({ rules: [], frames: [{ values: FRAME }], channels: { DCLK: "tb.dclk" } });
  });

  describe("with the outputs running", () => {
    const ticks = (from) => Array.from({ length: 20 }, (_, edge) => [from + 100 * edge, { GSCLK: 1 - (edge % 2) }]);
    const unwritten = (BLANK) => vcd([shifted({ nets: { BLANK, GSCLK: 0 } })[0], [50, { BLANK: 0 }], ...ticks(100)]);

    it("finds a latch pulse while an output is on", () => {
      const lit = [[8000, { BLANK: 0 }], ...ticks(8100), [10_100, { LATCH: 1 }], [10_200, { LATCH: 0 }]];
      const { violations } = check(vcd([...shifted({ nets: { BLANK: 1, GSCLK: 0 } }), ...lit]));
      expect(violations).toMatchObject([{ chip: "U1", rule: "latch-while-lit", at: 10.1e-6 }]);
    });

    it("finds unwritten latches only in a capture from power-up", () => {
      expect(check(unwritten(1)).rules).toEqual(["unwritten-latch"]);
      expect(check(unwritten(1), { start: "running" }).rules).toEqual([]);
      expect(check(unwritten(0)).rules).toEqual([]);
      expect(check(unwritten(0), { start: "power-up" }).rules).toEqual(["unwritten-latch"]);
    });
  });
});

describe("channels", () => {
  const named = (scl, sda) => vcd(i2c("S W51+ P")).replace(/SCL|SDA/g, (net) => (net === "SCL" ? scl : sda));

  it.each([
    ["scl", "Sda", []],
    ["GP21", "gpio20", []],
    ["D21", "D20", []],
    ["logic.SCL", "logic.SDA", []],
    ["D0", "D1", ["SCL=D0,SDA=D1"]],
    ["D0", "D1", ["d0=scl", "top.D1=SDA"]],
    ["Channel 0", "Channel 1", ["SCL=Channel 0,SDA=channel_1"]],
    ["SDA", "SCL", ["SCL=SDA,SDA=SCL"]],
  ])("are found as %s and %s with %j", (scl, sda, map) => {
    expect(check(named(scl, sda), { map }).i2c).toEqual(["S W51+ P"]);
  });

  it.each([
    [[], /Its channels are D2, D3\. .*--map/],
    [["SCL=D7"], /no channel "D7"\. It has D2, D3/],
    [["CLOCK=D2"], /no net "CLOCK"/],
    [["SCL=D2,SCL=D3"], /SCL twice/],
    [["SCL"], /not a mapping/],
  ])("of an analyser are not taken for pins, and %j is refused", (map, message) => {
    expect(() => check(named("D2", "D3"), { map })).toThrow(message);
  });
});

describe("the EEPROM", () => {
  const traffic = (text) => check(vcd(i2c(text)));

  it("lists what was done, and learns the chip's page size, write time and contents", () => {
    const { eeprom, eeproms } = traffic(`S W51+ 07+ 11+ 22+ P 1ms S W51- P 1ms S W51+ 04+ Sr R51+ 22- P S R51+ 33- P
      S W51+ 20+ 44+ Sr W52- P S W3C+ 00+ P`);
    expect(eeprom.map(({ address, kind, offset, bytes }) => [address, kind, offset, bytes])).toEqual([
      [0x51, "write", 7, [0x11, 0x22]],
      [0x51, "busy", null, []],
      [0x51, "read", 4, [0x22]],
      [0x51, "read", 5, [0x33]],
      [0x51, "write-not-stored", 0x20, [0x44]],
      [0x52, "no-answer", null, []],
    ]);
    expect(eeproms).toMatchObject([{ disagreement: null, busyAfter: expect.closeTo(1.1e-3, 4) }]);
    expect(eeproms[0].contents.slice(3, 9)).toEqual([null, 0x22, 0x33, null, 0x11, null]);
    expect(traffic("S W51+ 07+ 11+ 22+ P 5ms S W51+ 08+ Sr R51+ 99- P").eeproms[0].pageBytes).toEqual([4, 8]);
  });

  it.each([
    ["S W51+ 00+ 11+ P 5ms S W51+ 00+ Sr R51+ 12- P", "it gave 12 from offset 00, not 11"],
    ["S W51+ 00+ 11+ P 11ms S W51- P", "it refused its address"],
    ["S W51+ 00+ 11- P", "it refused byte 11"],
  ])("says where a chip answers as no 24C02 would: %s", (text, message) => {
    expect(traffic(text).eeproms[0].disagreement).toContain(message);
  });

  it("hands a very long read over in pieces, and one that the capture cuts short", () => {
    const bytes = Array.from({ length: 5000 }, (_, offset) => `${(offset & 255).toString(16).padStart(2, "0")}+`);
    const text = `S W51+ 00+ Sr R51+ ${bytes.join(" ").toUpperCase()}`;
    const report = traffic(text);
    expect(report.i2c.join(" ")).toBe(text);
    expect(report.eeprom.map(({ offset, bytes }) => [offset, bytes.length])).toEqual([
      [0, 4095],
      [255, 905],
    ]);
    expect(report.eeproms[0].disagreement).toBeNull();
  });
});

describe("the command", () => {
  it("exits with 1 for a violation, and with 2 and no report for a broken file", () => {
    const text = vcd(shifted({ high: 10 }));
    expect(pinlight(["trace", "check", save(text), "--board", "bench"])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/gray 01 08 0F.*\nFAILED: .* 1 frame, 0 I2C transfers, 1 violation\n$/s),
      stderr: expect.stringContaining("U1 dclk-pulse at 260 ns"),
    });
    const broken = pinlight(["trace", "check", save(`${text}#5\n`), "--json"]);
    expect(broken).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining("line 114: time goes back"),
    });
  });

  it("prints a report that is larger than its buffers as one JSON object", () => {
    const instants = [[0, { DCLK: 0, LATCH: 0 }]];
    for (let at = 1000; at <= 600_000; at += 1000) {
      instants.push([at, { DCLK: 1 }], [at + 200, { DCLK: 0 }], [at + 400, { LATCH: 1 }], [at + 600, { LATCH: 0 }]);
    }
    const { frames } = JSON.parse(pinlight(["trace", "check", save(vcd(instants)), "--json"]).stdout);
    expect(frames.map(({ values }) => values.indexOf(null))).toEqual(Array.from({ length: 600 }, (_, at) => at + 1));
  });

  it("agrees with the run that wrote a trace", () => {
    const file = join(scratchFolder(), "run.vcd");
    const uart = save(Uint8Array.of(0x41, 0x64, 0x61, 0, 10, 0x5f, ...FRAME, 0), "frame.bin");
    const nets = "SCL,SDA,DCLK,RSEL,ENABLE,LATCH,BC_ENA,DIN0,DIN1,DIN2,DIN3,DIN4,DIN5,DIN6,DIN7";
    const run = pinlight(["run", "--board", "bench", "--uart", uart, "--vcd", file, "--nets", nets]);
    expect(run.status).toBe(0);
    const report = JSON.parse(pinlight(["trace", "check", file, "--board", "bench", "--json"]).stdout);
    expect(report).toMatchObject({ ok: true, eeproms: [{ address: 0x51, disagreement: null }] });
    expect(report.frames.findLast(({ register }) => register === "gray").values).toEqual(FRAME);
    expect(report.eeproms[0].contents.slice(0, 32)).toEqual([...bench.eeprom.image.slice(0, 32)]);
  });
});

describe.skipIf(lacksShared("samples/eeprom"))("captures of real chips", () => {
  const sample = (name) => sharedPath(`samples/eeprom/${name}`);

  it("decode to the expected files", () => {
    const names = readdirSync(sample("")).filter((name) => name.endsWith(".vcd"));
    expect(names.length).toBeGreaterThan(0);
    for (const name of names) {
      const stdout = readFileSync(sample(name.replace(".vcd", ".i2c.txt")), "utf8");
      expect(pinlight(["trace", "check", sample(name), "--only", "i2c"])).toMatchObject({ status: 0, stdout });
    }
  });

  it.each([
    ["24aa025uid-page-wrap", [{ pageBytes: [16] }]],
    ["24lc02b-powerup", [{ address: 0x50 }]],
    ["m24c02-ack-polling", [{ busyAfter: expect.closeTo(3e-3, 4), readyAfter: expect.closeTo(3.7e-3, 4) }]],
    ["x24c02-two-chips", [{ address: 0x50 }, { address: 0x51 }]],
  ])("%s agrees with the model", (name, chips) => {
    const { eeproms } = check(readFileSync(sample(`${name}.vcd`)));
    expect(eeproms).toMatchObject(chips.map((chip) => ({ ...chip, disagreement: null })));
  });
});
