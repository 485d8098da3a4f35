// Pushes a package to many modules: a few first, to prove the package, and then the rest side by side.
import { DEFAULT_BAUD } from "../../../boards/defaults.ts";
import { Failure, InputError } from "../../../emulator/core/errors.ts";
import { ANY_ADDRESS } from "../../../firmware/link/protocol.ts";
import { SharedLine } from "../link/line.ts";
import type { ModuleTarget } from "../link/targets.ts";
import type { Port } from "../ports/port.ts";
import { type PushResult, succeeded, untouched } from "./outcome.ts";
import type { Package } from "./package.ts";
import { pushToBus } from "./push.ts";
import { sideBySide } from "./side-by-side.ts";

const MOST_FIRST = 3;
export const DEFAULT_PARALLEL_PORTS = 32;

export type ModuleResult = ModuleTarget & PushResult;

export interface FleetOptions {
  readonly open: (port: string) => Promise<Port>;
  readonly baud?: number;
  /** So many must succeed before the others start. Default: a tenth of the fleet, and 1 to 3. */
  readonly first?: number;
  /** How long those first modules must then run without a restart. */
  readonly soakMs?: number;
  readonly onSoak?: () => void;
  /** The most ports in use at once. */
  readonly parallel?: number;
  readonly onProgress?: (done: number, total: number) => void;
}

/** Updates a few modules, and if they all succeed the rest. The results are in the order of `targets`. */
export async function pushFleet(
  update: Package,
  targets: readonly ModuleTarget[],
  options: FleetOptions,
): Promise<ModuleResult[]> {
  const { baud = DEFAULT_BAUD, parallel = DEFAULT_PARALLEL_PORTS } = options;
  const first = options.first ?? Math.min(MOST_FIRST, Math.ceil(targets.length / 10));
  const size = update.body.length;
  const results = new Map<ModuleTarget, ModuleResult>();
  const progress = new Map<ModuleTarget, number>();
  let done = 0;

  function advance(target: ModuleTarget, bytes: number): void {
    done += bytes - (progress.get(target) ?? 0);
    progress.set(target, bytes);
    options.onProgress?.(done, size * targets.length);
  }

  function finish(target: ModuleTarget, result: PushResult): void {
    results.set(target, { ...target, ...result });
    advance(target, size);
  }

  async function updateBus(name: string, bus: ModuleTarget[], soakMs?: number): Promise<void> {
    let port: Port;
    try {
      port = await options.open(name);
    } catch (error) {
      // One misnamed port does not stop a fleet. For a single module it is a bad argument.
      const isOneOfMany = error instanceof InputError && targets.length > 1;
      if (!(error instanceof Failure || isOneOfMany)) throw error;
      for (const target of bus) finish(target, untouched("unreachable", error.message));
      return;
    }
    const addresses = bus.map(({ address }) => address ?? ANY_ADDRESS);
    const onProgress = (bytes: number, address: number): void => advance(bus[addresses.indexOf(address)], bytes);
    const busOptions = { addresses, soakMs, onSoak: options.onSoak, onProgress };
    const pushed = await pushToBus(new SharedLine(port, baud), update, busOptions).finally(() => port.close());
    for (const [index, target] of bus.entries()) finish(target, pushed[index]);
  }

  function updateAll(group: ModuleTarget[], soakMs?: number): Promise<void> {
    const ports = [...new Set(group.map(({ port }) => port))];
    const busOf = (name: string): ModuleTarget[] => group.filter(({ port }) => port === name);
    return sideBySide(ports, parallel, (name) => updateBus(name, busOf(name), soakMs));
  }

  // A module that never answers says nothing about the package, so the next one takes its place among the first.
  const waiting = [...targets];
  let failed = false;
  let proven = 0;
  while (proven < first && waiting.length > 0 && !failed) {
    await updateAll(waiting.splice(0, first - proven), options.soakMs);
    const reached = [...results.values()].filter(({ result }) => result !== "unreachable");
    proven = reached.length;
    failed = !reached.every(succeeded);
  }
  if (!failed) await updateAll(waiting);
  const skipped = untouched("skipped", "one of the first modules failed");
  return targets.map((target) => results.get(target) ?? { ...target, ...skipped });
}
