import { createPublicKey, sign } from "node:crypto";
import { describe, expect, test } from "vitest";
import { MS, SECOND } from "../../../emulator/core/time.ts";
import { hostStorage } from "../../../emulator/espruino/storage.ts";
import { adalightFrame } from "../../../tools/device/link/pixel-frames.ts";
import { seededKey } from "../../support/seeded-key.ts";
import { flashWith, ModuleFactory } from "../../torture/rig.ts";

const STATE = 0x10;
const BEGIN = 0x11;
const WRITE = 0x13;
const INSTALL = 0x14;
const KEEP = 0x15;
const JOIN = 0x1a;
const LISTEN = "pinlightLoader.listen();";
const SMALL = `${LISTEN}pinlightLoader.confirm();`;

const factory = await ModuleFactory.build("bench");
const otherKey = seededKey(2);

const smallModule = (options = {}) => factory.powerUp(factory.flashed("1.0.0", { code: SMALL, ...options }));
const small = (version, contents = {}, key = factory.key) =>
  factory.pack(version, { code: `${SMALL}"${version}"`, ...contents }, key);
const updateOf = async (module) => (await module.client.status()).update;
const begin = (module, manifest) => module.client.request(BEGIN, [0, ...manifest], 1000);

function damage(module, text) {
  const { flash } = module.simulation;
  const at = Buffer.from(flash.bytes).indexOf(text);
  flash.store(at, Uint8Array.of(flash.bytes[at] ^ 1));
}

/** The first steps of a push by a host that then goes away. */
async function installOnly(module, { manifest, body }) {
  await begin(module, manifest);
  await module.client.request(WRITE, [0, 0, 0, ...body]);
  await module.client.request(INSTALL);
}

test.each([
  ["is printed", "", /Uncaught .*late/],
  [
    "goes to the firmware's own listener",
    'process.on("uncaughtException",function(e){print("mine: "+e)});',
    /mine: late/,
  ],
])("once an update is kept, an uncaught error %s", async (_, listener, printed) => {
  const module = smallModule();
  await module.push(factory.pack("1.1.0", { code: `${listener}${SMALL}setTimeout(function(){throw "late"},3000)` }));
  module.simulation.run(4 * SECOND);
  expect(module.simulation.mcu.console.join("\n")).toMatch(printed);
  expect(await updateOf(module)).toMatchObject({ version: "1.1.0", state: "confirmed" });
});

test("firmware gets its init event and its onInit, once each and in Espruino's order", () => {
  const code = `${SMALL}function onInit(){print("onInit")}E.on("init",function(){print("event")});print("top")`;
  const { simulation } = smallModule({ code });
  simulation.run(2 * SECOND);
  expect(simulation.mcu.console).toEqual(["top", "event", "onInit"]);
});

describe("with the module firmware", () => {
  test("the picture stays lit during the transfer, and settings and calibration survive", async () => {
    const module = factory.powerUp(factory.flashed("1.0.0", { shift: 700 }));
    const { simulation, client } = module;
    const settings = await client.writeSettings({ address: 9, calibration: [3, 30] });
    simulation.field.send(adalightFrame(new Uint8Array(32).fill(200)));
    simulation.run(300 * MS);
    const lightOver = (camera) => camera.close()[5];
    const before = simulation.expose();
    simulation.run(500 * MS);
    const steady = lightOver(before);

    const update = factory.pack("1.1.0");
    let camera: ReturnType<typeof simulation.expose> | undefined;
    let during = 0;
    const result = await module.push(update, (bytes) => {
      camera ??= simulation.expose();
      if (bytes === update.body.length) during = lightOver(camera);
    });
    expect(steady).toBeGreaterThan(0.3);
    expect(during).toBeCloseTo(steady, 2);
    expect(result).toMatchObject({ result: "updated", from: "1.0.0", version: "1.1.0" });
    module.powerCycle();
    expect(await client.readSettings()).toEqual(settings);
    expect(await client.status()).toMatchObject({ version: "1.1.0", update: { state: "confirmed", slot: 1 } });
    expect([simulation.mcu.errors, simulation.circuit.violations()]).toEqual([[], []]);
  });

  test("with no good image the LEDs stay dark, and the loader takes an update at the module's address", async () => {
    const module = factory.powerUp(factory.flashed("1.0.0"));
    const { simulation, client } = module;
    await client.writeSettings({ address: 9 });
    await client.showPattern("solid");
    damage(module, "Panel mode");
    simulation.mcu.usb.connect(true);
    simulation.mcu.usb.write(Buffer.from("E.reboot()\n"));
    simulation.run(100 * MS);
    const camera = simulation.expose();
    expect(await client.status()).toMatchObject({
      version: null,
      address: 9,
      update: { state: "no-firmware", failure: { version: "1.0.0", reason: "damaged" } },
    });
    simulation.run(20 * SECOND);
    expect(Math.max(...camera.close())).toBe(0);
    expect((await client.status()).uptimeSeconds).toBeGreaterThanOrEqual(20);
    expect((await module.push(small("1.0.0"))).result).toBe("updated");
  });

  test("a module that was flashed without a key takes no updates", async () => {
    const module = factory.powerUp(
      flashWith([{ name: ".bootcde", contents: Buffer.from(factory.firmware("1.0.0"), "latin1") }]),
    );
    expect(await module.push(small("2.0.0"))).toMatchObject({
      result: "refused",
      reason: expect.stringMatching(/without a key/),
    });
  });
});

describe("firmware on trial", () => {
  test.each([
    ["throws", 'throw new Error("bad\\x1b\\xff")', "threw", "Error: bad??"],
    ["throws later", `${SMALL}setTimeout(function(){throw "late"},50)`, "threw", "late"],
    ["hangs", "for(;;);", "hung"],
    ["hangs and feeds the watchdog", "E.enableWatchdog(8,false);for(;;)E.kickWatchdog()", "hung"],
    ["clears the loader's timer", "clearTimeout();E.enableWatchdog(1)", "hung"],
    ["reboots", "E.reboot()", "rebooted"],
    ["calls reset()", "reset()", "rebooted"],
    ["knows nothing of the loader", "setInterval(function(){E.kickWatchdog()},500)", "unconfirmed"],
    ["answers but never confirms", LISTEN, "unconfirmed"],
    ["confirms but cannot be reached", "pinlightLoader.confirm()", "unreached"],
  ])("is rolled back if it %s", async (_, code, reason, error?) => {
    const module = smallModule();
    expect(await module.push(small("1.1.0", { code }))).toMatchObject({ result: "rolled-back", version: "1.0.0" });
    module.powerCycle();
    const { state, version, failure } = await updateOf(module);
    expect([state, version, failure.version, failure.reason, failure.error]).toEqual([
      "confirmed",
      "1.0.0",
      "1.1.0",
      reason,
      error,
    ]);
  });

  test("cannot be overwritten, and is kept only for a host that names it", async () => {
    const module = smallModule();
    await installOnly(module, small("1.1.0"));
    await expect(begin(module, small("1.2.0").manifest)).rejects.toThrow(/on trial/);
    await expect(module.client.request(JOIN, new Uint8Array(8))).rejects.toThrow(/on trial/);
    await expect(module.client.request(WRITE, [0, 0, 0, 1]).then(() => module.client.request(INSTALL))).rejects.toThrow(
      /no update has begun/,
    );
    await module.client.request(KEEP, new Uint8Array(8));
    expect(await updateOf(module)).toMatchObject({ state: "trial", version: "1.1.0" });
    expect(await module.push(small("1.1.0"))).toMatchObject({ result: "updated", bytesSent: 0 });
  });

  test("does not start if it was damaged after the loader had checked it", async () => {
    const module = smallModule();
    await installOnly(module, small("1.1.0"));
    damage(module, `${SMALL}"1.1.0"`);
    module.simulation.run(SECOND);
    expect(await updateOf(module)).toMatchObject({ version: "1.0.0", failure: { reason: "damaged" } });
  });

  test("is rolled back by a power cut, and another package waits for its end", async () => {
    const module = smallModule();
    await installOnly(module, small("1.1.0"));
    await module.client.request(STATE);
    module.powerCycle();
    expect(await updateOf(module)).toMatchObject({ version: "1.0.0", failure: { reason: "power" } });
    await installOnly(module, small("1.1.0"));
    expect(await module.push(small("1.2.0"))).toMatchObject({ result: "updated", version: "1.2.0" });
  });

  test("gets the watchdog that it asked for once it is kept", async () => {
    const module = smallModule();
    const code = `${SMALL}E.enableWatchdog(1,false);setInterval(function(){getTime()<12&&E.kickWatchdog()},400)`;
    await module.push(small("1.1.0", { code }));
    const { uptimeSeconds } = await module.client.status();
    module.simulation.run((11 - uptimeSeconds) * SECOND);
    expect(module.simulation.mcu.statistics().reboots).toBe(1);
    module.simulation.run(3 * SECOND);
    expect(module.simulation.mcu.statistics().reboots).toBe(2);
    expect(await updateOf(module)).toMatchObject({ state: "confirmed", version: "1.1.0" });
  });
});

describe("firmware that was kept", () => {
  test.each([
    ["throws", 'throw "old"', "threw"],
    ["hangs", "for(;;);", "hung"],
    ["reboots", "E.reboot()", "rebooted"],
    ["calls reset()", "reset()", "rebooted"],
  ])("gives way to the previous one if it later %s at every start", async (_, fault, reason) => {
    const module = smallModule();
    await module.push(small("1.1.0", { code: `${SMALL}if(require("Storage").read("sick"))${fault}` }));
    hostStorage(module.simulation.flash).write("sick", Uint8Array.of(1));
    module.powerCycle();
    module.simulation.run(SECOND);
    expect(await updateOf(module)).toMatchObject({ state: "fallback", version: "1.0.0", failure: { reason } });
    expect((await module.push(small("1.0.5"))).reason).toMatch(/lower than the module's 1.1.0/);
    expect((await module.push(small("1.2.0"))).result).toBe("updated");
    expect((await updateOf(module)).slot).toBe(1);
  });

  test("gives way if it is damaged, which is written to flash only once", async () => {
    const module = smallModule();
    await module.push(small("1.1.0"));
    damage(module, `${SMALL}"1.1.0"`);
    module.powerCycle();
    expect(await updateOf(module)).toMatchObject({ state: "fallback", failure: { reason: "damaged" } });
    let operations = 0;
    module.simulation.flash.onOperation(() => operations++);
    module.powerCycle();
    expect([(await updateOf(module)).version, operations]).toEqual(["1.0.0", 0]);
    expect((await module.push(small("1.1.0"))).result).toBe("updated");
  });

  test("survives a compaction that moves the loader's files", async () => {
    const module = smallModule({ shift: 1000 });
    await module.push(small("1.1.0"));
    module.simulation.setPower(false);
    const storage = hostStorage(module.simulation.flash);
    storage.erase("other");
    expect(storage.compact()).toBe(true);
    module.simulation.setPower(true);
    expect(await module.push(small("1.2.0"))).toMatchObject({ result: "updated", from: "1.1.0" });
  });
});

describe("a package", () => {
  test("is refused with its reason, and nothing is written", async () => {
    const module = factory.powerUp(factory.flashed("1.10.1", { code: SMALL }));
    const flashed = module.simulation.flash.bytes.slice();
    const future = Buffer.from(small("2.0.0").manifest.subarray(0, 84)).fill(3, 4, 5);
    for (const [manifest, reason] of [
      [small("2.0.0", {}, otherKey).manifest, /another key/],
      [small("2.0.0", { board: "bench2" }).manifest, /another board \(bench2\)/],
      [small("2.0.0", { mcu: "stm32f411" }).manifest, /another MCU \(stm32f411\) than this one \(rp2040\)/],
      [small("1.9.99").manifest, /1.9.99 is lower than the module's 1.10.1/],
      [small("1.10.0").manifest, /1.10.0 is lower/],
      [small("0.11.2").manifest, /0.11.2 is lower/],
      [small("2.0.0", { code: " ".repeat(65280), newKey: createPublicKey(otherKey) }).manifest, /too large: 65536/],
      [small("2.0.0", { code: "", newKey: createPublicKey(otherKey) }).manifest, /holds no code/],
      [small("2.0.0", { code: " ".repeat(65536) }).manifest, /too large: 65536 bytes/],
      [Buffer.concat([future, sign("sha256", future, factory.key)]), /format 3/],
      [small("2.0.0").manifest.subarray(0, -1), /signature is wrong/],
      [[], /no package/],
    ]) {
      await expect(begin(module, manifest)).rejects.toThrow(reason);
    }
    expect(Buffer.compare(module.simulation.flash.bytes, flashed)).toBe(0);
  });

  test("is refused by the module for a changed bit in any field", async () => {
    const module = smallModule();
    const update = small("1.1.0");
    const flipped = (bytes, where) => bytes.map((byte, at) => (at === where ? byte ^ 1 : byte));
    for (const where of [0, 4, 5, 6, 14, 16, 20, 44, 83, 339]) {
      await expect(begin(module, flipped(update.manifest, where))).rejects.toThrow(/refused/);
    }
    const { result, reason } = await module.push({ ...update, body: flipped(update.body, update.body.length - 2) });
    expect([result, reason]).toEqual(["refused", "the firmware in the slot does not have the signed hash"]);
    expect(module.simulation.mcu.statistics().reboots).toBe(0);
  });

  test("cannot write outside its own length", async () => {
    const module = smallModule();
    const { manifest, body } = small("1.1.0");
    await begin(module, manifest);
    await expect(module.client.request(WRITE, [0, body.length - 1, 0, 1, 2])).rejects.toThrow(/outside/);
  });

  test("takes no piece that has another module's tag", async () => {
    const module = smallModule();
    await begin(module, small("1.1.0").manifest);
    const before = module.simulation.flash.bytes.slice();
    await module.client.request(WRITE, [1, 0, 0, 1, 2, 3, 4]);
    expect(Buffer.compare(module.simulation.flash.bytes, before)).toBe(0);
  });

  test("may go back if it is signed as a rollback, and may replace the key", async () => {
    const module = smallModule();
    expect((await module.push(small("0.9.0", { rollback: true }))).result).toBe("updated");
    const newKey = createPublicKey(otherKey);
    expect((await module.push(small("0.9.1", { newKey, code: "throw 1" }))).result).toBe("rolled-back");
    const rekeying = small("0.9.1", { newKey });
    expect((await module.push(rekeying)).result).toBe("updated");
    module.powerCycle();
    expect((await module.push(rekeying)).result).toBe("current");
    expect((await module.push(small("1.0.0"))).reason).toMatch(/another key/);
    expect((await module.push(small("1.0.0", {}, otherKey))).result).toBe("updated");
  });

  test.each([0, 4064])("may fill a slot whose file is %i bytes further on, and harms no other", async (shift) => {
    const module = smallModule({ shift });
    const storage = hostStorage(module.simulation.flash);
    const files = () => JSON.stringify(storage.files().map((file) => [file, storage.nameOf(file)]));
    const before = files();
    expect((await module.push(small("1.1.0", { code: SMALL.padEnd(65535) }))).result).toBe("updated");
    expect(files()).toBe(before);
    damage(module, `${SMALL}  `);
    module.powerCycle();
    expect((await updateOf(module)).version).toBe("1.0.0");
  });
});
