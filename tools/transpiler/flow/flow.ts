// What is known of where a lowered program's values go. trace-values.ts fills it in.
//
// It tells where a rewrite is worth its time on the device. All properties of one name are taken to
// be one. So what it holds is evidence and not proof: a polyfill checks its arguments as it runs,
// and the emulator stops where a rewrite was missed.
import type { NodePath, types as t } from "@babel/core";
import { globalName, visit } from "../babel.ts";
import { AbstractValue, Allocation, ANYTHING, Kind, NO_KINDS } from "./value.ts";

/** A variable by its declaration, a property or a global by its name, or the elements of an allocation. */
export type WriteTarget = t.Identifier | string | Allocation;

/** The target of a write to any typed array, since those of integers have no allocation. */
export const TYPED_ELEMENTS: WriteTarget = "[]";

function getOrAdd<Key, Item>(map: Map<Key, Item>, key: Key, make: () => Item): Item {
  let item = map.get(key);
  if (item === undefined) {
    item = make();
    map.set(key, item);
  }
  return item;
}

const newValue = (): AbstractValue => new AbstractValue();

export class Flow {
  /** What any promise settles with, and what any generator yields or is sent. */
  readonly promised = new AbstractValue();
  /** The getter and setter functions of each property name that has any. */
  readonly accessors = new Map<string, AbstractValue>();
  /** The functions that each call may run. */
  readonly callees = new Map<t.Node, Set<Allocation>>();
  /** What each assignment or call may change by itself. */
  readonly writes = new Map<t.Node, Set<WriteTarget>>();
  /** The globals that the program assigns to, and the properties of globals. */
  readonly assignedGlobals = new Set<string>();
  /** The properties that it assigns to on arrays. */
  readonly assignedOnLists = new Set<string>();
  readonly calledMethods = new Set<string | undefined>();
  /** Whether the program gives an object keys that may be integers. */
  hasIntegerKeys = false;

  private readonly properties = new Map<string, AbstractValue>();
  /** Of each expression, and of each variable by its declaration. */
  private readonly values = new Map<t.Node, AbstractValue>();
  private readonly allocations = new Map<t.Node, Allocation[]>();
  private readonly declarations = new Map<t.Node, t.Identifier>();
  private readonly globals = new Map<t.Node, string>();

  constructor(file: t.File) {
    visit(file, {
      Identifier: (path: NodePath<t.Identifier>) => {
        const declaration = path.scope.getBindingIdentifier(path.node.name);
        const global = globalName(path);
        if (declaration) this.declarations.set(path.node, declaration);
        if (global) this.globals.set(path.node, global);
      },
    });
  }

  /** A number that grows whenever anything new is learnt. */
  size(): number {
    let sum = this.properties.size;
    for (const value of this.values.values()) sum += value.kinds + value.allocations.size;
    return sum;
  }

  /** What an expression may give. One that is absent, such as an omitted argument, gives undefined. */
  valueAt(node: t.Node | null | undefined): AbstractValue {
    if (!node) return new AbstractValue(Kind.OTHER);
    return this.values.get(node) ?? new AbstractValue(Kind.UNKNOWN);
  }

  /** The value of an expression or a declared variable, to add to. */
  recordFor(node: t.Node): AbstractValue {
    return getOrAdd(this.values, node, newValue);
  }

  /** Lets a node that replaces another have its value, and what it writes and calls. */
  copyFacts(from: t.Node, to: t.Node): void {
    this.values.set(to, this.valueAt(from));
    const writes = this.writes.get(from);
    const callees = this.callees.get(from);
    if (writes) this.writes.set(to, writes);
    if (callees) this.callees.set(to, callees);
  }

  /** Whether any expression of the program may be of these kinds. */
  hasAnywhere(kinds: number): boolean {
    for (const value of this.values.values()) {
      if (value.mayBe(kinds)) return true;
    }
    return false;
  }

  /** Whether a property or an element of anything may be of these kinds. */
  hasStored(kinds: number): boolean {
    const allocations = [...this.allocations.values()].flat();
    const stored = [...this.properties.values(), ...allocations.map(({ elements }) => elements)];
    return stored.some((value) => value.mayBe(kinds));
  }

  /** Whether the program gives any object a property of this name. */
  defines(name: string): boolean {
    return this.properties.has(name);
  }

  /** The value of every property of this name, to add to. From then on, the program `defines` it. */
  property(name: string): AbstractValue {
    return getOrAdd(this.properties, name, newValue);
  }

  /** The name of the global that an identifier means. */
  globalOf(node: t.Node): string | undefined {
    return this.globals.get(node);
  }

  /** The same, unless the program assigns to that global. */
  builtInOf(node: t.Node): string | undefined {
    const name = this.globals.get(node);
    return name && !this.assignedGlobals.has(name) ? name : undefined;
  }

  declarationOf(node: t.Node): t.Identifier | undefined {
    return this.declarations.get(node);
  }

  /** What `node` makes. A `depth` of 1 is for what it makes inside that, such as the pairs of `entries()`. */
  allocation(node: t.Node, depth = 0): Allocation {
    const allocations = getOrAdd(this.allocations, node, () => []);
    allocations[depth] ??= new Allocation(node);
    return allocations[depth];
  }

  /** An array, object or iterable that `node` makes, with `contents` for elements. */
  container(node: t.Node, kinds: number, contents: (AbstractValue | number)[], depth = 0): AbstractValue {
    const allocation = this.allocation(node, depth);
    for (const content of contents) allocation.elements.add(content);
    return new AbstractValue(kinds, allocation);
  }

  /** An array that `node` makes as an element of its container. */
  innerArray(node: t.Node, contents: (AbstractValue | number)[]): AbstractValue {
    return this.container(node, Kind.ARRAY, contents, 1);
  }

  /** What indexing `value` gives. */
  elementsOf(value: AbstractValue): AbstractValue {
    const elements = new AbstractValue(value.kinds & (Kind.STRING | ANYTHING));
    if (value.mayBe(Kind.TYPED)) elements.add(Kind.INTEGER);
    for (const allocation of value.allocations) elements.add(allocation.elements);
    return elements;
  }

  /** What iterating over `value` gives. */
  itemsOf(value: AbstractValue): AbstractValue {
    const notMaps = [...value.allocations].filter(({ isMap }) => !isMap);
    const items = this.elementsOf(new AbstractValue(value.kinds, ...notMaps));
    for (const { isMap, node, keys, elements } of value.allocations) {
      if (isMap && node) items.add(this.innerArray(node, [keys, elements]));
    }
    // The program's own iterator is a generator, or gives objects with a `value`.
    if (value.mayBe(Kind.OBJECT)) {
      items.add(this.properties.get("value") ?? NO_KINDS);
      items.add(this.promised);
    }
    return items;
  }

  noteWrite(node: t.Node, target: WriteTarget): void {
    getOrAdd(this.writes, node, () => new Set()).add(target);
  }

  /** Notes that `node` changes the elements of `container`, and may put `content` among them. */
  store(node: t.Node, container: AbstractValue, content: AbstractValue | number = NO_KINDS): void {
    for (const allocation of container.allocations) {
      allocation.elements.add(content);
      this.noteWrite(node, allocation);
    }
  }

  /** Notes that `node` calls `callee`, and gives the result. `rest` stands for every argument after `args`. */
  call(node: t.Node, callee: AbstractValue, args: readonly AbstractValue[], rest?: AbstractValue): AbstractValue {
    const result = new AbstractValue();
    for (const fn of callee.allocations) {
      getOrAdd(this.callees, node, () => new Set()).add(fn);
      for (const [index, parameter] of fn.parameters.entries()) {
        parameter.add(args[index] ?? rest ?? Kind.OTHER);
      }
      for (const arg of args) fn.arguments.add(arg);
      if (rest) fn.arguments.add(rest);
      result.add(fn.result);
    }
    return result;
  }

  /** A setter is given the property's value, and a getter's result becomes it. */
  defineAccessor(node: t.Node, name: string, fn: AbstractValue): void {
    getOrAdd(this.accessors, name, newValue).add(fn);
    const property = this.property(name);
    property.add(this.call(node, fn, [property]));
  }
}
