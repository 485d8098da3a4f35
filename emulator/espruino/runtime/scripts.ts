import { createHash } from "node:crypto";
import { resolve } from "node:path";
import vm from "node:vm";
import type { CodeCache } from "../../core/code-cache.ts";
import type { Place, Program } from "../../core/origin.ts";
import type { Costs } from "../../mcu/costs.ts";
import type { Debugging } from "../../mcu/debugging.ts";
import type { ProgramText } from "../../mcu/observer.ts";
import { type Instrumented, instrument } from "../instrument/instrument.ts";
import { offsetOfProgram, programTextIn } from "../instrument/module-text.ts";
import { compileForDebugger } from "./debugged-script.ts";

/** The firmware's `text`, in the form that the host runs. */
export interface HostScript extends Instrumented {
  readonly text: string;
  readonly program: Program;
  readonly programText: ProgramText;
  /** Of each piece. Undefined for code that the build added. */
  readonly places: readonly (Place | undefined)[];
  /** Stands for the costs, which are written into the code. */
  readonly costsKey: string;
  compiled?: vm.Script;
}

/** Shorter text, such as a line at the console, is not worth keeping between processes. */
const SHORTEST_CACHED = 1024;
const MOST_REMEMBERED = 64;
/** By text. Shared by all boards in the process, least recently used first. */
const remembered = new Map<string, HostScript>();

function remember(script: HostScript): void {
  remembered.delete(script.text);
  remembered.set(script.text, script);
  if (remembered.size <= MOST_REMEMBERED) return;
  const [oldest] = remembered.keys();
  remembered.delete(oldest);
}

/** Turns the text that a board evaluates into scripts for the host. */
export class Scripts {
  private readonly costsKey: string;
  /** By text. They hold this board's stops, so they are not shared. */
  private readonly debugged = new Map<string, HostScript>();

  constructor(
    private readonly programs: readonly Program[],
    private readonly costs: Costs,
    readonly cache: CodeCache | undefined,
    private readonly debugging?: Debugging,
  ) {
    this.costsKey = JSON.stringify(costs);
  }

  /** `name` is for text that is none of the programs. */
  get(text: string, name: string): HostScript {
    const { costsKey } = this;
    const own = this.programIn(text);
    if (own && this.debugging) return this.forDebugger(text, own);
    const program = own ?? { code: text, name };
    const old = remembered.get(text);
    const isAlike = old?.costsKey === costsKey && old.program.name === program.name && old.program.map === program.map;
    const script = isAlike ? old : this.prepare(text, program, this.instrumented(text, program));
    remember(script);
    return script;
  }

  private forDebugger(text: string, program: Program): HostScript {
    const known = this.debugged.get(text);
    if (known) return known;
    const script = this.prepare(text, program, instrument(text, program, this.costs, this.debugging));
    // VS Code reads source maps only of scripts in the workspace. No file has this name, so it mistakes none for it.
    script.compiled = compileForDebugger(script.code, resolve(`${program.name}.emulated-${this.debugged.size}.js`));
    this.debugged.set(text, script);
    return script;
  }

  private prepare(text: string, program: Program, instrumented: Instrumented): HostScript {
    const programText = programTextIn(text, program.code);
    const { offset } = programText;
    const places = instrumented.pieces.map(([index, start]): Place | undefined => {
      const source = instrumented.lines[index];
      return source ? { file: source.file, line: source.line, program, position: start - offset } : undefined;
    });
    return { ...instrumented, text, program, programText, places, costsKey: this.costsKey };
  }

  /** A long program is also found inside other text, such as the wrapper of a module, and a module inside its program. */
  private programIn(text: string): Program | undefined {
    const exact = this.programs.find(({ code }) => code === text);
    const isLongEnough = (code: string): boolean => code.length >= SHORTEST_CACHED || !text.includes(code);
    return exact ?? this.programs.find(({ code }) => isLongEnough(code) && offsetOfProgram(text, code) !== undefined);
  }

  private instrumented(text: string, program: Program): Instrumented {
    const { cache, costs } = this;
    if (!cache || text.length < SHORTEST_CACHED) return instrument(text, program, costs);
    const inputs = JSON.stringify([text, program.name, program.map, this.costsKey]);
    const key = createHash("sha256").update(inputs).digest("hex");
    try {
      return JSON.parse(cache.get(key) ?? "");
    } catch {
      // The entry is missing or damaged.
      const result = instrument(text, program, costs);
      cache.set(key, JSON.stringify(result));
      return result;
    }
  }
}

export function runScript(script: HostScript, global: object): unknown {
  script.compiled ??= new vm.Script(script.code, { filename: script.program.name });
  return script.compiled.runInContext(global, { displayErrors: false });
}
