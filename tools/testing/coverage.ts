// Under `vitest --coverage`, adds the firmware's coverage to what Vitest's Istanbul provider collects.
import type { Program } from "../../emulator/core/origin.ts";
import type { CodeObserver } from "../../emulator/mcu/observer.ts";
import { vitestWorker } from "./vitest-worker.ts";

/** Where instrumented code keeps its counts, by file. Vitest takes them from there after each test file. */
const ISTANBUL_STORE = "__VITEST_COVERAGE__";

/** The boards of one test file that run the same program share their counts. */
const observers = new Map<string, Promise<CodeObserver>>();
let warned = false;

async function startCounting(program: Program, number: number): Promise<CodeObserver> {
  const [{ RunCounts }, { coverageOf, namesOfCoveredFiles }, { toIstanbul }] = await Promise.all([
    import("../run/coverage/run-counts.ts"),
    import("../run/coverage/coverage.ts"),
    import("../run/coverage/istanbul.ts"),
  ]);
  const counts = new RunCounts(program);
  const testFile = vitestWorker()?.filepath;
  let latest: object[] | undefined;
  const current = (): object[] => {
    // Vitest reads all files at once.
    if (!latest) queueMicrotask(() => (latest = undefined));
    // Without isolation the store outlives the test file, whose counts have been taken by then.
    const isTaken = vitestWorker()?.filepath !== testFile;
    latest ??= coverageOf(isTaken ? new RunCounts(program) : counts).map(toIstanbul);
    return latest;
  };
  const global = globalThis as { [ISTANBUL_STORE]?: object };
  global[ISTANBUL_STORE] ??= {};
  for (const [index, name] of namesOfCoveredFiles(program).entries()) {
    const key = `pinlight ${number} ${name}`;
    Object.defineProperty(global[ISTANBUL_STORE], key, {
      get: () => current()[index],
      enumerable: true,
      configurable: true,
    });
  }
  return counts;
}

/** Empty unless coverage has been asked for. */
export async function coverageObservers(program: Program | undefined): Promise<CodeObserver[]> {
  const worker = vitestWorker();
  const coverage = worker?.config?.coverage;
  if (!program?.map || !coverage?.enabled) return [];
  if (coverage.provider !== "istanbul") {
    if (!warned) {
      console.warn("The firmware's coverage needs coverage.provider \"istanbul\" in Vitest's configuration.");
    }
    warned = true;
    return [];
  }
  const key = [worker?.filepath, program.code, program.map].join("\n");
  const observer = observers.get(key) ?? startCounting(program, observers.size);
  observers.set(key, observer);
  return [await observer];
}
