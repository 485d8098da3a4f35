import type { Clock } from "../../core/clock.ts";
import type { Place } from "../../core/origin.ts";
import type { Costs, DataCosts } from "../../mcu/costs.ts";
import type { Console } from "../console/console.ts";
import type { Cpu } from "../cpu.ts";
import type { FlashCache, OperationGroup } from "../flash-cache.ts";
import { noteRedeclared } from "../language/redeclared.ts";
import { plain } from "../language/shared-text.ts";
import { type Callable, elementsOf, isFunction, isTypedArray } from "../values.ts";
import type { CallStack } from "./call-stack.ts";
import { type Closure, closureOf, isDescribing, type LiveScope, noteClosure } from "./closures.ts";
import type { FirmwareRealm } from "./firmware-realm.ts";
import { type FlashData, type RunningCode, SHORT_DATA } from "./flash-data.ts";
import type { Heap } from "./heap.ts";
import type { HostScript } from "./scripts.ts";

export interface HooksNeeds {
  readonly cpu: Cpu;
  readonly costs: Costs;
  readonly realm: FirmwareRealm;
  readonly stack: CallStack;
  readonly heap: Heap;
  readonly flashData: FlashData;
  readonly console: Pick<Console, "print">;
}

const UNCOMPILED_WARNING = 'WARNING: Function marked with "compiled" uploaded in source form\n';

/** The interpreter has other code for each kind of list. */
function indexOperation(list: unknown, key: unknown): string {
  // A name that an object lacks is also looked for in its prototypes, and among the built-ins.
  if (typeof key === "string") return Object.hasOwn(Object(list), key) ? "key" : "missingKey";
  if (isTypedArray(list)) return "typedArrayIndex";
  return typeof list === "string" ? "stringIndex" : "arrayIndex";
}

/**
 * What one run of an instrumented script calls. The passes in instrument/ put the calls in.
 * A hook that takes a value returns it, so that it can be put around any expression.
 */
export class Hooks implements RunningCode {
  readonly operators: object;
  readonly length: number;
  lost: RunningCode["lost"];
  // Held directly, since every statement uses them.
  private readonly clock: Clock;
  private readonly cpu: Cpu;
  private readonly stack: CallStack;
  private readonly places: readonly (Place | undefined)[];
  private readonly costs: DataCosts;
  private readonly flashCache: FlashCache | undefined;
  private readonly groups: readonly OperationGroup[];

  constructor(
    protected readonly parts: HooksNeeds,
    protected readonly script: HostScript,
    public address: number | undefined,
    /** Instruments the text of a direct `eval`. */
    private readonly prepareEval: (code: string) => string,
  ) {
    this.operators = parts.realm.language.operators;
    this.length = script.text.length;
    this.clock = parts.cpu.clock;
    this.cpu = parts.cpu;
    this.stack = parts.stack;
    this.places = script.places;
    this.costs = parts.costs.data;
    const { flashCache } = parts.cpu;
    this.flashCache = flashCache;
    this.groups = flashCache ? script.operationGroups.map((operations) => flashCache.group(operations)) : [];
  }

  /**
   * Before each piece of code: notes where it is, and spends its time.
   * `piece` and `group` are indexes of the script's `pieces` and `operationGroups`.
   */
  tick(bestTime: number, piece: number, position: number, group: number): void {
    const { clock, flashCache } = this;
    const cost = flashCache ? flashCache.run(this.groups[group], bestTime) : bestTime;
    this.stack.position = position;
    const end = clock.now + cost;
    clock.place = this.places[piece] ?? clock.place;
    if (end < clock.nextAt && end < this.cpu.checkAt) clock.now = end;
    else this.cpu.step(cost);
  }

  /** Just before a call or a read that is on another line than the code before it. */
  atLine<T>(piece: number, value: T): T {
    this.clock.place = this.places[piece] ?? this.clock.place;
    return value;
  }

  /** True when a function is to return `insteadOfBody` and not run. */
  get skipsBody(): boolean {
    return isDescribing() || this.lost !== undefined;
  }

  insteadOfBody(id: number, scope: LiveScope | undefined): Closure | undefined {
    if (isDescribing()) return this.closureFor(id, scope);
    if (this.lost instanceof Error) throw this.lost;
    return undefined;
  }

  /** Notes a function as it is made, which spares `closureOf` from having the engine compile it. */
  functionCreated(fn: Callable, id: number, scope: LiveScope | undefined): Callable {
    noteClosure(fn, this.closureFor(id, scope));
    if (this.script.functions[id].isMarkedCompiled) this.parts.console.print(UNCOMPILED_WARNING);
    return fn;
  }

  isReadable(globalName: string): boolean {
    return !Object.getOwnPropertyDescriptor(this.parts.realm.global, globalName)?.get;
  }

  /** `old` is what the function's name stood for until now. */
  functionDeclared(old: unknown, fn: Callable): Callable {
    if (isFunction(old) && closureOf(old)) noteRedeclared(old, fn);
    return fn;
  }

  enter(scope: LiveScope, stackBytes: number, start: number): LiveScope {
    this.stack.push(scope, stackBytes, start);
    return scope;
  }

  leave(): void {
    this.stack.pop();
  }

  thrown(error: unknown): unknown {
    return this.stack.thrown(error);
  }

  caught(): void {
    this.stack.caught();
  }

  errorCreated(error: unknown): unknown {
    this.stack.spendOnTrace();
    return error;
  }

  /** Stands for `eval` wherever that is not called directly. */
  get eval(): unknown {
    return this.parts.realm.global.eval;
  }

  /** Around the argument of a direct `eval`, which it replaces with instrumented code. */
  evalArgument(code: unknown): string | undefined {
    return code === undefined ? undefined : this.prepareEval(this.parts.realm.text(code));
  }

  /** Around the key of `list[key]`. Arrays and most strings are linked lists, which are followed from their start. */
  indexed(value: unknown, key: unknown): unknown {
    const list = plain(value);
    if (this.flashCache) this.cpu.spendOn(indexOperation(list, key), 0);
    if (typeof key !== "number" || key < SHORT_DATA) return key;
    if (typeof list === "string") this.cpu.spend(this.parts.flashData.seekingCost(list, key));
    else if (Array.isArray(list) && key < list.length) this.cpu.spend(Math.round(key * this.costs.arrayLink));
    return key;
  }

  /** Around a `+`. */
  concatenated(value: unknown): unknown {
    if (typeof value !== "string" || value.length < SHORT_DATA) return value;
    this.parts.heap.allocated(value);
    this.cpu.spend(value.length * this.costs.stringCopy);
    return value;
  }

  /** Around a `+=`. */
  appended(value: unknown): unknown {
    if (typeof value !== "string" || value.length < SHORT_DATA) return value;
    this.parts.heap.grown(value);
    this.cpu.spend(value.length * this.costs.stringLink);
    return value;
  }

  /** Around the argument of `new SomeArray(source)`. */
  arraySource(source: unknown): unknown {
    if (typeof source === "number") return source;
    const isCopied = typeof plain(source) === "string" || Array.isArray(source) || isTypedArray(source);
    if (isCopied) this.cpu.spend((elementsOf(source)?.length ?? 0) * this.costs.copied);
    return source;
  }

  /** Around all of `new SomeArray(source)`. */
  arrayCreated(array: unknown): unknown {
    if (Array.isArray(array)) return array;
    this.parts.heap.allocated(array);
    const { byteLength = 0 } = array as Partial<ArrayBuffer>;
    this.cpu.spend(byteLength * this.costs.zeroed);
    return array;
  }

  private closureFor(id: number, scope: LiveScope | undefined): Closure {
    const { parameters, start, end, depth } = this.script.functions[id];
    const address = this.address === undefined ? undefined : this.address + start;
    return { parameters, body: this.script.text.slice(start, end), address, scope, depth };
  }
}
