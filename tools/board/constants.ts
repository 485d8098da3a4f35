import type { Board } from "../../emulator/board/board.ts";

/** The named exports of `pinlight:board`: the firmware's part of a board file. All values are JSON. */
export function boardConstants(board: Board): Record<string, unknown> {
  return { BOARD_NAME: board.name, PINS: board.pins, FIELD: board.field };
}
