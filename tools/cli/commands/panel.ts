import { type Command, Option } from "commander";
import { Failure, InputError } from "../../../emulator/core/errors.ts";
import { parseCorner } from "../../../emulator/mcu/corner.ts";
import { readEepromImage } from "../../eeprom/read-image.ts";
import { formatReport } from "../../panel/print.ts";
import { toSvg } from "../../panel/timing-svg.ts";
import { toVcd } from "../../panel/timing-vcd.ts";
import { type ViewOptions, viewPanel } from "../../panel/view.ts";
import { checkOutputs, writeOutput } from "../../support/files/write.ts";
import { encodePng } from "../../support/pictures/png.ts";
import { readPicture } from "../../support/pictures/read.ts";
import { integerFrom, numberFrom } from "../arguments.ts";
import { parseLines, parseMoment, parsePowerUp, parseTotal, parseVolts } from "../panel-arguments.ts";

const MAX_LINES_WITH_BITS = 16;
const DEFAULT_LINES = { first: -3, last: 4 };
const CMOS_SIZES = { vga: "VGA", svga: "SVGA" } as const;

interface PanelFlags
  extends Pick<
    ViewOptions,
    | "codes"
    | "mounting"
    | "normally"
    | "gamma"
    | "transmitter"
    | "total"
    | "deOnly"
    | "aging"
    | "at"
    | "vdd1"
    | "corner"
    | "gateOpensAt"
    | "gateStartLine"
  > {
  output?: string;
  eeprom?: string;
  panel?: "vga" | "svga";
  vcomOffset?: number;
  refresh?: number;
  skew?: number;
  portSkew?: number;
  duty?: number;
  signal: boolean;
  svg?: string;
  vcd?: string;
  lines?: { first: number; last: number };
  window?: { from: number; to: number };
  bits?: boolean;
  json?: boolean;
}

function whatToRecord(options: PanelFlags): ViewOptions["record"] {
  const { output, svg, vcd, lines, window, bits = false } = options;
  if (!svg && !vcd) {
    if (!output) throw new InputError("There is nothing to write. Name a PNG file with -o.");
    if (lines || window || bits) {
      throw new InputError("--lines, --window and --bits need a file: add --vcd or --svg.");
    }
    return undefined;
  }
  const span = lines ?? DEFAULT_LINES;
  if (bits && span.last - span.first >= MAX_LINES_WITH_BITS) {
    throw new InputError(`--bits records ${MAX_LINES_WITH_BITS} lines at most. Ask for fewer with --lines.`);
  }
  return window ?? { ...span, bits };
}

function run(file: string, options: PanelFlags): void {
  const { output, svg, vcd } = options;
  checkOutputs({ "-o": output, "--svg": svg, "--vcd": vcd }, [file, options.eeprom]);
  if (output && /\.(jpe?g|gif)$/i.test(output)) {
    throw new InputError(`The picture is a PNG, so ${output} should end in .png.`);
  }
  const record = whatToRecord(options);
  const { picture, report, trace } = viewPanel(readPicture(file), {
    ...options,
    eeprom: options.eeprom === undefined ? undefined : readEepromImage(options.eeprom),
    cmos: options.panel && CMOS_SIZES[options.panel],
    vcomOffsetMillivolts: options.vcomOffset,
    refreshHz: options.refresh,
    skewPicoseconds: options.skew,
    portSkewPicoseconds: options.portSkew,
    dutyPercent: options.duty,
    noSignal: !options.signal,
    record,
  });
  if (output) writeOutput(output, "picture", encodePng(picture));
  if (trace && svg) writeOutput(svg, "drawing", toSvg(trace));
  if (trace && vcd) writeOutput(vcd, "trace", toVcd(trace.recording, options.bits ?? false));
  console.log(options.json ? JSON.stringify(report) : formatReport(report));
  if (record && !trace) {
    throw new Failure("The controller makes no lines to record. See its power-up with --window 0..20ms.");
  }
  if (report.ok) return;
  if (report.why) throw new Failure(`The panel does not show the picture: ${report.why}.`);
  process.exitCode = 1;
}

export function register(program: Command): void {
  const panel = new Option("--panel <size>", "the older panel, with a DS90CR564 and MPT57481s and no EEPROM")
    .choices(Object.keys(CMOS_SIZES))
    .conflicts(["eeprom", "aging", "signal", "at", "window", "vdd1", "portSkew", "gateOpensAt", "gateStartLine"]);
  const mounting = new Option("--mounting <edge>", "how the glass is wired (default: as the EEPROM says)");
  const normally = new Option("--normally <shade>", "the glass with no voltage (default: as the EEPROM says)");
  const gateOpensAt = new Option("--gate-opens-at <level>", "the level of OE that opens a row (default: low)");
  const transmitter = new Option(
    "--transmitter <part>",
    "the link's transmitter (default: the DS90CR563 where it fits)",
  );
  const window = new Option("--window <time..time>", "record a stretch of the power-up instead, with SCL and SDA")
    .argParser(parsePowerUp)
    .conflicts(["lines", "bits"]);
  program
    .command("panel")
    .description("send a picture through an emulated LCD panel, and write what a viewer would see")
    .argument("<picture>", "a PNG, JPEG or GIF file; it is stretched to the panel's size")
    .option("-o, --output <file>", "the PNG file to write")
    .option("--eeprom <file>", "the controller's EEPROM image, or ROM0 to ROM3 (default: none, which gives ROM3)")
    .option("--codes", "write what each column latched, in the top bits, instead of what the viewer sees")
    .option("--at <time>", "look at this time after power-up (default: as soon as the panel runs)", parseMoment)
    .option("--json", "print the report as JSON")
    .optionsGroup("The panel:")
    .addOption(panel)
    .addOption(mounting.choices(["top", "bottom"]))
    .addOption(normally.choices(["white", "black"]))
    .option("--gamma <volts,...>", "the source drivers' references, GMA1 first", parseVolts)
    .option("--vdd1 <volts>", "the TMS57535A's supply, with the common electrode at half of it", numberFrom(2, 30))
    .option("--vcom-offset <mV>", "an error in the common electrode's voltage", numberFrom(-5000, 5000))
    .addOption(gateOpensAt.choices(["low", "high"]))
    .option(
      "--gate-start-line <line>",
      "where the gate driver needs STVA's last pulse (default: 0)",
      integerFrom(-7, 8),
    )
    .option(
      "--corner <corner>",
      "with worst, the controller's oscillator runs at 6 MHz (default: typical)",
      parseCorner,
    )
    .option("--aging", "tie the controller's AGING pin low")
    .optionsGroup("The signal:")
    .option("--refresh <Hz>", "frames a second, which sets the pixel clock", numberFrom(10, 240))
    .option("--total <clocks>x<lines>", "the size of a frame with its blanking", parseTotal)
    .option("--de-only", "send no H-sync or V-sync")
    .option("--no-signal", "send nothing, not even a clock")
    .addOption(transmitter.choices(["ds90cr563", "ideal"]))
    .option("--skew <ps>", "cable skew plus clock jitter", numberFrom(0, 100_000))
    .option("--port-skew <ps>", "the skew between two ports", numberFrom(0, 100_000))
    .option("--duty <percent>", "how much of a period the DS90CR563's clock is high (default: 50)", numberFrom(1, 99))
    .optionsGroup("Timing:")
    .option("--svg <file>", "draw the gate timing")
    .option("--vcd <file>", "write the gate timing as a trace")
    .option("--lines <first..last>", "the lines to record; 0 is the picture's first (default: -3..4)", parseLines)
    .addOption(window)
    .option("--bits", "add every bit on the data links")
    .action(run);
}
