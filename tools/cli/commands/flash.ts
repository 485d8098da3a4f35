import type { Command } from "commander";
import { Failure } from "../../../emulator/core/errors.ts";
import { formatTime, MS, parseTime, SECOND } from "../../../emulator/core/time.ts";
import type { FirmwareOptions } from "../../device/flash/firmware.ts";
import { type Installation, type InstallStage, installFiles } from "../../device/flash/install.ts";
import { printNote, printWarning } from "../../support/terminal.ts";
import { boardOption, noProjectOption } from "../common-options.ts";
import { addPortOptions, noPortGiven, type PortOptions, withPort } from "../port-options.ts";
import type { Progress } from "../progress.ts";
import { type ProjectFlags, withProject } from "../project.ts";

interface FlashFlags extends PortOptions, Omit<FirmwareOptions, "board">, ProjectFlags {
  force?: boolean;
  /** Nanoseconds. */
  wait?: number;
  json?: boolean;
}

/** Long enough for a program that wakes once a minute. */
const DEFAULT_WAIT = 65 * SECOND;
/** As a shell reports a program that Ctrl-C has ended. */
const INTERRUPTED_STATUS = 130;
const RUN_AGAIN = "To finish, run the same command again.";
const BOARD_STATES: Record<InstallStage, string> = {
  untouched: `Nothing on the board was changed. ${RUN_AGAIN}`,
  stopped: `The board's old firmware is stopped but whole, and runs again after a power cycle. ${RUN_AGAIN}`,
  compacting:
    "The board's old firmware is erased, and the board is compacting its Storage. Leave it powered for a minute, " +
    `or it may lose all its files. ${RUN_AGAIN}`,
  incomplete:
    "The board has no working firmware: any old one is erased, and the new one is incomplete. Espruino itself and " +
    `the saved settings are unharmed. ${RUN_AGAIN}`,
  written: "The new firmware is on the board, whole and checked. If it is not running, switch the board off and on.",
};

function exitInterrupted(stage: InstallStage, { port, json }: FlashFlags): never {
  if (json) console.log(JSON.stringify({ ok: false, port, interrupted: stage }));
  console.error(`pinlight: interrupted. ${BOARD_STATES[stage]}`);
  process.exit(INTERRUPTED_STATUS);
}

function print(installation: Installation, port: string, keyId?: string): void {
  const { device, written, removed, otherBootFiles, console: lines } = installation;
  console.log(`Espruino ${device.version} on ${device.board} at ${port}`);
  for (const name of removed) console.log(`removed ${name}`);
  for (const { name, size, crc32 } of written) {
    const crc = crc32.toString(16).padStart(8, "0");
    console.log(`wrote ${name}: ${size} bytes, CRC ${crc} checked on the board`);
  }
  for (const name of otherBootFiles) {
    printWarning(`the board also has ${name}, which runs before the firmware`);
  }
  if (keyId) console.log(`The module takes updates that are signed with key ${keyId}.`);
  console.log(lines.length > 0 ? `Restarted. The console says:\n${lines.join("\n")}` : "Restarted.");
}

async function flash(entry: string | undefined, options: FlashFlags): Promise<void> {
  const { port: name, force, wait = DEFAULT_WAIT } = options;
  if (!name) throw noPortGiven();
  let stage: InstallStage = "untouched";
  let progress: Progress | undefined;
  process.on("SIGINT", () => {
    progress?.stop();
    exitInterrupted(stage, options);
  });
  const { firmwareFiles } = await import("../../device/flash/firmware.ts");
  const { mcu, layout, keyId, notes = [] } = await firmwareFiles(withProject(entry, options));
  for (const note of notes) printNote(note);
  const { startProgress } = await import("../progress.ts");
  progress = startProgress("flashing");
  const onProgress = progress.update;
  function onStage(next: InstallStage): void {
    stage = next;
  }
  const sleepWait = {
    milliseconds: wait / MS,
    onSilence: () => printNote(`${name} is silent. Waiting up to ${formatTime(wait)}, in case its program is asleep.`),
  };
  const installation = await withPort(options, (port) =>
    installFiles(port, layout, { mcu, force, sleepWait, onProgress, onStage }),
  ).finally(progress.stop);
  const { error } = installation;
  if (options.json) console.log(JSON.stringify({ ok: !error, port: name, keyId, ...installation }));
  else print(installation, name, keyId);
  if (error) throw new Failure(`The firmware is on the board, but failed as it started: ${error}`);
}

export function register(program: Command): void {
  const command = program
    .command("flash")
    .description("build firmware and put it on a board, over Espruino's console")
    .argument("[entry]", "a .ts or .js file (default: the project's firmware, or the module firmware)");
  addPortOptions(command)
    .addOption(boardOption())
    .addOption(noProjectOption())
    .option("--key <file>", "a public key from `update keygen`: adds the loader, so that the module takes updates")
    .option("--version <x.y.z>", "the firmware's version (default: 0.0.0)")
    .option("--bundle <file>", "flash Espruino code as it is, in place of an entry")
    .option("--force", "flash an Espruino of another kind than the firmware was built for")
    .option("--wait <time>", "how long to wait for a board that sleeps until a slow timer (default: 65s)", parseTime)
    .option("--json", "print the result as JSON")
    .action(flash);
}
