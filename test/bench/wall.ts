// Walls: frame rate and skew in virtual time, how long `scan` takes, and what each tile costs the emulator.
import type { WallModule } from "../../boards/board-file.ts";
import { layOutNewModules, type Wall } from "../../emulator/board/wall.ts";
import { BusSimulation } from "../../emulator/bus-simulation.ts";
import { formatTime, SECOND } from "../../emulator/core/time.ts";
import type { Corner } from "../../emulator/mcu/corner.ts";
import { loadBoard } from "../../tools/board/load.ts";
import { loadWall } from "../../tools/board/load-wall.ts";
import { ledsOf } from "../../tools/board/pixels.ts";
import { busPort } from "../../tools/device/ports/bus-port.ts";
import { Discovery } from "../../tools/device/wall/discovery.ts";
import { WallScreen } from "../../tools/device/wall/wall-screen.ts";
import { prepareBoot } from "../../tools/run/boot.ts";
import { wallMembers } from "../../tools/run/wall-boot.ts";

const STREAM_TIME = 4 * SECOND;

async function start(wall: Wall, corner: Corner): Promise<BusSimulation> {
  const simulation = new BusSimulation(
    wallMembers(wall, await prepareBoot({ board: wall.board.name, corner, usb: false })),
  );
  simulation.run(SECOND);
  return simulation;
}

/** Sends pictures as fast as the line takes them. Returns the CPU time that emulating that took, in seconds. */
async function stream(tilesPerBus: readonly number[], corner: Corner): Promise<number> {
  const modules = tilesPerBus.flatMap((tiles, bus) =>
    Array.from(
      { length: tiles },
      (_, tile): WallModule => ({ address: tile + 1, x: 16 * tile, y: 16 * bus, port: `bus${bus}` }),
    ),
  );
  const wall = await loadWall({ version: 1, board: "wall-tile", modules });
  const simulation = await start(wall, corner);
  const latches = simulation.boards.map(({ leds }) => {
    const times: number[] = [];
    leds?.onLatch(({ at, register }) => register === "gray" && times.push(at));
    return times;
  });
  const screen = new WallScreen(
    wall,
    wall.ports.map((_, bus) => busPort(simulation, bus)),
    wall.board.field.baud,
  );
  const cpuBefore = process.cpuUsage();
  const endAt = simulation.now + STREAM_TIME;
  let sent = 0;
  for (; simulation.now < endAt; sent++)
    await screen.show(new Uint8Array(wall.width * wall.height * 3).fill(100 + (sent % 100)));
  await screen.close();
  simulation.run(SECOND / 20);
  for (const { leds } of simulation.boards) leds?.settle();
  const cpuSeconds = process.cpuUsage(cpuBefore).user / 1e6;

  const shown = Math.min(...latches.map(({ length }) => length));
  const timesOf = (frame: number): number[] => latches.map((times) => times[frame]);
  const skews = Array.from({ length: shown }, (_, frame) => Math.max(...timesOf(frame)) - Math.min(...timesOf(frame)));
  const rate = ((shown - 1) * SECOND) / (latches[0][shown - 1] - latches[0][0]);
  const skew = formatTime(Math.max(...skews));
  console.log(
    `${tilesPerBus.join(" + ")} tiles, ${corner}: ${rate.toFixed(1)} frames a second, ${shown} of ${sent} shown, skew up to ${skew}`,
  );
  return cpuSeconds;
}

async function scan(name: string, count: number): Promise<void> {
  const board = await loadBoard(name);
  const simulation = await start(layOutNewModules(board, ledsOf(board), count), "typical");
  const discovery = new Discovery(busPort(simulation), board.field.baud);
  const startedAt = simulation.now;
  const { modules } = await discovery.scan();
  const foundAt = simulation.now;
  await discovery.assign(modules);
  const seconds = (span: number): string => (span / SECOND).toFixed(1);
  const times = `found in ${seconds(foundAt - startedAt)} s, and assigned in ${seconds(simulation.now - foundAt)} s more`;
  console.log(`${name} at ${board.field.baud} baud: ${modules.length} of ${count} modules ${times}`);
}

export async function run(): Promise<void> {
  await stream([4], "worst");
  await stream([4, 2], "typical");
  const few = await stream([4], "typical");
  const many = await stream([40], "typical");
  console.log(`With the line full, 40 tiles cost the emulator ${(many / few).toFixed(1)} times as much as 4.`);
  await scan("sign-16x16", 32);
  await scan("wall-tile", 32);
}
