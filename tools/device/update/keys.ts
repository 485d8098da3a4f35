// The RSA keys that sign updates: reading, checking and making their files.
import { createHash, createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { existsSync } from "node:fs";
import { InputError } from "../../../emulator/core/errors.ts";
import { ID_BYTES } from "../../../firmware/update/format.ts";
import { decodeText, isFile, readInput, readText } from "../../support/files/read.ts";
import { writeOutputs } from "../../support/files/write.ts";
import { explainOtherFormat, HOW_TO_MAKE, type KeyKind } from "./other-key-formats.ts";

const MAX_KEY_FILE_BYTES = 64 << 10;
/** OpenSSH's private keys only look like PEM. */
const PEM_BLOCK = /-----BEGIN (?!OPENSSH)([A-Z ]*)KEY-----([\s\S]*?)-----END \1KEY-----/;
const ENCRYPTED_PEM = /^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m;
const KEY_BITS = { least: 2048, most: 4096, step: 16 };
const PUBLIC_EXPONENT = 65537n;
const FILE_MODE = { ownerOnly: 0o600, readableByAll: 0o644 };
export const PASSPHRASE_VARIABLE = "PINLIGHT_KEY_PASSPHRASE";

export const sha256 = (bytes: Uint8Array): Buffer => createHash("sha256").update(bytes).digest();
export const idOf = (bytes: Uint8Array): string => sha256(bytes).toString("hex", 0, ID_BYTES);

/** All that a module keeps of a key. */
export function modulusOf(key: KeyObject): Buffer {
  return Buffer.from(key.export({ format: "jwk" }).n ?? "", "base64url");
}

export const keyIdOf = (key: KeyObject): string => idOf(modulusOf(key));

function checkKey(key: KeyObject, path: string): KeyObject {
  const { modulusLength: bits = 0, publicExponent } = key.asymmetricKeyDetails ?? {};
  const isRsa = key.asymmetricKeyType === "rsa";
  const hasGoodSize = bits >= KEY_BITS.least && bits <= KEY_BITS.most && bits % KEY_BITS.step === 0;
  if (isRsa && hasGoodSize && publicExponent === PUBLIC_EXPONENT) return key;
  const kind = isRsa ? `RSA of ${bits} bits with the exponent ${publicExponent}` : key.asymmetricKeyType;
  throw new InputError(
    `The key ${path} is ${kind}, but modules verify RSA of ${KEY_BITS.least} to ${KEY_BITS.most} bits ` +
      `with the exponent ${PUBLIC_EXPONENT}. ${HOW_TO_MAKE}`,
  );
}

/** Mail and editors add text around a key, and spaces and blank lines within it. */
function readPem(path: string, kind: KeyKind): string {
  const bytes = readInput(path, `${kind} key`, MAX_KEY_FILE_BYTES);
  const text = decodeText(bytes);
  const [block, label = ""] = PEM_BLOCK.exec(text) ?? [];
  if (!block) throw new InputError(explainOtherFormat(path, bytes, text, kind));
  const found = label.includes("PRIVATE") ? "private" : "public";
  if (found !== kind) {
    const file = kind === "private" ? "NAME.key" : "NAME.pub";
    throw new InputError(`${path} is a ${found} key, but the ${kind} one is needed here: ${file}.`);
  }
  const lines = block.split("\n").map((line) => line.trim());
  // In the old encrypted form, a blank line ends the headers.
  const kept = lines.filter((line, at) => line || lines[at - 1].includes(":"));
  return `${kept.join("\n")}\n`;
}

function parse(path: string, create: () => KeyObject, problem = "is damaged"): KeyObject {
  let key: KeyObject;
  try {
    key = create();
  } catch {
    throw new InputError(`The key ${path} ${problem}.`);
  }
  return checkKey(key, path);
}

/** A pipe can be read only once, so it is not looked into. */
export function isPrivateKeyFile(path: string): boolean {
  return isFile(path) && readText(path, "key", MAX_KEY_FILE_BYTES).includes("PRIVATE KEY-----");
}

export function readPublicKey(path: string): KeyObject {
  const pem = readPem(path, "public");
  return parse(path, () => createPublicKey(pem));
}

export function readPrivateKey(path: string): KeyObject {
  const key = readPem(path, "private");
  if (!ENCRYPTED_PEM.test(key)) return parse(path, () => createPrivateKey(key));
  const passphrase = process.env[PASSPHRASE_VARIABLE] ?? "";
  const problem = `is encrypted. Put its passphrase in the environment variable ${PASSPHRASE_VARIABLE}`;
  return parse(path, () => createPrivateKey({ key, passphrase }), problem);
}

/** Writes NAME.key and NAME.pub, or neither. */
export function writeKeyPair(name: string, bits: number): { privateKey: string; publicKey: string; id: string } {
  const stem = name.replace(/\.(key|pub)$/i, "");
  if (/(^|[\\/])$/.test(stem)) throw new InputError(`"${name}" names no file. Give a name such as keys/release.`);
  const privateKey = `${stem}.key`;
  const publicKey = `${stem}.pub`;
  const taken = [privateKey, publicKey].find((path) => existsSync(path));
  if (taken) {
    throw new InputError(
      `${taken} exists, and a key is never overwritten: modules may depend on it. Choose another name.`,
    );
  }
  const pair = generateKeyPairSync("rsa", { modulusLength: bits });
  const privatePem = pair.privateKey.export({ type: "pkcs8", format: "pem" });
  const publicPem = pair.publicKey.export({ type: "spki", format: "pem" });
  writeOutputs([
    { path: privateKey, what: "key", data: privatePem, mode: FILE_MODE.ownerOnly, isNew: true },
    { path: publicKey, what: "key", data: publicPem, mode: FILE_MODE.readableByAll, isNew: true },
  ]);
  return { privateKey, publicKey, id: keyIdOf(pair.publicKey) };
}
