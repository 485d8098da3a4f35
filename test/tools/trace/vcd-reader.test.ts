import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../../emulator/core/errors.ts";
import { VcdWriter } from "../../../emulator/core/vcd-writer.ts";
import { open } from "./vcd.ts";

/** Each channel's history, as in `1@0 0@120`. */
function read(contents) {
  const reader = open(contents);
  const histories = [...reader.startLevels].map((level) => `${"01zx"[level]}@${reader.startAt}`);
  for (let changes = reader.next(); changes; changes = reader.next()) {
    for (const { signal, level, at } of changes) histories[signal] += ` ${"01zx"[level]}@${at}`;
  }
  return Object.fromEntries(reader.channels.map(({ name, signal }) => [name, histories[signal]]));
}

const HEAD = '$timescale 1 ns $end\n$var wire 1 ! SCL $end\n$var wire 1 " SDA $end\n$enddefinitions $end\n';
const PLAIN = `${HEAD}#0 1! 1"\n#2000 0"\n#3000 0! 1"\n#4000\n`;
const EXPECTED = { SCL: "1@0 0@3000", SDA: "1@0 0@2000 1@3000" };

describe("dialects", () => {
  it.each(
    Object.entries({
      sigrok: `META samplerate: 1000000\n$date today $end\n${PLAIN}`,
      GTKWave: `$timescale\n\t1us\n$end\n$scope module a $end\n$var wire 1 ! SCL $end\n$var wire 1 " SDA $end\n$upscope $end
        $enddefinitions $end\n#0\n$dumpvars\n1!\n1"\n$end\n#2\n0"\n#3\n0!\n1"\n`,
      simavr: `${HEAD.replace("1 ns", "10ns")}$dumpvars\nx!\nx"\n$end\n#0\nb1 !\n1"\n#200\n0"\n#300\n0!\n#300\n1"`,
      "values before any timestamp": `${HEAD}1! 1" #2000 0" #3000 0! 1"`,
      femtoseconds: `${HEAD.replace("1 ns", "100 fs")}#0 1! 1" #20000000 0" #30000000 0! 1"`,
      "one line": PLAIN.replaceAll("\n", " "),
      "identifiers like keywords and timestamps": PLAIN.replaceAll("!", "#1").replaceAll('"', () => "$long"),
      VHDL: `${HEAD}#0 H! h" #2000 L" #3000 0 ! H"`,
      "repeats, a pulse of no length and a comment": `${HEAD}#0 1! 1" #5 1! 0" 1" $comment #1 0! $end #2000 0" #3000 0! 1"`,
      $dumpoff: `${HEAD}#0 1! 1" #9 $dumpoff x! x" $end #2000 $dumpon 1! 0" $end #3000 0! 1"`,
      "upper case": PLAIN.toUpperCase(),
      "a title": `Capture of 3 May, $5 analyser\n\n${PLAIN}`,
      "a byte-order mark and CRLF": `\uFEFF${PLAIN.replaceAll("\n", "\r\n")}\x1a`,
      "UTF-16LE": Buffer.from(`\uFEFF${PLAIN}`, "utf16le"),
      "UTF-16BE": Buffer.from(`\uFEFF${PLAIN}`, "utf16le").swap16(),
    }),
  )("reads %s", (_, contents) => expect(read(contents)).toEqual(EXPECTED));

  it("splits vectors into bits, pads short values, and passes over reals", () => {
    const head = "$timescale 1ns $end $var reg 3 % D [2:0] $end $var wire 2 & UP[0:1] $end $var real 64 r V $end";
    const body = "#0 b1 % b10 & r1.5 r #1 bz0 % #2 B110 % bx &";
    expect(read(`${head} $enddefinitions $end ${body}`)).toEqual({
      D2: "0@0 z@1 1@2",
      D1: "0@0 z@1 1@2",
      D0: "1@0 0@1",
      UP0: "1@0 x@2",
      UP1: "0@0 x@2",
    });
  });

  it("gives two names of one identifier the same values, and keeps fractions of a nanosecond", () => {
    const head = "$timescale 100 ps $end $var wire 1 ! A $end $var wire 1 ! BIT [3] $end $enddefinitions $end";
    expect(read(`${head} #7 0! #417 1!`)).toEqual({ A: "0@0.7 1@41.7", BIT3: "0@0.7 1@41.7" });
  });

  it.each([
    ["$comment Acquisition with 8/8 channels at 24 MHz $end", 24e6],
    ["$comment\n Acquisition at 12.5 kHz\n$end", 12_500],
    ["$comment Acquisition at 8\u00a0MHz $end", 8e6],
    ["META samplerate: 8000000\n", 8e6],
    ["$comment taken at 5 pm $end", undefined],
  ])("takes the sample rate from %j", (text, rate) => expect(open(`${text} ${PLAIN}`).header.sampleRate).toBe(rate));

  it("reads back whatever is written, across its buffers", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 9000 }), fc.integer({ min: 1, max: 999 }), (count, step) => {
        const signals = Array.from({ length: count }, (_, index) => ({ name: `N${index}`, level: 0 }));
        const expected = Object.fromEntries(signals.map(({ name }) => [name, "0@0"]));
        let text = "";
        const writer = new VcdWriter((chunk) => (text += chunk), signals);
        for (let edge = 0; edge < 40_000; edge++) {
          const level = (Math.floor(edge / count) + 1) % 4;
          writer.change((edge + 1) * step, edge % count, level);
          expected[`N${edge % count}`] += ` ${"01zx"[level]}@${(edge + 1) * step}`;
        }
        writer.close(0);
        expect(read(text)).toEqual(expected);
      }),
      { numRuns: 3 },
    );
  });
});

describe("a broken file", () => {
  it.each([
    ["", /line 1: the file is empty/],
    ["Time,SCL\n0,1\n", /line 1: this is not a VCD file/],
    ["PK\x03\x04", /sigrok session/],
    [HEAD.replace("1 ns", "1 week"), /line 1: "1 week" is not a timescale/],
    [HEAD.replace("$timescale 1 ns $end", ""), /line 4: .*no unit of time/],
    [HEAD.replace("SCL $end", "SCL"), /line 2: \$var has no \$end/],
    [HEAD.replace("1 ! SCL", "! SCL"), /line 2: a \$var needs/],
    [HEAD.replace("$enddefinitions $end", "#0 1!"), /line 4: "#0" stands where/],
    [HEAD.replace("$enddefinitions $end", ""), /line 3: the file ends before/],
    [HEAD.replace("1 ! SCL", "99999999999 ! SCL"), /line 2: .*more than 200000 signals/],
    [`${HEAD}#0 1!\n#20 0!\n#10 1!\n`, /line 7: time goes back, from #20 to #10/],
    [`${HEAD}#0 1!\n#2O 0!\n`, /line 6: "#2O" is not a timestamp/],
    [`${HEAD}#0 1!\n#${"9".repeat(30)}\n`, /line 6: .*limit of 104 days/],
    [`${HEAD}#0 1!\n\n1?\n`.replaceAll("\n", "\r\n"), /line 7: "1\?" is not the value of any signal/],
    [`${HEAD}#0 1!\n\n2!\n`.replaceAll("\n", "\r"), /line 7: "2!" is neither/],
    [`${HEAD}#0 b11 !\n`, /line 5: the value has 2 bits/],
    [`${HEAD}#0 b1\n`, /line 5: .*cut short/],
    [`${HEAD}#0\n$comment 1!\n#5 0!\n`, /line 6: \$comment has no \$end/],
    [`${HEAD}${"#0 1!\n".repeat(100_000)}oops`, /line 100005: "oops"/],
    [`${HEAD}${"1".repeat(3 << 20)}`, /line 5: a word is longer than/],
  ])("is refused with its line: case %#", (contents, message) => expect(() => read(contents)).toThrow(message));

  it("gives a result or an input error wherever it is cut or changed", () => {
    fc.assert(
      fc.property(fc.nat(PLAIN.length), fc.nat(30), fc.string({ maxLength: 3 }), (at, length, text) => {
        try {
          read(PLAIN.slice(0, at) + text + PLAIN.slice(at + length));
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
          expect(error.message).toMatch(/, line \d+: /);
        }
      }),
    );
  });
});
