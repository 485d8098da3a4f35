// The pins (8.4). Espruino numbers A0 to A15 from 0, and goes on with port B and C13.
import { setBits } from "./rcc.ts";

export const GPIOA = 0x40020000;
export const BYTES_PER_PORT = 0x400;
export const PINS_PER_PORT = 16;
const PUPDR = 0x0c;
const PULL_MASK = 0b11;
const PULL_UP = 0b01;
const IDR = 0x10;
/** A write sets the pins in its low half, and clears the others in its high half. */
export const BSRR = 0x18;
const AFRL = 0x20;
const AF_MASK = 0xf;

/** The package has no B11, and nothing between B15 and C13. */
export const PIN_B12 = 27;
const PIN_C13 = 31;
const LINE_C13 = 2 * PINS_PER_PORT + 13;

/** A pin's line is its place if every port had all 16 pins. */
function lineOf(pin: number): number {
  if (pin >= PIN_C13) return LINE_C13;
  return pin >= PIN_B12 ? pin + 1 : pin;
}

const portOf = (line: number): number => GPIOA + BYTES_PER_PORT * (line >> 4);
/** AFRL has four bits for each of the first eight pins, and AFRH for the others. */
const functionRegisterOf = (line: number): number => portOf(line) + AFRL + ((line & 8) >> 1);

/** It leaves the pin's mode as it is. */
export function setFunctionNumber(pin: number, alternateFunction: number): void {
  const line = lineOf(pin);
  const shift = 4 * (line & 7);
  setBits(functionRegisterOf(line), AF_MASK << shift, alternateFunction << shift);
}

/** Hands a pin to a peripheral. */
export function selectFunction(pin: number, alternateFunction: number): void {
  setFunctionNumber(pin, alternateFunction);
  pinMode(pin, "af_output");
}

/** The alternate function that a pin has, or false if it has none. */
export function functionOf(pin: number): number | false {
  const line = lineOf(pin);
  return getPinMode(pin) === "af_output" && (peek32(functionRegisterOf(line)) >> (4 * (line & 7))) & AF_MASK;
}

/** No mode of Espruino's has both a peripheral and a pull. */
export function pullUp(pin: number): void {
  const line = lineOf(pin);
  const shift = 2 * (line & 15);
  setBits(portOf(line) + PUPDR, PULL_MASK << shift, PULL_UP << shift);
}

/** Unlike digitalRead, this leaves the pin with the peripheral that drives it. */
export function isPinHigh(pin: number): boolean {
  const line = lineOf(pin);
  return ((peek32(portOf(line) + IDR) >> (line & 15)) & 1) === 1;
}
