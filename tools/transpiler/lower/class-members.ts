// What happens inside the members of a class: their keys, private names and `super.name`.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import { dot, isWritten, memberOf, replace } from "../babel.ts";
import { callPolyfill } from "../polyfill-library.ts";
import { refuse } from "../unsupported.ts";

/** Gives a new node for the same value each time, since a node can stand in only one place. */
export type NodeMaker = () => t.Expression;

/** Visits the code of a member that shares its `this`. */
export function visitMember(member: NodePath, visitor: Visitor): void {
  member.traverse({
    ...visitor,
    Function(inner) {
      if (!inner.isArrowFunctionExpression()) inner.skip();
    },
  });
}

/** A key as an expression: `name` becomes `"name"`, and `[name]` becomes `name`. */
export function keyExpression(key: t.Node, computed: boolean | null | undefined): t.Expression {
  return !computed && t.isIdentifier(key) ? t.stringLiteral(key.name) : (key as t.Expression);
}

/** Each `#name` becomes an ordinary property, with a key from `newKey`. */
export function lowerPrivateNames(body: t.ClassBody, newKey: () => string): void {
  const keys = new Map<string, string>();
  for (const member of body.body) {
    if (!t.isClassPrivateMethod(member) && !t.isClassPrivateProperty(member)) continue;
    const { name } = member.key.id;
    // A getter and a setter share one name.
    if (!keys.has(name)) keys.set(name, newKey());
    Object.assign(member, { type: member.type.replace("Private", ""), computed: false });
  }
  if (keys.size === 0) return;
  t.traverseFast(body, (node) => {
    const fields = node as unknown as Record<string, t.Node | boolean>;
    // As in `#name = 1`, `this.#name` and `#name in object`.
    for (const field of ["key", "property", "left"]) {
      const child = fields[field] as t.Node;
      const key = t.isPrivateName(child) ? keys.get(child.id.name) : undefined;
      if (!key) continue;
      fields[field] = t.stringLiteral(key);
      if (field === "property") fields.computed = true;
    }
  });
}

/** `parent` is what `super` means in `member`: the parent class, or its prototype. */
export function lowerSuperProperties(member: NodePath, parent: NodeMaker): void {
  visitMember(member, {
    MemberExpression(path) {
      if (!t.isSuper(path.node.object)) return;
      const key = keyExpression(path.node.property, path.node.computed);
      const outer = path.parentPath;
      if (path.key === "callee" && outer.isCallExpression()) {
        outer.node.arguments.unshift(t.thisExpression());
        replace(path, dot(memberOf(parent(), key), "call"));
      } else if (path.key === "left" && outer.isAssignmentExpression({ operator: "=" })) {
        replace(outer, callPolyfill("callSetter", parent(), key, outer.node.right, t.thisExpression()));
      } else if (isWritten(path)) {
        refuse(path, "Only = can assign to a property of super. Read it and assign it in two steps.");
      } else {
        replace(path, callPolyfill("superGet", parent(), key, t.thisExpression()));
      }
    },
  });
}
