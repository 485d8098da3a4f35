// Right programs that a rewrite which went by a name alone would make wrong.
import { assignmentProgram, TARGETS } from "./assignments.ts";
import { CALL_FORMS, METHOD_NAMES, OWNERS, ownMethodProgram } from "./names.ts";

export type NamedProgram = readonly [name: string, source: string];

export const SINGLE_PROGRAMS: readonly NamedProgram[] = Object.entries({
  "an array's length beside a getter of that name": `class Queue {
      items = [1, 2];
      size() { return this.items.length; }
      get length() { return this.size(); }
      clear() { this.items.length = 0; }
    }
    const queue = new Queue(); queue.clear(); console.log(queue.length);`,
  "methods that the program adds to built-ins": `Array.prototype.search = function (n) { return "array " + n; };
    String.prototype.flat = function () { return "flat text"; };
    Array.prototype.at = function () { return "my at"; };
    const list = [2.5, 1]; list.sort = () => "my sort";
    for (const x of [[1], "abc"]) console.log(x.search(/b/.source), String(x.flat()), x.at(-1));
    console.log(list.sort((a, b) => b - a));`,
  "functions of Math and JSON that the program replaces": `const stringify = JSON.stringify;
    JSON.stringify = (value) => "<" + stringify(value) + ">";
    Math.round = (n) => n * 100;
    if (!Math.trunc) Math.trunc = () => "shim";
    const n = [3][0]; console.log(JSON.stringify([1]), Math.round(n + 1), Math.round(n), Math.trunc(-n / 2));`,
  "Number and String as values": `const types = []; types.push(Number, String);
    const schema = { add(type) { return type === Number; } };
    console.log(types.includes(Number), schema.add(Number), ["010"].map(Number)[0]);`,
  "the this of a callback": `function isAbove(n) { return n > this.least; }
    for (const x of [[1, 5], new Uint8Array([1, 5])]) console.log(x.filter(isAbove, { least: 2 }).join(), x.findLast(isAbove, { least: 0 }));`,
  "built-in methods inside one that the program adds": `Array.prototype.clear = function () { const last = this.at(-1); this.length = 0; return last; };
    String.prototype.first = function () { return this.trimStart()[0]; };
    const list = [1, 2]; console.log(list.clear(), list.length, " ab".first());`,
  "a method that is added only where it is missing": `if (!Uint8Array.prototype.slice) Uint8Array.prototype.slice = () => "shim";
    Array.prototype.at = Array.prototype.at || (() => "shim");
    console.log(new Uint8Array([1, 2]).slice(1) instanceof Uint8Array, [1, 2].at(-1));`,
  "the arguments of a function that is called at once, and needs a variable of the build's": `const box = { n: { m: 1 } };
    const count = (...all) => box.n?.m + all.length;
    console.log(count(), ((first, ...rest) => [].concat(box)[0].n?.m + rest.length)());
    console.log((function () { return (box.n.m ??= 2) + [box][0].n?.m + arguments.length; })());
    const bytes = new Uint8Array(2);
    function store(...rest) { return (bytes[rest.length] = 300 + box.n.m) + rest.length; }
    console.log(store());`,
  "Object as a value": `const list = (from, value) => from.keys(value).join();
    console.log(list(Object, { a: 1 }));`,
  "BYTES_PER_ELEMENT of anything": `class Pixel { static BYTES_PER_ELEMENT = 3; constructor() { console.log("made"); } }
    for (const x of [Pixel, new Pixel(), { BYTES_PER_ELEMENT: 5 }, {}, "a", new Int16Array(1), Float32Array]) {
      console.log(x.BYTES_PER_ELEMENT);
    }`,
  "an object that looks like a typed array": `class Bytes {
      byteLength = 1;
      subarray() { return "part"; }
      *[Symbol.iterator]() { yield 7; }
    }
    for (const x of [new Bytes(), new Uint8Array([8])]) console.log([...x].join(), String(x.subarray(0, 5)));`,
  "a length that is a fraction or a method": `const vector = { length: [1][0] / 3 }, path = { length(n) { return "" + n; } };
    console.log("" + vector.length, path.length([2][0] / 3));`,
  "a function that looks like an enum": `const counter = (function (options) {
      return { count: options.start, reset() { this.count = 0; } };
    })({ start: 5 });
    console.log(counter.count); counter.reset(); console.log(counter.count);`,
  "a toString that is borrowed": `console.log({ toString() { return "mine"; } }.toString.call([]), {}.toString.call([]));`,
  "a missing method that is borrowed or bound": `const last = [1, 2].at.bind([3, 4]);
    console.log(Array.prototype.at.call([5, 6], -1), String.prototype.trimEnd.call("a ") + "|", last(0));`,
  "a getter that gives the receiver": `let reads = 0;
    const box = { get bytes() { reads++; return new Uint8Array(4); }, get size() { return ++reads; } };
    console.log(box.bytes.subarray(1, 9).length, new Uint8Array(new ArrayBuffer(8), 0, box.size).length, reads);`,
  "a loop whose array is changed by a rewritten expression": `const a = [1, 2, 3], b = [1, 2, 3], c = [1, 2, 3];
    for (const n of a) { console.log(n); a.length = 1; }
    b.forEach((n) => { console.log(n); b.length--; });
    for (const n of c) { console.log(n); c.splice(1, Infinity); }`,
  "text that is joined on the way to a test for NaN": `const unit = eval('"V"'), parts = [1, 4];
    console.log((unit + parts[0] / parts[1]) || "none", isNaN(eval("1") + 0 / (parts[0] - 1)));`,
  "a timer that is cleared through the global object": `const id = setTimeout(() => console.log("late"), 5);
    clearTimeout(setTimeout(() => 0, 1)); globalThis.clearTimeout(id); setTimeout(() => console.log("end"), 20);`,
  "methods of the result of an unseen method": `const codec = eval('({ decode: function () { return { search: function () { return 1; }, fields: function () { return 2; } }; } })');
    console.log(codec.decode().search(), codec.decode().fields());`,
  "a parameter that only unseen code fills": `globalThis.scan = (bus) => bus.search() + bus.blink();
    console.log(eval("scan({ search: function () { return 1; }, blink: function () { return 2; } })"));`,
  "a global that the program makes, with a name like a pin's": `globalThis.LEDS = [1, 2];
    console.log(LEDS.at(-1), LEDS.push(3));`,
});

export function assignmentPrograms(): NamedProgram[] {
  return Object.keys(TARGETS).map((name) => [`assignments to ${name}`, assignmentProgram(name)]);
}

/** With `names`, only the methods of those names. */
export function methodProgram(owner: string, form: string, names = METHOD_NAMES): NamedProgram {
  const which = names.length === 1 ? names[0] : "the methods";
  return [`${which} of ${owner}, called ${form}`, ownMethodProgram(owner, form, names)];
}

export function methodPrograms(): NamedProgram[] {
  return Object.keys(OWNERS).flatMap((owner) => Object.keys(CALL_FORMS).map((form) => methodProgram(owner, form)));
}
