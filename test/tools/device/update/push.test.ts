import { describe, expect, test } from "vitest";
import { Failure } from "../../../../emulator/core/errors.ts";
import { seededRandom } from "../../../../emulator/core/random.ts";
import { MS } from "../../../../emulator/core/time.ts";
import { encodeFrame } from "../../../../tools/device/link/frames.ts";
import { parseTargets } from "../../../../tools/device/link/targets.ts";
import { pushFleet } from "../../../../tools/device/update/fleet.ts";
import { listCuts, recoverFrom } from "../../../torture/cuts.ts";
import { busPort, lossyPort } from "../../../torture/lines.ts";
import { ModuleFactory } from "../../../torture/rig.ts";
import { naiveScenario, updateScenarios } from "../../../torture/scenarios.ts";
import { BUS_BOARD, buildFleet } from "../../../torture/soak.ts";
import { SEED, SMALL, smallFirmware } from "./rig.ts";

const factory = await ModuleFactory.build(BUS_BOARD);
const update = factory.pack("1.1.0", { code: smallFirmware(60_000) });

const smallModule = () => factory.powerUp(factory.flashed("1.0.0", { code: SMALL }));

describe("push", () => {
  test("goes on where a host that was cut off stopped, also after a power cut", async () => {
    const module = smallModule();
    const cutOff = (bytes) => {
      if (bytes > 24_000) throw new Error("killed");
    };
    await expect(module.push(update, cutOff)).rejects.toThrow("killed");
    module.powerCycle();
    const { result, bytesSent } = await module.push(update);
    expect(result).toBe("updated");
    expect(bytesSent).toBeLessThan(0.6 * (update.body.length - 24_000 + 4096));
    expect(await module.push(update)).toMatchObject({ result: "current", bytesSent: 0 });
  });

  test("outlasts a power cut in the transfer and another in the trial", async () => {
    const module = smallModule();
    const { simulation } = module;
    const cutIn = (delay) => simulation.circuit.clock.after(delay, () => module.powerCycle());
    const cuts = [16_000, update.body.length];
    const { result, bytesSent } = await module.push(update, (bytes) => {
      if (cuts.length === 0 || bytes < cuts[0]) return;
      cuts.shift();
      cutIn(250 * MS);
    });
    expect(result).toBe("updated");
    expect(simulation.mcu.console).toContain("Loader: firmware 1.1.0 is given up (power)");
    expect(bytesSent).toBeLessThan(update.body.length);
  });

  test("gets through a line that spoils a fifth of the packets", async () => {
    const module = smallModule();
    const port = lossyPort(module.port, 0.1, SEED);
    expect((await module.push(update, undefined, port)).result).toBe("updated");
    expect(port.counts.lost * port.counts.damaged).toBeGreaterThan(0);
  });

  test("says that it was interrupted if the module stays off", async () => {
    const module = smallModule();
    const result = await module.push(update, () => module.simulation.setPower(false));
    expect(result).toMatchObject({ result: "interrupted", from: "1.0.0", version: null });
  });
});

describe("a fleet", () => {
  test("is listed by port and address, each module once", () => {
    const names = (...args) => parseTargets(...args).map(({ port, address }) => `${port} ${address}`);
    expect(names(["a", "tcp://h:1@2-3, 3", "a"], ["7"])).toEqual(["a 7", "tcp://h:1 2", "tcp://h:1 3"]);
    expect(names(["/dev/x@y"])).toEqual(["/dev/x@y null"]);
    for (const list of ["0", "255", "3-1", "1,,2", ""]) expect(() => names([`a@${list}`])).toThrow(/1 to 254/);
    expect(() => names(["a", "a@1"])).toThrow(/both/);
  });

  test("stops when the first module fails, passes over dead ones, and shares a bus without collisions", async () => {
    const fleet = await buildFleet(factory, 1, 3);
    fleet.set("alone", busPort("alone", [smallModule().simulation]));
    const open = async (name) => fleet.get(name) ?? Promise.reject(new Failure("There is no such port."));
    const targets = parseTargets(["gone", "bus1@1-3", "alone@1-2"]);
    const push = async (update) => (await pushFleet(update, targets, { open })).map(({ result }) => result).join(" ");
    expect(await push(factory.pack("1.1.0", { code: "throw 1" }))).toBe(
      "unreachable rolled-back skipped skipped skipped skipped",
    );
    const good = factory.pack("1.1.0", { code: SMALL.padEnd(6000) });
    expect(await push(good)).toBe("unreachable updated updated updated updated unreachable");
    expect(await push(good)).toBe("unreachable current current current current unreachable");
    const bus = fleet.get("bus1");
    expect(bus.collisions()).toBe(0);
    // A question to any address makes all three answer at once.
    await bus.write(encodeFrame({ address: 0, command: 1, sequence: 0, payload: new Uint8Array() }));
    for (const until = bus.now() + 200; bus.now() < until; ) await bus.read(50);
    expect(bus.collisions()).toBeGreaterThan(0);
  });
});

describe("a seeded sample of the torture", () => {
  const random = seededRandom(SEED);
  const pick = (cuts) => cuts[random() % cuts.length];

  test("no power cut bricks the module", async () => {
    for (const scenario of await updateScenarios(factory)) {
      const cuts = await listCuts(factory, scenario, SEED);
      // The last operations are those of the confirmation or the rollback.
      for (const cut of [pick(cuts), pick(cuts.slice(-20))]) expect(await recoverFrom(factory, cut, 2)).toBe(3);
    }
  });

  test("the same check finds the naive updater bricked, except before it starts and once it is done", async () => {
    const cuts = await listCuts(factory, await naiveScenario(factory), SEED);
    for (const cut of [cuts[0], cuts.at(-1)]) await recoverFrom(factory, cut, 0);
    await expect(recoverFrom(factory, pick(cuts.slice(20, -20)), 0)).rejects.toThrow(/No module answered/);
  });
});
