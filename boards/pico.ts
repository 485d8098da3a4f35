import type { BoardFile } from "./board-file.ts";

/** A bare Raspberry Pi Pico. */
export default {
  version: 1,
  name: "pico",
} satisfies BoardFile;
