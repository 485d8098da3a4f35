// The function that a class becomes.
import { type NodePath, types as t } from "@babel/core";
import { callMethod, dot, replace } from "../babel.ts";
import { callPolyfill } from "../polyfill-library.ts";
import { type NodeMaker, visitMember } from "./class-members.ts";

export interface ParentClass {
  readonly reference: NodeMaker;
  /** Espruino's errors cannot be called on an object that already exists. */
  readonly isBuiltInError: boolean;
}

function asStatements(steps: t.Expression[]): t.Statement[] {
  return steps.map((step) => t.expressionStatement(step));
}

/** What `super(...args)` becomes. */
function callParent(parent: ParentClass, args: t.CallExpression["arguments"]): t.Expression {
  if (parent.isBuiltInError) return callPolyfill("initError", t.thisExpression(), ...args);
  return callMethod(parent.reference(), "call", t.thisExpression(), ...args);
}

function defaultConstructor(
  path: NodePath,
  parent: ParentClass | undefined,
  fields: t.Expression[],
): t.FunctionExpression {
  const params: t.Identifier[] = [];
  const steps = [...fields];
  if (parent?.isBuiltInError) {
    params.push(path.scope.generateUidIdentifier("message"), path.scope.generateUidIdentifier("options"));
    const args = params.map((param) => t.cloneNode(param));
    steps.unshift(callParent(parent, args));
  } else if (parent) {
    steps.unshift(callMethod(parent.reference(), "apply", t.thisExpression(), t.identifier("arguments")));
  }
  return t.functionExpression(null, params, t.blockStatement(asStatements(steps)));
}

/** `incoming` moves into the constructor, whose own variables must not hide any name that it uses. */
function renameClashes(method: NodePath, incoming: t.Node[]): void {
  const used = new Set<string>();
  for (const root of incoming) {
    t.traverseFast(root, (node) => {
      if (t.isIdentifier(node)) used.add(node.name);
    });
  }
  for (const name of Object.keys(method.scope.bindings)) {
    if (used.has(name)) method.scope.rename(name);
  }
}

/** `fields` are the assignments that give an instance its fields. They run first, or right after `super()`. */
export function makeConstructor(
  path: NodePath<t.ClassDeclaration>,
  parent: ParentClass | undefined,
  fields: t.Expression[],
): t.FunctionExpression {
  const members = path.get("body.body");
  const method = members.find((member) => member.isClassMethod({ kind: "constructor" }));
  if (!method) return defaultConstructor(path, parent, fields);
  renameClashes(method, parent ? [...fields, parent.reference()] : fields);
  visitMember(method, {
    CallExpression(call) {
      if (!parent || !t.isSuper(call.node.callee)) return;
      const parentCall = callParent(parent, call.node.arguments);
      const ownFields = fields.map((field) => t.cloneNode(field));
      replace(call, t.sequenceExpression([parentCall, ...ownFields, t.thisExpression()]));
    },
    MetaProperty(meta) {
      const isNewTarget = meta.node.meta.name === "new";
      if (isNewTarget) replace(meta, dot(t.thisExpression(), "constructor"));
    },
  });
  const { params, body } = method.node as t.ClassMethod;
  if (!parent) body.body.unshift(...asStatements(fields));
  return t.functionExpression(null, params as t.Identifier[], body);
}
