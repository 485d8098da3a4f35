// The RP2040's arithmetic gives Infinity for NaN, and checking every operation would be slow. This
// finds the operations that may give NaN on the way to an `isNaN` or its like, or to the left of an `||`.
import { types as t } from "@babel/core";
import { propertyName } from "../babel.ts";
import type { Flow } from "./flow.ts";
import { Kind } from "./value.ts";

const TESTS_FOR_NAN = /^(Number\.)?is(NaN|Finite|Integer|SafeInteger)$/;
const PARSES_TEXT = /^(Number|(Number\.)?parse(Int|Float))$/;
const PASSES_NAN_ON = /^(Number|Math\.(abs|floor|ceil|round|trunc|min|max))$/;
const ARITHMETIC_OPERATORS = ["+", "-", "*", "/"];

/** The expressions that each variable is given, and that each function returns. */
type Origins = Map<t.Node | undefined, t.Node[]>;

/** Like "isNaN" or "Math.abs", for a call of a global. */
function calledName({ callee }: t.CallExpression, flow: Flow): string {
  if (t.isMemberExpression(callee)) {
    return `${flow.globalOf(callee.object)}.${propertyName(callee)}`;
  }
  return flow.globalOf(callee) ?? "";
}

function findOrigins(file: t.File, flow: Flow): Origins {
  const origins: Origins = new Map();
  const add = (target: t.Node | undefined, origin: t.Node | null | undefined): void => {
    if (target && origin) origins.set(target, [...(origins.get(target) ?? []), origin]);
  };
  const addArguments = (call: t.CallExpression): void => {
    for (const { node: fn } of flow.valueAt(call.callee).allocations) {
      if (!t.isFunction(fn)) continue;
      for (const [index, param] of fn.params.entries()) {
        add(flow.declarationOf(param), call.arguments[index]);
      }
    }
  };
  t.traverse(file, (node, ancestors) => {
    if (t.isVariableDeclarator(node)) add(flow.declarationOf(node.id), node.init);
    if (t.isAssignmentExpression(node)) add(flow.declarationOf(node.left), node.right);
    if (t.isCallExpression(node)) addArguments(node);
    if (t.isReturnStatement(node)) {
      const enclosing = ancestors.findLast((ancestor) => t.isFunction(ancestor.node));
      add(enclosing?.node, node.argument);
    }
  });
  return origins;
}

/** Walks back from a tested value to where it came from. */
class NaNTracer {
  /** The operations on the way that may give NaN. */
  readonly operations = new Set<t.Node>();
  private readonly answers = new Map<t.Node, boolean>();
  private origins: Origins | undefined;

  constructor(
    private readonly file: t.File,
    private readonly flow: Flow,
  ) {}

  /** Unlike `some`, this traces them all. */
  anyMayBeNaN(nodes: t.Node[]): boolean {
    return nodes.map((node) => this.mayBeNaN(node)).includes(true);
  }

  mayBeNaN(node: t.Node): boolean {
    if (!this.answers.has(node)) {
      // A value that depends on itself finds this answer, and so ends the walk.
      this.answers.set(node, false);
      this.answers.set(node, this.trace(node));
    }
    return this.answers.get(node) === true;
  }

  private originsOf(node: t.Node | undefined): t.Node[] {
    this.origins ??= findOrigins(this.file, this.flow);
    return this.origins.get(node) ?? [];
  }

  private trace(node: t.Node): boolean {
    const { flow } = this;
    if (t.isIdentifier(node)) {
      return node.name === "NaN" || this.anyMayBeNaN(this.originsOf(flow.declarationOf(node)));
    }
    if (t.isConditionalExpression(node)) return this.anyMayBeNaN([node.consequent, node.alternate]);
    if (t.isUnaryExpression(node, { operator: "+" })) {
      return this.mayBeNaN(node.argument) || flow.valueAt(node.argument).mayBe(Kind.STRING);
    }
    if (t.isCallExpression(node)) return this.traceCall(node);
    return t.isBinaryExpression(node) && this.traceOperation(node);
  }

  private traceCall(call: t.CallExpression): boolean {
    const name = calledName(call, this.flow);
    const callees = [...this.flow.valueAt(call.callee).allocations];
    const results = callees.flatMap(({ node }) => this.originsOf(node));
    return this.anyMayBeNaN(PASSES_NAN_ON.test(name) ? call.arguments : results) || PARSES_TEXT.test(name);
  }

  private traceOperation(node: t.BinaryExpression): boolean {
    if (!ARITHMETIC_OPERATORS.includes(node.operator) || this.flow.valueAt(node).mayBe(Kind.STRING)) {
      return false;
    }
    const mayDivideByZero = node.operator === "/" && !t.isNumericLiteral(node.right);
    const mayGiveNaN = this.anyMayBeNaN([node.left, node.right]) || mayDivideByZero;
    if (mayGiveNaN) this.operations.add(node);
    return mayGiveNaN;
  }
}

export function arithmeticTestedForNaN(file: t.File, flow: Flow): Set<t.Node> {
  const tracer = new NaNTracer(file, flow);
  t.traverseFast(file, (node) => {
    if (t.isCallExpression(node) && TESTS_FOR_NAN.test(calledName(node, flow))) {
      tracer.anyMayBeNaN(node.arguments);
    }
    if (t.isLogicalExpression(node, { operator: "||" }) && !t.isIdentifier(node.left)) {
      tracer.mayBeNaN(node.left);
    }
  });
  return tracer.operations;
}
