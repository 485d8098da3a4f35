import { FIELD } from "pinlight:board";

/** The time of a byte on the field port, with its start bit and its stop bit. */
export const BYTE_MS = 10_000 / FIELD.baud;
