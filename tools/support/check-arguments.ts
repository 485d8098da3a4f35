import { InputError } from "../../emulator/core/errors.ts";

/** Users' scripts and tests often run with no check of types, and a misspelt option would quietly do nothing. */
export function checkOptionNames(call: string, options: object, names: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown) throw new InputError(`${call} has no option "${unknown}". It takes { ${names.join(", ")} }.`);
}

export function checkRange(name: string, values: number | readonly number[], least: number, most: number): void {
  const wrong = [values].flat().filter((value) => !(Number.isInteger(value) && value >= least && value <= most));
  if (wrong.length === 0) return;
  throw new InputError(`${name} must be a whole number from ${least} to ${most}, not ${wrong[0]}.`);
}
