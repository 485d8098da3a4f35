import { type Command, InvalidArgumentError } from "commander";
import { InputError } from "../../../emulator/core/errors.ts";
import { parseTime, SECOND } from "../../../emulator/core/time.ts";
import { FULL_BRIGHTNESS, FULL_CALIBRATION } from "../../../firmware/link/settings-layout.ts";
import type { ModuleClient } from "../../device/link/client.ts";
import type { ModuleSettings } from "../../device/link/settings.ts";
import { integerFrom, moduleAddress } from "../arguments.ts";
import { addModuleListOptions, askModules, type ModuleListFlags, targetsOf } from "../ask-modules.ts";

interface SettingsFlags extends ModuleListFlags {
  newAddress?: number;
  brightness?: number;
  idle?: number;
  whiteBalance?: number[];
  calibration?: Calibration[];
  save: boolean;
}

interface Calibration {
  /** Counted from 1. */
  readonly chip: number | undefined;
  readonly value: number;
}

function parseIdle(text: string): number {
  const seconds = parseTime(text) / SECOND;
  if (Number.isInteger(seconds) && seconds <= 0xffff) return seconds;
  throw new InvalidArgumentError("Give whole seconds up to 65535s, as in 30s or 5min, or 0 for never.");
}

function parseWhiteBalance(text: string): number[] {
  const parts = text.split(",");
  if (parts.length !== 3) throw new InvalidArgumentError("Give red, green and blue, as in 255,230,200.");
  return parts.map(integerFrom(0, 255));
}

function parseCalibration(text: string): Calibration[] {
  const parts = text.split(",").map((part) => {
    const [, chip, value = part] = /^\s*U([1-9]\d*)\s*=(.*)$/i.exec(part) ?? [];
    return { chip: chip ? Number(chip) : undefined, value: integerFrom(0, FULL_CALIBRATION)(value) };
  });
  const named = parts.filter(({ chip }) => chip !== undefined);
  if (named.length === 0 || named.length === parts.length) return parts;
  throw new InvalidArgumentError("Name every chip, as in U1=28,U7=30, or none.");
}

/** `changes` is one value for all chips, a value for each, or values for the chips that it names. */
function calibrate(old: number[], changes: Calibration[]): number[] {
  if (changes[0].chip === undefined) {
    return changes.length === 1 ? old.map(() => changes[0].value) : changes.map(({ value }) => value);
  }
  const missing = changes.find(({ chip = 0 }) => chip > old.length);
  if (missing) throw new InputError(`The module has no U${missing.chip}: its chips are U1 to U${old.length}.`);
  const byChip = new Map(changes.map(({ chip, value }) => [chip, value]));
  return old.map((value, index) => byChip.get(index + 1) ?? value);
}

async function apply(client: ModuleClient, options: SettingsFlags): Promise<ModuleSettings> {
  const { newAddress, brightness, idle, whiteBalance, calibration, save } = options;
  const changes = {
    address: newAddress,
    brightness,
    idleSeconds: idle,
    whiteBalance,
    calibration: calibration && calibrate((await client.readSettings()).calibration, calibration),
  };
  return client.changeSettings(changes, { save });
}

function settings(flags: SettingsFlags): Promise<void> {
  if (flags.newAddress !== undefined && targetsOf(flags).length > 1) {
    throw new InputError("--new-address is for one module. `pinlight scan --assign` gives many their addresses.");
  }
  const columns = ["brightness", "idleSeconds", "whiteBalance"];
  return askModules(flags, { ask: (client) => apply(client, flags), describe: (answer) => answer, columns });
}

export function register(program: Command): void {
  addModuleListOptions(
    program.command("settings").description("print a module's settings, or change them and keep them"),
  )
    .option("--brightness <eighths>", "1 to 8", integerFrom(1, FULL_BRIGHTNESS))
    .option("--white-balance <r,g,b>", "each colour's full scale, 0 to 255", parseWhiteBalance)
    .option("--idle <time>", "go dark this long after the last frame, as in 30s; 0 for never", parseIdle)
    .option(
      "--calibration <values>",
      "the chips' currents, 0 to 31 for 52 to 100 %: one for all, one for each, or as in U1=28,U7=30",
      parseCalibration,
    )
    .option("--new-address <n>", "the address to answer to from now on, 1 to 254", moduleAddress)
    .option("--no-save", "change them only until the next restart, which spares the flash")
    .option("--json", "print the settings as JSON")
    .action(settings);
}
