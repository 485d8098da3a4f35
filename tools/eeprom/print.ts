import type { DecodedImage, Difference } from "./decode.ts";
import { formatNs } from "./meanings.ts";
import { hexByte } from "./registers.ts";

const show = (value: unknown) => (Array.isArray(value) ? `[${value.join(", ")}]` : String(value));

function table(rows: string[][]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
}

export function formatFindings({ errors, warnings }: DecodedImage): string[] {
  return Object.entries({ error: errors, warning: warnings }).flatMap(([level, findings]) =>
    findings.map(({ field, message }) => `${level}: ${message}${field ? ` (${field})` : ""}`),
  );
}

export function formatImage(decoded: DecodedImage): string {
  const { fields, details, notes, valid, resolutionNanoseconds, darkMilliseconds } = decoded;
  const bytes = decoded.registers.split(" ");
  const rows = details.map(({ field, address, bits, meaning }, index) => {
    const addresses =
      address === details[index - 1]?.address ? [] : bits === "15-0" ? [address, address + 1] : [address];
    return [
      addresses.map(hexByte).join(" "),
      addresses.map((at) => bytes[at]).join(" "),
      bits,
      field,
      show(fields[field]),
      meaning,
    ];
  });
  const resolution =
    resolutionNanoseconds === null ? "" : `t(R) = ${formatNs(resolutionNanoseconds)} at the mode's clock, and `;
  return [
    ...table([["reg", "byte", "bits", "field", "value", "meaning"], ...rows]),
    "",
    `${resolution}t(OSC) = 100 ns at the nominal 10 MHz.`,
    ...notes.map(({ message }) => `note: ${message}`),
    ...formatFindings(decoded),
    `A controller would ${valid ? "load" : "refuse"} this image, and a module would keep its LEDs dark${darkMilliseconds === null ? "" : ` for at least ${darkMilliseconds} ms`}.`,
  ].join("\n");
}

export function formatDifferences(differences: Difference[], names: readonly [string, string]): string {
  if (differences.length === 0) return "The images have the same registers.";
  const rows = differences.map(({ field, address, a, b }) => [hexByte(address), field, show(a), show(b)]);
  return table([["reg", "field", ...names], ...rows]).join("\n");
}
