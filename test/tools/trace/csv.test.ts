import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { openCapture } from "../../../tools/trace/open-capture.ts";
import { pinlight } from "../../support/cli.ts";
import { scratchFile } from "../../support/served.ts";
import { lacks } from "../../support/shared.ts";

// The same transfer, in Saleae's CSV and as a VCD file.
const CSV = "test/tools/trace/i2c-transfer.csv";
const VCD = "test/tools/trace/i2c-transfer.vcd";
const TEXT = readFileSync(CSV, "utf8");

function contentsOf(capture) {
  const edges = [];
  for (let changes = capture.next(); changes; changes = capture.next()) {
    edges.push(...changes.map(({ at, signal, level }) => `${at} ${capture.channels[signal].name}=${level}`));
  }
  return { start: [...capture.startLevels], edges };
}

const EXPECTED = contentsOf(openCapture(VCD));
const read = (text, rate) => contentsOf(openCapture(scratchFile("capture.txt", text), rate));
const withTimes = (write) => TEXT.replaceAll(/^0\.\d+/gm, (time) => write(Number(time)));

test.each([
  ["as it is", TEXT],
  ["with a trigger", withTimes((time) => (time - 0.0001).toFixed(9))],
  [
    "with dates, across midnight",
    withTimes((time) => {
      const [seconds, fraction] = (time + 0.9999).toFixed(9).split(".");
      return `${seconds === "0" ? "2026-01-30T23:59:59" : "2026-01-31T00:00:00"}.${fraction}+01:00`;
    }),
  ],
  [
    "from Logic 1",
    withTimes((time) => time.toFixed(15))
      .replace("Time [s]", "Time[s]")
      .replaceAll(",", ", "),
  ],
  ["in microseconds", withTimes((time) => Math.round(time * 1e6)).replace("[s]", "(us)")],
  [
    "from a German spreadsheet",
    withTimes((time) => time.toExponential())
      .replaceAll(",", ";")
      .replaceAll(".", ","),
  ],
  ["with tabs and quotes", TEXT.replaceAll(/[^,\n]+/g, '"$&"').replaceAll(",", "\t")],
  ["with a title, a BOM and CRLF", `\uFEFFBench 2, 3 May\n\n${TEXT}\n`.replaceAll("\n", "\r\n")],
  ["with a spreadsheet's empty column and rows", `${TEXT.replaceAll("\n", ",\n")},,,\n,,,\n`],
  ["as UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le")],
])("Saleae's CSV %s has the edges of the VCD file", (_, text) => {
  expect(EXPECTED.edges).toHaveLength(48);
  expect(read(text)).toEqual(EXPECTED);
});

describe.skipIf(lacks("sigrok-cli", !spawnSync("sigrok-cli", ["-V"]).error))("sigrok's CSV", () => {
  const exported = (format) =>
    spawnSync("sigrok-cli", ["-I", "vcd", "-i", VCD, "-O", format], { encoding: "utf8" }).stdout;

  test.each(["csv", "csv:label=channel", "csv:label=off", "csv:trigger=true"])("from -O %s has them too", (format) => {
    const { start, edges } = read(exported(format));
    expect({ start: start.slice(0, 2), edges }).toEqual(EXPECTED);
  });

  test("needs a rate where it has lost its comments", () => {
    const bare = exported("csv:label=channel").replaceAll(/^(;|META).*\n/gm, "");
    expect(() => read(bare)).toThrow("Give --sample-rate");
    expect(read(bare, 1e6)).toEqual(EXPECTED);
  });
});

test.each([
  [TEXT.replace("0.000010000,0,0", "0.000010000,0"), "line 4: the row has 1 channels"],
  [TEXT.replace("0.000010000,0,0", "0.000010000,0,3.29"), 'line 4: SDA is "3.29", not 0 or 1'],
  [TEXT.replace("0.000010000", "0.000005000"), "line 4: the time 0.000005000 is not later"],
  [TEXT.replace("0.000010000", "soon"), 'line 4: "soon" is not a time'],
  [TEXT.replace("0.000000000", "#N/A"), 'line 2: "#N/A" is not a time'],
  [TEXT.replace("SDA", "SDA,Remarks").replaceAll(/,[01]$/gm, "$&,idle"), 'line 2: Remarks is "idle", not 0 or 1'],
])("names the line of a fault: %#", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test("check and diff take it", () => {
  expect(pinlight(["trace", "check", CSV, "--only", "i2c"]).stdout).toContain("S W51+ 1F+ P");
  expect(pinlight(["trace", "diff", CSV, VCD])).toMatchObject({ status: 0, stdout: expect.stringContaining("same") });
});
