import { printable } from "./connection.ts";

function rows(name: string, value: unknown): [string, string][] {
  if (typeof value === "object" && value !== null && Object.keys(value).length > 0) {
    const isPlainList = Array.isArray(value) && value.every((item) => typeof item !== "object");
    if (isPlainList) return [[name, value.join(",")]];
    return Object.entries(value).flatMap(([key, part]) => rows(name ? `${name}.${key}` : key, part));
  }
  return [[name, typeof value === "object" ? "none" : String(value)]];
}

/** A line for each field of a module's answer, under the name that it has in JSON. */
export function formatFields(fields: object): string {
  const table = rows("", fields);
  const width = Math.max(...table.map(([name]) => name.length));
  return table.map(([name, value]) => printable(`${name.padEnd(width)}  ${value}`)).join("\n");
}
