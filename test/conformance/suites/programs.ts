import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { McuName } from "../../../boards/mcu/mcus.ts";
import { PACKAGE_ROOT } from "../../../tools/support/files/package-root.ts";
import { type Case, checkPrograms } from "../check-program.ts";
import { textOf } from "../outcome.ts";
import { runStandard } from "../standard.ts";
import type { SuiteLog } from "../suite.ts";

const FOLDER = join(PACKAGE_ROOT, "test/fixtures/programs");
/** The Espruino WiFi has the smallest stack. */
const TOO_DEEP: Partial<Record<McuName, string>> = { stm32f411: "scheduler.ts" };

/** Longer programs in everyday TypeScript, with what Bun prints for each. */
export function programCases(): Promise<Case[]> {
  return Promise.all(
    readdirSync(FOLDER).map(async (id) => {
      const source = readFileSync(join(FOLDER, id), "utf8");
      const outcome = await runStandard(source);
      if (outcome.error) throw new Error(`${id} fails on Bun: ${outcome.error}`);
      return { id, source, expected: textOf(outcome) };
    }),
  );
}

export async function run(log: SuiteLog, mcus: readonly McuName[]): Promise<void> {
  const cases = await programCases();
  for (const mcu of mcus) {
    const tooDeep = TOO_DEEP[mcu];
    if (tooDeep) log.skip(`${tooDeep} on the ${mcu}, whose stack it overflows on the image and in the emulator`);
    const fitting = cases.filter(({ id }) => id !== tooDeep);
    await checkPrograms(fitting, 1, log, [mcu]);
  }
}
