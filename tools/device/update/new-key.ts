// The key that a package hands to modules. If nobody holds its private half, they can never be updated again.
import { type KeyObject, randomBytes, verify } from "node:crypto";
import { InputError } from "../../../emulator/core/errors.ts";
import { isFile } from "../../support/files/read.ts";
import { isPrivateKeyFile, keyIdOf, readPrivateKey, readPublicKey } from "./keys.ts";
import { commandSigner, keySigner, type Signer } from "./signer.ts";

export interface NewKey {
  readonly publicKey: KeyObject;
  /** The files that were read. */
  readonly files: readonly string[];
  /** Why it is not known that anyone holds the private half. Undefined once that has signed a test message. */
  readonly doubt?: string;
}

/** The message is no package's header, so its signature is good for nothing else. */
function canSignFor(publicKey: KeyObject, signer: Signer): boolean {
  const message = Buffer.from(`pinlight proof of possession ${randomBytes(16).toString("hex")}`);
  return verify("sha256", message, publicKey, signer.sign(message));
}

function prove(path: string, publicKey: KeyObject, signer: Signer, privatePath = path): NewKey {
  if (canSignFor(publicKey, signer)) return { publicKey, files: [path, privatePath] };
  throw new InputError(
    `${privatePath} (key ${keyIdOf(signer.publicKey)}) cannot sign for the new key ${path} (${keyIdOf(publicKey)}), ` +
      "and modules with a wrong key can never be updated again. No package was written. " +
      "Give --new-key the private key that is to sign from now on.",
  );
}

/** Where `keygen`, and `ssh-keygen`, put the private half of NAME.pub. */
function privateFileBeside(path: string): string | undefined {
  const stem = path.replace(/\.(pub|pem)$/i, "");
  const candidates = [`${stem}.key`, stem].filter((candidate) => candidate !== path);
  return candidates.find(isFile);
}

/** `path` holds either half of the key. `command` signs with the private half, as for `--sign-with`. */
export function readNewKey(path: string, command?: string): NewKey {
  if (command === undefined && isPrivateKeyFile(path)) {
    const signer = keySigner(readPrivateKey(path));
    return prove(path, signer.publicKey, signer);
  }
  const publicKey = readPublicKey(path);
  if (command !== undefined) return prove(path, publicKey, commandSigner(publicKey, command));
  const privatePath = privateFileBeside(path);
  if (!privatePath) return { publicKey, files: [path], doubt: `No private key was found beside ${path}.` };
  let privateKey: KeyObject;
  try {
    privateKey = readPrivateKey(privatePath);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { publicKey, files: [path, privatePath], doubt: error.message };
  }
  return prove(path, publicKey, keySigner(privateKey), privatePath);
}

export function newKeyWarning({ publicKey, doubt }: NewKey): string {
  return [
    `WARNING: nothing proves that you hold the private half of the new key ${keyIdOf(publicKey)}.`,
    `  ${doubt}`,
    "  A module that keeps this package trusts that key alone. If it is the wrong one, the module is locked out of",
    "  updates for ever, and has to be flashed over USB.",
    "  To prove it, give --new-key the private key, or add --new-sign-with COMMAND.",
  ].join("\n");
}
