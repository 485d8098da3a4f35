// Emulated modules that were flashed with a key, and packages for them.

import type { KeyObject } from "node:crypto";
import type { BoardFile } from "../../boards/board-file.ts";
import { RP2040 } from "../../boards/mcu/rp2040.ts";
import type { Board } from "../../emulator/board/board.ts";
import { Flash } from "../../emulator/mcu/flash.ts";
import { Simulation, type SimulationOptions } from "../../emulator/simulation.ts";
import { ANY_ADDRESS } from "../../firmware/link/protocol.ts";
import { loadBoard } from "../../tools/board/load.ts";
import type { FileToStore, StorageLayout } from "../../tools/device/flash/layout.ts";
import { storeFiles } from "../../tools/device/flash/store.ts";
import { ModuleClient } from "../../tools/device/link/client.ts";
import { SharedLine } from "../../tools/device/link/line.ts";
import { emulatedPort } from "../../tools/device/ports/emulated-port.ts";
import type { Port } from "../../tools/device/ports/port.ts";
import { sha256 } from "../../tools/device/update/keys.ts";
import { buildLoader, type Loader, layOutFiles } from "../../tools/device/update/loader-files.ts";
import type { PushResult } from "../../tools/device/update/outcome.ts";
import { type Package, type PackageContents, parsePackage, signPackage } from "../../tools/device/update/package.ts";
import { pushToBus } from "../../tools/device/update/push.ts";
import { CACHE } from "../../tools/support/cache.ts";
import { build } from "../../tools/transpiler/build.ts";
import { seededKey } from "../support/seeded-key.ts";

/** Built into the firmware, and replaced by each package's version: one build serves them all. */
const PLACEHOLDER = "65535.65535.65535";

/** The flash of a new board that was given these files. */
export function flashWith(files: readonly FileToStore[], mcu = RP2040): Uint8Array {
  const flash = new Flash(mcu);
  storeFiles(flash, { files });
  return flash.bytes;
}

/** The real loader and module firmware for one board, and a key. */
export class ModuleFactory {
  private constructor(
    readonly board: Board,
    readonly key: KeyObject,
    readonly loader: Loader,
    private readonly template: string,
  ) {}

  /** `entry` is a program to take the place of the module firmware. */
  static async build(boardName: string | BoardFile, entry?: string): Promise<ModuleFactory> {
    const board = await loadBoard(boardName);
    const { code } = await build({ entry, board, version: PLACEHOLDER });
    return new ModuleFactory(board, seededKey(1), await buildLoader(board), code);
  }

  /** Whether an update takes the place of the firmware that runs, and the flashed firmware is the fallback. */
  get hasOneSlot(): boolean {
    return this.board.mcu.flashLayout !== "two-slots";
  }

  /** The spaces shift the code, so that no two versions in a row share a page. */
  firmware(version: string): string {
    const [spaces] = sha256(Buffer.from(version));
    return " ".repeat(spaces) + this.template.replaceAll(PLACEHOLDER, version);
  }

  pack(version: string, contents: Partial<PackageContents> = {}, key = this.key): Package {
    const usual = { code: this.firmware(version), board: this.board.name, mcu: this.board.mcu.name, version };
    return parsePackage(signPackage({ ...usual, ...contents }, key));
  }

  /** What `pinlight flash --key` writes. */
  layout(version: string, code = this.firmware(version), key = this.key): StorageLayout {
    return layOutFiles(this.loader, code, version, key);
  }

  /** The flash after `pinlight flash --key`. `shift` bytes of another file move slots that are files among the pages. */
  flashed(version: string, { code = this.firmware(version), shift = 0, key = this.key } = {}): Uint8Array {
    const layout = this.layout(version, code, key);
    const others = shift > 0 && !this.hasOneSlot ? [{ name: "other", size: shift }] : [];
    const flash = new Flash(this.board.mcu);
    storeFiles(flash, { ...layout, files: [...others, ...layout.files] });
    return flash.bytes;
  }

  powerUp(bytes: Uint8Array, options: Partial<SimulationOptions> = {}): EmulatedModule {
    const { board } = this;
    const flash = new Flash(board.mcu, bytes);
    return new EmulatedModule(new Simulation({ board, flash, usb: false, cache: CACHE, ...options }));
  }
}

export class EmulatedModule {
  readonly port: Port;
  readonly client: ModuleClient;

  constructor(readonly simulation: Simulation) {
    this.port = emulatedPort(simulation);
    this.client = new ModuleClient(this.port, { baud: simulation.board.field.baud });
  }

  async push(update: Package, onProgress?: (bytes: number) => void, port = this.port): Promise<PushResult> {
    const line = new SharedLine(port, this.simulation.board.field.baud);
    const [result] = await pushToBus(line, update, { addresses: [ANY_ADDRESS], onProgress });
    return result;
  }

  powerCycle(): void {
    this.simulation.setPower(false);
    this.simulation.setPower(true);
  }
}
