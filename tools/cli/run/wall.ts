import type { Wall } from "../../../emulator/board/wall.ts";
import { formatTime, SECOND } from "../../../emulator/core/time.ts";
import type { PreparedBoot } from "../../run/boot.ts";
import { type FinishOutput, recordGif, recordPng, recordUart } from "../../run/outputs.ts";
import { type WallReport, WallRun } from "../../run/run-wall.ts";
import type { RunScript } from "../../run/stimuli.ts";
import { countProblems, printEvents, printVerdict } from "../../support/print-report.ts";
import { printFilesWritten, type RunFlags, secondsSince } from "./flags.ts";

function print(report: WallReport, wallSeconds: number): void {
  const { modules, skewSeconds } = report;
  for (const module of modules) {
    const onPort = module.port ? ` on ${module.port}` : "";
    printEvents(module, `module ${module.address}${onPort}: `);
  }
  const facts = [
    `${formatTime(report.emulatedSeconds * SECOND)} on ${modules.length} x ${report.board} in ${wallSeconds.toFixed(2)} s`,
    `${report.width} x ${report.height} pixels`,
    ...countProblems(report),
    skewSeconds !== null && `skew ${formatTime(Math.round(skewSeconds * SECOND))}`,
  ];
  printVerdict(report.ok, facts);
}

/** Returns whether all went well. */
export async function runWall(wall: Wall, boot: PreparedBoot, script: RunScript, options: RunFlags): Promise<boolean> {
  const { png, gif, uartOut } = options;
  const started = performance.now();
  const run = new WallRun(wall, boot, script);
  const outputs: FinishOutput[] = [];
  if (png) outputs.push(recordPng(run, script, png, options.scale));
  if (gif) outputs.push(await recordGif(run, script, gif, options));
  if (uartOut) outputs.push(recordUart(run.simulation.buses[0], uartOut));
  const report = run.run();
  const wallSeconds = secondsSince(started);
  for (const finish of outputs) await finish();
  if (options.json) {
    console.log(JSON.stringify({ ...report, wallSeconds }));
  } else {
    print(report, wallSeconds);
    printFilesWritten(options);
  }
  return report.ok;
}
