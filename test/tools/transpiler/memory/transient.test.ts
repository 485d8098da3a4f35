import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { parse, print } from "../../../../tools/transpiler/babel.ts";
import { fillTransients } from "../../../../tools/transpiler/memory/transient.ts";

function fill(source) {
  const file = parse(source);
  fillTransients(file, source);
  const names = file.program.body.flatMap((node) => node.id?.name ?? node.declarations?.[0].id.name ?? []);
  return { names, result: runInNewContext(print(file, "readable").code) };
}

test("only what nothing else needs moves into a transient function", () => {
  const { names, result } = fill(`
    const base = 10;
    function shared() { return base; }
    function deep(n) { return n ? deep(n - 1) : shared(); }
    const own = () => deep(3);
    const unused = shared();
    function cold() { "transient"; return own() + 1; }
    cold() + shared()`);
  expect(names).toEqual(["base", "shared", "unused", "cold"]);
  expect(result).toBe(21);
});

test("each call has variables of its own, and its names hide none that the moved code uses", () => {
  const { result } = fill(`
    const step = 2;
    let count = 0;
    function next() { count += step; return count; }
    function cold(step) { "transient"; const count = next() + next(); return count * step; }
    [cold(10), cold(100), step].join()`);
  expect(result).toBe("60,600,2");
});

test("what two transient functions need stays, and one may move into another", () => {
  const { names, result } = fill(`
    const both = () => 1;
    const inner = () => 20;
    function first() { "transient"; return both() + third(); }
    function second() { "transient"; return both(); }
    function third() { "transient"; return inner(); }
    first() + second()`);
  expect(names).toEqual(["both", "first", "second"]);
  expect(result).toBe(22);
});
