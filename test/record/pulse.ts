import { DEFAULT_MCU } from "../../boards/mcu/mcus.ts";
import { MS, SECOND } from "../../emulator/core/time.ts";
import { flashWithProgram } from "../../tools/device/flash/store.ts";
import { portTo } from "../conformance/mcus.ts";
import { isAboutTimerOrder } from "../conformance/outcome.ts";
import { BareBoard, type BareBoardOptions } from "./bare-board.ts";
import { startUpOf } from "./start-up.ts";

export const PULSE_PIN = "D2";

/** A program that holds D2 high while it does the work that is to be timed. */
export interface TimedProgram {
  readonly id: string;
  readonly source: string;
  /** How many pulses are added up. Default: 1. */
  readonly pulses?: number;
  /** Whether a computer is on USB, which keeps the idle loop from sleeping. Default: true. An STM32 is timed without. */
  readonly usb?: boolean;
}

/** A board that will start `program` once it runs at its lasting speed. */
function boardFor({ source, usb }: TimedProgram, options: BareBoardOptions): BareBoard {
  const { speedSettlesAt } = startUpOf(options.mcu);
  if (speedSettlesAt === 0) return new BareBoard(source, { usb, ...options });
  const board = new BareBoard(`setTimeout(load,${speedSettlesAt / MS})`, { ...options, usb: false });
  board.run(SECOND);
  board.flash.store(0, flashWithProgram(board.board.mcu, source).bytes.subarray(0, board.flash.storage.bytes));
  board.run(speedSettlesAt - SECOND);
  return board;
}

/** The nanoseconds for which D2 is high. `prepare` gets the board before the program starts. */
export function timePulses(
  program: TimedProgram,
  options: BareBoardOptions,
  prepare?: (board: BareBoard) => void,
): number {
  const { id, pulses = 1 } = program;
  const board = boardFor(program, options);
  const { edges, mcu } = board;
  board.watch([portTo(options.mcu ?? DEFAULT_MCU, PULSE_PIN)]);
  prepare?.(board);
  const firstError = () => mcu.errors.find((error) => !isAboutTimerOrder(error));
  board.runUntil(() => edges.length >= 2 * pulses || firstError() !== undefined);
  const error = firstError();
  if (error) throw new Error(`${id}: ${error.message}`);
  return edges.slice(0, 2 * pulses).reduce((sum, { level, at }) => (level ? sum - at : sum + at), 0);
}
