import { uniqueIdFor } from "../../core/random.ts";
import { MS } from "../../core/time.ts";
import type { Needs } from "./parts.ts";

type ProcessNeeds = Needs<
  "realm" | "facts" | "dialect" | "seed" | "soc" | "cpu" | "costs" | "heap" | "stack" | "input" | "console"
>;

function serialNumberFor(seed: number, words: number): string {
  return uniqueIdFor(seed, words)
    .map((word) => word.toString(16).padStart(8, "0"))
    .join("-");
}

/** `process`, and the other built-ins that describe the board and its memory. */
export function installProcess(parts: ProcessNeeds): void {
  const { realm, facts, dialect, seed, soc, cpu, costs, heap, stack, input, console } = parts;

  function environment(): object {
    return realm.object({
      VERSION: facts.espruinoVersion,
      GIT_COMMIT: facts.espruinoCommit,
      BOARD: facts.espruinoBoard,
      RAM: facts.ramBytes,
      FLASH: facts.flash.bytes,
      STORAGE: facts.storage.bytes,
      SERIAL: serialNumberFor(seed, soc.traits.serialNumberWords),
      CONSOLE: console.port,
      MODULES: facts.espruinoModules.join(","),
      EXPTR: soc.traits.exportTable,
    });
  }

  function buffers(): object {
    return {
      rx: realm.object({ used: input.used, total: input.capacity }),
      tx: realm.object({ used: 0, total: soc.traits.outputBufferBytes }),
    };
  }

  function memory(collectsGarbage: unknown = true): object {
    const { garbageCollection } = costs.call;
    if (collectsGarbage) cpu.spend(garbageCollection);
    const { ends } = soc.traits;
    const total = heap.totalBlocks;
    const usage = Math.min(heap.measure(), total);
    return realm.object({
      free: total - usage,
      usage,
      total,
      history: 0,
      ...(collectsGarbage ? { gc: 0, gctime: garbageCollection / MS } : {}),
      blocksize: heap.layout.blockBytes,
      ...(dialect.hasChangesAfter2v29 ? buffers() : {}),
      stackEndAddress: ends.stack,
      stackFree: stack.freeBytes,
      flash_start: facts.flash.address,
      flash_binary_end: ends.code,
      flash_code_start: facts.storage.address,
      flash_length: facts.flash.bytes,
    });
  }

  realm.defineValue(realm.process, "version", facts.espruinoVersion);
  Object.defineProperty(realm.process, "env", { get: environment });
  realm.define(realm.process, { memory });
  realm.define(realm.global, { getSerial: () => serialNumberFor(seed, soc.traits.serialNumberWords) });
  realm.define(realm.E, { getSizeOf: (value) => heap.sizeOf(value) });
}
