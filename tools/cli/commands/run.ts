import { type Command, Option } from "commander";
import { InputError } from "../../../emulator/core/errors.ts";
import { parseTime } from "../../../emulator/core/time.ts";
import { loadWall } from "../../board/load-wall.ts";
import { prepareBoot } from "../../run/boot.ts";
import { parseFileAtTime, readScript } from "../../run/stimuli.ts";
import { checkOutputs } from "../../support/files/write.ts";
import { printNote, printWarning } from "../../support/terminal.ts";
import { integerFrom, portNumber, repeatable } from "../arguments.ts";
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
import { withProject } from "../project.ts";
import { outputFiles, type RunFlags } from "../run/flags.ts";
import { runBothEngines, runOneEngine } from "../run/one-board.ts";

/** `sources` are the files that the build has read. */
function checkFiles(options: RunFlags, sources: readonly string[] = []): void {
  const { entry, defaultEntry, bundle, board, wall, eeprom, image, uf2, bootrom, show, uart = [] } = options;
  const played = (show ? [...uart, show] : uart).map((argument) => parseFileAtTime(argument).path);
  const boardFile = typeof board === "string" ? board : undefined;
  const inputs = [entry, defaultEntry, bundle, boardFile, wall, eeprom, image, uf2, bootrom, ...played, ...sources];
  checkOutputs({ "--flash": options.flash, ...outputFiles(options) }, inputs);
}

/** The real interpreter runs the bundle's text, and tells nobody where in it it is. */
function checkEngine({ engine = "fast", compare, coverage, profile, inspect }: RunFlags): void {
  if (engine === "fast" && !compare) return;
  const flags = { "--coverage": coverage, "--profile": profile, "--inspect": inspect };
  const [flag] = Object.entries(flags).find(([, value]) => value) ?? [];
  if (!flag) return;
  const other = compare ? "--compare" : "--engine";
  throw new InputError(
    `${flag} needs the fast engine, since the real interpreter does not say which line it runs. Leave out ${other}.`,
  );
}

async function run(entry: string | undefined, flags: RunFlags): Promise<void> {
  if (flags.nets && !flags.vcd) throw new InputError("--nets needs --vcd FILE.");
  if (flags.window && !flags.vcd && !flags.gif) throw new InputError("--window needs --vcd FILE or --gif FILE.");
  const wall = flags.wall === undefined ? undefined : await loadWall(flags.wall);
  const options = withProject(entry, { ...flags, board: wall?.boardSource ?? flags.board });
  checkEngine(options);
  if (flags.inspectPort !== undefined && !flags.inspect) throw new InputError("--inspect-port needs --inspect.");
  checkFiles(options);
  if (options.flash) {
    const { lockFile } = await import("../../support/files/lock.ts");
    await lockFile(options.flash, "flash file");
  }
  const engine = options.compare ? "rp2040js" : options.engine;
  const boot = await prepareBoot({ ...options, engine });
  checkFiles(options, boot.sources);
  for (const note of boot.notes) printNote(note);
  const script = await readScript(options, boot.board, wall);
  for (const warning of script.warnings ?? []) printWarning(warning);
  if (wall) {
    const { runWall } = await import("../run/wall.ts");
    process.exitCode = (await runWall(wall, boot, script, options)) ? 0 : 1;
    return;
  }
  const runEngines = options.compare ? runBothEngines : runOneEngine;
  const ok = await runEngines(boot, script, options);
  process.exitCode = ok ? 0 : 1;
}

export function register(program: Command): void {
  program
    .command("run")
    .description("run firmware on an emulated board, and report its console, errors, violations and LEDs")
    .argument("[entry]", "a .ts or .js file (default: the program in --flash, the project's, or the module firmware)")
    .addOption(boardOption())
    .addOption(noProjectOption())
    .addOption(wallOption().conflicts(["board", "flash", "drive", "vcd", "compare", "coverage", "profile", "inspect"]))
    .option(
      "--for <time>",
      "how much time to emulate, as in 250ms, 2s or 1h (default: 1s, or until all is sent)",
      parseTime,
    )
    .option("--bundle <file>", "run Espruino code as it is, in place of an entry")
    .addOption(eepromOption())
    .option("--uart <file[@time]>", "play raw bytes into RX, from 500ms unless told; may be repeated", repeatable)
    .option("--uart-out <file>", "write the bytes that the board sends on TX")
    .option("--show <picture[@time]>", "send a PNG, JPEG or GIF as one Adalight frame, scaled to the board")
    .option("--drive <net=level@time>", "drive a net to 0 or 1, or with z let go of it; may be repeated", repeatable)
    .option("--flash <file>", "the MCU's flash memory, kept between runs")
    .option("--no-usb", "run with no computer on the USB cable, as in the field")
    .option("--png <file>", "write the light that the LEDs gave in the last 20 ms")
    .option("--gif <file>", "write the light of the whole run as an animation")
    .option("--scale <n>", "pixels to an LED in the picture and the animation", integerFrom(1, 64), 1)
    .option("--vcd <file>", "write a trace of the nets; GSCLK alone makes 16 million edges a second")
    .option("--nets <names>", "trace only these nets, as in SCL,SDA")
    .option("--window <time..time>", "trace and film only this stretch, as in 500ms..510ms")
    .option("--coverage <file>", "write which lines, functions and branches of the sources ran, as lcov")
    .option("--profile <file>", "write where the device's time went, as a .cpuprofile, and list the dearest lines")
    .option("--inspect", "wait for Chrome or VS Code, and stop at breakpoints and debugger statements")
    .option("--inspect-port <n>", "where to wait for that debugger, on loopback (default: 9229)", portNumber)
    .addOption(seedOption())
    .addOption(cornerOption())
    .option("--edge-by-edge", "use the slow reference mode, in which every edge is an event")
    .option("--engine <name>", "fast, or rp2040js to run the real interpreter, far slower (default: fast)")
    .addOption(imageOption())
    .addOption(uf2Option())
    .addOption(bootromOption())
    .addOption(
      new Option("--compare", "run both engines, and report the first difference in what they do").conflicts([
        "vcd",
        "png",
        "gif",
        "uartOut",
      ]),
    )
    .option("--json", "print the report as one JSON object")
    .action(run);
}
