import { dirname, extname, join } from "node:path";
import type { WallFile } from "../../boards/board-file.ts";
import { invalidField } from "../../emulator/board/invalid-field.ts";
import { layOutWall, type Tile, type Wall } from "../../emulator/board/wall.ts";
import { InputError } from "../../emulator/core/errors.ts";
import { readJson } from "../support/files/read-json.ts";
import { loadBoard } from "./load.ts";
import { ledsOf } from "./pixels.ts";
import { takesTiles } from "./tiles.ts";

export interface LoadedWall extends Wall {
  /** A built-in board's name, or the board file's path from the working folder. */
  readonly boardSource: string;
}

const overlap = (a: Tile, b: Tile): boolean =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

function checkTiles({ tiles }: Wall): void {
  for (const [index, tile] of tiles.entries()) {
    const earlier = tiles.slice(0, index);
    const twin = earlier.findIndex(({ bus, address }) => bus === tile.bus && address === tile.address);
    if (twin >= 0) throw invalidField(`modules[${index}].address`, `modules[${twin}] on the same bus has it too.`);
    const under = earlier.findIndex((other) => overlap(other, tile));
    if (under < 0) continue;
    const size = `${tile.width} x ${tile.height}`;
    throw invalidField(
      `modules[${index}]`,
      `it overlaps modules[${under}]. x and y count pixels, and a module is ${size}.`,
    );
  }
}

async function checkWall(data: unknown, folder: string): Promise<LoadedWall> {
  const { parseWallFile } = await import("./schema.ts");
  const file = parseWallFile(data);
  const isBesideWall = extname(file.board) !== "" && !/^([a-z]:)?[\\/]/i.test(file.board);
  const boardSource = isBesideWall ? join(folder, file.board) : file.board;
  const board = await loadBoard(boardSource);
  if (!takesTiles(board)) {
    const cure = 'Give it a net DE, or "field": { "sharedBus": true }';
    throw invalidField(
      "board",
      `on the ${board.mcu.shortTitle}, only a board with a shared bus can be a tile. ${cure}.`,
    );
  }
  const wall = { ...layOutWall(ledsOf(board), file.modules), board };
  checkTiles(wall);
  return { ...wall, boardSource };
}

async function readWallFile(path: string): Promise<unknown> {
  if (extname(path).toLowerCase() !== ".ts") return readJson(path, "wall file");
  const { evaluateFile } = await import("./evaluate.ts");
  return evaluateFile(path, "wall file");
}

/** A wall by the path of its file, or given as an object. */
export async function loadWall(wall: string | WallFile): Promise<LoadedWall> {
  if (typeof wall !== "string") return checkWall(wall, ".");
  return checkWall(await readWallFile(wall), dirname(wall)).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${wall}: ${error.message}`) : error;
  });
}
