// What users' programs send in a command.
import { InputError } from "../../../emulator/core/errors.ts";
import { MAX_PAYLOAD } from "../../../firmware/link/frame.ts";
import { REPLY } from "../../../firmware/link/protocol.ts";
import { checkRange } from "../../support/check-arguments.ts";

/** Bytes, or text that is sent as UTF-8. */
export type Payload = ArrayLike<number> | string;

export function formatCode(code: number): string {
  return `0x${code.toString(16).padStart(2, "0")}`;
}

/** Refuses what a typed array would quietly wrap. */
export function toBytes(values: ArrayLike<number>, what: string): Uint8Array {
  if (values instanceof Uint8Array) return values;
  if (typeof values?.length !== "number") throw new InputError(`${what} must be in an array, as in [${values}].`);
  checkRange(what, Array.from(values), 0, 255);
  return Uint8Array.from(values);
}

/** The payload's bytes, once it and the code are known to fit a frame. */
export function checkCommand(code: number, payload: Payload): Uint8Array {
  checkRange("A command's code", code, 0, REPLY - 1);
  const bytes = typeof payload === "string" ? Buffer.from(payload) : toBytes(payload, "Each byte of a payload");
  if (bytes.length <= MAX_PAYLOAD) return bytes;
  throw new InputError(`A command carries at most ${MAX_PAYLOAD} bytes, not ${bytes.length}.`);
}
