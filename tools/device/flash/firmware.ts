// From a command's options to the program that they name, and to the Storage files for it.

import { basename } from "node:path";
import type { BoardFile } from "../../../boards/board-file.ts";
import type { McuFacts } from "../../../boards/mcu/mcu-facts.ts";
import type { Board } from "../../../emulator/board/board.ts";
import { InputError } from "../../../emulator/core/errors.ts";
import type { Program } from "../../../emulator/core/origin.ts";
import { loadBoard } from "../../board/load.ts";
import { decodeText, detectEncoding, readInput } from "../../support/files/read.ts";
import { build } from "../../transpiler/build.ts";
import { mcuOfBundle } from "../../transpiler/built-for.ts";
import type { McuIdentity } from "./families.ts";
import { programLayout, type StorageLayout } from "./layout.ts";
import { FILE_HEADER_BYTES } from "./plan.ts";

const UTF8_BYTE_ORDER_MARK = /^\xEF\xBB\xBF/;

/** With neither `entry` nor `bundle`, this is the module firmware. */
export interface FirmwareChoice {
  /** Firmware to build. */
  readonly entry?: string;
  /** A file of Espruino code, taken as it is. */
  readonly bundle?: string;
  readonly board?: string | BoardFile;
  readonly version?: string;
}

export interface FirmwareOptions extends FirmwareChoice {
  /** The file of a public key. With one, the module gets the loader and takes updates. */
  readonly key?: string;
}

export interface FirmwareFiles {
  readonly mcu: McuIdentity;
  readonly layout: StorageLayout;
  /** Of the key that updates must be signed with. */
  readonly keyId?: string;
  /** For the user to read. */
  readonly notes?: string[];
}

/** Espruino's strings are bytes, so UTF-8 stays as it is and other encodings become it. */
function readBundle(path: string, mcu: McuFacts): Program {
  const bytes = readInput(path, "bundle", mcu.storage.bytes - FILE_HEADER_BYTES);
  const utf8 = detectEncoding(bytes) === "utf-8" ? Buffer.from(bytes) : Buffer.from(decodeText(bytes));
  return { name: basename(path), code: utf8.toString("latin1").replace(UTF8_BYTE_ORDER_MARK, "") };
}

export function checkOneFirmware({ entry, bundle, blank }: FirmwareChoice & { blank?: boolean }): void {
  if ([entry, bundle, blank].filter(Boolean).length > 1) {
    throw new InputError("Give only one of an entry, --bundle and --blank.");
  }
}

export interface LoadedProgram extends Program {
  /** Those that it was made from. */
  readonly files: readonly string[];
}

/** Reads or builds the chosen program. */
export async function loadProgram({ entry, bundle, version }: FirmwareChoice, board: Board): Promise<LoadedProgram> {
  if (!bundle) return build({ entry: entry || undefined, board, version });
  const builtFor = mcuOfBundle(bundle) ?? board.mcu;
  if (builtFor.espruinoBoard !== board.mcu.espruinoBoard) {
    throw new InputError(
      `${bundle} was built for the ${builtFor.title}, as ${bundle}.map says, but the board ${board.name} ` +
        `has the ${board.mcu.title}. Build it again with that --board.`,
    );
  }
  return { ...readBundle(bundle, board.mcu), files: [bundle] };
}

/** Builds the firmware, and says what a board's Storage must hold for it and what it must not. */
export async function firmwareFiles(options: FirmwareOptions): Promise<FirmwareFiles> {
  const { entry, bundle, version, key } = options;
  if (key !== undefined && bundle) {
    throw new InputError("--key needs firmware that pinlight builds. Give an entry in place of --bundle.");
  }
  checkOneFirmware({ entry, bundle });
  const board = await loadBoard(options.board);
  // It is the board on the port that a bundle must suit.
  const mcu = (bundle && mcuOfBundle(bundle)) || board.mcu;
  if (key === undefined) {
    const { code } = bundle ? readBundle(bundle, mcu) : await loadProgram(options, board);
    return { mcu, layout: programLayout(code, mcu) };
  }
  const { loaderFiles } = await import("../update/loader-files.ts");
  return { mcu, ...(await loaderFiles({ entry, board, version, key })) };
}
