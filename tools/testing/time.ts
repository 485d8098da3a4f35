import { InputError } from "../../emulator/core/errors.ts";
import { parseTime } from "../../emulator/core/time.ts";

/** Text such as "250ms", or a number of nanoseconds. */
export type Time = string | number;

export function nanoseconds(time: Time): number {
  if (typeof time === "string") return parseTime(time);
  if (Number.isFinite(time) && time >= 0) return Math.round(time);
  throw new InputError(`${time} is not a time. Give text such as "250ms", or a number of nanoseconds.`);
}
