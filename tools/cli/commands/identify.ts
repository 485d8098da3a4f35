import { type Command, Option } from "commander";
import { DEFAULT_BAUD } from "../../../boards/defaults.ts";
import { layOutWall, type WallLayout } from "../../../emulator/board/wall.ts";
import { Failure } from "../../../emulator/core/errors.ts";
import { MS, parseTime, SECOND } from "../../../emulator/core/time.ts";
import { loadWall } from "../../board/load-wall.ts";
import { frameBytesOf } from "../../board/pixels.ts";
import { ModuleClient } from "../../device/link/client.ts";
import type { Screen } from "../../device/link/screen.ts";
import type { Port } from "../../device/ports/port.ts";
import { drawAddress } from "../../device/wall/address-picture.ts";
import { Discovery } from "../../device/wall/discovery.ts";
import { openWall, portsOf } from "../../device/wall/open-wall.ts";
import { WallScreen } from "../../device/wall/wall-screen.ts";
import { printWarning } from "../../support/terminal.ts";
import { addFieldOptions, type FieldOptions, withPort } from "../port-options.ts";

interface IdentifyFlags extends FieldOptions {
  wall?: string;
  all?: boolean;
  /** Nanoseconds. */
  for?: number;
  json?: boolean;
}

const BLINK = { halfPeriodMs: 250, usualTime: 3 * SECOND };
/** Full white could be more than the supply is made for. */
const GRAY = [128, 128, 128];
const BLACK = [0, 0, 0];

/** With test patterns, which every release has. */
async function blink(port: Port, flags: IdentifyFlags): Promise<number[]> {
  const client = new ModuleClient(port, flags);
  const { address } = await client.status();
  const endAt = port.now() + (flags.for ?? BLINK.usualTime) / MS;
  do {
    for (const color of [GRAY, BLACK]) {
      const nextAt = port.now() + BLINK.halfPeriodMs;
      await client.showPattern("solid", color);
      await client.sleep(nextAt - port.now());
    }
  } while (port.now() < endAt);
  return [address];
}

async function showAddresses({ tiles }: WallLayout, screen: Screen): Promise<number[]> {
  const { leds } = screen;
  const pixels = new Uint8Array(frameBytesOf(leds));
  for (const tile of tiles) drawAddress(pixels, leds, tile, tile.address);
  await screen.show(pixels).finally(() => screen.close());
  return tiles.map(({ address }) => address);
}

function leftOpen(port: Port): Port {
  return {
    name: port.name,
    now: () => port.now(),
    read: (wait) => port.read(wait),
    write: (bytes) => port.write(bytes),
    close: async () => {},
  };
}

/** Each module is a wall of its own, since they may differ in size. */
async function showOnAll(port: Port, baud: number): Promise<number[]> {
  const { modules } = await new Discovery(port, baud).scan();
  const addresses = modules.filter(({ id }) => id !== null).map(({ address }) => address);
  if (addresses.length === 0) {
    throw new Failure(`No module on ${port.name} can show its address. Run \`pinlight scan\`.`);
  }
  if (new Set(addresses).size < addresses.length) {
    throw new Failure("Some modules share an address. Run `pinlight scan --assign` first.");
  }
  for (const address of addresses) {
    const status = await new ModuleClient(port, { address, baud }).status();
    const layout = layOutWall(status, [{ address, x: 0, y: 0 }]);
    await showAddresses(layout, new WallScreen(layout, [leftOpen(port)], baud));
  }
  return addresses;
}

async function showOnWall(file: string, flags: IdentifyFlags): Promise<number[]> {
  const wall = await loadWall(file);
  return showAddresses(
    wall,
    await openWall(wall, portsOf(wall, flags.port), flags.baud ?? wall.board.field.baud, printWarning),
  );
}

async function identify(flags: IdentifyFlags): Promise<void> {
  const { wall, all, baud = DEFAULT_BAUD } = flags;
  const onPort = (port: Port): Promise<number[]> => (all ? showOnAll(port, baud) : blink(port, flags));
  const addresses = wall ? await showOnWall(wall, flags) : await withPort(flags, onPort);
  const text =
    wall || all ? `Each module shows its address: ${addresses.join(", ")}.` : `Module ${addresses[0]} has blinked.`;
  console.log(flags.json ? JSON.stringify({ addresses }) : text);
}

export function register(program: Command): void {
  addFieldOptions(program.command("identify").description("make one module blink, or have each show its address"))
    .option("--for <time>", "how long to blink (default: 3s)", parseTime)
    .addOption(
      new Option("--all", "show the address of every module on the bus, upright as it is built").conflicts([
        "address",
        "for",
      ]),
    )
    .addOption(
      new Option("--wall <file>", "the same for a wall's modules, upright as they hang").conflicts([
        "address",
        "for",
        "all",
      ]),
    )
    .option("--json", "print the addresses as JSON")
    .action(identify);
}
