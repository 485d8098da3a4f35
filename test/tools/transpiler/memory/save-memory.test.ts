import { createContext, runInContext } from "node:vm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse, print } from "../../../../tools/transpiler/babel.ts";
import { saveMemory } from "../../../../tools/transpiler/memory/save-memory.ts";
import { findStartUpNames } from "../../../../tools/transpiler/memory/start-up-names.ts";

function save(source, mayBeGlobal) {
  const file = parse(`(function () { ${source} })()`);
  saveMemory(file, findStartUpNames(parse(source)), mayBeGlobal);
  return print(file, "compact").code;
}

/** Runs the top level, and then the functions that it has left for later. */
function run(code) {
  const context = createContext({ log: [], later: [] });
  runInContext(code, context);
  for (const callback of context.later.splice(0, 20)) callback();
  return context;
}

test.each([
  ["that the top level calls", "function a() { b() } var b = function () {}; a()", ["a", "b"]],
  ["that a function calls as it is made", "function a() {} (function () { a() })()", ["a"]],
  ["that calls itself", "function a(n) { if (n) a(n - 1) } a(2)", ["a"]],
  ["but none that its closures call", "function a() { later(function () { b() }) } function b() {} a()", ["a"]],
  ["but none that is handed out, or what that calls", "function a() { b() } function b() {} later(a)", []],
  ["but none that a method calls", "function a() {} x.y = { get z() { return a() } }", []],
  ["but none that can hand itself out", "function b() {} (function a() { b(); later(a) })()", []],
  ["but none that is replaced", "var a = function () { a = later }; a()", []],
  ["but none that may not be declared", "if (x) { var a = function () {}, t = [1]; a(t) }", []],
  ["and its table, but not its array", "var t = [1, 'x'], d = new Uint8Array(9), e = [d]; dma(t, d, e)", ["t"]],
  ["but no table that is read later", "var t = [1]; later(function () { return t[0] })", []],
])("the start lets go of a function %s", (_, source, names) => {
  expect(findStartUpNames(parse(source))).toEqual(names);
});

test("as globals, the variables keep clear of every name that the program or a module has", () => {
  const source = `
    var i = 1, $a = 2, o = { i: 3, $b: 4 };
    function f(f) { return f + i }
    function g(i) { var $c = 5; return i + $c + $a }
    for (var k of [6]) i++;
    try { throw 7 } catch (i) { log.push(i) }
    x: for (k in o) break x;
    later.push(function () { log.push(f(10), g(20), o.i, o.$b, k, typeof $d) })`;
  const context = run(save(source, true));
  expect(context.log).toEqual([7, 12, 27, 3, 4, "i", "undefined"]);
  expect(Object.keys(context).filter((name) => !name.startsWith("$"))).toEqual(["log", "later"]);
});

test("a program does the same with its memory saved", () => {
  const FUNCTIONS = 6;
  const uses = [
    (n) => `f${n}(depth + 1);`,
    (n) => `(function () { f${n}(depth + 1) })();`,
    (n) => `later.push(function () { f${n}(depth + 1) });`,
    (n) => `later.push(f${n}.bind(0, depth + 1));`,
    (n) => `log.push(table${n % 2}[0]++);`,
    (n) => `(function (f${n}) { log.push(f${n}) })(9);`,
  ];
  const use = fc.tuple(fc.constantFrom(...uses), fc.nat(FUNCTIONS - 1)).map(([write, n]) => write(n));
  const body = fc.array(use, { maxLength: 2 }).map((statements) => statements.join(" "));
  const bodies = fc.array(body, { minLength: FUNCTIONS, maxLength: FUNCTIONS });
  fc.assert(
    fc.property(bodies, body, fc.boolean(), (functions, top, mayBeGlobal) => {
      const declared = functions.map(
        (code, n) => `function f${n}(depth) { log.push(${n}); if (depth < 4) { ${code} } }`,
      );
      const source = `var depth = 0, table0 = [1], table1 = [5]; ${declared.join(" ")} f0(0); ${top}`;
      expect(run(save(source, mayBeGlobal)).log).toEqual(run(source).log);
    }),
  );
});
