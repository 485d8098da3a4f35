import { createRequire } from "node:module";
import { type PluginItem, type PluginTarget, type TransformOptions, transformSync } from "@babel/core";

const require = createRequire(import.meta.url);

/** Code, and the source map from the text that it was made of. */
export interface Mapped {
  readonly code: string;
  readonly map: string;
}

/** One of Babel's own transforms, found from here and not from the user's folder. */
export function stock(name: string, options: object = {}): PluginItem {
  return [require(`@babel/plugin-transform-${name}`).default as PluginTarget, options];
}

/** Runs Babel, deaf to any configuration in the user's project. */
export function runBabel(code: string, options: TransformOptions): Mapped {
  const result = transformSync(code, {
    babelrc: false,
    configFile: false,
    browserslistConfigFile: false,
    highlightCode: false,
    compact: false,
    sourceMaps: true,
    ...options,
  });
  return { code: result?.code ?? "", map: JSON.stringify(result?.map) };
}
