// Finds which options a program passes to `startModule`, and which members it takes from the result.
// Wherever a value goes somewhere that is not followed here, everything counts as used.
import { type NodePath, types as t } from "@babel/core";
import { isArguments, keyName, someNode } from "../babel.ts";

/** Those of `startModule`. */
const OPTIONS = ["commands", "status", "onIdle"];

/** Through these, code reaches an object's other members without naming them. */
const isInherited = (name: string): boolean => name in Object.prototype || name === "clone";

class NamesInUse {
  readonly names = new Set<string>();
  isEverything = false;
  private readonly followed = new Set<t.Node>();

  private add(name: string | undefined): void {
    if (name === undefined || isInherited(name)) this.isEverything = true;
    else this.names.add(name);
  }

  addCall(use: NodePath): void {
    const call = use.parentPath;
    if (use.key !== "callee" || !call?.isCallExpression()) {
      this.isEverything = true;
      return;
    }
    const [options] = call.node.arguments;
    if (t.isObjectExpression(options)) {
      for (const option of options.properties) {
        this.add(t.isSpreadElement(option) ? undefined : keyName(option.key, option.computed));
      }
    } else if (options) for (const name of OPTIONS) this.add(name);
    this.follow(call);
  }

  /** `value` is an expression that may give the sign. */
  private follow(value: NodePath): void {
    const parent = value.parentPath as NodePath;
    if (parent.isExpressionStatement()) return;
    if (value.key === "object" && (parent.isMemberExpression() || parent.isOptionalMemberExpression())) {
      const { property, computed } = parent.node;
      // A function that the program puts on the sign gets the sign as `this`.
      const isWritten = parent.key === "left" && t.isAssignmentExpression(parent.parent);
      this.add(isWritten ? undefined : keyName(property, computed));
    } else if (value.key === "init" && parent.isVariableDeclarator()) {
      this.followInto(parent.get("id"));
    } else if (value.key === "right" && parent.isAssignmentExpression({ operator: "=" })) {
      this.followInto(parent.get("left"));
      this.follow(parent);
    } else if (value.listKey === "arguments" && parent.isCallExpression()) {
      this.followInto(parameterFor(parent, value.key as number));
    } else this.isEverything = true;
  }

  /** `target` is a variable or a pattern that is given the sign. */
  private followInto(target: NodePath | undefined): void {
    if (target?.isObjectPattern()) {
      for (const property of target.node.properties) {
        this.add(t.isRestElement(property) ? undefined : keyName(property.key, property.computed));
      }
      return;
    }
    const binding = target?.isIdentifier() ? target.scope.getBinding(target.node.name) : undefined;
    if (!binding) this.isEverything = true;
    else if (!this.followed.has(binding.identifier)) {
      this.followed.add(binding.identifier);
      for (const use of binding.referencePaths) this.follow(use);
    }
  }
}

function usesArguments(called: NodePath<t.Function>): boolean {
  return someNode(called.node, isArguments);
}

/** The only way by which the called function gets an argument, if that is certain. */
function parameterFor(call: NodePath<t.CallExpression>, index: number): NodePath | undefined {
  const { callee, arguments: given } = call.node;
  const binding = t.isIdentifier(callee) ? call.scope.getBinding(callee.name) : undefined;
  if (!binding?.constant || given.some((argument) => t.isSpreadElement(argument))) return undefined;
  const declared = binding.path;
  const isPlainVariable = declared.isVariableDeclarator() && t.isIdentifier(declared.node.id);
  const called = isPlainVariable ? (declared.get("init") as NodePath) : declared;
  return called.isFunction() && !usesArguments(called) ? called.get("params")[index] : undefined;
}

/** Gives a function that says whether the program may use an option or a member. */
export function usesOf(startModule: NodePath<t.FunctionDeclaration>): (part: string) => boolean {
  const binding = startModule.parentPath.scope.getBinding(startModule.node.id?.name ?? "");
  if (!binding) return () => true;
  const inUse = new NamesInUse();
  for (const use of binding.referencePaths) inUse.addCall(use);
  return (part) => inUse.isEverything || inUse.names.has(part);
}
