// A class becomes a plain function and assignments to its prototype, in the scope where it stood.
// Babel's own transform wraps each class in a function, and every scope makes each name lookup in its methods slower.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import { GLOBALS, words } from "../../../emulator/espruino/language/builtins.ts";
import { assign, declare, dot, globalName, isWritten, memberOf, propertyName, replace, voidZero } from "../babel.ts";
import { callPolyfill } from "../polyfill-library.ts";
import { IS_CLASS } from "../polyfills/constants.ts";
import { refuse } from "../unsupported.ts";
import { makeConstructor, type ParentClass } from "./class-constructor.ts";
import {
  keyExpression,
  lowerPrivateNames,
  lowerSuperProperties,
  type NodeMaker,
  visitMember,
} from "./class-members.ts";

export const ERROR_CLASSES = words("Error TypeError SyntaxError ReferenceError RangeError");

/** Espruino lists no property whose name starts with \xff. */
const PRIVATE_PREFIX = "\xff#";

/** What is shared by all classes of a program. */
interface ProgramClasses {
  /** Whether the program has a for-in loop, which must not list methods. */
  readonly hasForIn: boolean;
  /** By the name of each class so far: its static members, with those that it inherits. */
  readonly staticNames: Map<string, Set<string>>;
  newPrivateKey(): string;
}

/** Lowers one class. Its parts are sorted by when they run. */
class ClassLowering {
  private readonly id: t.Identifier;
  private readonly parent: ParentClass | undefined;
  /** Declarations that hold the parent class and computed keys, which are worked out only once. */
  private readonly savedValues: t.Statement[] = [];
  private readonly methods: t.Expression[] = [];
  private readonly instanceFields: t.Expression[] = [];
  private readonly staticInitialisers: t.Statement[] = [];

  constructor(
    private readonly path: NodePath<t.ClassDeclaration>,
    private readonly classes: ProgramClasses,
  ) {
    this.id = path.node.id as t.Identifier;
    this.parent = this.findParent();
  }

  private self(): t.Expression {
    return t.cloneNode(this.id);
  }

  private evaluateOnce(value: t.Expression): NodeMaker {
    const { scope } = this.path;
    const isConstant = t.isIdentifier(value) && (scope.getBinding(value.name)?.constant ?? true);
    if (t.isLiteral(value) || isConstant) return () => t.cloneNode(value);
    const variable = scope.generateUidIdentifierBasedOnNode(value);
    this.savedValues.push(declare("const", variable, value));
    return () => t.cloneNode(variable);
  }

  private findParent(): ParentClass | undefined {
    const { superClass } = this.path.node;
    if (!superClass) return undefined;
    const global = globalName(this.path.get("superClass") as NodePath) ?? "";
    const isBuiltInError = ERROR_CLASSES.has(global);
    if (GLOBALS.has(global) && !isBuiltInError) {
      refuse(this.path, `Espruino cannot extend ${global}. Keep one in a field of the class instead.`);
    }
    return { reference: this.evaluateOnce(superClass), isBuiltInError };
  }

  private keyOf({ key, computed }: t.ClassMethod | t.ClassProperty): t.Expression {
    const reference = this.evaluateOnce(keyExpression(key, computed));
    return reference();
  }

  private addMethod(method: t.ClassMethod): void {
    const { kind, params, body, generator, async } = method;
    const holder = method.static ? this.self() : dot(this.self(), "prototype");
    const key = this.keyOf(method);
    const fn = t.functionExpression(null, params as t.Identifier[], body, generator, async);
    fn.loc = method.loc;
    if (kind === "method") this.methods.push(assign(memberOf(holder, key), fn));
    else this.methods.push(callPolyfill("defineAccessor", t.stringLiteral(kind), holder, key, fn));
  }

  private addField(field: t.ClassProperty): void {
    const holder = field.static ? this.self() : t.thisExpression();
    const assignment = assign(memberOf(holder, this.keyOf(field)), field.value ?? voidZero());
    assignment.loc = field.loc;
    if (field.static) this.staticInitialisers.push(t.expressionStatement(assignment));
    else this.instanceFields.push(assignment);
  }

  private addMember(member: NodePath): void {
    const node = member.node as t.ClassMethod | t.ClassProperty | t.StaticBlock;
    const isStatic = t.isStaticBlock(node) || node.static;
    const parent = this.parent?.reference ?? (() => t.identifier("Object"));
    lowerSuperProperties(member, isStatic ? parent : () => dot(parent(), "prototype"));
    if (t.isClassMethod(node)) {
      if (node.kind !== "constructor") this.addMethod(node);
      return;
    }
    // Static fields and blocks move out of the class, where `this` would mean something else.
    if (isStatic) visitMember(member, { ThisExpression: (use) => replace(use, this.self()) });
    if (t.isStaticBlock(node)) this.staticInitialisers.push(t.blockStatement(node.body));
    else this.addField(node);
  }

  private declaredStatics(): string[] {
    const members = this.path.node.body.body as (t.ClassMethod | t.ClassProperty)[];
    const named = members.filter((member) => member.static && !member.computed);
    return named.map(({ key }) => (keyExpression(key, false) as t.StringLiteral).value);
  }

  /** The names in assignments such as `Class.name = 1`, anywhere in the program. */
  private assignedStatics(): string[] {
    const uses = this.path.parentPath.scope.getBinding(this.id.name)?.referencePaths ?? [];
    return uses.flatMap(({ parentPath: member }) => {
      if (!member?.isMemberExpression() || !isWritten(member)) return [];
      return propertyName(member.node) ?? [];
    });
  }

  /** Notes the class's static members, and gives it those of its parent that it does not declare itself. */
  private inheritStatics(): t.Expression[] {
    const { staticNames } = this.classes;
    const parent = this.parent?.reference();
    const inherited = t.isIdentifier(parent) ? [...(staticNames.get(parent.name) ?? [])] : [];
    const declared = this.declaredStatics();
    const all = new Set([...declared, ...this.assignedStatics(), ...inherited]);
    all.delete("prototype");
    staticNames.set(this.id.name, all);
    if (!parent) return [];
    return inherited
      .filter((name) => !declared.includes(name))
      .map((name) => callPolyfill("inheritStatic", this.self(), t.cloneNode(parent), t.stringLiteral(name)));
  }

  /** All that makes a class of the bare constructor. */
  private setUp(): t.Statement[] {
    const steps: t.Expression[] = [];
    if (this.parent) steps.push(callPolyfill("extend", this.self(), this.parent.reference()));
    if (this.classes.hasForIn) {
      const mark = memberOf(dot(this.self(), "prototype"), t.stringLiteral(IS_CLASS));
      steps.push(assign(mark, t.numericLiteral(1)));
    }
    steps.push(...this.inheritStatics(), ...this.methods);
    return steps.map((step) => t.expressionStatement(step));
  }

  run(): void {
    const { path, id } = this;
    lowerPrivateNames(path.node.body, this.classes.newPrivateKey);
    for (const member of path.get("body.body")) this.addMember(member);
    const setUp = this.setUp();
    const fn = makeConstructor(path, this.parent, this.instanceFields);
    fn.loc = path.node.loc;
    path.parentPath.scope.removeOwnBinding(id.name);
    path.replaceWithMultiple([...this.savedValues, declare("let", id, fn), ...setUp, ...this.staticInitialisers]);
  }
}

/** Turns a class expression into a declaration, in a function that is called at once. */
function declareClass(path: NodePath<t.ClassExpression>): void {
  const { id, superClass, body, loc } = path.node;
  const { parent } = path;
  const hint = t.isVariableDeclarator(parent) && t.isIdentifier(parent.id) ? parent.id.name : "Class";
  const name = id ?? path.scope.generateUidIdentifier(hint);
  const declaration = t.classDeclaration(name, superClass, body);
  declaration.loc = loc;
  const statements = [declaration, t.returnStatement(t.cloneNode(name))];
  const wrapper = t.arrowFunctionExpression([], t.blockStatement(statements));
  replace(path, t.callExpression(wrapper, []));
}

export function lowerClasses(hasForIn: boolean): Visitor {
  let privateKeys = 0;
  const newPrivateKey = (): string => {
    const key = PRIVATE_PREFIX + privateKeys.toString(36);
    privateKeys++;
    return key;
  };
  const classes: ProgramClasses = { hasForIn, staticNames: new Map(), newPrivateKey };
  return {
    ClassExpression: declareClass,
    ClassDeclaration: { exit: (path) => new ClassLowering(path, classes).run() },
  };
}
