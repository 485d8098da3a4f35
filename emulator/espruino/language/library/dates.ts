import { METHODS } from "../builtins.ts";
import { differs } from "../difference.ts";
import { type Callable, toIndex, toNumber, toText } from "../values.ts";
import { defineClass, type Method, type Methods, type RealmContext } from "./shared.ts";

/** The start of the year 10000. */
const END_OF_TIME = 253_402_300_800_000;

function checked(time: number): number {
  if (Number.isInteger(time) && time >= 0 && time < END_OF_TIME) return time;
  return differs("a Date agrees only for whole milliseconds in the years 1970 to 9999.");
}

function parse(value: unknown): number {
  const text = toText(value);
  const isIso = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{3})?(Z|[+-]\d\d:\d\d)?)?$/.test(text);
  if (!isIso) differs(`it reads the date "${text}" otherwise. Use the form 2025-12-31T23:59:59Z.`);
  return checked(Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text));
}

const CLOCK_SETTERS = ["setHours", "setMinutes", "setSeconds", "setMilliseconds"];
const CLOCK_UNITS = [3_600_000, 60_000, 1000, 1];
const DAY = 86_400_000;

/** Espruino adds up the time of day in 32 bits. `fields` start at the unit `first`. */
function checkClock(fields: unknown[], first: number): void {
  const span = CLOCK_UNITS.slice(first).reduce((sum, unit, at) => sum + unit * Math.abs(toIndex(fields[at]) ?? 0), DAY);
  if (span >= 2 ** 31) differs("a time of day that reaches 23 days overflows. Add milliseconds with setTime().");
}

/** The board's time zone is UTC. */
function inUtc(name: string): Method<Date> {
  const method = Date.prototype[name.replace(/^([gs]et)(?!UTC|Time)/, "$1UTC") as "getTime"] as Callable;
  if (!name.startsWith("set")) return (self) => method.call(self);
  return (self, args) => {
    if (CLOCK_SETTERS.includes(name)) checkClock(args, CLOCK_SETTERS.indexOf(name));
    return checked(method.apply(self, args.map(name === "setTime" ? toNumber : toIndex)) as number);
  };
}

export const DATE_METHODS: Methods<Date> = {
  ...Object.fromEntries([...METHODS.Date].map((name) => [name, inUtc(name)])),
  getTimezoneOffset: () => 0,
  toString: (self: Date) => toText(self),
  toJSON: (self) => self.toISOString(),
  toUTCString: (self) => self.toUTCString().replace(", 0", ", "),
};

/** JavaScript has no methods of these names. */
const ESPRUINO_METHODS = {
  getIsDST: (): number => 0,
  toLocalISOString(this: Date): string {
    return this.toISOString().replace("Z", "+0000");
  },
};

export function installDate(context: RealmContext, now: () => number): void {
  const { Date: Native } = context.native;
  const create = (...args: unknown[]): Date => {
    if (args.length === 0) return new Native(now());
    if (args.length > 1 && toNumber(args[0]) < 100) {
      differs("it does not add 1900 to a year below 100. Write the whole year.");
    }
    checkClock(args.slice(3), 0);
    if (args.length > 1) return new Native(checked(Date.UTC(...(args.map(toIndex) as [number, number]))));
    return new Native(typeof args[0] === "number" ? checked(args[0]) : parse(args[0]));
  };
  defineClass(context, "Date", Native.prototype, create, { now: () => now(), parse });
  for (const [name, value] of Object.entries(ESPRUINO_METHODS)) {
    Object.defineProperty(Native.prototype, name, { value });
  }
}
