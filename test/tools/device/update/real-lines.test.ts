// `push` through gateways, which are slow and do not say so.
import { describe, expect, test } from "vitest";
import { SECOND } from "../../../../emulator/core/time.ts";
import { UPDATE_COMMAND } from "../../../../firmware/update/format.ts";
import { ModuleClient } from "../../../../tools/device/link/client.ts";
import { SharedLine } from "../../../../tools/device/link/line.ts";
import { pushToBus } from "../../../../tools/device/update/push.ts";
import { oldFlash } from "../../../release/old-modules.ts";
import { busPort, gatewayPort, lossyPort } from "../../../torture/lines.ts";
import { ModuleFactory } from "../../../torture/rig.ts";
import { BUS_BOARD, flashesForBus } from "../../../torture/soak.ts";
import { SEED, tappedPort } from "./rig.ts";

/** What the host takes the rate to be when it is not told. */
const DEFAULT_BAUD = 115_200;
const UPDATED = { result: "updated", reason: null, damagedAnswers: 0 };

const factory = await ModuleFactory.build("bench");

async function push(port, update, address = 0) {
  const [result] = await pushToBus(new SharedLine(port, DEFAULT_BAUD), update, { addresses: [address] });
  return result;
}

describe.each([
  ["today's loader", () => factory.flashed("1.0.0")],
  ["the loader of 0.1.0", () => oldFlash("keyed")],
])("%s is updated", (_, flash) => {
  test.each([
    { answerDelay: 900 },
    { answerDelay: 3000, jitter: 1000, collects: true },
    { answerDelay: 1, jitter: 3000, collects: true },
    { commandDelay: 3000, jitter: 1000 },
    { commandDelay: 3000, answerDelay: 3000 },
  ])("through a gateway with %j", async (options) => {
    const port = tappedPort(gatewayPort(factory.powerUp(flash()).port, options, SEED));
    const update = factory.pack("5.0.0");
    const result = await push(port, update);
    expect(result).toMatchObject(UPDATED);
    // Nothing of the body is sent twice.
    expect(result.bytesSent).toBeLessThanOrEqual(update.body.length);
    expect(port.count(UPDATE_COMMAND.begin)).toBe(1);
  });

  test("with 3 s of delay on a line that also spoils a tenth of the packets", async () => {
    const line = lossyPort(factory.powerUp(flash()).port, 0.05, SEED);
    const port = gatewayPort(line, { answerDelay: 3000, jitter: 500 }, SEED);
    expect((await push(port, factory.pack("5.0.0"))).result).toBe("updated");
  });
});

describe("at 1200 baud, which the host is not told", async () => {
  const slow = await ModuleFactory.build({ ...BUS_BOARD, field: { baud: 1200 } });

  test.each([{}, { collects: true }, { collects: true, answerDelay: 2000, jitter: 1000 }])(
    "a module on RS-485 is updated through a gateway with %j",
    async (options) => {
      const { port, simulation } = slow.powerUp(slow.flashed("1.0.0"));
      const update = slow.pack("1.1.0");
      const result = await push(gatewayPort(port, options, SEED), update);
      expect(result).toMatchObject(UPDATED);
      expect(result.bytesSent).toBeLessThan(update.body.length / 2);
      // The watchdog has let the module send its long answers.
      expect(simulation.mcu.statistics().reboots).toBe(1);
      // The compressed body alone takes 120 bytes a second.
      expect(simulation.now / SECOND).toBeLessThan(result.bytesSent / 120 + 70);
    },
  );

  test("a bus is updated", async () => {
    const boards = (await flashesForBus(slow, 2)).map((flash) => slow.powerUp(flash).simulation);
    const line = new SharedLine(busPort("bus", boards), DEFAULT_BAUD);
    expect(await pushToBus(line, slow.pack("1.1.0"), { addresses: [1, 2] })).toMatchObject([UPDATED, UPDATED]);
  });
});

test("two modules at one address are named as the likely cause", async () => {
  const boards = [1, 2].map(() => factory.powerUp(factory.flashed("1.0.0")).simulation);
  const port = busPort("bus", boards);
  const hint = /damaged answers came, so two modules may have the same address, 1/;
  const result = await push(port, factory.pack("1.1.0"), 1);
  expect(result).toMatchObject({ result: "unreachable", reason: expect.stringMatching(hint) });
  await expect(new ModuleClient(port, { address: 1 }).status()).rejects.toThrow(hint);
});
