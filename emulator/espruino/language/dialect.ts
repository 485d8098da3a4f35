import type { McuFacts } from "../../../boards/mcu/mcu-facts.ts";
import { BlockLayout } from "./block-layout.ts";
import { GLOBALS, METHODS, type Names, STATICS } from "./builtins.ts";

/** What the language and its built-ins are in one build of Espruino. The emulator and the transpiler both go by it. */
export interface Dialect extends Pick<McuFacts, "hasJit" | "hasStandardFloats" | "hasRoughTrigonometry"> {
  /** The globals that are pins. */
  readonly pins: Names;
  /** All of them, with the pins. */
  readonly globals: Names;
  /** By the global that has them. A global that is not here may have members that pinlight does not know. */
  readonly statics: Readonly<Record<string, Names>>;
  /** By class. */
  readonly methods: Readonly<Record<string, Names>>;
  /** What `require` finds. */
  readonly modules: Names;
  readonly blocks: BlockLayout;
  /** Whether the build should spend some bytes and some time at the start to save variable blocks. */
  readonly hasLittleMemory: boolean;
  /** False for release 2v29 itself, and true for a build from the source that came after it. */
  readonly hasChangesAfter2v29: boolean;
  /** The number of `McuFacts.wakeUpPin`. */
  readonly wakeUpPin: number | undefined;
}

const METHODS_AFTER_2V29 = /^(getUTC.*|setOffset)$/;
const MEMBER_OF_E = /^E\./;
/** The module firmware and the loader together take most of this many. */
const FEW_BLOCKS = 6000;

const dialects = new WeakMap<McuFacts, Dialect>();

function createDialect(facts: McuFacts): Dialect {
  const { espruinoGlobals, hasJit, hasStandardFloats, hasRoughTrigonometry } = facts;
  const hasChangesAfter2v29 = facts.espruinoVersion !== "2v29";
  const pins = new Set([...facts.pins, ...Object.keys(facts.pinAliases)]);
  const membersOfE = espruinoGlobals.filter((name) => MEMBER_OF_E.test(name));
  const ownGlobals = espruinoGlobals.filter((name) => !MEMBER_OF_E.test(name));
  const methods = Object.entries(METHODS).map(([owner, names]) => {
    const present = [...names].filter((name) => hasChangesAfter2v29 || !METHODS_AFTER_2V29.test(name));
    return [owner, new Set(present)];
  });
  return {
    pins,
    globals: new Set([...GLOBALS, ...ownGlobals, ...pins]),
    statics: { ...STATICS, E: new Set([...STATICS.E, ...membersOfE.map((name) => name.replace(MEMBER_OF_E, ""))]) },
    methods: Object.fromEntries(methods),
    modules: new Set(facts.espruinoModules),
    blocks: new BlockLayout(facts.variableBlocks),
    hasLittleMemory: facts.variableBlocks < FEW_BLOCKS,
    hasChangesAfter2v29,
    wakeUpPin: facts.wakeUpPin === undefined ? undefined : facts.pins.indexOf(facts.wakeUpPin),
    hasJit,
    hasStandardFloats,
    hasRoughTrigonometry,
  };
}

export function dialectOf(facts: McuFacts): Dialect {
  const dialect = dialects.get(facts) ?? createDialect(facts);
  dialects.set(facts, dialect);
  return dialect;
}
