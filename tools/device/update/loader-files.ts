// What `pinlight flash --key` puts on a module: the loader, its state, and the first firmware.
import type { KeyObject } from "node:crypto";
import { join } from "node:path";
import type { FlashLayoutName, McuFacts } from "../../../boards/mcu/mcu-facts.ts";
import type { Board } from "../../../emulator/board/board.ts";
import { InputError } from "../../../emulator/core/errors.ts";
import type { Program } from "../../../emulator/core/origin.ts";
import { type LoaderState, STATE_FORMAT } from "../../../firmware/update/format.ts";
import { PACKAGE_ROOT } from "../../support/files/package-root.ts";
import { build } from "../../transpiler/build.ts";
import type { StorageLayout } from "../flash/layout.ts";
import { keyIdOf, modulusOf, readPublicKey, sha256 } from "./keys.ts";
import { layOutLargeSector } from "./layouts/large-sector.ts";
import type { LoaderParts } from "./layouts/loader-parts.ts";
import { layOutSmallSectors } from "./layouts/small-sectors.ts";
import { layOutTwoSlots } from "./layouts/two-slots.ts";
import { checkFitsSlot, parseVersion } from "./package.ts";

/**
 * `eval` runs in the scope that calls it, and a timer's text in the global one. There the loader's names neither hide
 * the firmware's nor slow it down. Espruino's own `init` event has passed by then, so it is sent again.
 */
const RUN_FIRMWARE =
  "try{eval(pinlightLoader.takeCode())}catch(e){pinlightLoader.onThrow(e)}" +
  "if(global.onInit)E.on('init',onInit);E.emit('init')";
const START_FIRMWARE = `\nsetTimeout("${RUN_FIRMWARE}",pinlightLoader.waitMs)`;
/** Appended to firmware that does not call the loader itself. */
const TAKE_UPDATES = "\n;pinlightLoader.listen();pinlightLoader.confirm()";

/** Firmware that does not know the loader can neither confirm nor be reached. */
export const knowsLoader = (code: string): boolean => code.includes("pinlightLoader");

interface LoaderLayout {
  /** The entry, under firmware/, of a bundle that runs ahead of the loader. */
  readonly starter?: string;
  layOut(parts: LoaderParts): StorageLayout;
}

const LAYOUTS: Readonly<Record<FlashLayoutName, LoaderLayout>> = {
  "two-slots": { layOut: layOutTwoSlots },
  "large-sector": { starter: "flash/large-sector/starter.ts", layOut: layOutLargeSector },
  "small-sectors": { layOut: layOutSmallSectors },
};

export interface Loader extends Program {
  readonly mcu: McuFacts;
  readonly starter?: Program;
}

export async function buildLoader(board: Board): Promise<Loader> {
  if (board.pins.TX === undefined || board.pins.RX === undefined) {
    throw new InputError(`Board ${board.name} has no field port to take updates on. Use one with the nets TX and RX.`);
  }
  const { mcu } = board;
  const buildPart = (entry: string): Promise<Program> => build({ entry: join(PACKAGE_ROOT, "firmware", entry), board });
  const { starter } = LAYOUTS[mcu.flashLayout];
  return { ...(await buildPart("update/loader.ts")), mcu, starter: starter ? await buildPart(starter) : undefined };
}

/** The flash of a module that runs `code` and trusts `key`. */
export function layOutFiles(loader: Loader, code: string, version: string, key: KeyObject): StorageLayout {
  const { mcu, starter } = loader;
  checkFitsSlot(code.length, mcu);
  const body = Buffer.from(code, "latin1");
  const state: LoaderState = {
    format: STATE_FORMAT,
    key: modulusOf(key).toString("base64"),
    keyId: keyIdOf(key),
    leastVersion: version,
    current: {
      slot: 0,
      version,
      package: null,
      codeBytes: body.length,
      keyBytes: 0,
      digest: sha256(body).toString("base64"),
    },
  };
  return LAYOUTS[mcu.flashLayout].layOut({
    mcu,
    loader: loader.code + START_FIRMWARE,
    starter: starter?.code ?? "",
    firmware: code,
    state: Buffer.from(JSON.stringify(state)),
  });
}

export interface LoaderFiles {
  readonly layout: StorageLayout;
  readonly keyId: string;
  /** For the user to read. */
  readonly notes: string[];
}

/** `key` is the public key's file. */
export async function loaderFiles(options: {
  entry?: string;
  board: Board;
  version?: string;
  key: string;
}): Promise<LoaderFiles> {
  const { entry, board } = options;
  const key = readPublicKey(options.key);
  const version = parseVersion(options.version ?? "0.0.0").join(".");
  const loader = await buildLoader(board);
  const firmware = await build({ entry, board, version });
  checkFitsSlot(firmware.size, board.mcu, firmware.assets);
  const usesLoader = knowsLoader(firmware.code);
  const code = usesLoader ? firmware.code : firmware.code + TAKE_UPDATES;
  const note =
    "This firmware does not use the loader, so the loader opens the field port beside it. " +
    "An update must call loader.listen() and loader.confirm() itself: see docs/how-to/take-updates.md.";
  return {
    layout: layOutFiles(loader, code, version, key),
    keyId: keyIdOf(key),
    notes: usesLoader ? [] : [note],
  };
}
