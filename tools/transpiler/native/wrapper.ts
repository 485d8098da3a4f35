// Writes the JavaScript that stands in for a native function: a call of `link` (runtime/link.ts),
// with the machine code and a wrapper for it. For `f(bytes: Uint8Array): number` the wrapper is
//
//   function (bytes) {
//     return (entry0(addressOf(bytes, 1), bytes.byteLength) || onZero([bytes], 0)) ^ RESULT_MASK;
//   }
//
// Espruino's time goes on tokens and on looking up names. So the wrapper is one expression, and
// finds all that it needs in the nearest scope.
//
// A "bound" function gets only a `bind`, which writes the arrays' addresses into a table once.
import { basename } from "node:path";
import { compile } from "./compile.ts";
import { analyseRanges } from "./ranges/analysis.ts";
import { INT32, within } from "./ranges/interval.ts";
import { ARGUMENTS_PER_CALL, MOST_TRIES, RESULT_MASK } from "./runtime/protocol.ts";
import { bytesPerElement, inputsOf, type NativeFunction } from "./tree.ts";

/** What to import from runtime/link.ts. `link` is the local name of that function, and every other name made here starts with it. */
export const runtimeImports = (link: string): string =>
  `link as ${link}, lazily as ${link}Lazily, textOf as ${link}TextOf`;

/** With `staysInFlash`, the code's text is not copied to memory on its way. Release 0.1.0 copied it, at another speed. */
export function linkExpression(source: NativeFunction, link: string, staysInFlash: boolean): string {
  const { bytes, entryCalls, statusOffset, files } = compile(source);
  const messagePrefix = JSON.stringify(`${source.name}: `);
  const base64 = Buffer.from(bytes).toString("base64");
  const args = [
    staysInFlash ? `/*#__PURE__*/ ${link}TextOf(function () { throw "${base64}"; }, ${base64.length})` : `"${base64}"`,
    entryCalls,
    statusOffset,
    JSON.stringify(files.map((file) => basename(file))),
    // Thrown from here, an error is reported with the function's own line.
    `function (reason) { throw new Error(${messagePrefix} + reason); }`,
    wrapperFactory(source, entryCalls, link),
  ];
  return `/*#__PURE__*/ ${link}(${args.join(", ")})`;
}

/** Declares a stand-in that replaces itself by the linked function when it is first used. */
export function lazyDeclaration(source: NativeFunction, link: string): string {
  const { name, bound } = source;
  const linked = linkExpression(source, link, true);
  const target = bound ? `${name}.bind` : name;
  const standIn = `/*#__PURE__*/ ${link}Lazily(function () { ${name} = ${linked}; return ${target}; })`;
  return `let ${name} = ${bound ? `{ bind: ${standIn} }` : standIn};`;
}

function wrapperFactory(source: NativeFunction, entryCalls: number, prefix: string): string {
  const addressOf = `${prefix}Address`;
  const onZero = `${prefix}OnZero`;
  const entries = Array.from({ length: entryCalls }, (_, i) => `${prefix}${i}`);
  const parameters = source.parameters.map((_, i) => `${prefix}Argument${i}`);
  const inputNames = [...parameters, ...source.captured.map(({ name }) => name)];

  const values = inputsOf(source).flatMap((input, i) => {
    const name = inputNames[i];
    if (input.kind === "variable") return [name];
    const { length, element } = input;
    const size = length === undefined ? `${name}.byteLength` : length * bytesPerElement(element);
    // The address is asked for at each call, since the array may have moved.
    return [`${addressOf}(${name}, 1)`, size];
  });
  const factory = (made: string) => `function (${[addressOf, onZero, ...entries].join(", ")}) { return ${made}; }`;
  if (source.bound) {
    // The padding makes the table flat. With all its tries used, onZero goes straight to the error.
    const table = `const ${prefix}Table = new Int32Array([${[...values, 0, 0, 0, 0, 0].join(", ")}]);`;
    const address = `const ${prefix}TableAddress = ${addressOf}(${prefix}Table, 1);`;
    const result = decodedResult(source, `${entries[0]}(${prefix}TableAddress) || ${onZero}([], ${MOST_TRIES})`);
    const bound = `function () { ${statementOf(source, result)} }`;
    const bindParameters = [`${prefix}This`, ...parameters].join(", ");
    return factory(`{ bind: function (${bindParameters}) { ${table} ${address} return ${bound}; } }`);
  }
  const calls = entries.map((entry, i) => {
    const share = values.slice(i * ARGUMENTS_PER_CALL, (i + 1) * ARGUMENTS_PER_CALL);
    return `${entry}(${share.join(", ")})`;
  });
  const rawResult = `${calls.at(-1)} || ${onZero}([${inputNames.join(", ")}], 0)`;
  const expression = [...calls.slice(0, -1), decodedResult(source, rawResult)].join(", ");
  return factory(`function (${parameters.join(", ")}) { ${statementOf(source, expression)} }`);
}

function statementOf(source: NativeFunction, result: string): string {
  return source.result === "void" ? `${result};` : `return ${result};`;
}

/** Undoes what the machine code does to keep its result away from 0. */
function decodedResult(source: NativeFunction, rawResult: string): string {
  switch (source.result) {
    case "void":
      return rawResult;
    case "boolean":
      return `(${rawResult}) > 1`;
    case "number": {
      const signed = `(${rawResult}) ^ ${RESULT_MASK}`;
      return within(analyseRanges(source).result, INT32) ? signed : `(${signed}) >>> 0`;
    }
  }
}
