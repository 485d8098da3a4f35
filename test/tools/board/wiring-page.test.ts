// People solder by the tutorial's table, so it must say what the board file of a new project says.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { initProject } from "../../../tools/cli/init/init.ts";
import { scratchFolder } from "../../support/cli.ts";

const read = (path) => readFileSync(new URL(`../../../docs/${path}`, import.meta.url), "utf8");
const tutorial = read("tutorial/wire-a-board.md");

/** "DIN0 to DIN2, TX" is DIN0, DIN1, DIN2 and TX. */
function expand(cell) {
  return cell.split(", ").flatMap((item) => {
    const [, prefix, first, last] = /^(\D*)(\d+) to \D*(\d+)$/.exec(item) ?? [];
    if (!first) return [item];
    return Array.from({ length: last - first + 1 }, (_, step) => prefix + (Number(first) + step));
  });
}

it.each([
  ["sign-espruino-pico", tutorial, 1, ""],
  ["sign-espruino-wifi", tutorial, 2, ""],
  ["sign-16x16", read("how-to/use-a-raspberry-pi-pico.md"), 1, "D"],
])("the manual wires the nets of %s to the board file's pins", async (sign, page, column, prefix) => {
  const folder = scratchFolder();
  await initProject(folder, { board: sign, from: "unused" });
  const { default: board } = await import(join(folder, "board.ts"));
  const table = page.slice(page.indexOf("| Net |")).split("\n\n")[0];
  const pins = {};
  for (const row of table.split("\n").slice(2)) {
    const cells = row.slice(2).split(" | ");
    const names = expand(cells[column]);
    for (const [index, net] of expand(cells[0]).entries()) pins[net] = prefix + names[index];
  }
  expect(pins).toEqual(board.pins);
  expect(tutorial).toContain(`| ${board.leds.irefOhms} ohm`);
});
