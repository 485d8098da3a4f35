import { InputError } from "../core/errors.ts";

export function invalidField(field: string, problem: string): InputError {
  return new InputError(`${field}: ${problem}`);
}
