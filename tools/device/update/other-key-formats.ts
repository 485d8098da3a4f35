// Files that people take for keys, and that are no PEM keys: what each is, and the command that makes a key of it.
import { X509Certificate } from "node:crypto";
import { quoteForShell } from "../../support/quote-for-shell.ts";

export type KeyKind = "public" | "private";

export const HOW_TO_MAKE = "Make a pair with: pinlight update keygen -o NAME";

const OPENSSH_PRIVATE = /-----BEGIN OPENSSH PRIVATE KEY-----([^-]*)/;
/** The type, and then base 64 that starts with a length of four bytes. */
const OPENSSH_PUBLIC = /(?:^|\s)((?:ssh|ecdsa|sk)-\S+)\s+AAAA/;
const OPENSSH_RSA = "ssh-rsa";
const CERTIFICATE = "a certificate: a public key together with its owner's name and an issuer's signature";

/** The name for the converted file. The two halves of a pair get the same stem. */
function convertedName(path: string, kind: KeyKind): string {
  const stem = path.replace(/\.(pub|key|pem|crt|cer|der)$/i, "");
  return quoteForShell(`${stem}-pem.${kind === "public" ? "pub" : "key"}`);
}

function explainOpenSsh(path: string, isRsa: boolean, found: KeyKind, wanted: KeyKind): string {
  if (!isRsa) return `${path} is an OpenSSH key that is not RSA, and modules verify only RSA. ${HOW_TO_MAKE}`;
  if (found === "public" && wanted === "private") {
    return `${path} is an OpenSSH public key, but the private one is needed here.`;
  }
  const from = quoteForShell(path);
  const to = convertedName(path, wanted);
  // `ssh-keygen -p` rewrites its file, so it is given a copy.
  const command =
    wanted === "public"
      ? `ssh-keygen -e -m PKCS8 -f ${from} > ${to}`
      : `cp ${from} ${to} && ssh-keygen -p -m PKCS8 -f ${to}`;
  return `${path} is an RSA key in OpenSSH's own format. Make a PEM copy of it, and give that: ${command}`;
}

function isCertificate(bytes: Uint8Array, text: string): boolean {
  if (text.includes("-----BEGIN CERTIFICATE-----")) return true;
  try {
    return new X509Certificate(bytes).raw.length > 0;
  } catch {
    return false;
  }
}

function explainCertificate(path: string, wanted: KeyKind): string {
  if (wanted === "private") {
    return `${path} is ${CERTIFICATE}. It cannot sign: give the private key that belongs to it.`;
  }
  const command = `openssl x509 -in ${quoteForShell(path)} -pubkey -noout > ${convertedName(path, wanted)}`;
  return `${path} is ${CERTIFICATE}. Modules trust the bare key, and check no issuer or date. Take the key out, and give that: ${command}`;
}

/** What to tell the user of a file that holds no PEM key. */
export function explainOtherFormat(path: string, bytes: Uint8Array, text: string, wanted: KeyKind): string {
  const [, privateBase64] = OPENSSH_PRIVATE.exec(text) ?? [];
  if (privateBase64 !== undefined) {
    // The key's type is readable even in an encrypted file.
    const isRsa = Buffer.from(privateBase64, "base64").includes(OPENSSH_RSA);
    return explainOpenSsh(path, isRsa, "private", wanted);
  }
  const [, type] = OPENSSH_PUBLIC.exec(text) ?? [];
  if (type?.includes("-cert-")) return `${path} is ${CERTIFICATE}. Give the OpenSSH key that it was made for.`;
  if (type) return explainOpenSsh(path, type === OPENSSH_RSA, "public", wanted);
  if (isCertificate(bytes, text)) return explainCertificate(path, wanted);
  return `${path} is not a key in PEM format. ${HOW_TO_MAKE}`;
}
