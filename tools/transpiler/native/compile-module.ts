// The build's way into the native compiler, which is loaded only if the cache does not have the answer.

import { cachedResult, fingerprint } from "../../support/bundler/cached-bundle.ts";
import { isPinlightFirmware } from "../../support/bundler/pinlight-imports.ts";
import type { NativeOutput } from "./transform.ts";

/** Only pinlight's own modules are cached. In a user's, a new file could change what an import means. */
export async function compileNativeModule(
  source: string,
  file: string,
  generated: Readonly<Record<string, string>>,
): Promise<NativeOutput | undefined> {
  const isOwn = isPinlightFirmware(file);
  async function compile(): Promise<NativeOutput | undefined> {
    const { compileNativeFunctions } = await import("./transform.ts");
    return compileNativeFunctions(source, file, generated, isOwn);
  }
  if (!isOwn) return compile();
  const cached = await cachedResult(["native", file, source, generated], async () => {
    const output = await compile();
    const fingerprints = Object.fromEntries((output?.files ?? []).map((path) => [path, fingerprint(path)]));
    return { output, fingerprints };
  });
  return cached.output;
}
