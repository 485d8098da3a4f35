import { describe, expect, it } from "vitest";
import { pico, readCases } from "./pico.ts";

const recorded = (name) => readCases(new URL(`../../../fixtures/espruino/${name}.jsonl`, import.meta.url));

describe("pin traces recorded from the real interpreter", () => {
  it.each(recorded("pin-traces"))("$id", ({ source, edges, console }) => {
    const board = pico(source).run(1000);
    expect(board.mcu.errors).toEqual([]);
    expect(board.mcu.console).toEqual(console);
    expect(board.edges.map((edge) => edge.slice(0, 2))).toEqual(edges);
  });
});
