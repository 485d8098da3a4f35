// `updated` is true: the loader counts the start as good, and the module has said so afterwards.
import { describe, expect, test } from "vitest";
import { SECOND } from "../../../../emulator/core/time.ts";
import { COMMAND } from "../../../../firmware/link/protocol.ts";
import { UPDATE_COMMAND } from "../../../../firmware/update/format.ts";
import { encodeFrame, FrameDecoder } from "../../../../tools/device/link/frames.ts";
import { parseTargets } from "../../../../tools/device/link/targets.ts";
import { pushFleet } from "../../../../tools/device/update/fleet.ts";
import { fleetText } from "../../../../tools/device/update/print.ts";
import { oldFlash } from "../../../release/old-modules.ts";
import { ModuleFactory } from "../../../torture/rig.ts";
import { frameOf, SMALL } from "./rig.ts";

const factory = await ModuleFactory.build("bench");

/** It confirms after 1 s, and at `milliseconds` does `what`. */
function failing(what, milliseconds) {
  const start = "pinlightLoader.listen();setTimeout(pinlightLoader.confirm,1000);";
  return factory.pack("5.0.0", { code: `${start}setTimeout(function(){${what}},${milliseconds})` });
}

function pushToAll(ports, update, options) {
  const targets = parseTargets(ports.map((_, index) => `${index}`));
  return pushFleet(update, targets, { open: async (name) => ports[name], ...options });
}

/** Replaces the payload of each answer to `status`. */
function withStatus(port, change) {
  const decoder = new FrameDecoder();
  const rewrite = (frame) =>
    frame.command === (COMMAND.status | 0x80) ? { ...frame, payload: change(frame.payload) } : frame;
  return {
    ...port,
    read: async (wait) =>
      Buffer.concat(
        decoder
          .push(await port.read(wait))
          .map(rewrite)
          .map(encodeFrame),
      ),
  };
}

describe.each([
  ["today's loader", () => factory.flashed("1.0.0")],
  ["the loader of 0.1.0", () => oldFlash("keyed")],
])("with %s", (_, flash) => {
  test.each([
    ["hangs", "for(;;);", 3000],
    ["reboots", "E.reboot()", 3000],
    ["reboots", "E.reboot()", 5900],
  ])("firmware that %s (%s) after %i ms is reported as rolled back", async (_, what, milliseconds) => {
    expect(await factory.powerUp(flash()).push(failing(what, milliseconds))).toMatchObject({
      result: "rolled-back",
      version: "1.0.0",
      reason: expect.stringMatching(/^firmware 5.0.0 (hung|rebooted)/),
    });
  });

  test("so it is if the firmware has no status, and thus no uptime", async () => {
    const module = factory.powerUp(flash());
    const port = withStatus(module.port, () => Uint8Array.of(2));
    expect((await module.push(failing("E.reboot()", 5900), undefined, port)).result).toBe("rolled-back");
    expect((await module.push(factory.pack("5.0.1", { code: SMALL }), undefined, port)).result).toBe("updated");
  });

  test("a second push does not call it current, just after the first was cut off", async () => {
    const module = factory.powerUp(flash());
    const update = failing("E.reboot()", 5900);
    const port = {
      ...module.port,
      async write(bytes) {
        if (frameOf(bytes).command === COMMAND.status) throw new Error("killed");
        await module.port.write(bytes);
      },
    };
    await expect(module.push(update, undefined, port)).rejects.toThrow("killed");
    expect((await module.push(update)).result).toBe("rolled-back");
  });

  test("good firmware outlasts a power cut between its trial and its good start", async () => {
    const module = factory.powerUp(flash());
    const port = {
      ...module.port,
      async write(bytes) {
        const isKeep = frameOf(bytes).command === UPDATE_COMMAND.keep;
        if (isKeep) module.simulation.circuit.clock.after(4 * SECOND, () => module.powerCycle());
        await module.port.write(bytes);
      },
    };
    expect((await module.push(factory.pack("5.0.0", { code: SMALL }), undefined, port)).result).toBe("updated");
    // A start may confirm as late as 8 s, and is good 5 s after that.
    expect((await module.client.status()).uptimeSeconds).toBeGreaterThanOrEqual(13);
  });

  test("a soak finds firmware that reboots after 30 s, and keeps it from the other modules", async () => {
    const ports = [1, 2].map(() => factory.powerUp(flash()).port);
    const update = failing("E.reboot()", 30_000);
    expect(await pushToAll(ports, update, { soakMs: 60_000 })).toMatchObject([
      { result: "unstable", reason: expect.stringMatching(/restarted within 2\d s of the soak's start/) },
      { result: "skipped" },
    ]);
  });
});

test("only the first modules soak", async () => {
  const ports = [1, 2].map(() => factory.powerUp(factory.flashed("1.0.0")).port);
  const results = await pushToAll(ports, factory.pack("5.0.0", { code: SMALL }), { soakMs: 60_000 });
  expect(results).toMatchObject([{ result: "updated" }, { result: "updated" }]);
  expect(ports[0].now() - ports[1].now()).toBeGreaterThanOrEqual(60_000);
  expect(ports[1].now()).toBeLessThan(15_000);
});

test("a module that falls silent after its trial is not called updated", async () => {
  const module = factory.powerUp(factory.flashed("1.0.0"));
  module.simulation.circuit.clock.after(6 * SECOND, () => module.simulation.setPower(false));
  expect(await module.push(factory.pack("5.0.0", { code: SMALL }))).toMatchObject({
    result: "interrupted",
    reason: expect.stringMatching(/^it kept the package, but then no module answered/),
  });
});

test("the resets that a module reports are shown", async () => {
  const port = withStatus(factory.powerUp(factory.flashed("1.0.0")).port, (payload) => {
    const status = JSON.parse(Buffer.from(payload.subarray(1)).toString());
    return Buffer.from(`\0${JSON.stringify({ ...status, resets: 3, lastReset: "watchdog" })}`);
  });
  const results = await pushToAll([port], factory.pack("5.0.0", { code: SMALL }));
  expect(results).toMatchObject([{ resets: 3, lastReset: "watchdog" }]);
  expect(fleetText(results)).toMatch(/RUNS +RESETS\n.*5\.0\.0 +3 \(watchdog\)$/);
});
