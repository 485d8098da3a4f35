// Many updates: in a row, over a bad line, and across a fleet.
import assert from "node:assert";
import bench from "../../boards/bench.ts";
import benchPico from "../../boards/bench-espruino-pico.ts";
import benchWifi from "../../boards/bench-espruino-wifi.ts";
import type { BoardFile } from "../../boards/board-file.ts";
import { hostStorage } from "../../emulator/espruino/storage.ts";
import { PAGE_BYTES } from "../../firmware/storage/files.ts";
import type { UpdateStatus } from "../../firmware/update/format.ts";
import { ModuleClient } from "../../tools/device/link/client.ts";
import { parseTargets } from "../../tools/device/link/targets.ts";
import type { Port } from "../../tools/device/ports/port.ts";
import { pushFleet } from "../../tools/device/update/fleet.ts";
import { checkBoot, expectKept } from "./cuts.ts";
import { busPort, lossyPort, type SharedBusPort } from "./lines.ts";
import type { EmulatedModule, ModuleFactory } from "./rig.ts";

export const BUS_BOARD: BoardFile = { ...bench, name: "bench-rs485", pins: { ...bench.pins, DE: "D22" } };

/** The Espruino boards have no pin to spare, so the driver is switched from that of an LED. */
function onBus(board: BoardFile): BoardFile {
  return { ...board, name: `${board.name.replace("-espruino", "")}-rs485`, pins: { ...board.pins, DE: "B2" } };
}

/** By the name of the board that each is made from. */
export const BUS_BOARDS: Readonly<Record<string, BoardFile>> = {
  [bench.name]: BUS_BOARD,
  [benchPico.name]: onBus(benchPico),
  [benchWifi.name]: onBus(benchWifi),
};

/** Each new text costs the emulator a second, so the packages take turns with three builds. */
const BUILDS = ["1.1.0", "1.2.0", "1.3.0"];

async function updateRepeatedly(
  factory: ModuleFactory,
  module: EmulatedModule,
  count: number,
  port?: Port,
): Promise<void> {
  for (let done = 0; done < count; done++) {
    const build = BUILDS[done % BUILDS.length];
    const version = `2.0.${done}`;
    await expectKept(module, factory.pack(version, { code: factory.firmware(build) }), port);
    const status = await checkBoot(factory, module, 1, [build]);
    const update = status.update as Partial<UpdateStatus> | undefined;
    assert(update?.version === version, `after ${version} the loader has ${update?.version}`);
  }
}

export async function updatesInARow(factory: ModuleFactory, count: number): Promise<string> {
  const module = factory.powerUp(factory.flashed("1.0.0"));
  const { flash } = module.simulation;
  const files = (): string => JSON.stringify(hostStorage(flash).files());
  const before = files();
  const erases = new Map<number, number>();
  flash.onOperation(({ kind, offset }) => {
    if (kind === "erase") erases.set(offset, (erases.get(offset) ?? 0) + 1);
  });
  await updateRepeatedly(factory, module, count);
  assert(files() === before, "a Storage file was moved or replaced");
  return `${count} updates in a row; the most worn page was erased ${Math.max(...erases.values())} times`;
}

export async function updatesOverBadLine(
  factory: ModuleFactory,
  count: number,
  share: number,
  seed: number,
): Promise<string> {
  const module = factory.powerUp(factory.flashed("1.0.0"));
  const port = lossyPort(module.port, share, seed);
  await updateRepeatedly(factory, module, count, port);
  const { packets, lost, damaged } = port.counts;
  assert(lost > 0 && damaged > 0, "the line spoiled nothing");
  return `${count} updates over a line that lost ${lost} and damaged ${damaged} of ${packets} packets`;
}

/** The flash of modules at addresses 1 and on that run 1.0.0. Each has its slots at another place among the pages. */
export async function flashesForBus(factory: ModuleFactory, modules: number): Promise<Uint8Array[]> {
  const flashes: Uint8Array[] = [];
  for (let address = 1; address <= modules; address++) {
    const module = factory.powerUp(factory.flashed("1.0.0", { shift: (404 * address) % PAGE_BYTES }));
    await module.client.writeSettings({ address });
    flashes.push(module.simulation.flash.bytes);
  }
  return flashes;
}

/** Buses called bus1 and on, with modules at addresses 1 and on that run 1.0.0. `factory` is for one of BUS_BOARDS. */
export async function buildFleet(
  factory: ModuleFactory,
  buses: number,
  perBus: number,
): Promise<Map<string, SharedBusPort>> {
  const flashes = await flashesForBus(factory, perBus);
  const fleet = new Map<string, SharedBusPort>();
  for (let bus = 1; bus <= buses; bus++) {
    const boards = flashes.map((flash) => factory.powerUp(flash).simulation);
    fleet.set(`bus${bus}`, busPort(`bus${bus}`, boards));
  }
  return fleet;
}

/** Bad firmware must stop at the first modules, good firmware must reach all, and a second push must do nothing. */
export async function updateFleet(factory: ModuleFactory, buses: number, perBus: number): Promise<string> {
  const fleet = await buildFleet(factory, buses, perBus);
  const targets = parseTargets([...fleet.keys()], [`1-${perBus}`]);
  const open = async (name: string): Promise<SharedBusPort> => fleet.get(name) as SharedBusPort;
  async function push(version: string, code?: string): Promise<Record<string, number>> {
    const counts: Record<string, number> = {};
    const results = await pushFleet(factory.pack(version, code ? { code } : {}), targets, { open });
    for (const { result } of results) counts[result] = (counts[result] ?? 0) + 1;
    return counts;
  }

  const bad = await push("1.0.1", "throw 1");
  assert(bad["rolled-back"] <= 3 && bad["rolled-back"] + bad.skipped === targets.length, JSON.stringify(bad));
  const good = await push("1.1.0");
  assert(good.updated === targets.length, JSON.stringify(good));
  const again = await push("1.1.0");
  assert(again.current === targets.length, JSON.stringify(again));
  for (const { port, address } of targets) {
    const { version } = await new ModuleClient(await open(port), { address: address ?? undefined }).status();
    assert(version === "1.1.0", `${port}@${address} runs ${version}`);
  }
  for (const bus of fleet.values()) {
    assert(bus.collisions() === bus.collisionsAtStarts(), `two talked at once on ${bus.name}`);
  }
  const garbled = [...fleet.values()].filter((bus) => bus.collisions() > 0).length;
  const outcome = `bad firmware stopped after ${bad["rolled-back"]}, good firmware reached all`;
  return `${targets.length} modules on ${buses} buses; ${outcome}; on ${garbled} buses a late first answer was garbled`;
}
