// Answers what running an expression may change, through all that it calls.
import { types as t } from "@babel/core";
import { childrenOf, propertyName } from "../babel.ts";
import { type Flow, TYPED_ELEMENTS, type WriteTarget } from "./flow.ts";
import { type Allocation, Kind } from "./value.ts";

/** What a piece of code writes and calls by itself. */
interface DirectEffects {
  readonly writes: Set<WriteTarget>;
  readonly callees: Set<Allocation>;
}

export class Effects {
  private readonly byFunction = new Map<t.Node, DirectEffects>();
  /** The variables and properties in which `+=` may lengthen a string. */
  private readonly appendedTo: WriteTarget[] = [];

  constructor(
    file: t.File,
    private readonly flow: Flow,
  ) {
    t.traverseFast(file, (node) => {
      const isAppend = t.isAssignmentExpression(node, { operator: "+=" }) && flow.valueAt(node).mayBe(Kind.STRING);
      if (isAppend) this.appendedTo.push(...(flow.writes.get(node) ?? []));
    });
  }

  private effectsOfCode(root: t.Node): DirectEffects {
    const effects: DirectEffects = { writes: new Set(), callees: new Set() };
    const collect = (node: t.Node): void => {
      for (const target of this.flow.writes.get(node) ?? []) effects.writes.add(target);
      for (const callee of this.flow.callees.get(node) ?? []) effects.callees.add(callee);
      // Defining a function does not run it.
      if (t.isFunction(node)) return;
      for (const child of childrenOf(node)) {
        if (!t.isFunction(child)) collect(child);
      }
    };
    collect(root);
    return effects;
  }

  private effectsOfFunction(fn: t.Function): DirectEffects {
    const known = this.byFunction.get(fn);
    if (known) return known;
    const effects = this.effectsOfCode(fn.body);
    // Each call has variables of its own, so changes to those are left out.
    t.traverseFast(fn, (node) => {
      if (t.isIdentifier(node)) effects.writes.delete(node);
    });
    this.byFunction.set(fn, effects);
    return effects;
  }

  /** Whether these effects, or those of any function that they lead to, write to one of `targets`. */
  private reach(effects: DirectEffects, targets: readonly WriteTarget[]): boolean {
    const writesTarget = ({ writes }: DirectEffects): boolean => targets.some((target) => writes.has(target));
    if (writesTarget(effects)) return true;
    // The loop also visits what is added to the set as it goes.
    const { callees } = effects;
    for (const { node } of callees) {
      if (!t.isFunction(node)) continue;
      const inner = this.effectsOfFunction(node);
      if (writesTarget(inner)) return true;
      for (const callee of inner.callees) callees.add(callee);
    }
    return false;
  }

  /** The targets by which a write may change the variable or property `place`. */
  private targetsOf(place: t.Identifier | t.MemberExpression): WriteTarget[] {
    if (t.isIdentifier(place)) return [this.flow.declarationOf(place) ?? place.name];
    const object = this.flow.valueAt(place.object);
    const elements = [...object.allocations];
    const name = propertyName(place);
    if (name === undefined) {
      return object.mayBe(Kind.TYPED) ? [...elements, TYPED_ELEMENTS] : elements;
    }
    // A write with a computed key may hit this name.
    return object.mayBe(Kind.OBJECT) ? [name, ...elements] : [name];
  }

  /** Whether running `code` may change the variable or property `place`. */
  changes(code: t.Node, place: t.Node): boolean {
    if (!t.isIdentifier(place) && !t.isMemberExpression(place)) return false;
    return this.reach(this.effectsOfCode(code), this.targetsOf(place));
  }

  get hasAppends(): boolean {
    return this.appendedTo.length > 0;
  }

  /** Whether running `code` may append to a string that was there before. */
  appends(code: t.Node): boolean {
    return this.hasAppends && this.reach(this.effectsOfCode(code), this.appendedTo);
  }

  /** Whether running `code` may change the elements of `list`. */
  changesElements(code: t.Node, list: t.Node): boolean {
    return this.reach(this.effectsOfCode(code), [...this.flow.valueAt(list).allocations]);
  }

  /** Whether calling `callback` may change the elements of `list`. */
  callChangesElements(callback: t.Node, list: t.Node): boolean {
    const callees = new Set(this.flow.valueAt(callback).allocations);
    return this.reach({ writes: new Set(), callees }, [...this.flow.valueAt(list).allocations]);
  }
}
