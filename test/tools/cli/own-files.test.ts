import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encodePng } from "../../../tools/support/pictures/png.ts";
import { pinlight, scratchFolder } from "../../support/cli.ts";
import { seededKey } from "../../support/seeded-key.ts";

const FILES = {
  "main.js": 'import { word } from "./word.js"; print(word);',
  "word.js": 'export const word = "hello";',
  "board.json": '{ "version": 1, "name": "mine" }',
  "in.png": encodePng({ width: 1, height: 1, rgb: Uint8Array.of(1, 2, 3) }),
  "a.key": seededKey(1).export({ type: "pkcs8", format: "pem" }),
};
const PACK = "update pack main.js --board board.json --key a.key --version 1.0.0";

test.each([
  ["build main.js --board board.json -o link", "board.json"],
  ["run main.js --board board.json --vcd link", "word.js"],
  ["panel in.png -o link", "in.png"],
  [`${PACK} -o link`, "a.key"],
  [`${PACK} -o link`, "board.json"],
])("%s leaves %s alone, which the link leads to", (line, input) => {
  const cwd = scratchFolder();
  for (const [name, contents] of Object.entries(FILES)) writeFileSync(join(cwd, name), contents);
  symlinkSync(input, join(cwd, "link"));
  const result = pinlight(line.split(" "), { cwd });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("would overwrite link") });
  expect(readFileSync(join(cwd, input))).toEqual(Buffer.from(FILES[input]));
});
