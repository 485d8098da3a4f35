import { type Command, Option } from "commander";
import { layOutNewModules, type Wall } from "../../../emulator/board/wall.ts";
import { LAST_ADDRESS } from "../../../firmware/link/settings-layout.ts";
import { loadBoard } from "../../board/load.ts";
import { loadWall } from "../../board/load-wall.ts";
import { ledsOf } from "../../board/pixels.ts";
import type { ServeEvent, ServeOptions } from "../../serve/serve.ts";
import { lockFile } from "../../support/files/lock.ts";
import { LOOPBACK } from "../../support/listen.ts";
import { describeStack, whenAndWhere } from "../../support/print-report.ts";
import { printNote } from "../../support/terminal.ts";
import { integerFrom, portNumber } from "../arguments.ts";
import {
  boardOption,
  bootromOption,
  cornerOption,
  eepromOption,
  imageOption,
  noProjectOption,
  seedOption,
  uf2Option,
  wallOption,
} from "../common-options.ts";
import { addLightingOptions } from "../lighting-options.ts";
import { type ProjectFlags, withProject } from "../project.ts";

type ServeFlags = ServeOptions & ProjectFlags & { json?: boolean };

function describe(event: ServeEvent): string {
  if (event.event === "rebuilt") return `rebuilt (${event.size} bytes) and restarted`;
  if (event.event === "build-failed") return `The build failed, so the board keeps its firmware: ${event.message}`;
  const what = event.rule ? `violation: ${event.chip} ${event.rule}` : "error";
  return `${what} ${whenAndWhere(event)}: ${event.message}${describeStack(event.stack)}`;
}

async function newModules({ modules, board: name }: ServeOptions): Promise<Wall | undefined> {
  if (modules === undefined) return undefined;
  const board = await loadBoard(name);
  return layOutNewModules(board, ledsOf(board), modules);
}

const USES = new Map([
  ["console", "for flash and console"],
  ["field", "for send, status, settings and update"],
  ["ddp", "for lighting software, as are the next two"],
]);

async function run(entry: string | undefined, { json, ...flags }: ServeFlags): Promise<void> {
  const wall = flags.wall === undefined ? undefined : await loadWall(flags.wall);
  const options = withProject(entry, { ...flags, board: wall?.boardSource ?? flags.board });
  const layout = wall ?? (await newModules(options));
  if (options.flash) await lockFile(options.flash, "flash file");
  const { serve } = await import("../../serve/serve.ts");
  const { board, addresses, failure, close, onEvent } = await serve({ ...options, layout }, printNote);
  if (json) {
    console.log(JSON.stringify(addresses));
    onEvent((event) => console.log(JSON.stringify(event)));
  } else {
    const { web, ...others } = addresses;
    const lines = Object.entries({ web, ...others }).map(([name, url]) =>
      `  ${name.padEnd(8)} ${url}  ${USES.get(name) ?? ""}`.trimEnd(),
    );
    const what = layout ? `${layout.tiles.length} x ${board}` : board;
    console.log([`${what} is running. Ctrl-C cuts its power.`, ...lines].join("\n"));
    onEvent((event) => console.error(describe(event)));
  }
  await failure.finally(close);
}

export function register(program: Command): void {
  const command = program
    .command("serve")
    .description("run an emulated board in real time, with a console port, a field port, lighting ports and a web page")
    .argument("[entry]", "a .ts or .js file (default: the program in --flash, the project's, or the module firmware)")
    .addOption(boardOption())
    .addOption(noProjectOption())
    .addOption(wallOption().conflicts(["board", "flash", "blank"]))
    .addOption(
      new Option("--modules <n>", "so many new modules on the one field port, all at address 1")
        .argParser(integerFrom(1, LAST_ADDRESS))
        .conflicts(["wall", "flash"]),
    )
    .option("--blank", "put no firmware on the board")
    .option("--bundle <file>", "run Espruino code as it is, in place of an entry")
    .option("--flash <file>", "the MCU's flash memory, written as it changes, so that ending pinlight is a power cut")
    .addOption(eepromOption())
    .option("--version <x.y.z>", "the firmware's version (default: 0.0.0)")
    .option("--watch", "rebuild and restart when a source file changes")
    .addOption(seedOption())
    .addOption(cornerOption())
    .option("--engine <name>", "fast, or rp2040js to run the real interpreter, which lags the clock (default: fast)")
    .addOption(imageOption())
    .addOption(uf2Option())
    .addOption(bootromOption())
    .option("--web-port <n>", "the port of the web page (default, as for the others: a free one)", portNumber)
    .option("--console-port <n>", "the TCP port of Espruino's console", portNumber)
    .option("--field-port <n>", "the TCP port of the module's UART", portNumber);
  addLightingOptions(command)
    .option("--host <address>", "where the field and UDP ports listen; the others stay on loopback", LOOPBACK)
    .option("--json", "print the addresses as a line of JSON, and then a line for each event")
    .action(run);
}
