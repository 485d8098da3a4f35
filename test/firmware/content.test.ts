// What a program on `pinlight/module` plays, scrolls and draws.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import scan from "../../boards/sign-scan.ts";
import { MS } from "../../emulator/core/time.ts";
import { encodePng } from "../../tools/support/pictures/png.ts";
import { changeTimes, plasma, rgbOf, toGif } from "../support/animations.ts";
import { adalight, benchWith, feed, grayOf, startModule } from "./module.ts";
import { bundleOf, program } from "./program.ts";

const gamma = (value) => Math.round(255 * (value / 255) ** 2.2);
const gaps = (times) => times.slice(1).map((at, n) => at - times[n]);

test("a dithered GIF of 3 s fits an update, and plays exactly and on time on a scanned sign", async () => {
  const animation = plasma();
  const source = 'import gif from "./a.gif"; const sign = startModule({ onIdle: () => sign.play(gif) });';
  const bundle = await bundleOf(program(source, { "a.gif": toGif(animation) }), scan);
  expect(bundle.size).toBeLessThanOrEqual(65535);
  expect(bundle.assets).toMatchObject([{ frames: 75, isExact: true }]);

  const board = await startModule({ bundle: bundle.code, board: scan });
  const latches = board.recordLatches();
  board.runUntil(() => changeTimes(latches, 8).length > 0, "1s");
  const [start] = changeTimes(latches, 8);
  for (const frame of [1, 2, 30]) {
    board.run(Math.round((start + 40 * frame + 8) * MS - board.now));
    expect(board.light("5ms").map((light) => Math.round(255 * light))).toEqual(rgbOf(animation, frame).map(gamma));
  }
  const lateness = changeTimes(latches, 8).map((at, frame) => at - start - 40 * frame);
  expect(lateness).toHaveLength(31);
  // A scan alone takes 2.1 ms.
  expect(Math.max(...lateness) - Math.min(...lateness)).toBeLessThan(8);
  expect(board).toBeClean();
  expect(board.warnings).toEqual([]);
}, 120_000);

/** 8 x 8 single LEDs with no gamma, so that the drivers' gray values are the picture. */
const SMALL = benchWith({ chips: 4, layout: { width: 8, height: 8, colorOrder: "W" } });
const grays = (...levels) => ({
  palette: levels.map((level) => [level, level, level]),
  frames: levels.map((_, n) => new Uint8Array(512).fill(n)),
});
const halves = Uint8Array.from({ length: 16 * 16 * 3 }, (_, at) => (at < 16 * 3 * 7 ? 200 : 0));
const BDF = `STARTFONT 2.1
STARTCHAR A\nENCODING 65\nDWIDTH 3 0\nBBX 2 2 0 0\nBITMAP\n80\nC0\nENDCHAR
STARTCHAR question\nENCODING 63\nDWIDTH 2 0\nBBX 1 1 0 1\nBITMAP\n80\nENDCHAR
ENDFONT`;
const entry = program(
  `import blink from "./blink.gif";
  import logo from "./logo.png";
  import font from "./font.bdf";
  const onEnd = () => console.log("end");
  const mistakes: (() => void)[] = [
    () => sign.play(font as never), () => sign.scroll("a", { font: logo as never }), () => sign.scroll(5 as never),
    () => sign.scroll("a", { speed: 0 }), () => sign.scroll("a", { color: "red" as never }),
    () => sign.animate(() => {}, { framesPerSecond: 101 }),
  ];
  const sign = startModule({
    commands: {
      64: (loop) => sign.play(blink, { loop: loop.length > 0, onEnd }),
      65: (text) => sign.scroll(text, { speed: 50, onEnd }),
      66: () => sign.scroll("é", { speed: 50 }),
      67: () => sign.scroll("AB", { speed: 50, font, color: 0x004000, loop: true }),
      68: () => sign.animate((pixels, frame) => { pixels[frame] = frame + 1; if (frame === 3) throw new Error("no ink"); }),
      69: () => sign.stop(),
      70: () => clearInterval(),
      71: (which) => mistakes[which[0]](),
      72: () => { for (const end = getTime() + 1; getTime() < end; ); },
    },
    onIdle: () => sign.play(logo),
  });`,
  {
    "blink.gif": toGif({ ...grays(10, 20, 30), milliseconds: [100, 30, 250] }),
    "logo.png": encodePng({ width: 16, height: 16, rgb: halves }),
    "font.bdf": BDF,
  },
);
/** The fourth row covers one lit and one dark row of the file. */
const LOGO = [200, 200, 200, 100, 0, 0, 0, 0].flatMap((level) => new Array(8).fill(level));
const start = async () => (await startModule({ entry, board: SMALL })).run("700ms");
const ends = (board) => board.console.filter((line) => line === "end").length;

describe("play", () => {
  test("scales a picture to the board", async () => expect(grayOf(await start())).toEqual(LOGO));

  test("keeps a GIF's own delays, tells of its end, and then gives way to onIdle", async () => {
    const board = await start();
    const latches = board.recordLatches();
    await board.command(64);
    expect(ends(board.run("340ms"))).toBe(0);
    expect(ends(board.run("400ms"))).toBe(1);
    expect(latches.slice(0, 3).map(({ values }) => values[0])).toEqual([10, 20, 30]);
    const [first, second] = gaps(latches.slice(0, 3).map(({ at }) => at / MS));
    expect(first).toBeCloseTo(100, -1);
    // The first delay that differs costs 5 ms once, for the change from an interval to timers.
    expect(second).toBeCloseTo(30 + 5, -1);
    expect(grayOf(board)).toEqual(LOGO);
  });

  test("loops without drift, also past a clearInterval(), until it is stopped", async () => {
    const board = await start();
    const latches = board.recordLatches();
    await board.command(64, [1]);
    board.run("4s");
    expect((latches[30].at - latches[3].at) / MS).toBeCloseTo(9 * 380, -1);
    await board.command(70);
    const before = latches.length;
    board.run("1s");
    expect(latches.length - before).toBeGreaterThan(5);
    await board.command(69);
    const stoppedAt = latches.length;
    board.run("1s");
    expect(latches).toHaveLength(stoppedAt);
    expect(latches.every(({ values }, n) => values[0] === 10 + 10 * (n % 3))).toBe(true);
  });

  test("goes on from where it was after a hold-up, and does not race", async () => {
    const board = await start();
    await board.command(64, [1]);
    await board.run("500ms").command(72, [], "2s");
    const latches = board.recordLatches();
    board.run("380ms");
    expect(latches.length).toSatisfy((count) => count === 3 || count === 4);
  });

  test("takes no more memory as the minutes pass", async () => {
    const board = await start();
    await board.command(64, [1]);
    const before = await board.run("5s").status();
    const after = await board.run("120s").status();
    expect(after.resets).toBe(0);
    expect(before.freeMemory - after.freeMemory).toBeLessThan(1000);
  });
});

test.each([
  ["play", 64, [1]],
  ["scroll", 65, "A long text"],
])("a host's picture or pattern takes over from %s", async (_, code, payload) => {
  const board = await start();
  await board.command(code, payload);
  expect(new Set(grayOf(feed(board.run("150ms"), adalight(new Array(64).fill(77)), 1000)))).toEqual(new Set([77]));
  await board.command(code, payload);
  await board.command(4, [0, 66, 66, 66]);
  expect(new Set(grayOf(board.run("1s")))).toEqual(new Set([66]));
  expect(ends(board)).toBe(0);
});

describe("scroll", async () => {
  const board = await start();

  /** The rows of all that passes the right edge in a second, and the times of the steps. */
  async function scrolled(code, payload?) {
    const latches = board.recordLatches();
    await board.command(code, payload);
    board.run("1s");
    const logoAt = latches.findIndex(({ values }) => values.includes(200));
    const steps = logoAt < 0 ? [...latches] : latches.slice(0, logoAt);
    const rows = Array.from({ length: 8 }, (_, y) =>
      steps.map(({ values }) => (values[8 * y + 7] ? "#" : ".")).join(""),
    );
    return { rows, steps };
  }

  test("moves the text by a pixel at even times, until it has left", async () => {
    const { rows, steps } = await scrolled(65, "Hi");
    // biome-ignore format: it is a picture.
    expect(rows).toEqual([
      "#..#.#.........",
      "#..#...........",
      "#..#.#.........",
      "####.#.........",
      "#..#.#.........",
      "#..#.#.........",
      "#..#.#.........",
      "...............",
    ]);
    expect(steps[0].values.filter((_, at) => at % 8 !== 7)).toEqual(new Array(56).fill(0));
    expect(new Set(steps.at(-1).values)).toEqual(new Set([0]));
    // A step may have to wait for one of the module's ticks and a poll, but the delays do not add up.
    const lateness = steps.slice(1).map(({ at }, step) => at / MS - 20 * step);
    expect(Math.max(...lateness) - Math.min(...lateness)).toBeLessThan(8);
    expect(ends(board)).toBe(1);
  });

  test("shows the same é from the source, from UTF-8 with or without a BOM, and from Latin-1", async () => {
    const { rows } = await scrolled(66);
    expect(rows.map((row) => row.slice(0, 4))).toEqual([
      "...#",
      "..#.",
      ".##.",
      "#..#",
      "####",
      "#...",
      ".###",
      "....",
    ]);
    expect((await scrolled(65, [0xc3, 0xa9])).rows).toEqual(rows);
    expect((await scrolled(65, [0xef, 0xbb, 0xbf, 0xc3, 0xa9])).rows).toEqual(rows);
    expect((await scrolled(65, [0xe9])).rows).toEqual(rows);
  });

  test("of no text shows nothing, and ends", async () => {
    const before = ends(board);
    expect((await scrolled(65)).rows.join("")).not.toContain("#");
    expect(ends(board)).toBe(before + 1);
  });

  test("takes a BDF font and a colour, and loops", async () => {
    const { rows, steps } = await scrolled(67);
    expect(rows.slice(2, 6).map((row) => row.slice(0, 18))).toEqual([
      "..................",
      "#..#.........#..#.",
      "##...........##...",
      "..................",
    ]);
    expect(Math.max(...steps[0].values)).toBe(0x40);
  });

  test("gives each LED of a pixel its part of the colour", async () => {
    const entry = program('startModule().scroll("H", { color: 0x102030, loop: true });');
    const layout = { width: 2, height: 8, colorOrder: "RGB" };
    const rgb = await startModule({ entry, board: benchWith({ chips: 3, layout }) });
    const latches = rgb.recordLatches();
    rgb.run("1s");
    const corners = latches.map(({ values }) => values.slice(0, 3).join());
    expect(new Set(corners)).toEqual(new Set(["0,0,0", "16,32,48"]));
  });

  test.each(
    [
      "this is not an imported picture",
      "the font is not an imported one",
      "the text must be a string or bytes",
      "speed must be above 0, and at most 100",
      "write the color as in 0xff8000",
      "framesPerSecond must be above 0, and at most 100",
    ].map((reason, which) => [reason, which]),
  )("a mistake is refused: %s", async (reason, which) => {
    await expect((async () => board.command(71, [which]))()).rejects.toThrow(reason);
  });
});

describe("animate", () => {
  test("keeps the pixels from frame to frame, and ends when the drawing throws", async () => {
    const board = await start();
    await board.command(68);
    expect(grayOf(board.run("1s")).slice(0, 5)).toEqual([1, 2, 3, 0, 0]);
    expect(board.errors).toHaveLength(1);
    expect(await board.status()).toMatchObject({ hookError: "animate: no ink" });
  });

  test("shows a native effect 60 times a second on sign-16x16", async () => {
    const effect = join(import.meta.dirname, "../bench/firmware/plasma-effect.ts");
    const board = (await startModule({ entry: effect, board: "sign-16x16", corner: "typical" })).run("500ms");
    const latches = board.recordLatches();
    board.run("1100ms");
    const times = changeTimes(latches);
    expect(Math.abs(times[60] - times[0] - 1000)).toBeLessThan(8);
    expect(Math.max(...gaps(times))).toBeLessThan(25);
    expect(board).toBeClean();
    expect(board.warnings).toEqual([]);
  });
});
