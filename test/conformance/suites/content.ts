// A program on `pinlight/module` with a logo, a GIF and text, as an update, on the real interpreter and the fast engine.
import assert from "node:assert";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { McuName } from "../../../boards/mcu/mcus.ts";
import { MS, SECOND } from "../../../emulator/core/time.ts";
import { encodePng } from "../../../tools/support/pictures/png.ts";
import { TestBoard } from "../../../tools/testing/test-board.ts";
import { build } from "../../../tools/transpiler/build.ts";
import { HEIGHT, plasma, rgbOf, toGif, WIDTH } from "../../support/animations.ts";
import { type EmulatedModule, ModuleFactory } from "../../torture/rig.ts";
import { NO_PICO_IMAGE, realEngine, secondEngine, whyNoImage } from "../devices.ts";
import { buildNewProject, useNewProject } from "../new-project.ts";
import type { SuiteLog } from "../suite.ts";

const PROGRAM = `import { startModule } from "pinlight/module";
import logo from "./logo.png";
import gif from "./plasma.gif";
const circle: Record<string, unknown> = {};
circle.self = circle;
let fields: object = { door: "é" };
const sign = startModule({
  commands: {
    0x40: () => sign.play(gif),
    0x41: (text) => sign.scroll(text, { speed: 50, color: 0xff8000 }),
    0x42: () => { fields = circle; clearInterval(); return [1, 2]; },
  },
  status: () => fields,
  onIdle: () => sign.play(logo),
});`;
const FRAMES = 20;
const STM32_SIGNS = { stm32f401: "sign-espruino-pico", stm32f411: "sign-espruino-wifi" } as const;

/** Each picture that is latched in a second and a half after a command. */
async function picturesAfter(module: EmulatedModule, command: number, payload: number[]): Promise<string[]> {
  const latches = new TestBoard(module.simulation).recordLatches();
  await module.client.request(command, payload);
  module.simulation.run(1500 * MS);
  return latches.map(({ values }) => values.join());
}

async function buildProgram(factory: ModuleFactory): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), "pinlight-"));
  const animation = plasma();
  const rgb = Uint8Array.from(rgbOf(animation, 50));
  writeFileSync(join(folder, "logo.png"), encodePng({ width: WIDTH, height: HEIGHT, rgb }));
  writeFileSync(join(folder, "plasma.gif"), toGif({ ...animation, frames: animation.frames.slice(0, FRAMES) }));
  writeFileSync(join(folder, "main.ts"), PROGRAM);
  try {
    return (await build({ entry: join(folder, "main.ts"), board: factory.board, version: "2.0.0" })).code;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function runOnRp2040(log: SuiteLog): Promise<void> {
  const rp2040js = await secondEngine();
  if (!rp2040js) return log.skip(`pinlight/module on the real interpreter: ${NO_PICO_IMAGE}`);
  const factory = await ModuleFactory.build("sign-16x16");
  const code = await buildProgram(factory);
  const shown: string[][] = [];
  for (const engine of ["fast", "rp2040js"] as const) {
    const module = factory.powerUp(factory.flashed("1.0.0"), { engine: engine === "fast" ? undefined : rp2040js });
    const { result } = await module.push(factory.pack("2.0.0", { code }));
    assert(result === "updated", `${engine}: the update was ${result}`);
    module.powerCycle();
    module.simulation.run(2 * SECOND);
    const before = await module.client.status();
    assert("door" in before && before.door === "é", `${engine}: the status lacks the program's field`);
    const gif = await picturesAfter(module, 0x40, []);
    assert(
      new Set(gif).size === FRAMES + 1,
      `${engine}: ${new Set(gif).size} pictures, and not the GIF's and the logo`,
    );
    const text = await picturesAfter(module, 0x41, [...Buffer.from("Café €")]);
    shown.push([...gif, ...text]);

    assert((await module.client.request(0x42)).join() === "1,2", `${engine}: the command's answer is wrong`);
    const after = await module.client.status();
    assert(/plain data/.test(JSON.stringify(after)), `${engine}: a circular status was not reported`);
    log.note(`${engine}: ${gif.length + text.length} pictures; ${after.freeMemory} bytes of memory are free`);
  }
  if (shown[0].join("|") === shown[1].join("|")) log.note("both engines latch the same pictures");
  else log.fail("the engines latch different pictures");
}

async function runOnStm32(log: SuiteLog, mcu: keyof typeof STM32_SIGNS): Promise<void> {
  const engine = await realEngine(mcu);
  if (!engine) return log.skip(`a new project on the real interpreter: ${await whyNoImage(mcu)}`);
  const factory = await buildNewProject(STM32_SIGNS[mcu]);
  const estimated = await useNewProject(factory);
  const free = await useNewProject(factory, engine);
  log.note(`${mcu}: a new project takes an update, and leaves ${free} blocks free (fast engine: ${estimated})`);
}

export async function run(log: SuiteLog, mcus: readonly McuName[]): Promise<void> {
  for (const mcu of mcus) await (mcu === "rp2040" ? runOnRp2040(log) : runOnStm32(log, mcu));
}
