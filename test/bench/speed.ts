// The emulator's speed on sign-16x16, with the field port saturated and every check on.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { RP2040 } from "rp2040js";
import type { BoardFile } from "../../boards/board-file.ts";
import { DEFAULT_BAUD } from "../../boards/defaults.ts";
import sign from "../../boards/sign-16x16.ts";
import { seededRandom } from "../../emulator/core/random.ts";
import { MS, SECOND } from "../../emulator/core/time.ts";
import { BITS_PER_BYTE } from "../../emulator/core/uart.ts";
import { Simulation } from "../../emulator/simulation.ts";
import { adalightFrame } from "../../tools/device/link/pixel-frames.ts";
import { type EmulationOptions, prepareBoot } from "../../tools/run/boot.ts";
import { PACKAGE_ROOT } from "../../tools/support/files/package-root.ts";

const CLI = join(PACKAGE_ROOT, "tools/cli/main.ts");
const BYTES_PER_SECOND = DEFAULT_BAUD / BITS_PER_BYTE;

/** Different random pictures, back to back, for at least that long. */
function stream(seconds: number, frameBytes = 768): Uint8Array {
  const random = seededRandom(1);
  const bytesOnWire = adalightFrame(new Uint8Array(frameBytes)).length;
  const count = Math.ceil((seconds * BYTES_PER_SECOND) / bytesOnWire);
  return Buffer.concat(
    Array.from({ length: count }, () => adalightFrame(Uint8Array.from({ length: frameBytes }, random))),
  );
}

function wallSeconds(action: () => void): number {
  const started = performance.now();
  action();
  return (performance.now() - started) / 1000;
}

/** A module that has booted and whose line is never idle from then on. */
async function saturated(options: EmulationOptions): Promise<Simulation> {
  const simulation = new Simulation(await prepareBoot({ ...options, usb: options.engine !== undefined }));
  const bytes = stream(2, simulation.board.leds?.channels.length);
  const refill = simulation.circuit.clock.alarm(() => {
    simulation.field.send(bytes);
    refill.set(simulation.field.idleAt - MS);
  });
  refill.set(400 * MS);
  simulation.run(500 * MS);
  return simulation;
}

/** Emulated seconds for each second of the wall clock. */
function speedOf(simulation: Simulation, seconds: number): number {
  const wall = wallSeconds(() => simulation.run(seconds * SECOND));
  const problems = simulation.mcu.errors.length + simulation.circuit.violations().length;
  if (problems > 0) throw new Error("The run was not clean");
  return seconds / wall;
}

// RP2040 datasheet, 2.2.2, 2.19.6.1 and 4.5.3.
const SRAM_BASE = 0x20000000;
const GPIO12_CTRL = 0x40014064;
const FUNCSEL_PWM = 4;
const PWM_CH6 = { CSR: 0x40050078, CC: 0x40050084, TOP: 0x40050088 };
const CSR_EN = 1;
const THUMB_BRANCH_TO_SELF = 0xe7fe;
const CYCLE_NANOSECONDS = 8;

/** rp2040js alone: an idle loop, with one PWM slice making GSCLK. */
function pwmLoopSpeed(): number {
  const mcu = new RP2040();
  mcu.writeUint16(SRAM_BASE, THUMB_BRANCH_TO_SELF);
  mcu.core.PC = SRAM_BASE;
  mcu.writeUint32(GPIO12_CTRL, FUNCSEL_PWM);
  mcu.writeUint32(PWM_CH6.TOP, 15);
  mcu.writeUint32(PWM_CH6.CC, 8);
  mcu.writeUint32(PWM_CH6.CSR, CSR_EN);
  const clock = mcu.clock as unknown as { nanos: number; tick(nanos: number): void };
  const span = 100 * MS;
  const wall = wallSeconds(() => {
    while (clock.nanos < span) clock.tick(CYCLE_NANOSECONDS * mcu.core.executeInstruction());
  });
  return span / SECOND / wall;
}

function processSeconds(args: readonly string[], runs: number): number {
  const times = Array.from({ length: runs }, () =>
    wallSeconds(() => {
      const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
      if (status !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
    }),
  );
  return times.sort((a, b) => a - b)[runs >> 1];
}

function measureProcesses(): number {
  const folder = mkdtempSync(join(tmpdir(), "pinlight-bench-"));
  try {
    const empty = join(folder, "empty.ts");
    const frames = join(folder, "frames.bin");
    writeFileSync(empty, "");
    const boot = [CLI, "run", "--for", "250ms"];
    processSeconds(boot, 1);
    const bare = processSeconds([empty], 15);
    const booted = processSeconds(boot, 15);
    console.log(
      `cached build and boot: ${(booted / bare).toFixed(1)} times an empty Bun start (${(1000 * bare).toFixed(0)} ms)`,
    );
    const speeds = [60, 600].map((seconds) => {
      writeFileSync(frames, stream(seconds));
      const speed = seconds / processSeconds([CLI, "run", "--uart", frames, "--for", `${seconds}s`], 5);
      console.log(`whole process, ${seconds} s emulated: ${speed.toFixed(0)} times real time`);
      return speed;
    });
    console.log(`ten times the emulated time: ${((10 * speeds[0]) / speeds[1]).toFixed(1)} times the cost`);
    return speeds[0];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function heapMegabytes(): number {
  Bun.gc(true);
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

export async function run(): Promise<void> {
  const whole = measureProcesses();
  const fast = await saturated({});
  speedOf(fast, 360);
  const early = heapMegabytes();
  const steady = speedOf(fast, 3240);
  console.log(`fast engine, warmed up: ${steady.toFixed(0)} times real time`);
  console.log(`memory after an emulated hour: ${(heapMegabytes() / early).toFixed(2)} times that after 6 minutes`);

  const large: BoardFile = { ...sign, leds: { ...sign.leds, chips: 480, layout: { width: 80, height: 32 } } };
  console.log(
    `ten times the chain: ${(steady / speedOf(await saturated({ board: large }), 600)).toFixed(1)} times the cost`,
  );

  const real = process.env.ESPRUINO_UF2 !== undefined && process.env.RP2040_BOOTROM !== undefined;
  const others: [string, number][] = [
    ["edge-by-edge reference", speedOf(await saturated({ edgeByEdge: true }), 0.5)],
    real
      ? ["real Espruino on rp2040js", speedOf(await saturated({ engine: "rp2040js" }), 1)]
      : ["rp2040js running a small PWM loop (no Espruino image was given)", pwmLoopSpeed()],
  ];
  for (const [name, speed] of others) {
    console.log(
      `${name}: ${speed.toFixed(2)} times real time; the whole fast process is ${(whole / speed).toFixed(0)} times that`,
    );
  }
}
