import type { Program } from "acorn";
import type * as ES from "estree";
import { isReadOnlyGlobal, readOnlyAdvice } from "./builtins.ts";
import { findDoubtfulUses, type Variable } from "./declarations.ts";
import { type Rewriter, rewriteExpression } from "./expressions.ts";
import { array, assign, block, declare, dot, name, operate, or, sequence, statement } from "./nodes.ts";
import { readLiteral } from "./number-text.ts";
import { OPERATORS } from "./own-names.ts";
import { contains, type FunctionNode, isFunctionNode, isParsed, isVariableUse, mapChildren } from "./tree.ts";

/** The variables that the pass adds to one function. */
interface FunctionVariables {
  readonly node: FunctionNode | ES.Program;
  readonly added: Set<string>;
  /** Temporaries in use. */
  depth: number;
}

/** The rewritten code is the same for every board, so whether such a name is a pin is asked as it runs. */
const MAY_NAME_A_PIN = /^([A-Z]\d+|(LED|BTN)\d*)$/;

const NEW_TARGET: ES.Expression = { type: "MetaProperty", meta: name("new"), property: name("target") };

/**
 * Rewrites a script that has passed `checkSyntax` in place, so that on the host it does what it does on Espruino,
 * or stops. Nodes without a `start` are the caller's own: they are searched, but not changed.
 */
export function applySemantics(program: Program, source: string): void {
  new Semantics(program as ES.Program, source.length).visit(program as ES.Program);
}

class Semantics implements Rewriter {
  private readonly frames: FunctionVariables[];
  private readonly earlyUses: Map<ES.Node, Variable>;
  private readonly undeclaredUses: Set<ES.Node>;
  private readonly constantUses: Set<ES.Node>;
  /** How many classes are around the node at hand. The host runs their code in its strict mode. */
  private classDepth = 0;
  private readonly watched = new Map<ES.Node, Variable>();

  /** `label` keeps this script's top-level temporaries apart from those of a script that it evaluates. */
  constructor(
    program: ES.Program,
    private readonly label: number,
  ) {
    this.frames = [{ node: program, added: new Set(), depth: 0 }];
    const { early, undeclared, constants } = findDoubtfulUses(program);
    this.earlyUses = early;
    this.undeclaredUses = undeclared;
    this.constantUses = constants;
    for (const variable of this.earlyUses.values()) {
      for (const node of variable.declarations) this.watched.set(node, variable);
    }
  }

  private get frame(): FunctionVariables {
    return this.frames[this.frames.length - 1];
  }

  private variable(suffix: string, frame: FunctionVariables): ES.Expression {
    if (frame.node.type === "Program") return dot(dot(name(OPERATORS), "top"), `$${this.label}_${suffix}`);
    frame.added.add(OPERATORS + suffix);
    return name(OPERATORS + suffix);
  }

  temporary(): ES.Expression {
    return this.variable(String(this.frame.depth++), this.frame);
  }

  /** True once the variable's declaration has run. */
  private flagOf({ name: text, owner }: Variable): ES.Expression {
    return this.variable(`_${text}`, this.frames.find(({ node }) => node === owner) ?? this.frame);
  }

  /** Stops if `use` comes before its declaration. A global may have got its value elsewhere. */
  private guarded(use: ES.Node, expression: ES.Expression): ES.Expression {
    const variable = this.earlyUses.get(use);
    if (!variable || (variable.owner.type === "Program" && use !== expression)) return expression;
    const stop = operate("differs", `nothing is hoisted, and ${variable.name} is used before its declaration has run.`);
    const isSet: ES.Expression = {
      type: "BinaryExpression",
      operator: "!==",
      left: name(variable.name),
      right: name("undefined"),
    };
    return sequence(or(this.flagOf(variable), variable.owner.type === "Program" ? or(isSet, stop) : stop), expression);
  }

  /** Stops if `node` assigns to one of the built-ins that only a declaration can replace. */
  private stopAtReadOnlyGlobal(node: ES.Node): ES.Expression | undefined {
    if (node.type !== "AssignmentExpression" || node.left.type !== "Identifier") return undefined;
    const text = node.left.name;
    if (!this.undeclaredUses.has(node.left)) return undefined;
    if (isReadOnlyGlobal(text)) return operate("differs", readOnlyAdvice(text));
    const assignment = MAY_NAME_A_PIN.test(text) ? rewriteExpression(node, this) : undefined;
    return assignment && sequence(operate("checkNoPin", text), assignment);
  }

  /** Throws if `node` changes a constant. The emulator checks that itself, since it turns many a `const` into a `var`. */
  private refuseConstant(node: ES.Node): ES.Expression | undefined {
    if (node.type === "UpdateExpression" && this.constantUses.has(node.argument)) return operate("assignConstant");
    if (node.type !== "AssignmentExpression" || !this.constantUses.has(node.left)) return undefined;
    return sequence(this.visit(node.right), operate("assignConstant"));
  }

  /** An assignment to a name that nobody has declared makes a global, even inside a class. */
  private assignInClass(node: ES.Node): ES.Expression | undefined {
    if (this.classDepth === 0 || node.type !== "AssignmentExpression" || node.operator !== "=") return undefined;
    if (node.left.type !== "Identifier" || !this.undeclaredUses.has(node.left)) return undefined;
    const value = this.temporary();
    const evaluate = assign(value, this.visit(node.right));
    return sequence(evaluate, operate("declareGlobal", node.left.name), assign(node.left, value));
  }

  isDeclared(use: ES.Identifier): boolean {
    return !this.undeclaredUses.has(use);
  }

  visit(node: ES.Node): ES.Expression {
    const { frame, classDepth } = this;
    const { depth } = frame;
    if (node.type === "ClassBody") this.classDepth++;
    const result = this.rewrite(node);
    this.classDepth = classDepth;
    frame.depth = depth;
    return result as ES.Expression;
  }

  private rewrite(node: ES.Node): ES.Node {
    if (isFunctionNode(node)) return this.function(node);
    if (node.type === "Identifier") return node.name === "arguments" ? this.arguments(node) : this.guarded(node, node);
    if (node.type === "Literal" && typeof node.value === "number" && node.raw !== undefined) {
      const value = readLiteral(node.raw);
      return value < 0 ? operate("negate", -value) : { type: "Literal", value };
    }
    const expression =
      this.stopAtReadOnlyGlobal(node) ??
      this.refuseConstant(node) ??
      this.assignInClass(node) ??
      rewriteExpression(node, this);
    if (expression) {
      return this.guarded((node as ES.AssignmentExpression).left ?? (node as ES.UpdateExpression).argument, expression);
    }
    if (node.type === "ExpressionStatement" && (node.expression as ES.Literal).value === "jit") {
      return statement(operate("checkNoJit"));
    }
    const marks = this.marksOf(node);
    mapChildren(node, (child, field) => {
      const isTarget = field === "left" && node.type.startsWith("For") && child.type !== "VariableDeclaration";
      return isTarget || (child.type === "Identifier" && !isVariableUse(node, field)) ? child : this.visit(child);
    });
    if (marks) this.insertMarks(node, marks);
    return isParsed(node) ? this.statement(node) : node;
  }

  /** For each statement of a list, the watched variables that it declares. */
  private marksOf(node: ES.Node): Variable[][] | undefined {
    const list = node.type === "SwitchCase" ? node.consequent : (node as ES.BlockStatement).body;
    if (this.watched.size === 0 || !Array.isArray(list)) return undefined;
    return list.map((item) => {
      const head = (item as ES.ForStatement).init ?? (item as ES.ForInStatement).left ?? item;
      const declarations = head.type === "VariableDeclaration" ? head.declarations : [head];
      return declarations.flatMap((declaration) => this.watched.get(declaration) ?? []);
    });
  }

  private insertMarks(node: ES.Node, marks: Variable[][]): void {
    const list = node.type === "SwitchCase" ? node.consequent : (node as ES.BlockStatement).body;
    const marked = list.flatMap((item, at) => [
      ...marks[at].map((one) => statement(assign(this.flagOf(one), true))),
      item,
    ]);
    list.splice(0, list.length, ...marked);
  }

  private arguments(use: ES.Identifier): ES.Expression {
    const { node } = this.frame;
    if (node.type === "Program") return use;
    return assign(
      this.variable("arguments", this.frame),
      operate("argumentsOf", use, array(node.params as ES.Identifier[])),
      "??=",
    );
  }

  private function(node: FunctionNode): ES.Node {
    const frame: FunctionVariables = { node, added: new Set(), depth: 0 };
    this.frames.push(frame);
    const body = this.visit(node.body) as ES.Node;
    this.frames.pop();
    node.body =
      body.type === "BlockStatement" ? body : block([{ type: "ReturnStatement", argument: body as ES.Expression }]);
    if (frame.added.size > 0) node.body.body.unshift(declare("var", [...frame.added]));
    return Object.assign(node, { expression: false });
  }

  /** Changes a statement whose parts have been rewritten. */
  private statement(node: ES.Node): ES.Node {
    switch (node.type) {
      case "ExpressionStatement":
        // There is no strict mode.
        return "directive" in node ? { type: "EmptyStatement" } : node;
      case "VariableDeclaration":
        // A constant's string may yet be replaced with one that shares an array's memory.
        return node.kind === "const" ? { ...node, kind: "let" } : node;
      case "ReturnStatement": {
        const { node: owner } = this.frame;
        const mayConstruct =
          owner.type.startsWith("Function") &&
          contains((owner as FunctionNode).body, ({ type }) => type === "ThisExpression");
        return node.argument && mayConstruct
          ? { ...node, argument: operate("result", node.argument, NEW_TARGET) }
          : node;
      }
      case "SwitchStatement":
        for (const clause of node.cases) {
          if (clause.test && clause.test.type !== "Literal") clause.test = operate("operand", clause.test);
        }
        return { ...node, discriminant: operate("operand", node.discriminant) };
      case "CatchClause": {
        const error = (node.param as ES.Identifier | null) ?? name(`${OPERATORS}error`);
        node.body.body.unshift(statement(assign(error, operate("caught", error))));
        return { ...node, param: error };
      }
      case "TryStatement":
        return node.finalizer ? { ...node, finalizer: unthrowing(node.finalizer) } : node;
      case "ForStatement":
        return node.init?.type === "VariableDeclaration" && node.init.kind !== "var"
          ? block([node.init, { ...node, init: null }])
          : node;
      case "ForInStatement":
      case "ForOfStatement":
        return sharedVariableLoop(node);
      default:
        return node;
    }
  }
}

function unthrowing(finalizer: ES.BlockStatement): ES.BlockStatement {
  const stop = statement(operate("differs", "an exception in a finally block is lost. Catch it there."));
  return block([
    { type: "TryStatement", block: finalizer, handler: { type: "CatchClause", param: null, body: block([stop]) } },
  ]);
}

/** All turns of a loop share one variable, even a `let`. */
function sharedVariableLoop(node: ES.ForInStatement | ES.ForOfStatement): ES.Statement {
  const right = operate(node.type === "ForInStatement" ? "keysOf" : "valuesOf", node.right);
  const loop: ES.ForOfStatement = { type: "ForOfStatement", left: node.left, right, body: node.body, await: false };
  if (node.left.type !== "VariableDeclaration" || node.left.kind === "var") return loop;
  const id = node.left.declarations[0].id as ES.Identifier;
  return block([declare("let", [id.name]), { ...loop, left: id }]);
}
