import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { type PluginObj, types as t } from "@babel/core";
import { InputError, messageOf } from "../../emulator/core/errors.ts";
import { PACKAGE_ROOT } from "../files/package-root.ts";
import { type Mapped, stock, transformText } from "./babel.ts";
import { foldBoardConstants } from "./board-module.ts";
import { ADD_KEEPS } from "./keep.ts";

export const MAX_SOURCE_BYTES = 4 << 20;

/** Functions that Espruino calls by their global names. */
const HOOKS = ["onInit"];

const isTypeScript = (file: string): boolean => /\.[cm]?ts$/i.test(file);

/** A path as the user would type it. */
export function shown(path: string): string {
  const near = relative(".", path);
  return near.startsWith(join("..", "..")) ? resolve(path) : near;
}

/** The paths that an import of one of pinlight's drivers, or of a TypeScript file by its .js name, may mean. */
export function ownCandidates(id: string, importer: string | undefined): string[] {
  const driver = /^pinlight\/drivers\/([\w-]+?)(\.[jt]s)?$/.exec(id)?.[1];
  if (driver) return [join(PACKAGE_ROOT, "firmware/drivers", `${driver}.ts`)];
  if (!importer || !id.startsWith(".")) return [];
  const path = resolve(dirname(importer), id);
  if (/\.m?js$/.test(id)) return existsSync(path) ? [path] : [path, path.replace(/js$/, "ts")];
  return /\.(json|[cm]?[jt]s)$/.test(id) ? [path] : [".ts", ".js", "/index.ts", "/index.js"].map((end) => path + end);
}

/** The bundle's own names are hidden, so a hook is put on the global object. */
const EXPOSE_HOOKS: PluginObj = {
  visitor: {
    Program: {
      exit(program) {
        for (const name of HOOKS.filter((hook) => program.scope.hasOwnBinding(hook))) {
          const target = t.memberExpression(t.identifier("global"), t.identifier(name));
          program.node.body.push(t.expressionStatement(t.assignmentExpression("=", target, t.identifier(name))));
        }
      },
    },
  },
};

/** Takes the types out of one module, and writes the board's constants into it. */
export function stripTypes(
  code: string,
  file: string,
  constants: Readonly<Record<string, unknown>>,
  isEntry: boolean,
): Mapped {
  const plugins = [
    ...(isTypeScript(file) ? [stock("typescript", { allowDeclareFields: true })] : []),
    foldBoardConstants(constants),
    ADD_KEEPS,
    ...(isEntry ? [EXPOSE_HOOKS] : []),
  ];
  try {
    return transformText(code, {
      filename: file,
      plugins,
      sourceType: isTypeScript(file) ? "module" : "unambiguous",
      parserOpts: { allowReturnOutsideFunction: !isEntry && !isTypeScript(file) },
    });
  } catch (error) {
    const { loc } = error as { loc?: { line: number; column: number } };
    const [first] = messageOf(error).replace(`${file}: `, "").split("\n");
    const line = loc?.line ?? /^> *(\d+) \|/m.exec(messageOf(error))?.[1];
    const place = [shown(file), line, loc && loc.column + 1].filter(Boolean).join(":");
    const reason = /syntax 'decorators'/.test(first)
      ? "Decorators are not supported. Call the function yourself."
      : first.replace(/ \(\d+:\d+\):?$/, "");
    throw new InputError(`${place}: ${reason}`);
  }
}
