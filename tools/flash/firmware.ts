import { RECORD_FILE_BYTES, SETTINGS_FILE } from "../../firmware/storage-files.ts";
import { type BootOptions, prepareBoot } from "../run/boot.ts";
import type { StorageFile } from "./install.ts";

export interface FirmwareOptions extends Pick<BootOptions, "entry" | "bundle" | "board" | "version"> {
  /** The file of a public key. With one, the module gets the loader and takes updates. */
  readonly key?: string;
}

/** Builds the firmware, and says what a board's Storage must hold for it and what it must not. */
export async function firmwareFiles(
  options: FirmwareOptions,
): Promise<{ files: StorageFile[]; remove: readonly string[] }> {
  const { entry, bundle, board, version } = options;
  const { programs: [{ code }] = [] } = await prepareBoot({ entry, bundle, board, version });
  const settings = code.includes(SETTINGS_FILE) ? [{ name: SETTINGS_FILE, size: RECORD_FILE_BYTES }] : [];
  return { files: [...settings, { name: ".bootcde", contents: Buffer.from(code || " ", "latin1") }], remove: [] };
}
