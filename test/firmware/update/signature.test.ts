import { constants, createHash, generateKeyPairSync, privateEncrypt, sign, verify } from "node:crypto";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sha256 } from "../../../firmware/update/sha256.ts";
import { verifySignature } from "../../../firmware/update/signature.ts";
import { compiled } from "../../tools/transpiler/native/harness.ts";

const sourceOf = (name) => readFileSync(new URL(`../../../firmware/update/${name}.ts`, import.meta.url), "utf8");
const native = compiled(sourceOf("sha256") + sourceOf("signature").replace(/import .*/, ""), "sha256, verifySignature");

const digestOf = (data) => createHash("sha256").update(data).digest();
const toBytes = (number, length) => Buffer.from(number.toString(16).padStart(2 * length, "0"), "hex");
const toNumber = (bytes) => BigInt(`0x${Buffer.from(bytes).toString("hex")}`);

function makeKey(modulusLength, publicExponent = 65537) {
  const pair = generateKeyPairSync("rsa", { modulusLength, publicExponent });
  return { ...pair, modulus: Buffer.from(pair.publicKey.export({ format: "jwk" }).n, "base64url") };
}

const key = makeKey(2048);
const message = Buffer.from("pinlight 1.2.3");
const good = sign("sha256", message, key.privateKey);
const DIGEST_INFO = "3031300d060960864801650304020105000420";

/** Signs a block that is padded in any way. `..` stands for as many bytes of 0xff as it takes. */
function signBlock(layout) {
  const hex = layout.replace("DIGEST", digestOf(message).toString("hex"));
  const block = Buffer.from(hex.replace("..", "f".repeat(514 - hex.length)), "hex");
  return privateEncrypt({ key: key.privateKey, padding: constants.RSA_NO_PADDING }, block);
}

describe.each([
  ["as machine code", native],
  ["as plain TypeScript", { sha256, verifySignature }],
])("%s", (_, device) => {
  const accepts = (...parts) => device.verifySignature(...parts.map((part) => Uint8Array.from(part)));

  test("SHA-256 agrees with node:crypto at every length around the padding, and on views", () => {
    const data = fc.sample(fc.uint8Array({ minLength: 70_000, maxLength: 70_000 }), 1)[0];
    for (const length of [...Array(200).keys(), 32_768, 69_000]) {
      const view = data.subarray(length % 7, (length % 7) + length);
      expect(Buffer.from(device.sha256(view))).toEqual(digestOf(view));
    }
  });

  test.each([2048, 3072])("accepts what node:crypto signs with %i bits", (bits) => {
    const { modulus, privateKey } = bits === 2048 ? key : makeKey(bits);
    for (const text of [Buffer.alloc(0), message, Buffer.alloc(1000, 7)]) {
      expect(accepts(modulus, sign("sha256", text, privateKey), text)).toBe(true);
    }
  });

  test("accepts a block padded by hand, so that the refusals below are for their faults", () => {
    expect(accepts(key.modulus, signBlock(`0001..00${DIGEST_INFO}DIGEST`), message)).toBe(true);
  });

  const flipped = (at) => good.map((byte, i) => (i === at ? byte ^ 1 : byte));
  test.each([
    ["a changed first byte", flipped(0)],
    ["a changed last byte", flipped(255)],
    ["no bytes", []],
    ["a byte too few", good.subarray(1)],
    ["a leading zero", [0, ...good]],
    ["a trailing zero", [...good, 0]],
    ["the number 0", toBytes(0n, 256)],
    ["the number 1", toBytes(1n, 256)],
    ["the modulus less 1", toBytes(toNumber(key.modulus) - 1n, 256)],
    ["the modulus", key.modulus],
    ["all ones", Buffer.alloc(256, 255)],
    ["its negative", toBytes(toNumber(key.modulus) - toNumber(good), 256)],
    ["another message", sign("sha256", Buffer.from("pinlight 1.2.4"), key.privateKey)],
    ["another key", sign("sha256", message, makeKey(2048).privateKey)],
    ["SHA-512/256", sign("sha512-256", message, key.privateKey)],
    ["PSS padding", sign("sha256", message, { key: key.privateKey, padding: constants.RSA_PKCS1_PSS_PADDING })],
    ["block type 2", signBlock(`0002..00${DIGEST_INFO}DIGEST`)],
    ["a first byte of 1", signBlock(`0101..00${DIGEST_INFO}DIGEST`)],
    ["a wrong byte in the padding", signBlock(`0001..feff00${DIGEST_INFO}DIGEST`)],
    ["no 0 after the padding", signBlock(`0001..${DIGEST_INFO}DIGEST`)],
    ["bytes after the digest", signBlock(`0001ffffffffffffffff00${DIGEST_INFO}DIGEST..`)],
    ["no NULL parameter", signBlock("0001..00302f300b06096086480165030402010420DIGEST")],
    ["a bare digest", signBlock("0001..00DIGEST")],
  ])("refuses, like node:crypto, a signature with %s", (_, signature) => {
    expect(verify("sha256", message, key.publicKey, Buffer.from(signature))).toBe(false);
    expect(accepts(key.modulus, signature, message)).toBe(false);
  });

  test("refuses a block with a wrong bit at either end of the digest, or of what names it", () => {
    const tail = Buffer.concat([Buffer.from(DIGEST_INFO, "hex"), digestOf(message)]);
    for (const wrong of [0, 18, 19, 50]) {
      const changed = Buffer.from(tail.map((byte, at) => (at === wrong ? byte ^ 1 : byte)));
      expect(accepts(key.modulus, signBlock(`0001..00${changed.toString("hex")}`), message)).toBe(false);
    }
  });

  test("refuses a good signature with the modulus added to it", () => {
    for (let i = 0; ; i++) {
      const { modulus, privateKey } = i < 50 ? key : makeKey(2048);
      const text = Buffer.from(`message ${i}`);
      const sum = toNumber(sign("sha256", text, privateKey)) + toNumber(modulus);
      if (sum >> 2048n) continue;
      expect(accepts(modulus, toBytes(sum, 256), text)).toBe(false);
      return;
    }
  });

  test("refuses a key that is short, has another exponent, or is no key", () => {
    for (const { modulus, privateKey } of [makeKey(1024), makeKey(2048, 3)]) {
      expect(accepts(modulus, sign("sha256", message, privateKey), message)).toBe(false);
    }
    for (const modulus of [Buffer.alloc(256), Buffer.alloc(256, 255), Buffer.alloc(256, 254), Buffer.alloc(514, 255)]) {
      expect(accepts(modulus, Buffer.alloc(modulus.length, 1), message)).toBe(false);
    }
  });
});

test("the machine code for a 32 KB image takes under half a second at 125 MHz", () => {
  const image = new Uint8Array(32_768);
  const signature = Uint8Array.from(sign("sha256", image, key.privateKey));
  native.usage.cycles = 0;
  expect(native.verifySignature(Uint8Array.from(key.modulus), signature, image)).toBe(true);
  expect(native.usage.cycles).toBeLessThan(125e6 / 2);
});
