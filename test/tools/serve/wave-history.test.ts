import fc from "fast-check";
import { expect, it } from "vitest";
import { Periodic, STEADY } from "../../../emulator/core/waveform.ts";
import { Track } from "../../../tools/serve/wave-history.ts";

function trackOf(...entries) {
  const track = new Track("net");
  for (const [time, waveform] of entries) track.add(time, waveform);
  return track;
}

it("draws a clock edge by edge from near, and as a band from afar", () => {
  const track = trackOf([0, STEADY[2]], [1000, new Periodic(1000, 120, 40)]);
  expect(track.draw(960, 1240, 7, 1e12)).toBe("z100100");
  expect(track.draw(0, 1e12, 4, 1e12)).toBe("####");
});

it("leaves blank what is before the recording or still to come", () => {
  expect(trackOf([20, STEADY[1]]).draw(0, 60, 6, 45)).toBe("  111 ");
});

it("never hides a pulse, however narrow", () => {
  const property = fc.property(fc.integer({ min: 1, max: 8000 }), fc.integer({ min: 1, max: 999 }), (at, width) =>
    /[1#]/.test(trackOf([0, STEADY[0]], [at, STEADY[1]], [at + width, STEADY[0]]).draw(0, 10_000, 10, 10_000)),
  );
  fc.assert(property, {
    examples: [
      [1000, 1],
      [999, 1],
    ],
  });
});

it("forgets the oldest changes, while a copy stays as it was", () => {
  const track = trackOf([0, STEADY[1]]);
  const held = track.copy();
  for (let time = 1; time < 20_000; time++) track.add(time, STEADY[time & 1]);
  expect([track, held].map((one) => one.draw(0, 2, 2, 1e6))).toEqual(["  ", "11"]);
  expect(track.draw(19_996, 20_000, 4, 1e6)).toBe("0101");
  expect(track.latestActivity(1e6)).toBe(19_999);
});
