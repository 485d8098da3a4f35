// Where the host's pictures go.
import type { Board } from "../../../emulator/board/board.ts";
import { Failure } from "../../../emulator/core/errors.ts";
import { BUILT_IN_BOARDS } from "../../board/load.ts";
import { type LedGrid, ledsOf } from "../../board/pixels.ts";
import type { ModuleClient } from "./client.ts";
import type { ModuleStatus } from "./status.ts";

export interface Screen {
  readonly leds: LedGrid;
  /** With one, the LEDs are its backlight. */
  readonly panel: Board["panel"];
  /** Milliseconds on the port's own clock. */
  now(): number;
  /** Sends one frame's bytes. Ends when the line is free for the next. */
  show(pixels: Uint8Array): Promise<void>;
  /** Throws a Failure if the port goes away meanwhile. */
  sleep(milliseconds: number): Promise<void>;
  /** Ends when all that was sent has arrived, as far as can be told. Throws a Failure if the other end has gone. */
  check(): Promise<void>;
  close(): Promise<void>;
}

function screenOn(client: ModuleClient, leds: LedGrid, panel: Board["panel"], check: () => Promise<void>): Screen {
  return {
    leds,
    panel,
    check,
    now: () => client.port.now(),
    show: (pixels) => client.showFrame(pixels),
    sleep: (milliseconds) => client.sleep(milliseconds),
    close: () => client.port.close(),
  };
}

/** The module that gave this status. A status does not tell a backlight from a sign, but a built-in board's name does. */
export function moduleScreen(client: ModuleClient, status: ModuleStatus): Screen {
  if (!status.width) {
    throw new Failure(`The module on ${client.port.name} runs no firmware that shows pictures. Flash or update it.`);
  }
  const { panel } = BUILT_IN_BOARDS.find(({ name }) => name === status.board) ?? {};
  return screenOn(client, status, panel, () => client.ping());
}

/** A module that is asked nothing, for a line that goes only one way. */
export function oneWayScreen(client: ModuleClient, board: Board): Screen {
  return screenOn(client, ledsOf(board), board.panel, () => client.sleep(1));
}
