import type * as ES from "estree";
import type { Costs, StackSizes, SyntaxCosts } from "../../mcu/costs.ts";
import { block, sequence, statement } from "../language/nodes.ts";
import { type FunctionNode, hasEffects, isFunctionNode, mapChildren, spanOf } from "../language/tree.ts";
import { builtInMembers } from "./built-in-members.ts";
import { declaredNames, hook, walk } from "./nodes.ts";
import { callOperation, inheritedNames, operationsOf } from "./operations.ts";
import { stackUse } from "./stack-use.ts";

/** What the pass needs to know about the text. */
export interface ScriptText {
  /** How many of the characters belong to tokens, and not to spaces or comments. */
  codeIn(start: number, end: number): number;
  /** The index of the source line that a place in the text came from. */
  lineAt(position: number): number;
  /** False for code that the build added. */
  hasSource(position: number): boolean;
  /** Numbers a stretch of the text. */
  addPiece(start: number, end: number): number;
}

/** Where the text ends that `return`, `break` and `continue` make the interpreter read past. */
interface Ends {
  readonly return: number;
  readonly break: number;
  readonly continue: number;
}

const OPERANDS = ["Identifier", "Literal", "ThisExpression", "ArrayExpression", "ObjectExpression"];

/** False where it also matters which variable or property the value is in, as it does for the left of `+`. */
function usesOnlyValue(parent: ES.Node, field: string): boolean {
  if (parent.type === "UnaryExpression") return parent.operator !== "delete";
  if (parent.type === "BinaryExpression") return field === "right" || parent.operator !== "+";
  if (parent.type === "AssignmentExpression") return field === "right";
  return field === "arguments" || (parent.type === "ArrayExpression" && field === "elements");
}

/**
 * Puts the hook `tick(nanoseconds, piece, position, group)` before each piece of code. Espruino runs straight from the text,
 * so it pays to read what it skips as well, and it finds a variable by searching each scope from its first name.
 * Returns the operations of each group.
 */
export function addTicks(program: ES.Program, text: ScriptText, costs: Costs): string[][] {
  const ticker = new Ticker(text, costs);
  ticker.program(program);
  return [...ticker.groups.keys()].map((key) => key.split(" "));
}

class Ticker {
  /** The number of each group of operations, by their names with spaces between. */
  readonly groups = new Map<string, number>();
  private readonly scopes: string[][] = [];
  private ends: Ends = { return: 0, break: 0, continue: 0 };
  /** Work in the expression at hand that the next tick will pay for. */
  private owed = 0;
  /** The kinds of operation that the next tick stands for. */
  private operations: string[] = [];
  /** The source line of the tick at hand. */
  private line = 0;
  /** Whether the code since that tick may have moved to another line. */
  private leftLine = false;
  private inheritedNames: ReadonlySet<string> = new Set();
  private readonly costs: SyntaxCosts;
  private readonly stackSizes: StackSizes;
  private readonly builtInMembers: ReadonlySet<string>;

  constructor(
    private readonly text: ScriptText,
    costs: Costs,
  ) {
    this.costs = costs.syntax;
    this.stackSizes = costs.stack;
    this.builtInMembers = builtInMembers(costs.methods);
  }

  program(program: ES.Program): void {
    this.inheritedNames = inheritedNames(program);
    this.scopes.push(declaredNames(program));
    program.body = this.statements(program.body as ES.Statement[], 0);
  }

  private lexing(start: number, end: number): number {
    const code = this.text.codeIn(start, end);
    return code * this.costs.character + (end - start - code) * this.costs.blank;
  }

  /** The cost of going over a node without running it. In blocks and function bodies only the braces are counted. */
  private reading(node: ES.Node | null | undefined): number {
    if (!node) return 0;
    let cost = this.lexing(spanOf(node).start, spanOf(node).end);
    walk(node, (inner) => {
      if (OPERANDS.includes(inner.type)) cost += this.costs.operand;
      return inner.type !== "BlockStatement";
    });
    return cost;
  }

  /** `end` is that of the text which runs once for each time that the tick does. */
  private tick(cost: number, position: number, end = position): ES.Expression {
    const key = ["tick", ...this.operations.sort()].join(" ");
    const group = this.groups.get(key) ?? this.groups.size;
    this.groups.set(key, group);
    this.operations = [];
    return hook("tick", Math.max(0, Math.round(cost)), this.text.addPiece(position, end), position, group);
  }

  /** Evaluates `value` if there is one, and then moves to the line of `position`. It takes no time. */
  private atLine(position: number, ...value: ES.Expression[]): ES.Expression {
    this.leftLine = this.text.lineAt(position) !== this.line;
    return hook("atLine", this.text.addPiece(position, position), ...value);
  }

  /** For an expression of which only the value is used. A read of a property can throw, so it needs its line. */
  private value(node: ES.Expression): ES.Expression {
    const position = node.type === "MemberExpression" ? spanOf(node.property).start : undefined;
    const needsLine = position !== undefined && (this.leftLine || this.text.lineAt(position) !== this.line);
    return needsLine ? sequence(this.atLine(position), this.expression(node)) : this.expression(node);
  }

  /** For code that has ticks of its own, which must not take the operations of the code around it. */
  private apart<T>(instrument: () => T): T {
    const { operations } = this;
    this.operations = [];
    const result = instrument();
    this.operations = operations;
    return result;
  }

  /** Instruments `node`, and returns it with the tick that pays for it and for `extra`. */
  private priced(node: ES.Expression, extra: number, at: ES.Node = node): [tick: ES.Expression, node: ES.Expression] {
    const { owed, line, leftLine } = this;
    this.owed = extra;
    this.line = this.text.lineAt(spanOf(at).start);
    this.leftLine = false;
    const changed = this.value(node);
    const tick = this.tick(this.owed, spanOf(at).start, spanOf(at).end);
    this.leftLine ||= leftLine || this.line !== line;
    this.owed = owed;
    this.line = line;
    return [tick, changed];
  }

  private ticked(node: ES.Expression, extra = 0): ES.Expression {
    return sequence(...this.apart(() => this.priced(node, extra)));
  }

  /** `prepaid` statements have been read already, as those of a `switch` are. */
  private statements(nodes: ES.Statement[], from: number | undefined, prepaid = false): ES.Statement[] {
    let end = from;
    return nodes.flatMap((node) => {
      const gap = end === undefined ? 0 : this.lexing(end, spanOf(node).start);
      end = spanOf(node).end;
      return this.statement(node, gap - (prepaid ? this.reading(node) : 0));
    });
  }

  private body(node: ES.Statement, extra: number, ends: Partial<Ends> = {}): ES.BlockStatement {
    const outer = this.ends;
    this.ends = { ...outer, ...ends };
    const list = this.statement(node, extra);
    this.ends = outer;
    const [only] = list;
    return list.length === 1 && only.type === "BlockStatement" ? only : block(list);
  }

  private loopBody(loop: ES.Statement & { body: ES.Statement }, extra: number): ES.BlockStatement {
    const { end } = spanOf(loop.body);
    return this.apart(() => {
      this.operations.push(...operationsOf(loop).map((name) => `${name}Pass`));
      return this.body(loop.body, extra + this.costs.iteration, { break: end, continue: end });
    });
  }

  private statement(node: ES.Statement, extra: number): ES.Statement[] {
    const { start, end } = spanOf(node);
    const after = (cost: number): ES.Statement[] => [statement(this.tick(extra + cost, start, end)), node];
    const head = (value: ES.Expression, cost: number, put: (changed: ES.Expression) => void): ES.Statement[] => {
      const [tick, changed] = this.priced(value, extra + cost + this.reading(value), node);
      put(changed);
      return [statement(tick), node];
    };
    this.operations.push(...operationsOf(node));
    switch (node.type) {
      case "BlockStatement": {
        const [first, ...rest] = node.body;
        if (first) {
          const gap = this.lexing(start, spanOf(first).start);
          node.body = [...this.statement(first, extra + gap), ...this.statements(rest, spanOf(first).end)];
        } else node.body = [statement(this.tick(extra, start))];
        return [node];
      }
      case "ExpressionStatement": {
        const parts = node.expression.type === "SequenceExpression" ? node.expression.expressions : [node.expression];
        return parts.flatMap((part, index) =>
          this.priced(part, (index === 0 ? extra : 0) + this.reading(part)).map(statement),
        );
      }
      case "VariableDeclaration":
        return node.declarations.flatMap((declarator, index) => [
          statement(this.declarator(declarator, index === 0 ? extra : 0, node.kind)),
          { ...node, declarations: [declarator] },
        ]);
      case "ReturnStatement":
      case "ThrowStatement": {
        const rest =
          node.type === "ReturnStatement" ? this.lexing(end, Math.max(end, this.ends.return)) : this.costs.throw;
        return node.argument ? head(node.argument, rest, (changed) => (node.argument = changed)) : after(rest);
      }
      case "BreakStatement":
      case "ContinueStatement": {
        const target = this.ends[node.type === "BreakStatement" ? "break" : "continue"];
        return after(this.lexing(start, Math.max(end, target)));
      }
      case "IfStatement": {
        const skipThen = this.reading(node.consequent);
        const skipElse = this.reading(node.alternate);
        const list = head(node.test, this.costs.branch, (changed) => (node.test = changed));
        node.consequent = this.body(node.consequent, skipElse);
        node.alternate = node.alternate ? this.body(node.alternate, skipThen) : statement(this.tick(skipThen, start));
        return list;
      }
      case "WhileStatement":
      case "DoWhileStatement":
        node.test = this.ticked(node.test, this.reading(node.test));
        node.body = this.loopBody(node, 0);
        return after(this.costs.loop);
      case "ForStatement":
        return this.forLoop(node, extra);
      case "ForInStatement":
      case "ForOfStatement": {
        const list = head(node.right, this.costs.loop + this.reading(node.body), (changed) => (node.right = changed));
        node.body = this.loopBody(node, this.costs.assignment);
        return list;
      }
      case "SwitchStatement": {
        const all = node.cases.reduce((sum, clause) => sum + this.reading(clause) + this.costs.case, 0);
        const list = head(node.discriminant, all, (changed) => (node.discriminant = changed));
        const outer = this.ends;
        this.ends = { ...outer, break: 0 };
        for (const clause of node.cases) {
          if (clause.test && clause.test.type !== "Literal") clause.test = this.ticked(clause.test);
          clause.consequent = this.statements(clause.consequent, undefined, true);
        }
        this.ends = outer;
        return list;
      }
      case "TryStatement": {
        const { handler, finalizer } = node;
        const list = after(this.costs.try + this.reading(handler));
        node.block = this.body(node.block, 0);
        if (handler) handler.body = this.body(handler.body, 0);
        if (finalizer) node.finalizer = this.body(finalizer, 0);
        return list;
      }
      case "LabeledStatement": {
        const list = this.statement(node.body, extra);
        node.body = list.pop() ?? node.body;
        return [...list, node];
      }
      case "FunctionDeclaration":
      case "ClassDeclaration":
        return [
          statement(
            this.priced(node as unknown as ES.Expression, extra + this.costs.declaration + this.reading(node))[0],
          ),
          node,
        ];
      default:
        return after(this.lexing(start, end));
    }
  }

  private declarator(node: ES.VariableDeclarator, extra: number, kind: string): ES.Expression {
    this.operations.push(kind === "var" ? "var" : "let");
    const own = kind === "var" ? this.costs.declaration : this.costs.lexical;
    const cost = extra + own + this.reading(node) + (node.id.type === "Identifier" ? this.lookup(node.id.name) : 0);
    if (!node.init) return this.tick(cost, spanOf(node).start, spanOf(node).end);
    const [tick, init] = this.priced(node.init, cost, node);
    node.init = init;
    return tick;
  }

  /** The first pass also reads the update clause, and the body if it is never entered. */
  private forLoop(node: ES.ForStatement, extra: number): ES.Statement[] {
    const { init, test, update } = node;
    const cost = extra + this.costs.loop + this.reading(update);
    const ticks = [this.tick(cost, spanOf(node).start, spanOf(node).end)];
    if (init?.type === "VariableDeclaration") {
      ticks.push(...init.declarations.map((one) => this.declarator(one, 0, init.kind)));
    } else if (init) node.init = this.ticked(init, this.reading(init));
    if (test) node.test = this.ticked(test, this.reading(test) + this.costs.forClause);
    if (update) node.update = this.ticked(update, this.reading(update) + this.costs.forClause);
    node.body = this.loopBody(node, 0);
    return [...ticks.map(statement), node];
  }

  private isBuiltIn(node: ES.Node): boolean {
    return (
      node.type === "Identifier" &&
      /^[A-Z]|^console$/.test(node.name) &&
      !this.scopes.some((scope) => scope.includes(node.name))
    );
  }

  private nameOperation(name: string): string {
    const depth = this.scopes.findLastIndex((scope) => scope.includes(name));
    if (depth >= 0) return depth > 0 ? "local" : "global";
    if (name === "undefined") return "constant";
    return /^[A-H]\d+$/.test(name) ? "pin" : "builtInName";
  }

  /** Built-ins are told by their names alone. */
  private callOperations(callee: ES.Node): string[] {
    if (callee.type === "Identifier" && this.nameOperation(callee.name) === "builtInName") {
      return ["builtInCall", callOperation(callee.name)];
    }
    if (callee.type !== "MemberExpression" || callee.computed || callee.property.type !== "Identifier") return [];
    const { name } = callee.property;
    const isBuiltIn = this.builtInMembers.has(name) || this.isBuiltIn(callee.object);
    return [isBuiltIn ? "builtInCall" : "methodCall", callOperation(name)];
  }

  private lookup(name: string): number {
    let cost = 0;
    for (let depth = this.scopes.length - 1; depth >= 0; depth--) {
      const place = this.scopes[depth].indexOf(name);
      if (place >= 0) return cost + place * this.costs.namePassed + (depth > 0 ? this.costs.local : 0);
      cost += this.costs.scopePassed + this.scopes[depth].length * this.costs.namePassed;
    }
    return name === "undefined" ? 0 : cost + this.costs.builtInName;
  }

  private function(node: FunctionNode): void {
    const { ends: outer, leftLine } = this;
    const { end } = spanOf(node.body);
    const entry = this.costs.functionEntry + node.params.length * this.costs.parameter;
    const stackBytes = this.stackSizes.frame + stackUse(node.body, this.stackSizes);
    this.scopes.push(declaredNames(node));
    this.ends = { return: end, break: 0, continue: 0 };
    this.operations.push("functionEntry", ...node.params.map(() => "parameter"));
    if (node.body.type === "BlockStatement") node.body = this.body(node.body, entry);
    else {
      const [tick, argument] = this.priced(node.body, entry + this.reading(node.body));
      node.body = Object.assign(block([statement(tick), { type: "ReturnStatement", argument }]), {
        start: spanOf(node.body).start,
        end,
      });
      Object.assign(node, { expression: false });
    }
    Object.assign(node.body, { stackBytes });
    this.ends = outer;
    this.leftLine = leftLine;
    this.scopes.pop();
  }

  private expression(node: ES.Expression): ES.Expression {
    const children = (): void => this.children(node);
    const any = node as ES.Node;
    this.operations.push(...operationsOf(any));
    if (isFunctionNode(any)) {
      this.owed += this.costs.closure;
      this.apart(() => this.function(any));
      return node;
    }
    switch (any.type) {
      case "Identifier":
        this.owed += this.costs.variable + this.lookup(any.name);
        this.operations.push(this.nameOperation(any.name));
        return node;
      case "Literal":
        if (typeof any.value === "string") this.owed += this.costs.string;
        else if (typeof any.value === "number" && !Number.isInteger(any.value)) this.owed += this.costs.fraction;
        return node;
      case "LogicalExpression":
        any.left = this.value(any.left);
        any.right = this.ticked(any.right);
        return node;
      case "ConditionalExpression":
        any.test = this.value(any.test);
        any.consequent = this.ticked(any.consequent);
        any.alternate = this.ticked(any.alternate);
        return node;
      case "SequenceExpression":
        any.expressions = any.expressions.flatMap((part) => this.apart(() => this.priced(part, 0)));
        return node;
      case "MemberExpression":
        return this.member(any);
      case "CallExpression":
      case "NewExpression":
        return this.call(any);
      case "Property":
      case "MethodDefinition":
      case "PropertyDefinition":
        this.owed += this.costs.element;
        if (any.value) Object.assign(any, { value: this.value(any.value as ES.Expression), shorthand: false });
        return node;
      case "ArrayExpression":
        this.owed += any.elements.length * this.costs.element;
        break;
      case "TemplateLiteral":
        this.owed += any.expressions.length * this.costs.interpolation;
        break;
      case "ThisExpression":
        this.owed += this.costs.this;
        break;
      case "UnaryExpression":
        this.owed += this.costs.unary;
        break;
      case "UpdateExpression":
        this.owed += this.costs.update;
        break;
      case "BinaryExpression": {
        this.owed += this.costs.operator;
        const numeric = [any.left, any.right].some((side) => side.type === "Literal" && typeof side.value === "number");
        children();
        return any.operator === "+" && !numeric ? hook("concatenated", node) : node;
      }
      case "AssignmentExpression":
        this.owed += this.costs.assignment + (any.operator === "=" ? 0 : this.costs.operator);
        if (any.left.type === "MemberExpression" && any.left.object.type === "ThisExpression" && any.operator === "=") {
          this.owed += this.costs.fieldAssignment;
          this.operations.push("fieldAssignment");
        }
        children();
        return any.operator === "+=" ? hook("appended", node) : node;
    }
    children();
    return node;
  }

  private children(node: ES.Node): void {
    mapChildren(node, (child, field) =>
      usesOnlyValue(node, field) ? this.value(child as ES.Expression) : this.expression(child as ES.Expression),
    );
  }

  private member(node: ES.MemberExpression): ES.Expression {
    const { object, property } = node;
    node.object = this.expression(object as ES.Expression);
    const builtIn =
      property.type === "Identifier" && (this.builtInMembers.has(property.name) || this.isBuiltIn(object));
    if (property.type === "Identifier" && property.name === "length" && !node.computed) {
      this.owed += this.costs.length;
      this.operations.push("length");
    }
    if (!node.computed) {
      if (builtIn) this.owed += this.costs.builtInMember;
      this.operations.push(builtIn ? "builtInMember" : "member");
      if (property.type === "Identifier" && this.inheritedNames.has(property.name)) this.operations.push("inherited");
      return node;
    }
    this.operations.push("index");
    this.owed += this.costs.index;
    const key = this.expression(property as ES.Expression);
    const isFollowed = object.type === "Identifier" && key.type !== "Literal";
    if (!isFollowed) this.operations.push("unknownIndex");
    node.property = isFollowed ? hook("indexed", { ...object }, key) : key;
    return node;
  }

  /** A polyfill that the minifier has moved to its call has no source, but the call's arguments have. */
  private positionOf(call: ES.CallExpression | ES.NewExpression): number {
    const { callee } = call;
    const own = spanOf(callee.type === "MemberExpression" ? callee.property : call).start;
    const candidates = [own, ...call.arguments.map((argument) => spanOf(argument).start)];
    return candidates.find((position) => this.text.hasSource(position)) ?? own;
  }

  private call(node: ES.CallExpression | ES.NewExpression): ES.Expression {
    const { callee } = node;
    const position = this.positionOf(node);
    const line = this.text.lineAt(position);
    const constructs = node.type === "NewExpression" && !this.isBuiltIn(callee);
    this.owed += (constructs ? this.costs.construction : this.costs.call) + node.arguments.length * this.costs.argument;
    this.operations.push(...this.callOperations(callee), ...node.arguments.map(() => "argument"));
    this.children(node);
    const args = node.arguments as ES.Expression[];
    const last = args.length - 1;
    const needsLine = line !== this.line || this.leftLine;
    if (needsLine && last >= 0) args[last] = this.atLine(position, args[last]);
    if (node.type === "NewExpression" && callee.type === "Identifier" && /Array/.test(callee.name) && last === 0) {
      args[0] = hook("arraySource", args[0]);
      return hook("arrayCreated", node);
    }
    if (callee.type === "Identifier" && callee.name.endsWith("Error") && this.isBuiltIn(callee)) {
      return hook("errorCreated", node);
    }
    return needsLine && last < 0 ? this.callWithoutArguments(node, position) : node;
  }

  /** Gives the call its line. What finds the function, as `a()` does in `a().b()`, may be on another. */
  private callWithoutArguments(node: ES.CallExpression | ES.NewExpression, position: number): ES.Expression {
    const { callee } = node;
    if (callee.type === "MemberExpression" && hasEffects(callee.object) && !callee.computed) {
      callee.object = this.atLine(position, callee.object as ES.Expression);
    } else if (callee.type !== "MemberExpression" && hasEffects(callee)) {
      node.callee = this.atLine(position, callee as ES.Expression);
    }
    if (this.text.lineAt(position) === this.line) return sequence(this.atLine(position), node);
    this.leftLine = true;
    return sequence(
      this.apart(() => this.tick(0, position)),
      node,
    );
  }
}
