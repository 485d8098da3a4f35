// The shape of a board file, a wall file and a ledmap. emulator/board/resolve.ts checks how fields bear on each other.

import * as z from "zod";
import type { BoardFile, WallFile } from "../../boards/board-file.ts";
import { MCUS, type McuName } from "../../boards/mcu/mcus.ts";
import { invalidField } from "../../emulator/board/invalid-field.ts";
import { FIRST_ADDRESS, LAST_ADDRESS } from "../../firmware/link/settings-layout.ts";
import { versionProblem } from "../support/files/read-json.ts";

/** One of `names`, in any letter case. */
function oneOf<const Name extends string>(...names: Name[]): z.ZodType<Name> {
  const respell = (given: unknown): unknown => {
    if (typeof given !== "string") return given;
    const lowerCase = given.trim().toLowerCase();
    return names.find((name) => name.toLowerCase() === lowerCase) ?? given;
  };
  return z.preprocess(respell, z.enum(names));
}

const byte = z.int().min(0).max(255);
const netName = z.string().regex(/^[A-Za-z][A-Za-z0-9_]{0,31}$/, "a net's name is a letter, then letters, digits or _");
const pixelCount = z.int().min(1).max(1024);
/** For each pixel its LED's place in the chain, or -1 where it has none. */
const places = z.array(z.int().min(-1));

const volts = z.number().positive().max(1000);
const voltsByColor = z.union(
  [volts, z.array(volts)],
  "give a number of volts above 0, or a list with one for each colour",
);

const boardFile = z.strictObject({
  version: z.literal(1, { error: ({ input }) => versionProblem(input, 1) }),
  name: z
    .string('give the board a name, as in "name": "my-sign"')
    .regex(/^[A-Za-z0-9][\w.-]{0,23}$/, "use up to 24 letters, digits, dots, dashes and underscores"),
  mcu: oneOf(...(Object.keys(MCUS) as McuName[])).optional(),
  pins: z.record(netName, z.string('name the pin, as in "D2"')).optional(),
  pulls: z.record(netName, oneOf("up", "down", "none")).optional(),
  field: z
    .strictObject({ baud: z.int().min(1200).max(3_000_000).optional(), sharedBus: z.boolean().optional() })
    .optional(),
  ambientCelsius: z.number().min(-273).max(1000).optional(),
  leds: z
    .strictObject({
      chips: z.int().min(1).max(4096),
      outputs: z.literal([16, 8]).optional(),
      irefOhms: z.number().positive(),
      watchdogNanofarads: z.number().min(0).max(1000).optional(),
      scanLines: z.literal([1, 2, 4, 8]).optional(),
      transport: oneOf("pio", "shiftOut").optional(),
      gamma: z.number().min(0.2).max(5).optional(),
      whiteBalance: z.tuple([byte, byte, byte]).optional(),
      maxMilliamps: z.number().positive().optional(),
      supplyVolts: voltsByColor.optional(),
      forwardVolts: voltsByColor.optional(),
      vccVolts: volts.optional(),
      layout: z.strictObject({
        width: pixelCount,
        height: pixelCount,
        colorOrder: oneOf("RGB", "RBG", "GRB", "GBR", "BRG", "BGR", "W").optional(),
        origin: oneOf("top-left", "top-right", "bottom-left", "bottom-right").optional(),
        direction: oneOf("rows", "columns").optional(),
        serpentine: z.boolean().optional(),
        map: z.union([places, z.string()], "give whole numbers from -1 up, or the path of a ledmap.json").optional(),
      }),
    })
    .optional(),
  eeprom: z
    .strictObject({
      image: z
        .union(
          [oneOf("ROM0", "ROM1", "ROM2", "ROM3"), z.array(byte).min(32).max(256)],
          "give ROM0 to ROM3, or 32 to 256 bytes",
        )
        .optional(),
      pageBytes: z.literal([4, 8, 16]).optional(),
      writeMilliseconds: z.number().min(0).max(100).optional(),
      whenProtected: oneOf("ignore", "nack").optional(),
    })
    .optional(),
  panel: z
    .strictObject({
      controller: oneOf("TFP7423", "TFP7433", "TFP7443", "TFP7453"),
      gateOpensAt: oneOf("low", "high").optional(),
      gateStartLine: z.int().min(-7).max(8).optional(),
    })
    .optional(),
}) satisfies z.ZodType<BoardFile>;

const wallPixel = z.int().min(0).max(4096);
const wallFile = z.strictObject({
  version: z.literal(1, { error: ({ input }) => versionProblem(input, 1) }),
  board: z.string('name the board, as in "board": "wall-tile"'),
  modules: z
    .array(
      z.strictObject({
        address: z.int().min(FIRST_ADDRESS).max(LAST_ADDRESS),
        x: wallPixel,
        y: wallPixel,
        rotate: z.literal([0, 90, 180, 270]).optional(),
        port: z.string().min(1).optional(),
      }),
    )
    .min(1)
    .max(1024),
}) satisfies z.ZodType<WallFile>;

const ledmap = z.object({ width: pixelCount.optional(), height: pixelCount.optional(), map: places });

/** `fieldAt` turns a dotted path in `data` into the words that start an error's message. */
function parse<T>(schema: z.ZodType<T>, data: unknown, fieldAt: (path: string) => string): T {
  const result = schema.safeParse(data, {
    error: ({ input }) => (input === undefined ? "it is missing. Add it" : undefined),
  });
  if (result.success) return result.data;
  // A misspelt key also makes the right one missing; the misspelling is the cause.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const detail = issue.code === "invalid_key" ? issue.issues[0] : issue;
  throw invalidField(fieldAt(z.core.toDotPath(issue.path)), `${detail.message}.`);
}

export function parseBoardFile(data: unknown): BoardFile {
  return parse(boardFile, data, (path) => path || "the board");
}

export function parseWallFile(data: unknown): WallFile {
  return parse(wallFile, data, (path) => path || "the wall");
}

export function parseLedmap(data: unknown, file: string): z.infer<typeof ledmap> {
  return parse(ledmap, data, (path) => (path ? `${path} in ${file}` : file));
}
