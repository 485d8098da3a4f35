// How `send` and `bridge` reach what shows their pictures.
import { type Command, Option } from "commander";
import { DEFAULT_BAUD } from "../../boards/defaults.ts";
import type { Board } from "../../emulator/board/board.ts";
import type { Wall } from "../../emulator/board/wall.ts";
import { loadBoard } from "../board/load.ts";
import { loadWall } from "../board/load-wall.ts";
import { ledsOf } from "../board/pixels.ts";
import { ModuleClient } from "../device/link/client.ts";
import { moduleScreen, oneWayScreen, type Screen } from "../device/link/screen.ts";
import type { ModuleStatus } from "../device/link/status.ts";
import { openPort } from "../device/ports/open.ts";
import { openWall, portsOf } from "../device/wall/open-wall.ts";
import { printWarning } from "../support/terminal.ts";
import { wallOption } from "./common-options.ts";
import { addFieldOptions, type FieldOptions, noPortGiven } from "./port-options.ts";

export interface ScreenFlags extends FieldOptions {
  readonly board?: string;
  readonly wall?: string;
}

/** Where the pictures go, once the flags are checked. With a `board`, the module is asked nothing. */
export interface Target {
  readonly port: string;
  readonly baud: number;
  readonly address: number | undefined;
  readonly board: Board | undefined;
  /** With a wall, `port` only names its ports for a message. */
  readonly wall?: { readonly layout: Wall; readonly ports: string[] };
}

export interface OpenScreen {
  readonly screen: Screen;
  /** Only of a module that was asked. */
  readonly asked?: { readonly client: ModuleClient; readonly status: ModuleStatus };
}

export function addScreenOptions(command: Command): Command {
  const help = "send one way: take size and baud rate from this board, and ask nothing";
  return addFieldOptions(command)
    .addOption(new Option("--board <board>", help).conflicts("address"))
    .addOption(wallOption().conflicts(["address", "board"]));
}

export async function readTarget({ port, baud, address, board: name, wall: file }: ScreenFlags): Promise<Target> {
  if (file !== undefined) {
    const layout = await loadWall(file);
    const ports = portsOf(layout, port);
    return {
      port: ports.join(", "),
      address,
      board: undefined,
      baud: baud ?? layout.board.field.baud,
      wall: { layout, ports },
    };
  }
  const board = name === undefined ? undefined : await loadBoard(name);
  if (board) ledsOf(board);
  if (!port) throw noPortGiven();
  return { port, address, board, baud: baud ?? board?.field.baud ?? DEFAULT_BAUD };
}

export async function openScreen(target: Target): Promise<OpenScreen> {
  if (target.wall) {
    return { screen: await openWall(target.wall.layout, target.wall.ports, target.baud, printWarning) };
  }
  const client = new ModuleClient(await openPort(target.port, target), target);
  try {
    if (target.board) return { screen: oneWayScreen(client, target.board) };
    const status = await client.status();
    return { screen: moduleScreen(client, status), asked: { client, status } };
  } catch (error) {
    await client.port.close();
    throw error;
  }
}
