// Espruino's RP2040 port does not serve USB in a sleep that waits for a timer: see jshSleep in its jshardware.c.
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { MS, SECOND } from "../../emulator/core/time.ts";
import { Flash } from "../../emulator/mcu/flash.ts";
import { Simulation } from "../../emulator/simulation.ts";
import { loadBoard } from "../../tools/board/load.ts";
import { initProject } from "../../tools/cli/init/init.ts";
import { installFiles } from "../../tools/device/flash/install.ts";
import { programLayout } from "../../tools/device/flash/layout.ts";
import { flashWithProgram } from "../../tools/device/flash/store.ts";
import { emulatedPort } from "../../tools/device/ports/emulated-port.ts";
import { loadEngine } from "../../tools/run/engine.ts";
import { boot } from "../../tools/testing/index.ts";
import { scratchFolder } from "../support/cli.ts";
import { ModuleFactory } from "../torture/rig.ts";
import { lacksImage } from "./second-engine/real.ts";

const board = await loadBoard("pico");
/** The program starts this late, so that the second engine's USB has come up. */
const START_MS = 60;
const OPEN_MS = 100;

/** A board that has been running `code` with the port closed, and whose port has just been opened. */
function reopened(code, engine) {
  const flash = flashWithProgram(
    board.mcu,
    `Serial2.setup(9600);setTimeout(function(){Serial2.unsetup();${code}},${START_MS - 20})`,
  );
  const simulation = new Simulation({ board, flash, engine, corner: "best" });
  simulation.run((START_MS - 10) * MS);
  simulation.mcu.usb.setPortOpen(false);
  simulation.run(OPEN_MS * MS - simulation.now);
  simulation.mcu.usb.setPortOpen(true);
  return simulation;
}

/** In seconds. */
async function timeToAnswer(simulation) {
  const port = emulatedPort(simulation, "console");
  const askedAt = simulation.now;
  let heard = "";
  await port.write(Buffer.from("6*7\n"));
  while (!heard.includes("=42") && simulation.now < 100 * SECOND) heard += Buffer.from(await port.read(1000));
  return (simulation.now - askedAt) / SECOND;
}

const SLOW = "setInterval(function(){},20000)";

for (const name of ["fast", "rp2040js"]) {
  describe.skipIf(name === "rp2040js" && lacksImage())(`on the ${name} engine`, () => {
    it.each([
      ["no timer", "", 0],
      ["a slow timer", SLOW, 20],
      ["a slow timer and the watchdog", `${SLOW};E.enableWatchdog(4)`, 2],
      ["a slow timer and a UART", `${SLOW};Serial2.setup(9600)`, 0],
    ])("a board with %s answers when it wakes", async (_, code, seconds) => {
      const simulation = reopened(code, await loadEngine({ engine: name }));
      expect(Math.abs((await timeToAnswer(simulation)) - seconds)).toBeLessThan(0.1);
    });

    it("flash waits for a sleeping board", async () => {
      const simulation = reopened(SLOW, await loadEngine({ engine: name }));
      let notices = 0;
      const sleepWait = { milliseconds: 30_000, onSilence: () => notices++ };
      const port = emulatedPort(simulation, "console");
      const { console } = await installFiles(port, programLayout('print("new")', board.mcu), {
        mcu: board.mcu,
        sleepWait,
      });
      expect(console).toEqual(["new"]);
      expect(notices).toBe(1);
    });
  });
}

it("flash says what to do about a board that sleeps for longer than it waits", async () => {
  const port = emulatedPort(reopened(SLOW), "console");
  const options = { mcu: board.mcu, sleepWait: { milliseconds: 15_000 } };
  await expect(installFiles(port, programLayout("1", board.mcu), options)).rejects.toThrow(
    /waits for a slow timer.*--wait/,
  );
});

describe("pinlight's own firmware", async () => {
  const factory = await ModuleFactory.build("bench");
  const onBench = (flash) => new Simulation({ board: factory.board, flash });

  async function newProject() {
    const folder = scratchFolder();
    await initProject(folder, { board: "sign-16x16", from: "unused" });
    return (await boot({ entry: join(folder, "firmware/main.ts"), board: join(folder, "board.ts") })).simulation;
  }

  function loaderAlone() {
    const flash = new Flash(board.mcu, factory.flashed("1.0.0", { code: '"to be damaged"' }));
    flash.store(Buffer.from(flash.bytes).indexOf("to be damaged"), Uint8Array.of(0));
    return onBench(flash);
  }

  it.each([
    ["the module firmware", () => onBench(flashWithProgram(board.mcu, factory.firmware("1.0.0")))],
    ["the module firmware under the loader", () => onBench(new Flash(board.mcu, factory.flashed("1.0.0")))],
    ["the loader with no good firmware", loaderAlone],
    ["a new project's firmware", newProject],
  ])("always answers at once: %s", async (_, powerUp) => {
    const simulation = await powerUp();
    // Before and after the timers of the start have run out.
    for (const seconds of [1.3, 4.1, 30.7]) {
      simulation.mcu.usb.setPortOpen(false);
      simulation.run(Math.round(seconds * SECOND));
      simulation.mcu.usb.setPortOpen(true);
      expect(await timeToAnswer(simulation)).toBeLessThan(0.1);
    }
    expect(simulation.mcu.warnings()).toEqual([]);
    expect(simulation.mcu.statistics().reboots).toBe(0);
  });
});
