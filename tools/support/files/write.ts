// All files that pinlight makes for its users are written here: whole, or not at all.
import {
  closeSync,
  existsSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { InputError } from "../../../emulator/core/errors.ts";
import { fileError } from "./read.ts";

/** These stand for a stream of this process, even where that leads to a file. */
const OWN_STREAM = /^\/(dev\/(stdout|stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/;
const DRAFT_SUFFIX = /^\.(\d+)\.tmp$/;

export interface Output {
  readonly path: string;
  /** For errors, as in "trace". */
  readonly what: string;
  /** Default: that of the file that it replaces. */
  readonly mode?: number;
  /** Fails if the file exists. */
  readonly isNew?: boolean;
}

/** True if writing to one path would change the other's file. Devices and pipes hold nothing to lose. */
function isSameFile(a: string, b: string): boolean {
  if (!existsSync(a) || !existsSync(b)) return resolve(a) === resolve(b);
  const first = statSync(a);
  const second = statSync(b);
  return first.isFile() && first.ino === second.ino && first.dev === second.dev;
}

/** No output may take the place of an input, or of another output. `outputs` has the path that each option names. */
export function checkOutputs(
  outputs: Readonly<Record<string, string | undefined>>,
  inputs: readonly (string | undefined)[],
): void {
  // An input may also be a name that is no file, such as that of a built-in board.
  const used = inputs.filter((path): path is string => path !== undefined && existsSync(path));
  for (const [option, path] of Object.entries(outputs)) {
    if (!path) continue;
    if (used.some((other) => isSameFile(path, other))) {
      throw new InputError(`${option} would overwrite ${path}, which this command also uses. Name another file.`);
    }
    used.push(path);
  }
}

/** Where a path leads, even through a link to a file that does not exist yet. */
function followLinks(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followLinks(resolve(dirname(path), readlinkSync(path))) : resolve(path);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** A process that is killed cannot remove its draft, so the next one to write that file does. */
function removeOldDrafts(path: string): void {
  const name = basename(path);
  for (const other of readdirSync(dirname(path))) {
    const pid = other.startsWith(name) && DRAFT_SUFFIX.exec(other.slice(name.length))?.[1];
    if (pid && !isRunning(Number(pid))) rmSync(join(dirname(path), other), { force: true });
  }
}

const unfinished = new Set<OutputFile>();
process.once("exit", () => {
  for (const file of [...unfinished].reverse()) file.discard();
});

/** A file that is written bit by bit, as a draft beside its place. A device or a pipe is written directly. */
export class OutputFile {
  private descriptor: number | undefined;
  private draft: { readonly path: string; readonly target: string } | undefined;
  /** The outermost folder that was made for it. */
  private madeFolder: string | undefined;

  constructor(private readonly output: Output) {
    unfinished.add(this);
    this.attempt(() => this.open());
  }

  write(data: string | Uint8Array): void {
    this.attempt(() => writeFileSync(this.descriptor as number, data));
  }

  /** Some file systems find only now that the disk is full. */
  close(): void {
    this.attempt(() => {
      if (this.descriptor !== undefined && this.draft) fsyncSync(this.descriptor);
      this.release();
    });
  }

  /** Puts the file in its place. */
  finish(): void {
    this.close();
    this.attempt(() => this.draft && renameSync(this.draft.path, this.draft.target));
    unfinished.delete(this);
  }

  /** Leaves things as they were. */
  discard(): void {
    if (!unfinished.delete(this)) return;
    this.release();
    if (this.draft) rmSync(this.draft.path, { force: true });
    let folder = resolve(dirname(this.output.path));
    while (this.madeFolder && folder.startsWith(this.madeFolder) && readdirSync(folder).length === 0) {
      rmdirSync(folder);
      folder = dirname(folder);
    }
  }

  private open(): void {
    const { path, mode, isNew } = this.output;
    const madeFolder = mkdirSync(resolve(dirname(path)), { recursive: true });
    this.madeFolder = madeFolder && resolve(madeFolder);
    const existing = statSync(path, { throwIfNoEntry: false });
    if (!isNew && existing && (!existing.isFile() || OWN_STREAM.test(path))) {
      this.descriptor = openSync(path, "w");
      return;
    }
    // Only making the file itself can tell for certain that there was none, so a new one is its own draft.
    const target = isNew ? path : followLinks(path);
    const draft = isNew ? path : `${target}.${process.pid}.tmp`;
    removeOldDrafts(target);
    this.descriptor = openSync(draft, isNew ? "wx" : "w", mode ?? existing?.mode);
    this.draft = { path: draft, target };
  }

  private release(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.discard();
      throw fileError(`write the ${this.output.what}`, this.output.path, error);
    }
  }
}

/** Writes all of the files, making their folders, or none. */
export function writeOutputs(outputs: readonly (Output & { readonly data: string | Uint8Array })[]): void {
  const files: OutputFile[] = [];
  try {
    for (const output of outputs) {
      const file = new OutputFile(output);
      files.push(file);
      file.write(output.data);
      file.close();
    }
    for (const file of files) file.finish();
  } finally {
    for (const file of files.reverse()) file.discard();
  }
}

export function writeOutput(path: string, what: string, data: string | Uint8Array): void {
  writeOutputs([{ path, what, data }]);
}
