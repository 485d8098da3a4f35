import { UnreadableCode } from "../instrument/instrument.ts";
import { LOAD_HOOKS } from "../language/own-names.ts";
import type { Exceptions } from "./exceptions.ts";
import { Hooks, type HooksNeeds } from "./hooks.ts";
import { ObservedHooks } from "./observed-hooks.ts";
import { type HostScript, runScript, type Scripts } from "./scripts.ts";

/** Runs text as the firmware's code. No text runs in any other way, so none runs without taking time. */
export class Evaluator {
  /** The hooks of the script that is about to start. */
  private nextHooks: Hooks | undefined;

  constructor(
    private readonly scripts: Scripts,
    private readonly exceptions: Exceptions,
    private readonly parts: HooksNeeds,
  ) {
    // A `let` at the top of a script is seen by all later scripts, but is no property of the global object.
    const setLoader = parts.realm.language.run(`let ${LOAD_HOOKS}; (load) => { ${LOAD_HOOKS} = load; }`);
    (setLoader as (load: () => Hooks | undefined) => void)(() => this.nextHooks);
  }

  /** Runs `text` in the global scope. `name` stands for its file in messages. */
  evaluate(text: string, name: string): unknown {
    const { stack, realm } = this.parts;
    const script = this.prepare(text, name);
    return stack.runScript(() => runScript(script, realm.global));
  }

  /** Gets `text` ready to be the next script that runs. */
  private prepare(text: string, name: string): HostScript {
    const { cpu, flashData, heap } = this.parts;
    const script = this.scriptFor(text, name);
    heap.noteClasses(script.builtInClasses);
    const prepareEval = (code: string): string => this.prepare(code, "eval").code;
    const HooksClass = cpu.observers.length > 0 ? ObservedHooks : Hooks;
    this.nextHooks = new HooksClass(this.parts, script, flashData.addressOfText(text), prepareEval);
    flashData.noteCode(this.nextHooks);
    return script;
  }

  private scriptFor(text: string, name: string): HostScript {
    try {
      return this.scripts.get(text, name);
    } catch (error) {
      if (!(error instanceof UnreadableCode)) throw error;
      this.parts.cpu.clock.origin = error.origin;
      // Text that Espruino would misread ends the emulation, unless it was only a slip at the console.
      const isCatchable = error.cause instanceof SyntaxError || name === "console";
      throw isCatchable ? this.exceptions.error(error.message, "SyntaxError") : error.cause;
    }
  }
}
