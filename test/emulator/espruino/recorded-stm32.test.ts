import { describe, expect, it } from "vitest";
import { MCUS } from "../../../boards/mcu/mcus.ts";
import { LIBRARIES } from "../../../emulator/espruino/language/builtins.ts";
import { dialectOf } from "../../../emulator/espruino/language/dialect.ts";
import { STM32_NAMES } from "../../conformance/mcus.ts";
import { isAboutTimerOrder } from "../../conformance/outcome.ts";
import { inputsOf, readRecordings } from "../../conformance/recordings.ts";
import { readVectors } from "../../conformance/vectors.ts";
import { BareBoard } from "../../record/bare-board.ts";
import { RECORDERS } from "../../record/recorders.ts";

// Every expected value here was recorded from Espruino 2v29 for that board, running on Unicorn.
describe.each(STM32_NAMES)("the %s", (mcu) => {
  const recorded = (name) => readRecordings(`${name}.jsonl`, mcu);
  const replay = (name, entries) => RECORDERS[name](entries.map(inputsOf), { mcu });

  it.each([...recorded("pin-traces"), ...recorded("api-traces")])("has the pins and console of $id", async (trace) => {
    const { edges, console } = trace;
    expect(await replay("pin-traces", [trace])).toEqual([{ edges, console }]);
  });

  it("answers a session at the console with the same bytes", async () => {
    const session = recorded("console-session");
    const answers = await replay("console-session", session);
    expect(answers.map(({ shown }, line) => ({ typed: session[line].typed, shown }))).toEqual(session);
  });

  it.each(recorded("storage-traces"))("erases and programs the same places in Storage: $id", async (trace) => {
    const { console, operations } = trace;
    expect(await replay("storage-traces", [trace])).toEqual([{ console, operations }]);
  });

  it.each(recorded("memory"))("is within 25 blocks for $id", async (entry) => {
    const [{ blocks }] = await replay("memory", [entry]);
    expect(Math.abs(blocks - entry.blocks)).toBeLessThanOrEqual(25);
  });

  it("has the globals, static members and library functions that the image lists", () => {
    const { globals, statics } = dialectOf(MCUS[mcu]);
    for (const { id, names } of recorded("names")) {
      const library = /^require\("(.*)"\)$/.exec(id)?.[1];
      const known = id === "global" ? globals : (statics[id] ?? LIBRARIES[library]);
      expect([...known].sort(), id).toEqual(names.toSorted());
    }
  });

  it("prints what the device printed for code that was not built, or stops", () => {
    // The two boards take turns at the probes that print the same on every MCU.
    const onRp2040 = new Map(readVectors().map(({ id, espruino }) => [id, espruino]));
    const isOwn = ({ id, espruino }, line) => espruino !== onRp2040.get(id) || STM32_NAMES[line % 2] === mcu;
    const outcomes = recorded("language")
      .filter(isOwn)
      .map((vector) => {
        const board = new BareBoard(Buffer.from(vector.source).toString("latin1"), { mcu, usb: false, corner: "best" });
        board.run(5e9);
        const { errors, console } = board.mcu;
        return { ...vector, printed: console.join("\n"), errors, stops: errors.length > 0 };
      });
    const silent = outcomes.filter(({ stops, printed, espruino }) => !stops && printed !== espruino);
    expect(silent.map(({ id, printed, espruino }) => `${id}: ${printed}, not ${espruino}`)).toEqual([]);
    // Stopping everywhere would pass the check above.
    const portable = outcomes.filter(({ verdict }) => verdict === "same");
    expect(portable.filter(({ errors }) => !errors.every(isAboutTimerOrder)).length / portable.length).toBeLessThan(
      0.05,
    );
  });
});
