import type * as t from "@babel/types";
import { words } from "../../../emulator/espruino/language/builtins.ts";
import type { Flow } from "./flow.ts";
import { AbstractValue, Kind } from "./value.ts";

/** A call of a built-in, as the analysis meets it. */
export interface TracedCall {
  readonly flow: Flow;
  readonly node: t.CallExpression | t.NewExpression;
  readonly args: readonly AbstractValue[];
}

/** A number that may be whole or not. */
export const REAL: number = Kind.INTEGER | Kind.FRACTION;

/** An argument that is not given has no kinds. */
export function argumentAt({ args }: TracedCall, index: number): AbstractValue {
  return args[index] ?? new AbstractValue();
}

/** The kinds that each function gives, from rows of kinds and the names of the functions that give them. */
export function kindsByName(rows: [kinds: number, names: string][]): ReadonlyMap<string, number> {
  const table = new Map<string, number>();
  for (const [kinds, names] of rows) {
    for (const name of words(names)) table.set(name, kinds);
  }
  return table;
}
