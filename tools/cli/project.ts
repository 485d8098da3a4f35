import { dirname, extname, join, relative, resolve } from "node:path";
import { InputError } from "../../emulator/core/errors.ts";
import { projectAround } from "../support/files/package-root.ts";
import { readText } from "../support/files/read.ts";
import { readJson } from "../support/files/read-json.ts";
import { printable } from "../support/printable.ts";
import { printNote } from "../support/terminal.ts";

const MAX_MANIFEST_BYTES = 4 << 20;
const EXAMPLE = '"pinlight": { "entry": "firmware/main.ts", "board": "board.ts" }';

/** Paths are from the working folder. */
interface Project {
  readonly manifest: string;
  readonly entry?: string;
  readonly board?: string;
}

export interface ProjectFlags {
  /** False after `--no-project`. */
  readonly project?: boolean;
  readonly board?: string;
  readonly bundle?: string;
  readonly blank?: boolean;
  /** An emulated board's flash file. */
  readonly flash?: string;
}

interface Choice {
  readonly entry: string | undefined;
  readonly board: string | undefined;
  /** In place of `entry` where a flash file is named, since a program in that comes first. */
  readonly defaultEntry: string | undefined;
}

function checkFields(fields: unknown, manifest: string): { entry?: string; board?: string } {
  const invalid = (fault: string): InputError => new InputError(`${manifest}: ${fault}. Write it as in ${EXAMPLE}.`);
  if (typeof fields !== "object" || fields === null || Array.isArray(fields)) {
    throw invalid('"pinlight" is not an object');
  }
  for (const [name, value] of Object.entries(fields)) {
    if (name !== "entry" && name !== "board") throw invalid(`"pinlight" has no field "${printable(name)}"`);
    if (typeof value !== "string" || value === "") throw invalid(`"pinlight.${name}" is not a name or a path`);
  }
  return fields;
}

function readProject(): Project | undefined {
  const folder = projectAround(resolve("."));
  const manifest = folder && relative(".", join(folder, "package.json"));
  // A package.json that is not ours may be broken in any way.
  if (!manifest || !/"pinlight"\s*:/.test(readText(manifest, "project file", MAX_MANIFEST_BYTES))) return undefined;
  const { pinlight } = Object(readJson(manifest, "project file"));
  if (pinlight === undefined) return undefined;
  const { entry, board } = checkFields(pinlight, manifest);
  const fromHere = (path: string): string => relative(".", resolve(dirname(manifest), path.replaceAll("\\", "/")));
  const isBoardFile = board !== undefined && extname(board) !== "";
  return { manifest, entry: entry && fromHere(entry), board: isBoardFile ? fromHere(board) : board };
}

/** Fills in what the command line leaves open from the project, and says so on stderr. */
export function withProject<T extends ProjectFlags>(entry: string | undefined, flags: T): T & Choice {
  const needsFirmware = entry === undefined && !flags.bundle && !flags.blank;
  const needsBoard = flags.board === undefined;
  const project = flags.project !== false && (needsFirmware || needsBoard) ? readProject() : undefined;
  const ownEntry = needsFirmware ? project?.entry : undefined;
  const ownBoard = needsBoard ? project?.board : undefined;

  const taken: string[] = [];
  if (ownEntry) taken.push(`firmware ${ownEntry}${flags.flash ? ` (unless ${flags.flash} holds a program)` : ""}`);
  if (ownBoard) taken.push(`board ${ownBoard}`);
  if (taken.length > 0) {
    printNote(printable(`using the project's ${taken.join(" and ")}, from ${project?.manifest}`));
  }

  const board = flags.board ?? ownBoard;
  if (flags.flash) return { ...flags, board, entry, defaultEntry: ownEntry };
  return { ...flags, board, entry: entry ?? ownEntry, defaultEntry: undefined };
}

/** The same, for a command that runs no firmware. */
export function boardWithProject({ board, project }: ProjectFlags): string | undefined {
  return withProject(undefined, { board, project, blank: true }).board;
}
