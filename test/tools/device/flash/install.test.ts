import { crc32 } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MS, SECOND } from "../../../../emulator/core/time.ts";
import { hostStorage, storeFile } from "../../../../emulator/espruino/storage.ts";
import { Flash } from "../../../../emulator/mcu/flash.ts";
import { Simulation } from "../../../../emulator/simulation.ts";
import { loadBoard } from "../../../../tools/board/load.ts";
import { ConsoleScreen } from "../../../../tools/device/flash/console-screen.ts";
import { installFiles } from "../../../../tools/device/flash/install.ts";
import { emulatedPort } from "../../../../tools/device/ports/emulated-port.ts";

const board = await loadBoard("pico");
const program = (code) => ({ name: ".bootcde", contents: Buffer.from(code, "latin1") });
const HELLO = program('print("hello")');
const blank = (size) => new Uint8Array(size).fill(0xff);

function install(port, files, { remove, ...options } = {}) {
  return installFiles(port, { files, remove }, { mcu: board.mcu, ...options });
}

function pico(files = {}) {
  const flash = new Flash(board.mcu);
  for (const [name, contents] of Object.entries(files)) storeFile(flash, name, contents);
  const simulation = new Simulation({ board, flash });
  simulation.run(200 * MS);
  const storage = hostStorage(flash);
  const stored = () =>
    Object.fromEntries(storage.files().map((file) => [storage.nameOf(file), storage.contentsOf(file).slice()]));
  return { simulation, flash, stored, port: emulatedPort(simulation, "console") };
}

/** The port, with what is sent to the board changed on its way. */
const tampered = (port, change) => ({
  ...port,
  write: (bytes) => port.write(Buffer.from(change(Buffer.from(bytes).toString("latin1")), "latin1")),
});

/** A device in virtual time that answers each write with `answer(bytes)`. */
function otherDevice(answer) {
  let now = 0;
  let waiting = new Uint8Array();
  return {
    name: "COM9",
    now: () => now,
    write: async (bytes) => {
      waiting = answer(bytes);
    },
    async read(milliseconds) {
      const bytes = waiting;
      now += milliseconds;
      waiting = new Uint8Array();
      return bytes;
    },
  };
}

describe("installing files", () => {
  it("stores any bytes, of any length, and reports zlib's CRC", async () => {
    const { port, stored } = pico();
    const examples = [[Uint8Array.from({ length: 768 }, (_, at) => at)], [blank(769)], [new Uint8Array(1)]];
    const property = fc.asyncProperty(
      fc.uint8Array({ minLength: 1, maxLength: 2000, size: "max" }),
      async (contents) => {
        const { written } = await install(port, [{ name: 'a "name"', contents }]);
        expect(stored()).toEqual({ 'a "name"': contents });
        expect(written).toEqual([{ name: 'a "name"', size: contents.length, crc32: crc32(contents) }]);
      },
    );
    await fc.assert(property, { numRuns: 10, examples });
  });

  it("keeps the last lines of a board that drops off USB as it starts", async () => {
    const { port } = pico();
    let heard = "";
    async function read(wait) {
      if (heard.includes("Uncaught 7\r\n")) throw new Error("The port is gone.");
      const bytes = await port.read(wait);
      heard += Buffer.from(bytes);
      return bytes;
    }
    expect((await install({ ...port, read }, [program("throw 7")])).error).toBe("Uncaught 7");
  });

  it("reports a new program that runs out of memory as it starts", async () => {
    const { error } = await install(pico().port, [program("var a=[];for(;;)a.push(new Uint8Array(500))")]);
    expect(error).toMatch(/memory/i);
  });

  it.each([
    ["floods the console", 'setInterval(function(){print("<pl1=[1] noise")},1)'],
    ["has filled the memory at once", `var a="${"x".repeat(200_000)}"`],
    ["has leaked all memory", "var a=[];setInterval(function(){for(;;)a.push(new Uint8Array(500))},1)"],
    ["has turned the echo off", "echo(0)"],
    ["feeds a short watchdog by hand", "E.enableWatchdog(0.05,false);setInterval(E.kickWatchdog,10)"],
  ])("replaces a program that %s", async (_, old) => {
    const { port, simulation } = pico({ ".bootcde": old });
    expect((await install(port, [HELLO])).console).toEqual(["hello"]);
    simulation.run(10 * SECOND);
    expect(simulation.mcu.statistics().reboots).toBe(0);
  });

  it("is not put off by a half-typed line", async () => {
    const { port } = pico();
    await port.write(Buffer.from("function f() {\n"));
    expect((await install(port, [HELLO])).console).toEqual(["hello"]);
  });

  it("removes what would boot in place of the program, and keeps the user's files", async () => {
    const { port, stored } = pico({ ".bootrst": 'print("old")', ".boot1": "var a=1", notes: "keep", slot: "x" });
    const result = await install(port, [HELLO], { remove: ["slot", "absent"] });
    expect(result).toMatchObject({ removed: [".bootrst", "slot"], otherBootFiles: [".boot1"], console: ["hello"] });
    expect(Object.keys(stored())).toEqual([".boot1", "notes", ".bootcde"]);
  });

  it("reserves a file that is absent or of another size, keeps one that is there, and pads contents", async () => {
    const { port, stored } = pico({ kept: "1234", short: "12" });
    const reserved = ["kept", "short", "absent"].map((name) => ({ name, size: 4 }));
    const { removed } = await install(port, [...reserved, { name: "padded", contents: Uint8Array.of(7), size: 3 }]);
    expect(removed).toEqual(["short"]);
    const kept = new TextEncoder().encode("1234");
    expect(stored()).toEqual({ kept, short: blank(4), absent: blank(4), padded: Uint8Array.of(7, 255, 255) });
  });

  it("fills Storage to its last byte, and refuses one more with the old program still running", async () => {
    // Of 262144 bytes: the data, the program, and a header of 32 for each of the three files.
    const room = 262144 - 200_000 - 16 - 3 * 32;
    const old = 'setInterval(function(){print("alive")},100)';
    const { port, flash, simulation, stored } = pico({ ".bootcde": old, data: "d".repeat(200_000) });
    const before = flash.bytes.slice();
    const files = (size) => [{ name: "big", contents: Uint8Array.of(1), size }, HELLO];
    await expect(install(port, files(room + 1))).rejects.toThrow(/does not fit.*Nothing was erased/);
    expect(Buffer.compare(flash.bytes, before)).toBe(0);
    const printed = simulation.mcu.console.length;
    simulation.run(SECOND);
    expect(simulation.mcu.console.slice(printed)).toContain("alive");
    expect((await install(port, files(room))).console).toEqual(["hello"]);
    expect(Object.values(stored()).map(({ length }) => length)).toEqual([200_000, room, 14]);
  });

  it("refuses another board before it erases anything, unless forced", async () => {
    const { port, flash } = pico({ ".bootcde": "var a" });
    const before = flash.bytes.slice();
    const puck = tampered(port, (text) => text.replace("process.env.BOARD", '"PUCKJS"'));
    await expect(install(puck, [HELLO])).rejects.toThrow(/is "PUCKJS".*Nothing was erased/);
    expect(Buffer.compare(flash.bytes, before)).toBe(0);
    expect((await install(puck, [HELLO], { force: true })).device.board).toBe("PUCKJS");
  });

  it("pokes no register of the RP2040 on another board that it is forced to flash", async () => {
    let sent = "";
    const puck = tampered(pico().port, (text) => {
      sent += text;
      return text.replace("process.env.BOARD", '"PUCKJS"');
    });
    await install(puck, [HELLO], { force: true });
    expect(sent).toContain("reset()");
    expect(sent).not.toContain("poke32");
  });

  it("finds a damaged byte by its CRC, and leaves nothing damaged to boot", async () => {
    const { port, stored } = pico();
    const noisy = tampered(port, (text) => text.replace('atob("c', 'atob("d'));
    await expect(install(noisy, [HELLO])).rejects.toThrow(/\.bootcde was damaged.*CRC/);
    expect(stored()).toEqual({});
  });

  it("gives up on a board that falls silent, and flashes it the next time", async () => {
    const { port, simulation } = pico();
    const long = program(`print("${"x".repeat(2000)}".length)`);
    const onProgress = () => simulation.setPower(false);
    await expect(install(port, [long], { onProgress })).rejects.toThrow(/stopped answering/);
    simulation.setPower(true);
    expect((await install(port, [long])).console).toEqual(["2000"]);
  });

  it("reports a program that throws as it starts", async () => {
    const { error } = await install(pico().port, [program('throw new Error("no")')]);
    expect(error).toMatch(/^Uncaught Error: no/);
  });

  it.each([
    ["is silent", () => new Uint8Array(), /No answer from COM9/],
    ["echoes", (bytes) => bytes, /not Espruino/],
    ["runs MicroPython", () => Buffer.from("SyntaxError: invalid syntax\r\n>>> "), /not Espruino.*invalid syntax/],
  ])("names a device that %s", (_, answer, message) =>
    expect(install(otherDevice(answer), [HELLO])).rejects.toThrow(message),
  );
});

it.each([
  [">\r\x1b[Jhello\r\n>", ["hello", ">"]],
  [">ab\b \bc", [">ac"]],
  [">a\r\n:b\x1b[A\r\x1b[Jout", ["out"]],
  ["\x1b[31m\x07é\x1b[0m", ["é"]],
  ["1\r\n2\r\n3\r\n4", ["2", "3", "4"]],
])("a screen of three lines shows %j as %j", (text, lines) => {
  const screen = new ConsoleScreen(3);
  for (const byte of Buffer.from(text)) screen.write(Uint8Array.of(byte));
  expect(screen.lines).toEqual(lines);
});
