import type { Board } from "../board/board.ts";
import type { Circuit } from "../core/circuit.ts";
import { LcdPanel } from "./lcd-panel.ts";

/** Puts the board's panel, if it has one, on the circuit. Its controller starts to power up now. */
export function attachPanel(circuit: Circuit, board: Board): LcdPanel | undefined {
  return board.panel && new LcdPanel(circuit, { part: board.panel.controller });
}
