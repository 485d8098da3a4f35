// Writes the board's values where a module reads them, so that Rollup drops the branches that they rule out.
import { type NodePath, types as t } from "@babel/core";
import { BOARD_MODULE } from "../../support/bundler/pinlight-imports.ts";
import { keyName } from "../babel.ts";
import type { BoardConstants } from "./source.ts";

/** A place where a module names a net that `PINS` lacks. */
export interface MissingNetMention {
  readonly net: string;
  /** The expression that reads the net, or the variable that destructuring gives it to. */
  readonly path: NodePath;
  readonly position: t.SourceLocation["start"] | undefined;
  /** True where it only asks whether there is such a net, as in `"FAN" in PINS`. */
  readonly isQuestion: boolean;
}

function isMember(path: NodePath): path is NodePath<t.MemberExpression | t.OptionalMemberExpression> {
  return path.isMemberExpression() || path.isOptionalMemberExpression();
}

/** False for a name such as `toString` or `map`, whose value is not the board's to say. */
function isData(object: unknown, key: string): boolean {
  return Object.hasOwn(object as object, key) || !(key in Object(object));
}

/** Whether the value of `member` is all that its place needs, which is not so for a call or a write. */
function isPlainRead({ key, parent }: NodePath): boolean {
  const isAssigned = key === "left" && t.isAssignmentExpression(parent);
  return !isAssigned && key !== "callee" && !t.isUpdateExpression(parent);
}

/** The expression around `object` that asks whether it has a property, and the name that it asks for. */
function questionAbout(object: NodePath): { question: NodePath; name: t.Node | undefined } | undefined {
  const parent = object.parentPath as NodePath;
  if (object.key === "right" && parent.isBinaryExpression({ operator: "in" })) {
    return { question: parent, name: parent.node.left };
  }
  if (object.key === 0 && parent.isCallExpression() && parent.get("callee").matchesPattern("Object.hasOwn")) {
    return { question: parent, name: parent.node.arguments[1] };
  }
  const call = parent.parentPath;
  const isMethod = object.key === "object" && isMember(parent) && parent.key === "callee";
  if (isMethod && keyName(parent.node.property) === "hasOwnProperty" && call?.isCallExpression()) {
    return { question: call, name: call.node.arguments[0] };
  }
  return undefined;
}

class BoardFolder {
  readonly missingNets: MissingNetMention[] = [];

  constructor(private readonly constants: BoardConstants) {}

  foldImport(specifier: NodePath<t.ImportDeclaration["specifiers"][number]>): void {
    const local = specifier.get("local");
    if (specifier.isImportNamespaceSpecifier()) this.foldDeclared(local, this.constants);
    const name = specifier.isImportSpecifier() ? keyName(specifier.node.imported) : undefined;
    if (name !== undefined && Object.hasOwn(this.constants, name)) {
      this.foldDeclared(local, this.constants[name]);
    }
  }

  /** Folds the uses of `target`, a variable or a pattern that is declared with `value`. */
  private foldDeclared(target: NodePath, value: unknown): void {
    if (target.isIdentifier()) {
      const binding = target.scope.getBinding(target.node.name);
      if (binding?.kind !== "const" && binding?.kind !== "module") return;
      for (const use of binding.referencePaths) {
        if (use.isIdentifier()) this.fold(use, value);
      }
    } else if (target.isObjectPattern() && typeof value === "object" && value !== null) {
      for (const property of target.get("properties")) {
        if (!property.isObjectProperty()) continue;
        const key = keyName(property.node.key, property.node.computed);
        if (key === undefined) continue;
        this.noteIfMissing(value, key, property.get("value"), property.node.key);
        this.foldDeclared(property.get("value"), (value as BoardConstants)[key]);
      }
    }
  }

  /** Replaces `use`, which stands for `value`, or the longest chain of reads from it, with a literal. */
  private fold(use: NodePath, value: unknown): void {
    const parent = use.parentPath as NodePath;
    if (use.key === "object" && this.foldRead(parent, value)) return;
    if (value === this.constants.PINS && this.foldQuestion(use, value as object)) return;
    if (use.key === "init" && parent.isVariableDeclarator()) {
      this.foldDeclared(parent.get("id"), value);
    }
    const isPrimitive = typeof value !== "object" || value === null;
    if (isPrimitive && !parent.isExportSpecifier() && use.isExpression()) {
      use.replaceWith(t.valueToNode(value));
    }
  }

  /** Folds `member`, whose object is `object`. Returns false if what it gives is not known. */
  private foldRead(member: NodePath, object: unknown): boolean {
    if (!isMember(member)) return false;
    const { property, computed } = member.node;
    if (object === undefined || object === null) {
      const isOptional = t.isOptionalMemberExpression(member.node);
      if (isOptional) this.fold(member, undefined);
      return isOptional;
    }
    const key = keyName(property, computed);
    if (key === undefined || !isPlainRead(member) || !isData(object, key)) return false;
    this.noteIfMissing(object, key, member, property);
    this.fold(member, (object as BoardConstants)[key]);
    return true;
  }

  /** Folds `"FAN" in PINS` and its like. Returns false if `use` stands in no such question. */
  private foldQuestion(use: NodePath, pins: object): boolean {
    const asked = questionAbout(use);
    if (!asked || !t.isStringLiteral(asked.name) || !isData(pins, asked.name.value)) return false;
    this.noteIfMissing(pins, asked.name.value, asked.question, asked.name, true);
    this.fold(asked.question, asked.name.value in pins);
    return true;
  }

  private noteIfMissing(object: unknown, net: string, path: NodePath, name: t.Node, isQuestion = false): void {
    if (object !== this.constants.PINS || net in Object(object)) return;
    this.missingNets.push({ net, path, position: name.loc?.start, isQuestion });
  }
}

/** The types must be gone from `program`, since a cast would break a chain of reads. */
export function foldBoardConstants(program: NodePath<t.Program>, constants: BoardConstants): MissingNetMention[] {
  const folder = new BoardFolder(constants);
  program.scope.crawl();
  for (const statement of program.get("body")) {
    if (!statement.isImportDeclaration() || statement.node.source.value !== BOARD_MODULE) continue;
    for (const specifier of statement.get("specifiers")) folder.foldImport(specifier);
  }
  return folder.missingNets;
}
