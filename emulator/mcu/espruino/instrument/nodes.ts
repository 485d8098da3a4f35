import type * as ES from "estree";

/** The name by which instrumented code reaches its `Hooks`. */
export const HOOKS = "$pin";
/** The global function that hands a script its hooks as it starts. */
export const LOAD_HOOKS = "$pinLoad";

export type FunctionNode = ES.FunctionDeclaration | ES.FunctionExpression | ES.ArrowFunctionExpression;

export function isFunctionNode(node: ES.Node): node is FunctionNode {
  return ["FunctionDeclaration", "FunctionExpression", "ArrowFunctionExpression"].includes(node.type);
}

/** Where a parsed node lies in the text. */
export function spanOf(node: ES.Node): { start: number; end: number } {
  return node as unknown as { start: number; end: number };
}

function isNode(value: unknown): value is ES.Node {
  return typeof (value as ES.Node | null)?.type === "string";
}

/** Replaces each child of `node` with what `change` returns for it. */
export function mapChildren(node: ES.Node, change: (child: ES.Node) => ES.Node): void {
  const fields = node as unknown as Record<string, unknown>;
  for (const key in fields) {
    const value = fields[key];
    if (Array.isArray(value)) fields[key] = value.map((item) => (isNode(item) ? change(item) : item));
    else if (isNode(value)) fields[key] = change(value);
  }
}

/** Visits `node` and all below it, leaving out the children of a node for which `visit` returns false. */
export function walk(node: ES.Node, visit: (node: ES.Node) => boolean): ES.Node {
  if (visit(node)) mapChildren(node, (child) => walk(child, visit));
  return node;
}

/** The names that a function or program declares, in order, without those of the functions inside it. */
export function declaredNames(node: FunctionNode | ES.Program): string[] {
  const names = new Set<string>();
  const add = (id: ES.Node | null | undefined): void => void (id?.type === "Identifier" && names.add(id.name));
  if (node.type !== "Program") node.params.forEach(add);
  walk(node.type === "Program" ? node : node.body, (inner) => {
    if (["VariableDeclarator", "FunctionDeclaration", "ClassDeclaration"].includes(inner.type)) {
      add((inner as ES.VariableDeclarator).id);
    }
    return !isFunctionNode(inner) && !inner.type.endsWith("Expression");
  });
  return [...names];
}

export const identifier = (name: string): ES.Identifier => ({ type: "Identifier", name });
export const block = (body: ES.Statement[]): ES.BlockStatement => ({ type: "BlockStatement", body });
export const statement = (expression: ES.Expression): ES.Statement => ({ type: "ExpressionStatement", expression });
export const sequence = (...expressions: ES.Expression[]): ES.Expression => ({
  type: "SequenceExpression",
  expressions,
});

export function call(callee: ES.Expression, ...args: (ES.Expression | number)[]): ES.Expression {
  const values = args.map((arg): ES.Expression => (typeof arg === "number" ? { type: "Literal", value: arg } : arg));
  return { type: "CallExpression", callee, arguments: values, optional: false };
}

export function hookNamed(name: string): ES.Expression {
  return {
    type: "MemberExpression",
    object: identifier(HOOKS),
    property: identifier(name),
    computed: false,
    optional: false,
  };
}

export function hook(name: string, ...args: (ES.Expression | number)[]): ES.Expression {
  return call(hookNamed(name), ...args);
}

export function declare(name: string, init: ES.Expression, kind: "var" | "const" = "var"): ES.Statement {
  return {
    type: "VariableDeclaration",
    kind,
    declarations: [{ type: "VariableDeclarator", id: identifier(name), init }],
  };
}
