/** A number as Espruino prints it. */
export function numberText(value: number, radix = 10): string {
  return value.toString(radix);
}
