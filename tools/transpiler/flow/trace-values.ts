// Runs a lowered program on abstract values, again and again, until a round learns nothing new.
import { types as t } from "@babel/core";
import { binaryOperatorOf, childrenOf, propertyName } from "../babel.ts";
import { callBuiltIn, callForeign } from "./built-ins.ts";
import { Flow, TYPED_ELEMENTS } from "./flow.ts";
import { construct, readGlobal, readStatic } from "./global-functions.ts";
import { kindsExtendedBy } from "./names.ts";
import { AbstractValue, Allocation, ANYTHING, Kind, LIST, NO_KINDS, NUMBER } from "./value.ts";

const MAX_ROUNDS = 30;
const INTEGER_OPERATORS = ["&", "|", "^", "<<", ">>", ">>>"];
const ARITHMETIC_OPERATORS = ["+", "-", "*", "/", "%"];
const SIZE_PROPERTIES = ["length", "byteLength", "byteOffset"];

function binaryResult(operator: string, left: AbstractValue, right: AbstractValue): AbstractValue {
  if (INTEGER_OPERATORS.includes(operator)) return new AbstractValue(Kind.INTEGER);
  if (!ARITHMETIC_OPERATORS.includes(operator)) return new AbstractValue(Kind.OTHER);
  const hasText = left.isOnly(Kind.STRING) || right.isOnly(Kind.STRING);
  if (operator === "+" && hasText) return new AbstractValue(Kind.STRING);
  // A later round may know more.
  if (left.isEmpty || right.isEmpty) return new AbstractValue();
  const operands = left.kinds | right.kinds;
  const result = new AbstractValue(Kind.INTEGER | (operands & (Kind.FRACTION | Kind.INEXACT)));
  if (operator === "+") result.add(operands & Kind.STRING);
  // Text that is read as a number may hold a fraction.
  if (operator === "/" || hasText) result.add(Kind.FRACTION);
  return result;
}

/** What `-x`, `+x` and `x++` give. */
function asNumber(operand: AbstractValue): AbstractValue {
  return binaryResult("-", operand, new AbstractValue(Kind.INTEGER));
}

class ValueTracer {
  /** Stands for `this`, for prototypes, and for all that `new` makes of the program's own functions. */
  private readonly instances = new AbstractValue(Kind.OBJECT, new Allocation());
  private currentFunction = new Allocation();
  /** What `this` is in each function that the program adds to a prototype such as `String.prototype`. */
  private readonly builtInSelves = new Map<t.Node | undefined, AbstractValue>();

  /** `foreignNames` are the globals that other code on the board may define. */
  constructor(
    private readonly flow: Flow,
    private readonly foreignNames: ReadonlySet<string>,
  ) {}

  /** Notes what `node` does. Gives all that it has been seen to give so far. */
  evaluate(node: t.Node): AbstractValue {
    const value = this.compute(node);
    if (!value || !t.isExpression(node)) return new AbstractValue();
    return this.flow.recordFor(node).add(value);
  }

  private compute(node: t.Node): AbstractValue | number | undefined {
    switch (node.type) {
      case "NumericLiteral":
        return Number.isSafeInteger(node.value) ? Kind.INTEGER : Kind.FRACTION;
      case "StringLiteral":
        return Kind.STRING;
      case "RegExpLiteral":
        return Kind.REGEXP;
      case "BooleanLiteral":
      case "NullLiteral":
        return Kind.OTHER;
      case "ThisExpression":
        return this.builtInSelves.get(this.currentFunction.node) ?? this.instances;
      case "Identifier":
        return this.identifier(node);
      case "MemberExpression":
        return this.member(node);
      case "ArrayExpression": {
        const elements = node.elements.map((element) => (element ? this.evaluate(element) : NO_KINDS));
        return this.flow.container(node, Kind.ARRAY, elements);
      }
      case "ObjectExpression":
        return this.object(node);
      case "FunctionExpression":
      case "FunctionDeclaration":
        return this.function(node);
      case "CallExpression":
      case "NewExpression":
        return this.invocation(node);
      case "BinaryExpression":
        return binaryResult(node.operator, this.evaluate(node.left), this.evaluate(node.right));
      case "LogicalExpression":
        return this.either(node.left, node.right);
      case "ConditionalExpression":
        this.evaluate(node.test);
        return this.either(node.consequent, node.alternate);
      case "SequenceExpression":
        return node.expressions.map((part) => this.evaluate(part)).at(-1);
      case "UnaryExpression":
        return this.unary(node);
      case "UpdateExpression": {
        const value = asNumber(this.evaluate(node.argument));
        this.assign(node, node.argument, value);
        return value;
      }
      case "AssignmentExpression":
        return this.assignment(node);
      default:
        this.statement(node);
        return undefined;
    }
  }

  private either(first: t.Node, second: t.Node): AbstractValue {
    const value = new AbstractValue();
    value.add(this.evaluate(first));
    return value.add(this.evaluate(second));
  }

  /** A global is a property like any other. */
  private variable(id: t.Identifier): AbstractValue {
    const declaration = this.flow.declarationOf(id);
    return declaration ? this.flow.recordFor(declaration) : this.flow.property(id.name);
  }

  private identifier(node: t.Identifier): AbstractValue {
    const { flow } = this;
    if (node.name === "arguments") {
      return flow.container(node, Kind.ARRAY, [this.currentFunction.arguments]);
    }
    const isProgramsOwn = flow.declarationOf(node) || flow.assignedGlobals.has(node.name);
    if (isProgramsOwn) return this.variable(node);
    return this.foreignNames.has(node.name) ? new AbstractValue(ANYTHING) : readGlobal(node.name);
  }

  private unary(node: t.UnaryExpression): AbstractValue | number {
    const operand = this.evaluate(node.argument);
    switch (node.operator) {
      case "-":
      case "+":
        return asNumber(operand);
      case "~":
        return Kind.INTEGER;
      case "typeof":
        return Kind.STRING;
      case "delete":
        this.assign(node, node.argument, new AbstractValue());
        return Kind.OTHER;
      default:
        return Kind.OTHER;
    }
  }

  private assignment(node: t.AssignmentExpression): AbstractValue {
    const kinds = kindsExtendedBy(node.left, this.flow);
    if (kinds && t.isFunction(node.right)) this.builtInSelves.set(node.right, new AbstractValue(kinds | Kind.UNKNOWN));
    const left = this.evaluate(node.left);
    const right = this.evaluate(node.right);
    const operator = binaryOperatorOf(node);
    const value = operator ? binaryResult(operator, left, right) : right;
    this.assign(node, node.left, value);
    return value;
  }

  /** Notes that `node` gives `value` to `target`. */
  private assign(node: t.Node, target: t.Node, value: AbstractValue): void {
    if (t.isMemberExpression(target)) this.assignMember(node, target, value);
    if (!t.isIdentifier(target)) return;
    const declaration = this.flow.declarationOf(target);
    this.variable(target).add(value);
    this.flow.noteWrite(node, declaration ?? target.name);
    if (!declaration) this.flow.assignedGlobals.add(target.name);
  }

  private assignMember(node: t.Node, target: t.MemberExpression, value: AbstractValue): void {
    const { flow } = this;
    const object = this.evaluate(target.object);
    const name = propertyName(target);
    if (name === undefined) {
      const key = this.evaluate(target.property);
      flow.hasIntegerKeys ||= object.mayBe(Kind.OBJECT) && key.mayBe(NUMBER | Kind.STRING | Kind.UNKNOWN);
      flow.store(node, object, value);
      if (object.mayBe(Kind.TYPED)) flow.noteWrite(node, TYPED_ELEMENTS);
      return;
    }
    flow.property(name).add(value);
    flow.noteWrite(node, name);
    if (flow.globalOf(target.object)) flow.assignedGlobals.add(name);
    if (object.isOnly(LIST)) flow.assignedOnLists.add(name);
    if (name === "length") {
      flow.store(node, object);
    } else {
      for (const allocation of object.allocations) allocation.hasNamedProperties = true;
    }
  }

  private member(node: t.MemberExpression): AbstractValue {
    const { flow } = this;
    const object = this.evaluate(node.object);
    const name = propertyName(node);
    const owner = flow.builtInOf(node.object);
    const isGlobal = owner === "global" || owner === "globalThis";
    if (name === undefined) {
      this.evaluate(node.property);
      return flow.elementsOf(object).add(isGlobal ? ANYTHING : NO_KINDS);
    }
    if (!owner || flow.assignedGlobals.has(name)) return this.namedProperty(object, name);
    // Another bundle may have put anything there.
    if (isGlobal) return new AbstractValue(ANYTHING).add(this.namedProperty(object, name));
    return readStatic(owner, name).add(object.kinds & Kind.FOREIGN);
  }

  private namedProperty(object: AbstractValue, name: string): AbstractValue {
    const { flow } = this;
    if (name === "prototype") return this.instances;
    if (SIZE_PROPERTIES.includes(name)) {
      // The program's own objects may have anything under these names, such as the length of a vector.
      const mayBeOwn = object.mayBe(Kind.OBJECT) && flow.defines(name);
      return new AbstractValue(Kind.INTEGER).add(mayBeOwn ? flow.property(name) : NO_KINDS);
    }
    const value = new AbstractValue(object.kinds & ANYTHING);
    if (name === "buffer" && object.mayBe(Kind.TYPED | Kind.VIEW)) {
      value.add(Kind.BUFFER);
      if (object.isOnly(LIST | Kind.STRING | Kind.VIEW)) return value;
    }
    // A lowered generator finds what it was sent in `context.v`.
    if (name === "v" || name === "value") value.add(flow.promised);
    if (name === "message" || name === "name") value.add(Kind.STRING);
    if (name === "constructor") value.add(Kind.FUNCTION);
    if (flow.defines(name)) return value.add(flow.property(name));
    // It may have been stored under a computed key.
    if (object.mayBe(Kind.OBJECT)) value.add(flow.elementsOf(object));
    return value.add(Kind.UNKNOWN);
  }

  private function(node: t.Function): AbstractValue {
    const allocation = this.flow.allocation(node);
    const value = new AbstractValue(Kind.FUNCTION, allocation);
    allocation.parameters = node.params.map((param) => this.variable(param as t.Identifier));
    if ("id" in node && node.id) this.variable(node.id).add(value);
    const outer = this.currentFunction;
    this.currentFunction = allocation;
    this.evaluate(node.body);
    this.currentFunction = outer;
    return value;
  }

  private object(node: t.ObjectExpression): AbstractValue {
    const { flow } = this;
    const allocation = flow.allocation(node);
    for (const property of node.properties as (t.ObjectProperty | t.ObjectMethod)[]) {
      const { key } = property;
      const name = t.isIdentifier(key) ? key.name : String((key as t.StringLiteral).value);
      flow.hasIntegerKeys ||= /^\d+$/.test(name);
      // After lowering, only getters and setters are left as methods.
      if (t.isObjectMethod(property)) {
        flow.defineAccessor(property, name, this.function(property));
      } else {
        const value = this.evaluate(property.value);
        flow.property(name).add(value);
        allocation.elements.add(value);
      }
    }
    return new AbstractValue(Kind.OBJECT, allocation);
  }

  private invocation(node: t.CallExpression | t.NewExpression): AbstractValue {
    const { flow } = this;
    const callee = this.evaluate(node.callee);
    const args = node.arguments.map((arg) => this.evaluate(arg));
    const result = flow.call(node, callee, args);
    if (t.isMemberExpression(node.callee)) flow.calledMethods.add(propertyName(node.callee));
    if (t.isCallExpression(node)) {
      const mayBeOwn = callee.allocations.size > 0;
      return result.add(callBuiltIn({ flow, node, args }, mayBeOwn));
    }
    if (callee.mayBe(Kind.FOREIGN)) return callForeign({ flow, node, args }).add(this.instances);
    flow.property("constructor").add(callee);
    const builtIn = flow.builtInOf(node.callee);
    return builtIn ? construct({ flow, node, args }, builtIn) : this.instances;
  }

  private statement(node: t.Node): void {
    switch (node.type) {
      case "VariableDeclarator":
        if (node.init) this.assign(node, node.id, this.evaluate(node.init));
        break;
      case "ReturnStatement":
        this.currentFunction.result.add(node.argument ? this.evaluate(node.argument) : Kind.OTHER);
        break;
      case "ForInStatement":
      case "ForOfStatement": {
        const source = this.evaluate(node.right);
        const target = t.isVariableDeclaration(node.left) ? node.left.declarations[0].id : node.left;
        const item = t.isForInStatement(node) ? new AbstractValue(Kind.STRING) : this.flow.itemsOf(source);
        this.assign(node, target, item);
        this.evaluate(node.body);
        break;
      }
      case "CatchClause":
        if (node.param) this.assign(node, node.param, new AbstractValue(Kind.ERROR | Kind.UNKNOWN));
        this.evaluate(node.body);
        break;
      // A label is no variable.
      case "LabeledStatement":
        this.evaluate(node.body);
        break;
      case "BreakStatement":
      case "ContinueStatement":
        break;
      default:
        for (const child of childrenOf(node)) this.evaluate(child);
    }
  }
}

export function traceValues(file: t.File, foreignNames: ReadonlySet<string>): Flow {
  const flow = new Flow(file);
  const tracer = new ValueTracer(flow, foreignNames);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const before = flow.size();
    tracer.evaluate(file.program);
    if (flow.size() === before) break;
  }
  return flow;
}
