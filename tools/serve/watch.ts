import { existsSync, type FSWatcher, watch } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Board } from "../../emulator/board/board.ts";
import { messageOf } from "../../emulator/core/errors.ts";
import type { Program } from "../../emulator/mcu/mcu.ts";
import type { Bundle } from "../build/build.ts";
import { type BootOptions, prepareBoot } from "../run/boot.ts";

/** An editor's save is several events. */
const SETTLING_MS = 80;
const SOURCE_FILE = /\.([cm]?[jt]s|json)$/i;

export interface Built {
  readonly board: Board;
  readonly program: Program;
  readonly files: readonly string[];
}

/** Builds the firmware of the options, and leaves their flash file alone. */
export async function buildFirmware({ entry, bundle, board, version }: BootOptions): Promise<Built> {
  const boot = await prepareBoot({ entry, bundle, board, version });
  const [program] = boot.programs as (Program & Partial<Bundle>)[];
  const named = [bundle, board].filter((path): path is string => typeof path === "string" && existsSync(path));
  return { board: boot.board, program, files: [...(program.files ?? []), ...named].map((file) => resolve(file)) };
}

/** Rebuilds whenever a source changes, and reports the result or why there is none. Returns a function that ends it. */
export async function watchSources(
  options: BootOptions,
  report: (result: Built | string) => void,
): Promise<() => void> {
  const watchers = new Map<string, FSWatcher>();
  let files = new Set<string>();
  let broken = false;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let building = Promise.resolve();

  // Folders, since editors replace a file by another. A broken build may be waiting for a file that it never read.
  function follow(built: Built): void {
    files = new Set(built.files);
    for (const folder of built.files.map(dirname)) {
      if (watchers.has(folder) || !existsSync(folder)) continue;
      const watcher = watch(folder, (_, name) => {
        if (name && !files.has(join(folder, name)) && !(broken && SOURCE_FILE.test(name))) return;
        clearTimeout(timer);
        timer = setTimeout(() => {
          building = building.then(rebuild);
        }, SETTLING_MS);
      });
      watchers.set(
        folder,
        watcher.on("error", () => watchers.delete(folder)),
      );
    }
  }

  async function rebuild(): Promise<void> {
    const result = await buildFirmware(options).catch(messageOf);
    broken = typeof result === "string";
    if (typeof result !== "string") follow(result);
    report(result);
  }

  follow(await buildFirmware(options));
  return () => {
    clearTimeout(timer);
    for (const watcher of watchers.values()) watcher.close();
  };
}
