import { nodeResolve } from "@rollup/plugin-node-resolve";
import type { Plugin } from "rollup";
import { minify } from "terser";
import type { Board } from "../../emulator/board/board.ts";
import { boardConstants } from "../board/constants.ts";
import { readText } from "../files/read.ts";
import { runBabel, stock } from "./babel.ts";
import { BOARD_MODULE, boardModuleSource, foldBoardConstants } from "./board-module.ts";

export interface PluginOptions {
  readonly board: Board;
  readonly version?: string;
  readonly constants?: Readonly<Record<string, unknown>>;
}

const LOWERINGS = `class-static-block class-properties private-methods private-property-in-object numeric-separator
  logical-assignment-operators nullish-coalescing-operator optional-chaining optional-catch-binding object-rest-spread
  exponentiation-operator template-literals literals arrow-functions block-scoped-functions classes object-super
  shorthand-properties computed-properties for-of spread parameters destructuring block-scoping new-target`;

export function pinlight(options: PluginOptions): Plugin[] {
  const constants = { ...boardConstants(options.board), VERSION: options.version ?? "0.0.0", ...options.constants };
  return [
    {
      name: "pinlight",
      resolveId: (id) => (id === BOARD_MODULE ? `\0${id}` : null),
      load: (id) => (id === `\0${BOARD_MODULE}` ? boardModuleSource(constants) : readText(id, "source file", 4 << 20)),
      transform: (code, id) =>
        runBabel(code, { filename: id, plugins: [stock("typescript"), foldBoardConstants(constants)] }),
      outputOptions: (output) => ({ ...output, format: "iife", strict: false }),
      renderChunk: (code) =>
        runBabel(code, {
          sourceType: "script",
          assumptions: {
            iterableIsArray: true,
            noClassCalls: true,
            setClassMethods: true,
            setPublicClassFields: true,
            setComputedProperties: true,
            ignoreToPrimitiveHint: true,
            noDocumentAll: true,
            privateFieldsAsProperties: true,
            superIsCallableConstructor: true,
            constantSuper: true,
          },
          plugins: LOWERINGS.split(/\s+/).map((name) => stock(name)),
        }),
    },
    nodeResolve({ extensions: [".ts", ".js"] }),
    {
      name: "pinlight-minify",
      async renderChunk(source) {
        const { code = "", map } = await minify(source, { ecma: 5, sourceMap: true, format: { ascii_only: true } });
        return { code, map: map as string };
      },
    },
  ];
}
