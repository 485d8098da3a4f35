import type { Command } from "commander";
import { InputError } from "../../../../emulator/core/errors.ts";
import { loadBoard } from "../../../board/load.ts";
import { PASSPHRASE_VARIABLE, readPrivateKey, readPublicKey } from "../../../device/update/keys.ts";
import { newKeyWarning, readNewKey } from "../../../device/update/new-key.ts";
import { checkFitsSlot, parsePackage, parseVersion, signPackage } from "../../../device/update/package.ts";
import { commandSigner, keySigner, type Signer } from "../../../device/update/signer.ts";
import { checkOutputs, writeOutput } from "../../../support/files/write.ts";
import { boardOption, noProjectOption } from "../../common-options.ts";
import { type ProjectFlags, withProject } from "../../project.ts";

interface PackFlags extends ProjectFlags {
  key: string;
  signWith?: string;
  version: string;
  output: string;
  rollback?: boolean;
  newKey?: string;
  newSignWith?: string;
  json?: boolean;
}

function readSigner({ key, signWith }: PackFlags): Signer {
  return signWith === undefined ? keySigner(readPrivateKey(key)) : commandSigner(readPublicKey(key), signWith);
}

function checkCommands({ signWith, newKey, newSignWith }: PackFlags): void {
  if (signWith?.trim() === "" || newSignWith?.trim() === "") {
    throw new InputError('The signing command is empty. Give one such as "openssl dgst -sha256 -sign release.key".');
  }
  if (newSignWith !== undefined && newKey === undefined) throw new InputError("--new-sign-with needs --new-key FILE.");
}

async function pack(named: string | undefined, flags: PackFlags): Promise<void> {
  const { entry, ...options } = withProject(named, flags);
  const { output: file, rollback } = options;
  const version = parseVersion(options.version).join(".");
  checkCommands(options);
  const signer = readSigner(options);
  const newKey = options.newKey === undefined ? undefined : readNewKey(options.newKey, options.newSignWith);
  const board = await loadBoard(options.board);
  const { build } = await import("../../../transpiler/build.ts");
  const { knowsLoader } = await import("../../../device/update/loader-files.ts");
  const { code, files, assets } = await build({ entry, board, version });
  checkOutputs({ "-o": file }, [options.key, ...(newKey?.files ?? []), ...files, options.board]);
  if (/\.(key|pub|pem)$/i.test(file)) {
    throw new InputError(`The package would take the place of a key, ${file}. Name another file with -o.`);
  }
  // Before the signer is troubled.
  checkFitsSlot(code.length, board.mcu, assets);
  const bytes = signPackage(
    { code: code || " ", board: board.name, mcu: board.mcu.name, version, rollback, newKey: newKey?.publicKey },
    signer,
  );
  const { summary, body } = parsePackage(bytes);
  checkFitsSlot(body.length, board.mcu, assets);
  writeOutput(file, "package", bytes);
  if (!knowsLoader(code)) {
    console.error(
      "pinlight: this firmware never calls loader.confirm(), so modules will roll it back: see docs/how-to/take-updates.md.",
    );
  }
  if (newKey?.doubt) console.error(newKeyWarning(newKey));
  const newKeyProven = newKey ? !newKey.doubt : null;
  const text = `${file}: version ${version} for ${board.name}, ${bytes.length} bytes, signed by key ${summary.key}`;
  console.log(options.json ? JSON.stringify({ file, ...summary, newKeyProven }) : text);
  if (newKeyProven && !options.json) {
    console.log(`It installs key ${summary.newKey}, whose private half has signed a test message.`);
  }
}

export function register(update: Command): void {
  update
    .command("pack")
    .description("build firmware and sign it")
    .argument("[entry]", "a .ts or .js file (default: the project's firmware, or the module firmware)")
    .requiredOption(
      "--key <file>",
      `the private key (an encrypted one needs ${PASSPHRASE_VARIABLE}), or with --sign-with the public key`,
    )
    .option("--sign-with <command>", "a shell command that reads bytes on stdin and writes their signature to stdout")
    .requiredOption("--version <x.y.z>", "modules refuse a version that is lower than theirs")
    .requiredOption("-o, --output <file>", "where to write the package")
    .addOption(boardOption())
    .addOption(noProjectOption())
    .option("--rollback", "let the package replace any higher version")
    .option(
      "--new-key <file>",
      "a key, private or public, that modules trust in place of theirs once they keep the package",
    )
    .option("--new-sign-with <command>", "as --sign-with, for the new key: proves that you hold its private half")
    .option("--json", "print the result as JSON")
    .action(pack);
}
