// Pushes a package to the modules on one line: sends the body, has each try it, and watches that it stays.
import { STATUS_BYTES } from "../link/client.ts";
import type { SharedLine } from "../link/line.ts";
import { broadcastBody, type Delivery } from "./broadcast.ts";
import { Installer } from "./install.ts";
import { outcomeOfError, type PushOutcome, type PushResult, resultOf, succeeded } from "./outcome.ts";
import type { Package } from "./package.ts";
import { RemoteLoader } from "./remote-loader.ts";
import { sideBySide } from "./side-by-side.ts";
import { awaitGoodStart, soak } from "./watch.ts";

/** Trials that wait to be reached by the host. With more, one could wait too long for its turn on the line. */
const TRIALS_AT_ONCE = 4;
/** Where a status takes longer to come, a trial has the line to itself. */
const QUICK_STATUS_MS = 300;

export interface BusOptions {
  readonly addresses: readonly number[];
  /** How long to watch the modules after their good start. */
  readonly soakMs?: number;
  readonly onSoak?: () => void;
  /** How much of the body is in a module. */
  readonly onProgress?: (bytes: number, address: number) => void;
}

interface Installed {
  readonly loader: RemoteLoader;
  readonly outcome: PushOutcome;
  readonly trialSeenAt?: number;
}

async function install(
  loader: RemoteLoader,
  delivery: Delivery | undefined,
  onReached?: () => void,
): Promise<Installed> {
  const silence = delivery?.silent.get(loader);
  if (silence) return { loader, outcome: outcomeOfError(loader, silence) };
  const installer = new Installer(loader, onReached);
  const isDelivered = delivery?.delivered.has(loader) ?? false;
  const outcome = await installer.run(isDelivered).catch((error) => outcomeOfError(loader, error));
  return { loader, outcome, trialSeenAt: installer.trialSeenAt };
}

/** The results are in the order of `loaders`. */
async function installAll(line: SharedLine, loaders: readonly RemoteLoader[]): Promise<Installed[]> {
  const delivery = loaders.length > 1 ? await broadcastBody(loaders) : undefined;
  const isQuick = line.timing.wireMs(STATUS_BYTES) + line.timing.delayMs() <= QUICK_STATUS_MS;
  const installs: Promise<Installed>[] = [];
  await sideBySide(loaders, isQuick ? TRIALS_AT_ONCE : 1, (loader) => {
    return new Promise((makeWay) => {
      const installing = install(loader, delivery, isQuick ? makeWay : undefined);
      installs.push(installing);
      // An error is thrown below.
      installing.catch(() => {}).then(() => makeWay());
    });
  });
  return Promise.all(installs);
}

async function watch(
  { loader, outcome, trialSeenAt }: Installed,
  { soakMs, onSoak }: BusOptions,
): Promise<PushOutcome> {
  if (!succeeded(outcome)) return outcome;
  try {
    const badStart = await awaitGoodStart(loader, trialSeenAt);
    if (badStart || !soakMs) return badStart ?? outcome;
    onSoak?.();
    return (await soak(loader, soakMs)) ?? outcome;
  } catch (error) {
    const { result, reason } = outcomeOfError(loader, error);
    return { result, reason: `it kept the package, but then ${reason}` };
  }
}

/** Whatever a module or the line does is in the results, and is not thrown. They are in the order of the addresses. */
export async function pushToBus(line: SharedLine, update: Package, options: BusOptions): Promise<PushResult[]> {
  const loaders = options.addresses.map((address) => {
    return new RemoteLoader(line, address, update, (bytes) => options.onProgress?.(bytes, address));
  });
  const installed = await installAll(line, loaders);
  // The module that started last has the longest to go, so it is asked first.
  const latestFirst = installed.reverse();
  const results = await Promise.all(
    latestFirst.map(async (module) => resultOf(module.loader, await watch(module, options))),
  );
  return results.reverse();
}
