import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { VcdReader } from "../../../tools/trace/vcd-reader.ts";
import { scratchFolder } from "../../support/cli.ts";

export function save(contents, name = "trace.vcd") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, contents);
  return path;
}

export const open = (contents, name?) => new VcdReader(save(contents, name));

/** A VCD file in sigrok's form. Each instant is `[time, { net: level }]`, and the first has every net. */
export function vcd(instants, { timescale = "1 ns", comment = "" } = {}) {
  const names = Object.keys(instants[0][1]);
  const id = (name) => String.fromCharCode(33 + names.indexOf(name));
  const values = (levels) => Object.entries(levels).map(([name, level]) => ` ${level}${id(name)}`);
  return [
    `$comment ${comment} $end $timescale ${timescale} $end $scope module top $end`,
    ...names.map((name) => `$var wire 1 ${id(name)} ${name} $end`),
    "$upscope $end $enddefinitions $end",
    ...instants.map(([time, levels]) => `#${time}${values(levels).join("")}`),
    "",
  ].join("\n");
}

/** The instants of I2C traffic written as `trace check` prints it, with `5ms` for a pause. */
export function i2c(text) {
  const instants = [[0, { SCL: 1, SDA: 1 }]];
  let time = 0;
  const set = (...steps) => {
    for (const levels of steps) {
      time += 2500;
      instants.push([time, levels]);
    }
  };
  for (const word of text.trim().split(/\s+/)) {
    const [, direction, value, answer] = /^([RW]?)(\w\w)([+-])$/.exec(word) ?? [];
    if (word.endsWith("ms")) time += Number.parseFloat(word) * 1e6;
    else if (word === "P") set({ SDA: 0 }, { SCL: 1 }, { SDA: 1 });
    else if (!answer) set({ SDA: 1 }, { SCL: 1 }, { SDA: 0 }, { SCL: 0 });
    else {
      const byte = direction ? Number.parseInt(value, 16) * 2 + Number(direction === "R") : Number.parseInt(value, 16);
      const bits = byte.toString(2).padStart(8, "0") + Number(answer === "-");
      for (const SDA of bits) set({ SDA }, { SCL: 1 }, { SCL: 0 });
    }
  }
  return instants;
}
