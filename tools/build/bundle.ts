import { basename, extname, relative, resolve } from "node:path";
import { rollup } from "rollup";
import { InputError, messageOf } from "../../emulator/core/errors.ts";
import type { Bundle } from "./build.ts";
import { type PluginOptions, pinlight } from "./rollup-plugin.ts";

export async function bundle(entry: string, options: PluginOptions): Promise<Omit<Bundle, "size" | "room">> {
  const name = `${basename(entry, extname(entry))}.js`;
  try {
    const built = await rollup({ input: resolve(entry), plugins: [pinlight(options)] });
    const { output } = await built.generate({ file: name, sourcemap: "hidden" });
    await built.close();
    return { name, code: output[0].code, map: String(output[0].map), files: built.watchFiles };
  } catch (error) {
    throw new InputError(messageOf(error).replaceAll(resolve(entry), relative(".", entry)));
  }
}
