import { dirname, isAbsolute, resolve } from "node:path";
import { parse } from "@babel/parser";
import * as t from "@babel/types";
import { MAX_SOURCE_BYTES } from "../../../support/bundler/source-files.ts";
import { isFile, readText } from "../../../support/files/read.ts";
import { failAt, type NodePosition } from "../error.ts";

/** A `const`, a function, an enum or a namespace import. */
export interface TopLevelDeclaration {
  readonly module: SourceModule;
  readonly name: string;
  /** The function, the enum, or the initial value of the constant. A namespace import has none. */
  readonly value?: t.Node;
  readonly annotation?: t.Node | null;
}

export class SourceModule {
  readonly program: t.Program;
  /** The names that `export` makes visible, with the local name of each. */
  readonly exported = new Map<string, string>();
  private readonly declared = new Map<string, TopLevelDeclaration>();
  /** By local name. `name` is the one that the other module exports, or "*" for all of it. */
  private readonly imported = new Map<string, { from: string; name: string }>();
  private readonly typeAliases = new Map<string, t.TSType>();
  /** The modules named in `export * from`. */
  private readonly exportsAllOf: string[] = [];

  constructor(
    readonly file: string,
    source: string,
    /** Every module read so far, by path, and those that the build generates, by name. */
    readonly loaded = new Map<string, SourceModule>(),
  ) {
    loaded.set(file, this);
    this.program = parse(source, { sourceType: "module", plugins: ["typescript"] }).program;
    for (const statement of this.program.body) this.addStatement(statement);
  }

  positionOf(node: t.Node): NodePosition {
    const { line = 1, column = 0 } = node.loc?.start ?? {};
    return { file: this.file, line, column };
  }

  fail(node: t.Node, reason: string): never {
    return failAt(this.positionOf(node), reason);
  }

  /** Fails for a construct that the subset lacks. By default it is named after its node's type. */
  refuse(node: t.Node, construct = nameOfConstruct(node)): never {
    const reason = `${construct} is not allowed in a native function. Move it to the caller.`;
    return this.fail(node, reason);
  }

  /** What a name means, in this module or in the one that it is imported from. */
  find(name: string, seen = new Set<string>()): TopLevelDeclaration | undefined {
    const origin = this.imported.get(name);
    if (!origin) return this.declared.get(name);
    const module = this.open(origin.from);
    if (!module) return undefined;
    return origin.name === "*" ? { module, name } : module.findExport(origin.name, seen);
  }

  /** `seen` ends the search where modules re-export each other. */
  findExport(name: string, seen = new Set<string>()): TopLevelDeclaration | undefined {
    const key = `${name} ${this.file}`;
    if (seen.has(key)) return undefined;
    seen.add(key);
    const local = this.exported.get(name);
    if (local) return this.find(local, seen);
    const candidates = this.exportsAllOf.map((from) => this.open(from)?.findExport(name, seen));
    return candidates.find(Boolean);
  }

  /** The type in an annotation, with this module's aliases followed. */
  resolveType(annotation: t.Node | null | undefined): t.Node | undefined {
    let type = t.isTSTypeAnnotation(annotation) ? annotation.typeAnnotation : undefined;
    // A chain with more steps than there are aliases is a cycle.
    for (let step = 0; step < this.typeAliases.size; step++) {
      if (!t.isTSTypeReference(type) || !t.isIdentifier(type.typeName)) break;
      type = this.typeAliases.get(type.typeName.name) ?? type;
    }
    return type;
  }

  private open(specifier: string): SourceModule | undefined {
    if (!specifier.startsWith(".") && !isAbsolute(specifier)) return this.loaded.get(specifier);
    const file = findSourceFile(resolve(dirname(this.file), specifier));
    if (!file) return undefined;
    const loaded = this.loaded.get(file);
    if (loaded) return loaded;
    try {
      return new SourceModule(file, readText(file, "module", MAX_SOURCE_BYTES), this.loaded);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      const { line = 1, column = 0 } = (error as { loc?: Partial<NodePosition> }).loc ?? {};
      return failAt({ file, line, column }, error.message);
    }
  }

  private addStatement(node: t.Statement): void {
    switch (node.type) {
      case "ImportDeclaration":
        for (const specifier of node.specifiers) {
          const origin = { from: node.source.value, name: importedName(specifier) };
          this.imported.set(specifier.local.name, origin);
        }
        break;
      case "ExportAllDeclaration":
        this.exportsAllOf.push(node.source.value);
        break;
      case "ExportNamedDeclaration":
        this.addNamedExports(node);
        break;
      case "ExportDefaultDeclaration": {
        const { declaration } = node;
        const name = t.isIdentifier(declaration) ? declaration.name : this.declare(declaration)[0];
        if (name) this.exported.set("default", name);
        break;
      }
      default:
        this.declare(node);
    }
  }

  private addNamedExports({ declaration, specifiers, source }: t.ExportNamedDeclaration): void {
    for (const name of this.declare(declaration)) this.exported.set(name, name);
    for (const specifier of specifiers) {
      if (!t.isExportSpecifier(specifier)) continue;
      const { name } = specifier.local;
      // `export { a } from "b"` counts as an import, under a local name that no code can spell.
      const local = source ? `${name} of ${source.value}` : name;
      if (source) this.imported.set(local, { from: source.value, name });
      this.exported.set(nameOf(specifier.exported), local);
    }
  }

  /** Returns the names that the node declares. */
  private declare(node: t.Node | null | undefined): string[] {
    const found: TopLevelDeclaration[] = [];
    if (t.isTSTypeAliasDeclaration(node)) this.typeAliases.set(node.id.name, node.typeAnnotation);
    if ((t.isFunctionDeclaration(node) || t.isTSEnumDeclaration(node)) && node.id) {
      found.push({ module: this, name: node.id.name, value: node });
    } else if (t.isVariableDeclaration(node, { kind: "const" })) {
      for (const { id, init } of node.declarations) {
        if (!t.isIdentifier(id) || !init) continue;
        found.push({ module: this, name: id.name, value: init, annotation: id.typeAnnotation });
      }
    }
    for (const declaration of found) this.declared.set(declaration.name, declaration);
    return found.map(({ name }) => name);
  }
}

function nameOf(node: t.Identifier | t.StringLiteral): string {
  return t.isIdentifier(node) ? node.name : node.value;
}

function importedName(specifier: t.ImportDeclaration["specifiers"][number]): string {
  if (t.isImportSpecifier(specifier)) return nameOf(specifier.imported);
  return t.isImportNamespaceSpecifier(specifier) ? "*" : "default";
}

/** The file that an import means, which may leave out the extension or write .js for .ts. */
function findSourceFile(path: string): string | undefined {
  const withTsForJs = path.replace(/\.js$/, ".ts");
  const candidates = [path, withTsForJs, `${path}.ts`, `${path}.js`, resolve(path, "index.ts")];
  return candidates.find((file) => /\.m?[jt]s$/.test(file) && isFile(file));
}

/** "A throw statement" for a ThrowStatement. */
function nameOfConstruct(node: t.Node): string {
  const words = node.type.replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase();
  return /^[aeiou]/.test(words) ? `An ${words}` : `A ${words}`;
}
