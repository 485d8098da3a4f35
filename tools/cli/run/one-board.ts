// `pinlight run` on one board: with one engine, or with both.

import { SECOND } from "../../../emulator/core/time.ts";
import type { Debugging } from "../../../emulator/mcu/debugging.ts";
import { reportOn } from "../../../emulator/report.ts";
import { Simulation } from "../../../emulator/simulation.ts";
import type { PreparedBoot } from "../../run/boot.ts";
import { confirmedErrors } from "../../run/endless-loop.ts";
import type { Measurement } from "../../run/measurements.ts";
import { type FinishOutput, recordGif, recordPng, recordUart, recordVcd, sceneOf } from "../../run/outputs.ts";
import { playScript, type RunScript } from "../../run/stimuli.ts";
import { printReport } from "../../support/print-report.ts";
import { printFilesWritten, type RunFlags, secondsSince } from "./flags.ts";

const PROGRESS_STEPS = 200;

async function showProgress({ circuit: { clock } }: Simulation, duration: number): Promise<() => void> {
  const { startProgress } = await import("../progress.ts");
  const progress = startProgress("emulating");
  const step = Math.min(SECOND, Math.ceil(duration / PROGRESS_STEPS));
  const tick = clock.alarm(() => {
    progress.update(clock.now, duration);
    tick.set(clock.now + step);
  });
  tick.set(0);
  return progress.stop;
}

async function startMeasurements(boot: PreparedBoot, script: RunScript, options: RunFlags): Promise<Measurement[]> {
  const { coverage, profile } = options;
  if (!coverage && !profile) return [];
  const { measureCoverage, measureProfile } = await import("../../run/measurements.ts");
  const ofCoverage = coverage ? [measureCoverage(coverage, boot)] : [];
  return profile ? [...ofCoverage, measureProfile(profile, script.duration)] : ofCoverage;
}

/** A debugger that started this process has set its breakpoints. One that attaches needs a first stop to do so. */
async function startDebugging({ inspectPort }: RunFlags): Promise<Debugging> {
  const { debuggingOf, isInspected, waitForDebugger } = await import("../../run/inspect/inspector.ts");
  const mustWait = !isInspected();
  const debugging = await debuggingOf({ stopsAtStart: mustWait });
  if (mustWait) waitForDebugger(inspectPort);
  return debugging;
}

/** Returns whether all went well. */
export async function runBothEngines(boot: PreparedBoot, script: RunScript, options: RunFlags): Promise<boolean> {
  const { compareEngines } = await import("../../run/compare.ts");
  const { printComparison } = await import("../../run/compare-print.ts");
  const started = performance.now();
  const report = await compareEngines(boot, script, process.stderr.isTTY ? showProgress : undefined);
  const wallSeconds = secondsSince(started);
  if (options.json) console.log(JSON.stringify({ ...report, wallSeconds }));
  else printComparison(report, wallSeconds);
  return report.ok;
}

/** Returns whether all went well. */
export async function runOneEngine(boot: PreparedBoot, script: RunScript, options: RunFlags): Promise<boolean> {
  const { png, gif, vcd, uartOut } = options;
  const sameBoot = { ...boot, flash: boot.flash.copy() };
  const measurements = await startMeasurements(boot, script, options);
  const observers = measurements.map(({ observer }) => observer);
  const debugging = options.inspect ? await startDebugging(options) : undefined;
  const started = performance.now();
  const simulation = new Simulation({ ...boot, observers, debugging });
  playScript(simulation, script);
  const outputs: FinishOutput[] = [];
  if (process.stderr.isTTY && !debugging) outputs.push(await showProgress(simulation, script.duration));
  if (png) outputs.push(recordPng(sceneOf(simulation), script, png, options.scale));
  if (gif) outputs.push(await recordGif(sceneOf(simulation), script, gif, options));
  if (vcd) outputs.push(recordVcd(simulation, script, vcd, options));
  if (uartOut) outputs.push(recordUart(simulation.field, uartOut));

  simulation.finish(script.duration);
  const report = reportOn(simulation, confirmedErrors(simulation, sameBoot, script));
  const wallSeconds = secondsSince(started);
  for (const finish of outputs) await finish();
  const results = measurements.map((measurement) => measurement.finish(simulation));

  if (options.json) {
    console.log(JSON.stringify(Object.assign({ ...report, wallSeconds }, ...results.map(({ fields }) => fields))));
  } else {
    printReport(report, wallSeconds);
    for (const { text } of results) console.log(text);
    printFilesWritten(options);
  }
  return report.ok;
}
