// The updates that the torture cuts the power in.
import assert from "node:assert";
import { createPublicKey } from "node:crypto";
import { SECOND } from "../../emulator/core/time.ts";
import { CHUNK, UPDATE_COMMAND } from "../../firmware/update/format.ts";
import { installFiles } from "../../tools/device/flash/install.ts";
import { programLayout } from "../../tools/device/flash/layout.ts";
import { flashWithProgram } from "../../tools/device/flash/store.ts";
import { FrameDecoder } from "../../tools/device/link/frames.ts";
import { SharedLine } from "../../tools/device/link/line.ts";
import { emulatedPort } from "../../tools/device/ports/emulated-port.ts";
import { broadcastBody } from "../../tools/device/update/broadcast.ts";
import { Installer } from "../../tools/device/update/install.ts";
import { succeeded } from "../../tools/device/update/outcome.ts";
import type { Package } from "../../tools/device/update/package.ts";
import { RemoteLoader } from "../../tools/device/update/remote-loader.ts";
import { releasedFlash } from "../release/flash.ts";
import { seededKey } from "../support/seeded-key.ts";
import { expectKept, type Scenario } from "./cuts.ts";
import type { EmulatedModule, ModuleFactory } from "./rig.ts";

export const ADDRESS = 7;
export const LATER_VERSIONS = ["1.2.0", "1.3.0", "1.4.0", "1.5.0", "1.6.0"];

/** The flash of a module that has been given its address, and whatever `prepare` does. */
export async function commissioned(
  factory: ModuleFactory,
  flash: Uint8Array,
  prepare?: (module: EmulatedModule) => Promise<void>,
): Promise<Uint8Array> {
  const module = factory.powerUp(flash);
  await module.client.writeSettings({ address: ADDRESS });
  await prepare?.(module);
  return module.simulation.flash.bytes;
}

export async function expectRollback(module: EmulatedModule, update: Package): Promise<void> {
  const { result } = await module.push(update);
  assert(result === "rolled-back", `bad firmware was ${result}`);
}

/** As on a bus. Every third chunk is lost at first, so it is written later, between neighbours that are there already. */
async function expectKeptByBroadcast(module: EmulatedModule, update: Package, port = module.port): Promise<void> {
  const lost = new Set<number>();
  async function write(bytes: Uint8Array): Promise<void> {
    const [{ command, payload }] = new FrameDecoder().push(bytes);
    const number = payload[CHUNK.number];
    const isLost = command === UPDATE_COMMAND.chunk && number % 3 === 0 && !lost.has(number);
    if (isLost) lost.add(number);
    else await port.write(bytes);
  }
  const line = new SharedLine({ ...port, write }, module.simulation.board.field.baud);
  const loader = new RemoteLoader(line, ADDRESS, update);
  const { delivered } = await broadcastBody([loader]);
  const outcome = await new Installer(loader).run(delivered.has(loader));
  assert(succeeded(outcome), `${update.summary.version} was ${outcome.result}: ${outcome.reason}`);
  assert(outcome.result === "current" || delivered.has(loader), "the broadcast did not deliver the body");
}

/** Each has the loader's files at another place among the flash pages. */
export async function updateScenarios(factory: ModuleFactory): Promise<Scenario[]> {
  const update = factory.pack("1.1.0");
  const recovery = [update, ...LATER_VERSIONS.map((version) => factory.pack(version))];
  const fallback = factory.hasOneSlot ? "1.0.0" : undefined;
  const common = { address: ADDRESS, fallback, recovery };
  const kept = { ...common, perform: (module: EmulatedModule) => expectKept(module, update) };
  const flashed = (shift: number) => commissioned(factory, factory.flashed("1.0.0", { shift }));
  const rollback = async (name: string, code: string, shift: number): Promise<Scenario> => ({
    ...common,
    name,
    flash: await flashed(shift),
    survivors: ["1.0.0"],
    perform: (module) => expectRollback(module, factory.pack("1.1.0", { code })),
  });

  const newKey = seededKey(2);
  const rekeying = factory.pack("1.2.0", { newKey: createPublicKey(newKey) });
  const damaged = Buffer.from(await flashed(4000));
  const firmwareAt = damaged.indexOf(factory.firmware("1.0.0"), 0, "latin1");
  damaged[firmwareAt + 1000] ^= 1;
  // With one slot, the loader mends that from its packed copy.
  const withDamage = [fallback ?? null, "1.1.0"];
  return [
    { ...kept, name: "first update", flash: await flashed(0), survivors: ["1.0.0", "1.1.0"] },
    {
      name: "update over an older image, with a new key",
      address: ADDRESS,
      fallback,
      flash: await commissioned(factory, factory.flashed("1.0.0", { shift: 1236 }), (module) =>
        expectKept(module, update),
      ),
      survivors: ["1.1.0", "1.2.0"],
      perform: (module) => expectKept(module, rekeying),
      recovery: [rekeying, ...LATER_VERSIONS.slice(1).map((version) => factory.pack(version, {}, newKey))],
    },
    { ...kept, name: "update of a module with no good image", flash: damaged, survivors: withDamage },
    {
      ...common,
      name: "update by broadcast, with chunks out of order",
      flash: await commissioned(factory, factory.flashed("1.0.0", { shift: 2900 }), (module) =>
        expectKept(module, factory.pack("1.0.1")),
      ),
      survivors: ["1.0.1", "1.1.0"],
      perform: (module) => expectKeptByBroadcast(module, update),
      push: expectKeptByBroadcast,
    },
    await rollback("rollback of firmware that throws", `${" ".repeat(5000)}throw new Error("bad")`, 2052),
    await rollback("rollback of firmware that hangs", "for(;;);", 3000),
  ];
}

/** The loader of 0.1.0 takes plain pages. `factory` is for the board `bench`. */
export async function oldLoaderScenario(factory: ModuleFactory): Promise<Scenario> {
  const recovery = ["1.1.0", ...LATER_VERSIONS].map((version) => factory.pack(version));
  return {
    name: "update of a module that 0.1.0 flashed",
    address: ADDRESS,
    flash: await commissioned(factory, releasedFlash("keyed"), (module) => expectKept(module, factory.pack("1.0.1"))),
    survivors: ["1.0.1", "1.1.0"],
    perform: (module) => expectKept(module, recovery[0]),
    recovery,
  };
}

/** The control, whose update replaces the one boot file, over USB. The same cuts and checks must find it bricked. */
export async function naiveScenario(factory: ModuleFactory): Promise<Scenario> {
  const { mcu } = factory.board;
  return {
    name: "naive updater",
    address: ADDRESS,
    flash: await commissioned(factory, flashWithProgram(mcu, factory.firmware("1.0.0")).bytes),
    survivors: ["1.0.0", "1.1.0"],
    recovery: [],
    async perform({ client, simulation }) {
      simulation.mcu.usb.connect(true);
      simulation.run(2 * SECOND);
      await installFiles(emulatedPort(simulation, "console"), programLayout(factory.firmware("1.1.0"), mcu), { mcu });
      assert((await client.status()).version === "1.1.0", "the naive updater fails even with no cut");
    },
  };
}
