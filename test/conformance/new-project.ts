// The program that `pinlight init` writes, on a module with a key. On the Espruino boards it fills most of the slot, or
// most of the memory.
import assert from "node:assert";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { dialectOf } from "../../emulator/espruino/language/dialect.ts";
import type { Engine } from "../../emulator/mcu/engine.ts";
import { boardFileText, type SignName } from "../../tools/cli/init/project-board.ts";
import { PACKAGE_ROOT } from "../../tools/support/files/package-root.ts";
import { TestBoard } from "../../tools/testing/test-board.ts";
import { expectKept } from "../torture/cuts.ts";
import { ModuleFactory } from "../torture/rig.ts";

const ENTRY = join(PACKAGE_ROOT, "tools/cli/init/template/firmware/main.ts");
const SET_TEXT = 0x40;

export async function buildNewProject(sign: SignName): Promise<ModuleFactory> {
  const folder = mkdtempSync(join(tmpdir(), "pinlight-"));
  try {
    writeFileSync(join(folder, "board.ts"), boardFileText(sign));
    return await ModuleFactory.build(join(folder, "board.ts"), ENTRY);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Flashes it, updates it, and uses all that it can do. Gives the variable blocks that are then free. */
export async function useNewProject(factory: ModuleFactory, engine?: Engine): Promise<number> {
  const module = factory.powerUp(factory.flashed("1.0.0"), { engine });
  const { client } = module;
  const board = new TestBoard(module.simulation).run("1s");
  await expectKept(module, factory.pack("1.1.0"));
  const { resets } = await client.status();

  // These break the memory up before the text first needs any.
  await client.writeSettings({ brightness: 3 });
  await client.showPattern("ramp");
  await client.request(SET_TEXT, [...Buffer.from("A text of some length, which stays in memory")]);
  const latches = board.recordLatches();
  board.drive("BUTTON", 0).run("100ms").drive("BUTTON", 1).run("1s");
  const pictures = new Set(latches.map(({ values }) => values.join())).size;
  assert(pictures > 10, `the text has moved through only ${pictures} pictures`);
  await client.writeSettings({ brightness: 4 });

  const status = await client.status();
  assert.deepStrictEqual([board.errors, board.violations, status.resets], [[], [], resets]);
  return (status.freeMemory ?? 0) / dialectOf(factory.board.mcu).blocks.blockBytes;
}
