import { NotModelled } from "../../core/errors.ts";
import { GLOBALS as GLOBALS_OF_EVERY_BUILD } from "../language/builtins.ts";
import type { Needs } from "./parts.ts";

const GLOBALS = ["Waveform", "dump", "edit", "save", "setBusyIndicator", "setSleepIndicator"];

/** By the name that `require` takes. */
const LIBRARY_MEMBERS = {
  timer: ["add", "get", "list", "remove"],
};

/** The built-ins that the board has and the emulator has not. Calling one is an error that names it. */
export function installNotModelled({ realm, libraries }: Needs<"realm" | "libraries">): void {
  realm.defineNotModelled(realm.global, "", GLOBALS);
  for (const [library, names] of Object.entries(LIBRARY_MEMBERS)) {
    libraries.set(library, (exports) => realm.defineNotModelled(exports, `${library}.`, names));
  }
}

/** A global that stops the emulator when it is read. The firmware may still use the name for a variable of its own. */
function defineUnreadable(global: object, name: string): void {
  Object.defineProperty(global, name, {
    configurable: true,
    get() {
      throw new NotModelled(name);
    },
    set(value) {
      Object.defineProperty(global, name, { value, writable: true, enumerable: true });
    },
  });
}

/** Whatever this board's build has, and no other installer has defined. It comes last. */
export function installRestOfBuild({ realm, dialect, libraries }: Needs<"realm" | "dialect" | "libraries">): void {
  for (const name of dialect.globals) {
    if (!GLOBALS_OF_EVERY_BUILD.has(name) && !(name in realm.global)) defineUnreadable(realm.global, name);
  }
  const missingFromE = [...dialect.statics.E].filter((name) => !Object.hasOwn(realm.E, name));
  realm.defineNotModelled(realm.E, "E.", missingFromE);
  for (const name of dialect.modules) {
    if (libraries.has(name)) continue;
    libraries.set(name, () => {
      throw new NotModelled(`The module "${name}"`);
    });
  }
}
