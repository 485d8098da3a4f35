// What sources may import of pinlight itself. The build finds these in its own folder, so they
// work whether or not pinlight is installed in the user's project.
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { PACKAGE_ROOT } from "../files/package-root.ts";

export const FIRMWARE_FOLDER: string = join(PACKAGE_ROOT, "firmware");
const DRIVERS_FOLDER = join(FIRMWARE_FOLDER, "drivers");
/** What `pinlight/module` means. */
export const MODULE_LIBRARY: string = join(FIRMWARE_FOLDER, "module", "index.ts");

/** The board's constants. The transpiler makes this module up. */
export const BOARD_MODULE = "pinlight:board";
/** All that pinlight's own firmware needs of the MCU's registers. The MCU's family decides which folder it is. */
export const MCU_MODULE = "pinlight:mcu";
/** What pinlight's own firmware needs of the flash: `records` or `slots`, from the folder of the MCU's layout. */
export const FLASH_MODULES = /^pinlight:flash\/(records|slots)$/;
/** Each of these is an empty module to the build. */
export const TYPES_ONLY_MODULES: readonly string[] = ["pinlight/firmware", "pinlight/board"];

export const isPinlightImport = (id: string): boolean => /^pinlight($|[/:])/.test(id);

export function isPinlightFirmware(path: string): boolean {
  // In a project that links to a checkout, a path may lead through the link.
  const real = existsSync(path) ? realpathSync(path) : path;
  return real.startsWith(FIRMWARE_FOLDER + sep);
}

/** The file that an import of `pinlight/...` means. It need not exist. */
export function pinlightFile(id: string): string | undefined {
  if (id === "pinlight/package.json") return join(PACKAGE_ROOT, "package.json");
  if (id === "pinlight/module") return MODULE_LIBRARY;
  const driver = /^pinlight\/drivers\/([\w-]+)(\.[jt]s)?$/.exec(id)?.[1];
  return driver && join(DRIVERS_FOLDER, `${driver}.ts`);
}

/** The public drivers that only one MCU family can run, each with what to use on the others. */
const FAMILY_DRIVERS: Readonly<Record<string, { family: string; needs: string; cure: string } | undefined>> = {
  "pio-bus.ts": {
    family: "rp2040",
    needs: "the PIO of an RP2040",
    cure: 'createFastBus([DIN0, ..., DIN7], DCLK) from "pinlight/drivers/fast-bus"',
  },
};

/** Why `mcu` cannot run the driver `id`. Undefined if it can, and for any other import. */
export function explainForeignDriver(id: string, mcu: { family: string; title: string }): string | undefined {
  const driver = FAMILY_DRIVERS[basename(pinlightFile(id) ?? "")];
  if (!driver || driver.family === mcu.family) return undefined;
  return `"${id}" needs ${driver.needs}, which the ${mcu.title} lacks. Use ${driver.cure}, which works on every MCU.`;
}

/** Why firmware cannot import `id`, and what it can import instead. */
export function explainRefusedImport(id: string): string {
  const files = readdirSync(DRIVERS_FOLDER).filter((file) => file.endsWith(".ts"));
  const drivers = files.map((file) => basename(file, ".ts")).sort();
  const driverList = `The public drivers are ${drivers.join(", ")}.`;
  if (id.startsWith("pinlight/drivers/")) return `"${id}" is not a public driver. ${driverList}`;
  const problem =
    id === MCU_MODULE || FLASH_MODULES.test(id)
      ? `"${id}" is only for pinlight's own firmware.`
      : `Firmware cannot import "${id}".`;
  return `${problem} Import "pinlight/module", "${BOARD_MODULE}" or "pinlight/drivers/NAME". ${driverList}`;
}
