// The rules that the datasheets state for an image.
import { formatNs, hasFivePairs, resolutionNs } from "./meanings.ts";
import {
  AUTO_DETECT,
  FIELD_LIST,
  type FieldName,
  type Fields,
  hexByte,
  hexBytes,
  MODES,
  REGISTER_BYTES,
} from "./registers.ts";

export interface Finding {
  /** Null for the bytes past the registers. */
  readonly field: FieldName | null;
  readonly message: string;
}

type Rule = readonly [broken: boolean, field: FieldName | null, message: string];

const broken = (rules: Rule[]): Finding[] =>
  rules.filter(([is]) => is).map(([, field, message]) => ({ field, message }));
const isBlank = (bytes: Uint8Array) => bytes.every((byte) => byte === 0xff) || bytes.every((byte) => byte === 0);

/** Why a controller would refuse the image. */
export function findErrors(image: Uint8Array, { autoDetect, checksumError }: Fields): Finding[] {
  const edid = hexBytes(image.subarray(0, 8)) === "00 FF FF FF FF FF FF 00";
  const hint = edid ? " This is a monitor's EDID, not a TFP74x3 image." : isBlank(image) ? " The EEPROM is blank." : "";
  const checksum = image[REGISTER_BYTES - 1];
  return broken([
    [
      autoDetect !== AUTO_DETECT,
      "autoDetect",
      `The first byte is ${hexByte(autoDetect)}, not AA, so the controller stays in reset.${hint}`,
    ],
    [
      checksumError !== 0,
      "checksumError",
      `The checksum is ${hexByte(checksum)} but should be ${hexByte((checksum - checksumError) & 255)}, so the controller turns its outputs off.`,
    ],
  ]);
}

function reservedRules(fields: Fields): Rule[] {
  return FIELD_LIST.flatMap(([name, { address }]): Rule[] => [
    [
      name.startsWith("reserved") && fields[name] !== 0,
      name,
      `Reserved bits of register ${hexByte(address)} are set. Leave them 0.`,
    ],
    [
      String(fields[name]).startsWith("reserved"),
      name,
      `${name} has a reserved value: what the controller does is not defined.`,
    ],
  ]);
}

function timingRules(fields: Fields): Rule[] {
  const same = (a: FieldName, b: FieldName) => Number(fields[a]) === Number(fields[b]);
  const tp1Ns = fields.tp1Width * (resolutionNs(fields) ?? 0);
  return [
    [fields.tp1Width === 0, "tp1Width", "TP1's width is 0, but must be 1 to 63."],
    [
      hasFivePairs(fields) && tp1Ns > 0 && tp1Ns < 200,
      "tp1Width",
      `TP1 is high for ${formatNs(tp1Ns)}, but a TMS57535A needs 200 ns.`,
    ],
    [same("cpvRise", "cpvFall"), "cpvFall", "CPV rises and falls at the same time, so the gate drivers get no clock."],
    [
      same("oeTiming1", "oeTiming2"),
      "oeTiming2",
      `OE's two edges are at the same time, so OE stays ${fields.oePolarity}.`,
    ],
    [
      fields.stvaLines.length + fields.stvbLines.length === 0,
      "stvaLines",
      "Neither STVA nor STVB pulses, so the gate drivers never start.",
    ],
    ...(["fpo1", "fpo2"] as const).map(
      (fpo): Rule => [
        fields[`${fpo}Mode`] === "line" && same(`${fpo}Start`, `${fpo}Stop`),
        `${fpo}Stop`,
        `${fpo.toUpperCase()}'s two edges are at the same time, so it stays ${fields[`${fpo}Polarity`]}.`,
      ],
    ),
  ];
}

function refreshRules(fields: Fields): Rule[] {
  const { refreshTp1Width: tp1, refreshCpvLow: low, refreshCpvHigh: high } = fields;
  const rules: Rule[] = [
    [tp1 === 0, "refreshTp1Width", "TP1's width is 0, but must be 1 to 63."],
    [hasFivePairs(fields) && tp1 === 1, "refreshTp1Width", "TP1 is high for 100 ns, but a TMS57535A needs 200 ns."],
    [low < 5, "refreshCpvLow", `CPV's low time is ${low}, but must be 5 to 255.`],
    [high < 2, "refreshCpvHigh", `CPV's high time is ${high}, but must be 2 to 255.`],
    [high <= tp1, "refreshCpvHigh", `CPV's high time (${high}) must be greater than TP1's width (${tp1}).`],
    ...(["refreshOeTiming1", "refreshOeTiming2"] as const).flatMap((name): Rule[] => {
      const ticks = Number(fields[name]);
      return [
        [ticks > high, name, `OE's edge is ${ticks} after CPV rises, which is more than CPV's high time (${high}).`],
        [-ticks > low, name, `OE's edge is ${-ticks} before CPV rises, which is more than CPV's low time (${low}).`],
      ];
    }),
    [
      Number(fields.refreshOeTiming1) === Number(fields.refreshOeTiming2),
      "refreshOeTiming2",
      `OE's two edges are at the same time, so OE stays ${fields.oePolarity}.`,
    ],
  ];
  return rules.map(([is, field, message]) => [is, field, `In auto-refresh, ${message}`]);
}

/** What a controller would load although a datasheet forbids it, or although it cannot be what was meant. */
export function findWarnings(image: Uint8Array, fields: Fields): Finding[] {
  const { mode, inputPorts, dithering, inputBits, outputBits } = fields;
  return broken([
    [
      MODES[mode]?.ports.includes(inputPorts) === false,
      "inputPorts",
      `${mode} is not available on ${inputPorts === 1 ? "one port" : "two ports"}.`,
    ],
    [
      dithering && !(inputBits === 8 && outputBits === 6),
      "dithering",
      "Dithering has no effect unless the input has 8 bits and the output 6.",
    ],
    ...reservedRules(fields),
    ...timingRules(fields),
    ...refreshRules(fields),
    [
      !isBlank(image.subarray(REGISTER_BYTES)),
      null,
      "There is data past the first 32 bytes, but the EEPROM may not be shared with anything else.",
    ],
  ]);
}

/** The datasheet's advice. Its own ROMs do not all follow it. */
export function findNotes(fields: Fields): Finding[] {
  return broken([
    [fields.pllMinimum !== 2.8, "pllMinimum", "The datasheet recommends a pllMinimum of 2.8."],
    [
      fields.vblankTiming === "internal",
      "vblankTiming",
      "If the input clock has a spread spectrum, vblankTiming should be h-sync.",
    ],
  ]);
}
