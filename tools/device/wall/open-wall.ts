import type { Tile, Wall } from "../../../emulator/board/wall.ts";
import { Failure, InputError, messageOf } from "../../../emulator/core/errors.ts";
import { ModuleClient } from "../link/client.ts";
import { whatToCheck } from "../link/problems.ts";
import { openPort } from "../ports/open.ts";
import type { Port } from "../ports/port.ts";
import { WallScreen } from "./wall-screen.ts";

/** The first tile on a bus may be starting. Once that time is over, the others must be quick. */
const PATIENCE_MS = { first: 3000, others: 400 };

/** The port of each bus. `given` is for the modules that name none. */
export function portsOf({ ports }: Wall, given: string | undefined): string[] {
  const names = ports.map((port) => port ?? given);
  if (names.includes(undefined)) throw new InputError("The wall file does not name every module's port. Give --port.");
  if (given !== undefined && !ports.includes(undefined)) {
    throw new InputError("The wall file names every module's port, so --port has no meaning. Leave it out.");
  }
  if (new Set(names).size < names.length) {
    throw new InputError(`${given} is also a port in the wall file. Name another.`);
  }
  return names as string[];
}

/** Why a module will not show its part, if it will not. */
async function tileProblem({ leds }: Wall, client: ModuleClient): Promise<string | undefined> {
  const { width, height, colors, id } = await client.status();
  if (id === undefined) return "has firmware that knows no walls. Update it";
  if (width === leds.width && height === leds.height && colors === leds.colors) return undefined;
  return `is ${width} x ${height} x ${colors}, and the wall's board ${leds.width} x ${leds.height} x ${leds.colors}`;
}

async function checkBus(
  wall: Wall,
  tiles: Tile[],
  port: Port,
  baud: number,
  warn: (text: string) => void,
): Promise<void> {
  const silent: number[] = [];
  for (const [index, { address }] of tiles.entries()) {
    const client = new ModuleClient(port, {
      address,
      baud,
      patience: index === 0 ? PATIENCE_MS.first : PATIENCE_MS.others,
    });
    try {
      const problem = await tileProblem(wall, client);
      if (problem) warn(`module ${address} on ${port.name} ${problem}.`);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      silent.push(address);
      if (client.damage()) warn(messageOf(error));
    }
  }
  if (silent.length === tiles.length) {
    throw new Failure(
      `No module of the wall answers on ${port.name}. Check ${whatToCheck(baud)}, or run \`pinlight scan\`.`,
    );
  }
  if (silent.length > 0) {
    warn(`no answer on ${port.name} from address ${silent.join(", ")}. \`pinlight scan\` lists the modules.`);
  }
}

/** Opens the wall's ports, and says which tiles will stay dark. Fails only if a whole bus is silent. */
export async function openWall(
  wall: Wall,
  names: string[],
  baud: number,
  warn: (text: string) => void,
): Promise<WallScreen> {
  const ports: Port[] = [];
  try {
    for (const name of names) ports.push(await openPort(name, { baud }));
    const tilesOn = (bus: number): Tile[] => wall.tiles.filter((tile) => tile.bus === bus);
    await Promise.all(ports.map((port, bus) => checkBus(wall, tilesOn(bus), port, baud, warn)));
    return new WallScreen(wall, ports, baud);
  } catch (error) {
    await Promise.all(ports.map((port) => port.close()));
    throw error;
  }
}
