import type { Command } from "commander";
import { Bridge, type BridgeEvent, type FrameCounts } from "../../device/lighting/bridge.ts";
import { type DatagramCounts, type LightingOptions, LightingPorts } from "../../device/lighting/listen.ts";
import { LOOPBACK } from "../../support/listen.ts";
import { count } from "../../support/print-report.ts";
import { printNote } from "../../support/terminal.ts";
import { addLightingOptions, STANDARD_PORTS } from "../lighting-options.ts";
import { addScreenOptions, openScreen, readTarget, type ScreenFlags } from "../screen-options.ts";

type BridgeFlags = ScreenFlags & LightingOptions & { json?: boolean };
type Report = BridgeEvent | ({ event: "counts" } & DatagramCounts & FrameCounts);

/** A program wants the counts more often than a person does. */
const COUNTS_EVERY_MS = { json: 1000, text: 10_000 };
const LAST_WAIT_MS = 1000;

function describe(report: Report): string {
  if (report.event === "lost") return `${report.message} The bridge keeps trying.`;
  if (report.event === "connected") return `Connected again, to ${report.width} x ${report.height} pixels.`;
  const { datagrams, bad, unused, sent, dropped } = report;
  return `${count(datagrams, "datagram")} (${bad} bad, ${unused} unused), ${count(sent, "frame")} sent, ${dropped} dropped`;
}

/** Ctrl-C lets the frame on the wire end, but does not wait for a module that is silent. */
function untilInterrupted(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"] as const) {
    process.on(name, () => {
      controller.abort();
      setTimeout(() => process.exit(), LAST_WAIT_MS).unref();
    });
  }
  return controller.signal;
}

async function run({ json, ...flags }: BridgeFlags): Promise<void> {
  const target = await readTarget(flags);
  const tell = (report: Report): void => console.log(json ? JSON.stringify(report) : describe(report));
  const bridge = new Bridge(async () => (await openScreen(target)).screen, tell);
  const ports = new LightingPorts({ ...STANDARD_PORTS, ...flags }, bridge, printNote);
  let toldDatagrams = 0;
  let toldFrames = 0;
  function tellCounts(): void {
    if (ports.counts.datagrams === toldDatagrams && bridge.counts.sent === toldFrames) return;
    toldDatagrams = ports.counts.datagrams;
    toldFrames = bridge.counts.sent;
    tell({ event: "counts", ...ports.counts, ...bridge.counts });
  }

  let timer: ReturnType<typeof setInterval> | undefined;
  try {
    const screen = await bridge.connect();
    const addresses = await ports.open().catch(async (error) => {
      await screen.close();
      throw error;
    });
    const heading = `Bridging to ${screen.leds.width} x ${screen.leds.height} pixels on ${target.port}. Ctrl-C ends it.`;
    const lines = Object.entries(addresses).map(([name, url]) => `\n  ${name.padEnd(7)} ${url}`);
    const signal = untilInterrupted();
    console.log(json ? JSON.stringify(addresses) : heading + lines.join(""));
    timer = setInterval(tellCounts, COUNTS_EVERY_MS[json ? "json" : "text"]);
    await bridge.run(screen, signal);
    tellCounts();
  } finally {
    clearInterval(timer);
    ports.close();
  }
}

export function register(program: Command): void {
  const command = program
    .command("bridge")
    .description("take DDP, sACN and Art-Net from lighting software, and show it on modules");
  addLightingOptions(addScreenOptions(command))
    .option("--host <address>", "where to listen; 0.0.0.0 is every network, with its broadcasts", LOOPBACK)
    .option("--json", "print the addresses as a line of JSON, and then a line for each event")
    .action(run);
}
