import { describe, expect, test } from "vitest";
import { desktop, judge } from "../../../tools/conformance/judge.ts";
import { textOf } from "../../../tools/conformance/outcome.ts";
import { runStandard } from "../../../tools/conformance/standard.ts";
import { programCases } from "../../../tools/conformance/suites/programs.ts";
import { randomCase } from "../../../tools/conformance/suites/random.ts";
import { readVectors } from "../../../tools/conformance/vectors.ts";
import { lacks } from "../../support/shared.ts";

// The emulator stands in for the device, which is asked too where ESPRUINO names it.
const devices = lacks("the Linux build of Espruino (ESPRUINO) as a second judge", desktop()) ? [] : [desktop()];

async function expectStandard(source) {
  const expected = await runStandard(source);
  expect(expected.error).toBeUndefined();
  expect(await judge({ id: "case.ts", source, expected: textOf(expected) }, devices)).toMatchObject({
    verdict: "standard",
    detail: "",
  });
}

// `npm run conformance` takes all of them.
test("three quarters of every third recorded program that Espruino gets wrong are mended", async () => {
  const verdicts = [];
  const wrong = readVectors().filter(({ verdict }) => verdict !== "same");
  for (const { id, source, standard } of wrong.filter((_, at) => at % 3 === 0)) {
    verdicts.push((await judge({ id: `${id}.js`, source, expected: standard }, [])).verdict);
  }
  expect(verdicts.filter((verdict) => verdict === "standard").length / verdicts.length).toBeGreaterThan(0.75);
});

test.each(await programCases())("$id prints what it prints on Bun", async (program) => {
  expect(await judge(program, devices)).toMatchObject({ verdict: "standard", detail: "" });
});

test.each([1, 96, 208])("random program %i prints what it prints on Bun", async (seed) => {
  expect(await judge(await randomCase(seed), devices)).toMatchObject({ verdict: "standard", detail: "" });
});

describe("keeps the meaning of", () => {
  test.each([
    [
      "a valueOf that only an operator calls",
      "const o = { valueOf: () => 4 }; console.log(o * 2, o === { valueOf: () => 4 })",
    ],
    [
      "a search that ends in the start of what it looks for",
      'const s = ["set le"][0]; console.log(s.indexOf("led"), s.replace("led", "x"), s.split("led").length)',
    ],
    [
      "names that are the board's",
      "const E = 1, of = 2; class Map2 { static D1 = E + of } function print(x) { return x } console.log(print(Map2.D1), new Set([1]).size)",
    ],
    [
      "a getter that clears what it reads",
      "const o = { n: 5, get v() { return this.n-- }, set v(x) { this.n = x } }; o.v = 9; o.v += 1; console.log(o.n)",
    ],
    [
      "an assignment whose right side makes its property",
      "const m = {}; function f(k) { m[k] = 0; return 7 } m.a = f('a'); m[m.a + 'x'] = f('7x'); console.log(JSON.stringify(m))",
    ],
    [
      "a string that grows while it is an operand",
      'let s = ["a"][0]; function f() { s += "b"; return "!" } console.log(s + f(), s)',
    ],
    [
      "more arguments than apply takes",
      "const a = Array.from({ length: 300 }, (_, i) => i); console.log(Math.max(...a), String.fromCharCode(...a.map((i) => i & 63)).length)",
    ],
    ["a promise that never settles", "Promise.race([new Promise(() => {}), 1]).then((v) => console.log(v))"],
    ["a for-of whose array shrinks", "const a = [1, 2, 3, 4]; for (const v of a) { console.log(v); a.shift() }"],
  ])("%s", (_, source) => expectStandard(source));
});
