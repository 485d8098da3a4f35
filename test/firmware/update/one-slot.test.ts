// Updates and settings on the Espruino Pico and the Espruino WiFi, whose flash has room for one firmware.
import { createPublicKey } from "node:crypto";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../emulator/core/random.ts";
import { SECOND } from "../../../emulator/core/time.ts";
import { programLayout } from "../../../tools/device/flash/layout.ts";
import { storeFiles } from "../../../tools/device/flash/store.ts";
import { encodeFrame } from "../../../tools/device/link/frames.ts";
import { SharedLine } from "../../../tools/device/link/line.ts";
import { pushToBus } from "../../../tools/device/update/push.ts";
import { seededKey } from "../../support/seeded-key.ts";
import { SEED, smallFirmware } from "../../tools/device/update/rig.ts";
import { expectKept, listCuts, recoverFrom } from "../../torture/cuts.ts";
import { busPort } from "../../torture/lines.ts";
import { fillLogs, savingScenario } from "../../torture/one-slot-scenarios.ts";
import { ModuleFactory } from "../../torture/rig.ts";
import { ADDRESS, commissioned } from "../../torture/scenarios.ts";

const STATE = 0x10;
const BEGIN = 0x11;
const WRITE = 0x13;
const SMALL = "pinlightLoader.listen();pinlightLoader.confirm();";
const newKey = seededKey(2);

describe.each([
  ["sign-espruino-pico", 49_152, "stm32f411"],
  ["sign-espruino-wifi", 45_056, "stm32f401"],
])("on %s", async (board, slotBytes, otherMcu) => {
  const factory = await ModuleFactory.build(board);
  const smallFlash = factory.flashed("1.0.0", { code: SMALL });
  const small = (version, contents = {}, key = factory.key) =>
    factory.pack(version, { code: `${SMALL}"${version}"`, ...contents }, key);
  const updateOf = async (module) => (await module.client.status()).update;
  const rebootsOf = (module) => module.simulation.mcu.statistics().reboots;

  test("a quarter of the memory is free beside the loader", async () => {
    const module = factory.powerUp(factory.flashed("1.0.0"));
    module.simulation.run(2 * SECOND);
    const blockBytes = 13;
    expect((await module.client.status()).freeMemory).toBeGreaterThan(
      (blockBytes * factory.board.mcu.variableBlocks) / 4,
    );
  });

  test("a failed trial brings back the flashed firmware, but not its key or its version", async () => {
    const module = factory.powerUp(smallFlash);
    await expectKept(module, small("1.1.0", { newKey: createPublicKey(newKey) }));
    expect(await module.push(small("1.2.0", { code: "for(;;);" }, newKey))).toMatchObject({
      result: "rolled-back",
      version: "1.0.0",
    });
    module.powerCycle();
    expect(await updateOf(module)).toMatchObject({
      state: "fallback",
      leastVersion: "1.1.0",
      failure: { version: "1.2.0", reason: "hung" },
    });
    expect((await module.push(small("2.0.0"))).reason).toMatch(/another key/);
    expect((await module.push(small("1.0.5", {}, newKey))).reason).toMatch(/lower than the module's 1.1.0/);
    expect((await module.push(small("1.1.0", {}, newKey))).result).toBe("updated");
  });

  test("a package that does not suit is refused with no reboot, and a forged one with no write", async () => {
    const module = factory.powerUp(smallFlash);
    for (const [contents, reason] of [
      [{ mcu: "rp2040" }, /another MCU \(rp2040\)/],
      [{ mcu: otherMcu }, /another MCU/],
      [{ board: "bench" }, /another board/],
      [{ code: " ".repeat(slotBytes + 1) }, `a slot holds ${slotBytes}`],
    ]) {
      expect((await module.push(small("2.0.0", contents))).reason).toMatch(reason);
    }
    expect(rebootsOf(module)).toBe(0);

    const update = small("2.0.0");
    const manifest = update.manifest.map((byte, at) => (at === 100 ? byte ^ 1 : byte));
    expect((await module.push({ ...update, manifest })).reason).toMatch(/signature is wrong/);
    module.simulation.run(SECOND);
    expect(await updateOf(module)).toMatchObject({ state: "confirmed", version: "1.0.0" });
    expect(Buffer.compare(module.simulation.flash.bytes, smallFlash)).toBe(0);
  });

  test("a package may fill the slot, and if the host then goes away in the next, the flashed firmware runs", async () => {
    const module = factory.powerUp(smallFlash);
    await expectKept(module, small("1.1.0", { code: SMALL.padEnd(slotBytes) }));
    await module.client.request(BEGIN, [0, ...small("1.2.0").manifest], 3000);
    expect(await updateOf(module)).toMatchObject({ state: "receiving", version: null });
    // While another module is being updated, this one waits for its turn.
    for (let sequence = 0; sequence < 8; sequence++) {
      module.simulation.field.send(encodeFrame({ address: 9, command: STATE, sequence, payload: new Uint8Array() }));
      module.simulation.run(3 * SECOND);
    }
    expect((await updateOf(module)).state).toBe("receiving");
    module.simulation.run(10 * SECOND);
    expect(await updateOf(module)).toMatchObject({ state: "fallback", version: "1.0.0", failure: null });
  });

  test("what a broken-off transfer has written is erased for the next", async () => {
    const module = factory.powerUp(smallFlash);
    await module.client.request(BEGIN, [0, ...small("1.1.0").manifest], 3000);
    await module.client.request(WRITE, [0, 0, 0, 0, 0, 0, 0]);
    await expectKept(module, small("1.2.0"));
  });

  test("the flashed firmware is unpacked whole when its packed copy is large", async () => {
    const random = seededRandom(SEED);
    const noise = Buffer.from(Uint8Array.from({ length: 18_000 }, () => random())).toString("base64");
    const code = `${SMALL}/*${noise}*/`;
    const module = factory.powerUp(factory.flashed("1.0.0", { code }));
    // Each writes the state three times, so the small log fills up and its sector is renewed.
    for (const version of ["1.1.0", "1.2.0"]) {
      expect((await module.push(small(version, { code: "throw 1" }))).result).toBe("rolled-back");
      expect(await updateOf(module)).toMatchObject({ state: "confirmed", version: "1.0.0" });
    }
    const more = Buffer.from(Uint8Array.from({ length: 30_000 }, () => random())).toString("base64");
    expect(() => factory.flashed("1.0.0", { code: more })).toThrow(/too large to be flashed with a key/);
  });

  describe("with the module firmware", async () => {
    const flash = await commissioned(factory, factory.flashed("1.0.0"));

    test("two modules share a broadcast", async () => {
      const other = factory.powerUp(factory.flashed("1.0.0"));
      const bus = busPort("bus", [factory.powerUp(flash).simulation, other.simulation]);
      const update = small("1.1.0", { code: smallFirmware(9000) });
      const results = await pushToBus(new SharedLine(bus, 115_200), update, { addresses: [1, ADDRESS] });
      expect(results).toMatchObject([{ result: "updated" }, { result: "updated", bytesSent: 0 }]);
    });

    test("the settings outlast flashing without a key, and then with one", async () => {
      const { simulation, client } = factory.powerUp(flash);
      for (const layout of [programLayout(factory.firmware("1.0.0"), factory.board.mcu), factory.layout("1.0.0")]) {
        const { idleSeconds } = await client.readSettings();
        await client.writeSettings({ idleSeconds: idleSeconds + 1 });
        simulation.setPower(false);
        expect(storeFiles(simulation.flash, layout).join()).not.toMatch(/settings/);
        simulation.setPower(true);
        expect(await client.readSettings()).toMatchObject({ address: ADDRESS, idleSeconds: idleSeconds + 1 });
      }
    });

    test("an entry with a wrong CRC gives way to the one before it", async () => {
      const module = factory.powerUp(flash);
      await module.client.writeSettings({ whiteBalance: [201, 202, 203] });
      await module.client.writeSettings({ whiteBalance: [211, 212, 213] });
      const memory = module.simulation.flash;
      memory.store(Buffer.from(memory.bytes).lastIndexOf(Uint8Array.of(211, 212, 213)), Uint8Array.of(0));
      module.powerCycle();
      expect(await module.client.readSettings()).toMatchObject({ whiteBalance: [201, 202, 203] });
    });

    if (board.endsWith("wifi")) {
      test("an update outlasts the erase of a log that shares its sector", async () => {
        const module = factory.powerUp(flash);
        await expectKept(module, factory.pack("1.1.0", { code: factory.firmware("1.1.0").padEnd(slotBytes) }));
        const afterFirstErase = await fillLogs(factory, module.simulation.flash.bytes, 2);
        expect(await updateOf(factory.powerUp(afterFirstErase.flash))).toMatchObject({ version: "1.1.0" });
      });
    }

    if (board.endsWith("pico")) {
      test("saves leave the end of the refuge log to the next update", async () => {
        const log = Buffer.from(flash).lastIndexOf("PLG1");
        const module = factory.powerUp(flash.slice().fill(0, log + 4, log + 24_576 - 8192));
        await expect(module.client.writeSettings({ brightness: 1 })).rejects.toThrow(/until the next update/);
        await expectKept(module, factory.pack("1.1.0"));
        expect(await module.client.writeSettings({ brightness: 1 })).toMatchObject({ address: ADDRESS, brightness: 1 });
      });
    }

    test("a seeded sample of the torture bricks no module", async () => {
      const random = seededRandom(SEED);
      const update = factory.pack("1.1.0", { code: factory.firmware("1.0.0") });
      const common = { address: ADDRESS, flash, fallback: "1.0.0", survivors: ["1.0.0"], recovery: [] };
      for (const scenario of [
        { ...common, name: "update", perform: (module) => expectKept(module, update) },
        await savingScenario(factory, { ...common, name: "save" }),
      ]) {
        const cuts = await listCuts(factory, scenario, SEED);
        const inErase = cuts.filter(({ name }) => name.includes("into erase"));
        for (const some of [inErase, cuts]) await recoverFrom(factory, some[random() % some.length], 1);
      }
    });
  });
});
