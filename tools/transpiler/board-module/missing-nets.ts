// Finds where one module uses a net that the board lacks. What it cannot settle alone is left to
// net-warnings.ts: whether another module tests the value, and whether the code gets into the bundle.
import { type NodePath, types as t } from "@babel/core";
import type { Binding } from "@babel/traverse";
import { keyName, propertyName } from "../babel.ts";
import { conditionsOf, isCondition, isTested, passedOnTo } from "./conditions.ts";
import type { MissingNetMention } from "./fold.ts";

export interface MissingNetUse {
  readonly net: string;
  readonly line: number;
  readonly column: number;
  /** The properties and exports that are given its value. */
  readonly storedAs: readonly string[];
  /** The text of a comment in the module, which Rollup keeps if it keeps the use. With none, it always counts. */
  readonly marker: string | undefined;
}

export interface NetFindings {
  readonly uses: readonly MissingNetUse[];
  /** The properties and imports that the module tests. */
  readonly testedNames: readonly string[];
}

/** Where a net's value goes. */
interface ValueTrail {
  isTested: boolean;
  readonly uses: NodePath[];
  readonly storedAs: string[];
  readonly variables: Set<Binding>;
}

function variableOf(target: NodePath | undefined): Binding | undefined {
  return target?.isIdentifier() ? target.scope.getBinding(target.node.name) : undefined;
}

function isVariableTested(target: NodePath | undefined): boolean {
  return Boolean(target?.isAssignmentPattern() || variableOf(target)?.referencePaths.some(isTested));
}

/** What `value` is assigned to. A name in a pattern is its own target. */
function targetOf(value: NodePath): NodePath | undefined {
  const parent = value.parentPath as NodePath;
  if (parent.parentPath?.isObjectPattern()) return value;
  if (parent.isVariableDeclarator()) return parent.get("id");
  const isAssigning = parent.isAssignmentExpression({ operator: "=" }) || parent.isAssignmentPattern();
  return isAssigning && value.key === "right" ? (parent.get("left") as NodePath) : undefined;
}

/** The name of the property that `value` is stored in. */
function propertyFor(value: NodePath): string | undefined {
  const { parent } = value;
  if (t.isObjectProperty(parent) || t.isClassProperty(parent)) {
    return keyName(parent.key, parent.computed);
  }
  if (t.isClassPrivateProperty(parent)) return `#${parent.key.id.name}`;
  const target = targetOf(value);
  return target?.isMemberExpression() ? memberName(target.node) : undefined;
}

function memberName(member: t.MemberExpression | t.OptionalMemberExpression): string | undefined {
  const { property } = member;
  if (t.isPrivateName(property)) return `#${property.id.name}`;
  return propertyName(member as t.MemberExpression);
}

function parameterOf(callee: NodePath | undefined, index: number): NodePath | undefined {
  const declaration = variableOf(callee)?.path ?? callee;
  const fn = declaration?.isVariableDeclarator() ? declaration.get("init") : declaration;
  return fn?.isFunction() ? fn.get("params")[index] : undefined;
}

/** The variable that gets each element of `list` in turn, in a for-of or in a callback such as `filter`'s. */
function elementVariableOf(list: NodePath): NodePath | undefined {
  const parent = list.parentPath as NodePath;
  const call = parent.parentPath;
  if (parent.isForOfStatement() && t.isVariableDeclaration(parent.node.left)) {
    return parent.get("left.declarations.0.id") as NodePath;
  }
  const isMethodCall = parent.isMemberExpression() && call?.isCallExpression();
  return isMethodCall ? parameterOf(call.get("arguments")[0], 0) : undefined;
}

/** Whether `value` is handed to a function or a loop of this module that tests it. */
function isTestedByReceiver(value: NodePath): boolean {
  const parent = value.parentPath as NodePath;
  if (parent.isCallExpression() && value.listKey === "arguments") {
    return isVariableTested(parameterOf(parent.get("callee"), Number(value.key)));
  }
  if (!parent.isArrayExpression()) return false;
  const lists = variableOf(targetOf(parent))?.referencePaths ?? [parent];
  return lists.some((list) => isVariableTested(elementVariableOf(list)));
}

/** The name under which `reference` exports its variable, if it is an export. */
function exportedName(reference: NodePath, variable: Binding): string | undefined {
  if (reference.isExportDeclaration()) return variable.identifier.name;
  return t.isExportSpecifier(reference.parent) ? keyName(reference.parent.exported) : undefined;
}

/** Follows the value of `path` through the variables that it is given to. */
function follow(path: NodePath, trail: ValueTrail): void {
  const value = passedOnTo(path);
  trail.isTested ||= isTested(value) || isTestedByReceiver(value);
  const variable = variableOf(targetOf(value));
  if (!variable) {
    const property = propertyFor(value);
    if (property !== undefined) trail.storedAs.push(property);
    trail.uses.push(path);
    return;
  }
  if (trail.variables.has(variable)) return;
  trail.variables.add(variable);
  for (const reference of variable.referencePaths) {
    const exported = exportedName(reference, variable);
    if (exported === undefined) {
      follow(reference, trail);
    } else {
      trail.storedAs.push(exported);
      trail.uses.push(path);
    }
  }
}

/** Rollup drops a condition that it can work out, so the function around one is marked in its place. */
function placeForMarker(use: NodePath): t.Node | undefined {
  const condition = use.find((path) => isCondition(path) || path.isStatement());
  if (condition && isCondition(condition)) return use.getFunctionParent()?.node.body;
  // The value of a shorthand property is not printed, and neither are its comments.
  if (t.isObjectProperty(use.parent)) use.parent.shorthand = false;
  return use.node;
}

/** Marks each of `uses` with a comment, and returns its text. Undefined if one always gets into the bundle. */
function mark(uses: NodePath[], index: number): string | undefined {
  const marker = `missing net ${index};`;
  const places = uses.map(placeForMarker);
  if (places.includes(undefined)) return undefined;
  for (const place of places) t.addComment(place as t.Node, "leading", marker);
  return marker;
}

function findUses(mentions: readonly MissingNetMention[]): MissingNetUse[] {
  const trails = mentions.map(({ path, isQuestion }) => {
    const trail: ValueTrail = { isTested: isQuestion, uses: [], storedAs: [], variables: new Set() };
    if (!isQuestion) follow(path, trail);
    return trail;
  });
  const testedNets = new Set(mentions.filter((_, index) => trails[index].isTested).map(({ net }) => net));
  return mentions.flatMap(({ net, path, position }, index) => {
    const { isTested, uses, storedAs } = trails[index];
    // In a module that tests the net, a condition that the build cannot work out may hold that
    // test's result.
    const isGuard = (isMet: boolean | undefined): boolean => (testedNets.has(net) ? !isMet : isMet === false);
    const isUnguarded = (use: NodePath): boolean => !conditionsOf(use).some(isGuard);
    if (isTested || !position || !isUnguarded(path)) return [];
    const unguarded = uses.filter(isUnguarded);
    if (unguarded.length === 0) return [];
    return { net, line: position.line, column: position.column, storedAs, marker: mark(unguarded, index) };
  });
}

function findTestedNames(program: NodePath<t.Program>): string[] {
  const names = new Set<string | undefined>();
  const noteMember = (path: NodePath<t.MemberExpression | t.OptionalMemberExpression>): void => {
    if (isTested(path)) names.add(memberName(path.node));
  };
  program.traverse({
    MemberExpression: noteMember,
    OptionalMemberExpression: noteMember,
    ImportSpecifier(path) {
      if (isVariableTested(path.get("local"))) names.add(keyName(path.node.imported));
    },
    ObjectProperty(path) {
      const isDestructured = path.parentPath.isObjectPattern();
      if (isDestructured && isVariableTested(path.get("value"))) {
        names.add(keyName(path.node.key, path.node.computed));
      }
    },
  });
  return [...names].filter((name) => name !== undefined);
}

/** `program` has been folded, which gave `mentions`. */
export function findMissingNets(program: NodePath<t.Program>, mentions: readonly MissingNetMention[]): NetFindings {
  return { uses: findUses(mentions), testedNames: findTestedNames(program) };
}
