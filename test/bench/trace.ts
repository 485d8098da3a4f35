// The peak memory and the speed of `pinlight trace` on a capture and on one ten times as long, of TRACE_MB megabytes.
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DIN_NETS } from "../../emulator/board/resolve.ts";
import { Eeprom24c02 } from "../../emulator/chips/24c02/24c02.ts";
import { Circuit } from "../../emulator/core/circuit.ts";
import { I2cMaster, type Steps } from "../../emulator/core/i2c-master.ts";
import { seededRandom } from "../../emulator/core/random.ts";
import { MS } from "../../emulator/core/time.ts";
import { traceNets } from "../../emulator/core/vcd-writer.ts";
import { type Bit, NEVER, Periodic } from "../../emulator/core/waveform.ts";
import { PACKAGE_ROOT } from "../../tools/support/files/package-root.ts";
import { runSteps } from "../support/run-steps.ts";

const MEGABYTES = Number(process.env.TRACE_MB ?? 200);
const TARGET_MB = 300;
const FRAME_BYTES = 768;
const EEPROM_ADDRESS = 0x51;
const READ = 1;

function* sendFrames(circuit: Circuit): Steps {
  const [dclk, latch, blank, ...din] = ["DCLK", "LATCH", "BLANK", ...DIN_NETS].map((net) => circuit.net(net).driver());
  const random = seededRandom(1);
  for (const driver of [dclk, latch]) driver.set(0);
  blank.set(1);
  for (;;) {
    for (let count = 0; count < FRAME_BYTES; count++) {
      const byte = random();
      for (const [bit, driver] of din.entries()) driver.set(((byte >> bit) & 1) as Bit);
      for (const level of [1, 0] as const) {
        yield 128;
        dclk.set(level);
      }
    }
    for (const [driver, level] of [
      [blank, 1],
      [latch, 1],
      [latch, 0],
    ] as const) {
      driver.set(level);
      yield 128;
    }
    blank.set(0);
  }
}

function* readEeprom(circuit: Circuit): Steps {
  const SCL = circuit.net("SCL").pull(1);
  const SDA = circuit.net("SDA").pull(1);
  circuit.add(
    new Eeprom24c02(
      circuit,
      { SCL, SDA },
      { address: EEPROM_ADDRESS, image: new Uint8Array(99), pageBytes: 8, writeTime: 0 },
    ),
  );
  const master = new I2cMaster(SCL.driver(), SDA.driver(), { low: 1300, high: 1200, hold: 100 });
  for (;;) {
    yield 5000;
    yield* master.start();
    yield* master.write((EEPROM_ADDRESS << 1) | READ);
    yield* master.read(false);
    yield* master.stop();
  }
}

/** A sign that is sent frames of noise without a pause, with GSCLK running and the EEPROM being read. */
function writeCapture(path: string, megabytes: number): void {
  const circuit = new Circuit();
  const { clock } = circuit;
  const file = openSync(path, "w");
  let size = 0;
  circuit
    .net("GSCLK")
    .driver()
    .play(new Periodic(64, 128, 64));
  for (const net of ["ENABLE", "RSEL"]) circuit.net(net).pull(0);
  for (const steps of [sendFrames(circuit), readEeprom(circuit)]) runSteps(clock, steps);
  clock.advanceTo(0);
  const write = (text: string): void => {
    writeFileSync(file, text);
    size += text.length;
  };
  const close = traceNets(clock, [...circuit.nets.values()], write, { from: 0, to: NEVER });
  while (size < megabytes * 1e6) clock.advanceTo(clock.now + MS);
  close();
  closeSync(file);
}

function measure(args: string[]): { megabytes: number; seconds: number } {
  const command = [process.execPath, join(PACKAGE_ROOT, "tools/cli/main.ts"), "trace", ...args];
  const { exitCode, resourceUsage, stderr } = Bun.spawnSync(command, { stdout: "ignore" });
  if (exitCode !== 0) throw new Error(`trace ${args.join(" ")} failed: ${stderr}`);
  return { megabytes: resourceUsage.maxRSS / 1e6, seconds: Number(resourceUsage.cpuTime.total) / 1e6 };
}

export async function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "pinlight-"));
  try {
    const [short, long] = [MEGABYTES / 10, MEGABYTES].map((megabytes) => {
      const path = join(folder, `${megabytes}.vcd`);
      writeCapture(path, megabytes);
      return path;
    });
    for (const [name, args] of Object.entries({
      "check --json": (path: string) => ["check", path, "--json"],
      "diff --tolerance 1ms": (path: string) => ["diff", path, path, "--tolerance", "1ms"],
    })) {
      const small = measure(args(short));
      const large = measure(args(long));
      console.log(
        `trace ${name}: ten times the file takes ${(large.megabytes / small.megabytes).toFixed(2)} x the memory ` +
          `and ${(large.seconds / small.seconds).toFixed(1)} x the CPU time (${MEGABYTES} MB: ` +
          `${large.megabytes.toFixed(0)} MB at the peak, ${large.seconds.toFixed(1)} s); target under ${TARGET_MB} MB`,
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
