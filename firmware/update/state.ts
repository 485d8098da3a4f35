import { loadRecord, saveRecord } from "pinlight:flash/records";
import {
  type FailureReason,
  FLASHED_STATE_FILE,
  type LoaderState,
  type SlotImage,
  STATE_FILE,
  type UpdateStatus,
} from "./format.ts";

const LONGEST_ERROR = 120;

/** Espruino's own, which is exact for text and integers. The build's stand-in would slow every start. */
export const json = global.JSON;

export let state: LoaderState;

interface Boot {
  /** What runs. If a host holds the module in the loader, it is what would have run, until an update takes its place. */
  image: SlotImage | undefined;
  onTrial: boolean;
  isHeld: boolean;
  /** The loader has stopped the firmware and rebooted, in order to take an update alone. */
  isForUpdate: boolean;
}

/** What this start of the loader does. */
export const boot: Boot = { image: undefined, onTrial: false, isHeld: false, isForUpdate: false };

export function loadState(): void {
  const record = loadRecord(STATE_FILE);
  state = json.parse(record ? E.toString(record) : (require("Storage").read(FLASHED_STATE_FILE) as string));
}

/** A power cut leaves all of `changes` or none. An undefined field is dropped. */
export function changeState(changes: Partial<LoaderState>): void {
  const changed = global.Object.assign({}, state, changes);
  // Firmware that fails at every start must not wear the flash out.
  const isChanged = json.stringify(changed) !== json.stringify(state);
  // No variable holds the text, since the save needs all the memory that it can get.
  if (isChanged) saveRecord(STATE_FILE, E.toUint8Array(json.stringify(changed)));
  state = changed;
}

/** Notes why an image was given up, and ends any trial. It never throws: the module must go on all the same. */
export function recordFailure(image: SlotImage, reason: FailureReason, thrown?: unknown): void {
  try {
    const error = reason === "threw" ? `${thrown}`.substring(0, LONGEST_ERROR).replace(/[^ -~]/g, "?") : undefined;
    console.log(`Loader: firmware ${image.version} is given up (${reason})${error ? `: ${error}` : ""}`);
    changeState({ trial: undefined, failure: { version: image.version, package: image.package, reason, error } });
  } catch {
    global.Object.assign(state, { trial: undefined });
  }
}

function describeBoot({ image, onTrial, isHeld }: Boot): UpdateStatus["state"] {
  if (state.trial) return onTrial ? "trial" : "restarting";
  if (isHeld) return image ? "rescue" : "receiving";
  if (!image) return "no-firmware";
  return image.slot === state.current.slot ? "confirmed" : "fallback";
}

export function updateStatus(): UpdateStatus {
  const { image } = boot;
  return {
    format: state.format,
    state: describeBoot(boot),
    version: image ? image.version : null,
    package: image ? image.package : null,
    slot: image ? image.slot : null,
    key: state.keyId,
    leastVersion: state.leastVersion,
    failure: state.failure ?? null,
  };
}
