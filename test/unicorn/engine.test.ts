// The engine's own models, against what ST's manuals, the wire and Espruino's own tables say.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { MCUS } from "../../boards/mcu/mcus.ts";
import { wireEeprom } from "../../emulator/board/wire.ts";
import { MS, SECOND, US } from "../../emulator/core/time.ts";
import { format8N1, UartTransmitter } from "../../emulator/core/uart.ts";
import { Simulation } from "../../emulator/simulation.ts";
import { loadBoard } from "../../tools/board/load.ts";
import { flashWithProgram } from "../../tools/device/flash/store.ts";
import { build } from "../../tools/transpiler/build.ts";
import { realEngine, whyNoImage } from "../conformance/devices.ts";
import { BareBoard } from "../record/bare-board.ts";
import { lacks } from "../support/shared.ts";
import { readImage } from "./image.ts";
import { ALTERNATE_FUNCTIONS } from "./peripherals/signals.ts";

const mcu = "stm32f411";
const reason = await whyNoImage(mcu);

it("has each alternate function that Espruino's table has, except a USART's clock", () => {
  const prefixes = { uart: "USART", i2c: "I2C", spi: "SPI", pwm: "TIM" };
  for (const [kind, roles] of Object.entries(MCUS[mcu].roles)) {
    for (const { unit, signal, pin, alternateFunction } of roles.filter((role) => role.signal !== "ck")) {
      expect(ALTERNATE_FUNCTIONS[pin][alternateFunction]).toBe(`${prefixes[kind]}${unit + 1}_${signal.toUpperCase()}`);
    }
  }
});

describe("an image's file", () => {
  /** A vector table for the Espruino Pico, and its name. */
  function fileOf(length, before = 0) {
    const bytes = Buffer.alloc(before + length);
    bytes.writeUInt32LE(0x20018000, before);
    bytes.writeUInt32LE(0x10021, before + 4);
    bytes.write("PICO_R1_3", before + 8);
    const folder = mkdtempSync(join(tmpdir(), "pinlight-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, "image.bin"), bytes);
    return join(folder, "image.bin");
  }

  it("may have the bootloader in front", () => {
    expect(readImage(fileOf(100, 0x10000), MCUS.stm32f401).bytes).toEqual(readImage(fileOf(100), MCUS.stm32f401).bytes);
  });

  it("is refused if it is missing, for the other board or too large", () => {
    expect(() => readImage("missing.bin", MCUS.stm32f401)).toThrow(
      "ESPRUINO_PICO_BIN names a file that cannot be read",
    );
    expect(() => readImage(fileOf(100), MCUS.stm32f411)).toThrow("is not Espruino for the Espruino WiFi");
    expect(() => readImage(fileOf(320 * 1024 + 7), MCUS.stm32f401)).toThrow("is 7 bytes too large");
  });
});

describe.skipIf(lacks(`the Espruino WiFi's image (${reason})`, !reason))("on Unicorn", () => {
  const boot = async (code, options = {}) =>
    new BareBoard(code, { mcu, engine: await realEngine(mcu), usb: false, ...options });
  const gaps = (edges) => edges.slice(1).map(({ at }, index) => at - edges[index].at);
  /** Boot code begins at about 110 ms. */
  const BOOTED = 130 * MS;

  it("reports an uncaught error, and stops at a register that it lacks or at no memory", async () => {
    for (const [code, message] of [
      ['throw new Error("no")', "Uncaught Error: no"],
      ["peek32(0x40012c00)", "The register at 0x40012c00 is not modelled"],
      ["poke32(0x30000000,1)", "There is no memory at 0x30000000"],
      ['require("Flash").erasePage(0x08000000)', "would destroy Espruino or its bootloader"],
    ]) {
      const board = await boot(code);
      board.run(2 * BOOTED);
      expect(board.mcu.errors.map((error) => error.message)).toEqual([expect.stringContaining(message)]);
    }
  });

  it("drops a store to the flash while that is locked", async () => {
    const board = await boot("poke32(0x08004000,0);poke8(0x4004,0);print(peek8(0x08004000,5),peek32(0x40023c0c))");
    board.run(BOOTED);
    expect(board.mcu.console).toEqual(["new Uint8Array([255, 255, 255, 255, 255]) 128"]);
  });

  it("lets two boards take turns on one core", async () => {
    const code = (name) => `var n=0;setInterval(function(){print("${name}",++n)},20)`;
    const boards = [await boot(code("a")), await boot(code("b"))];
    for (let turn = 0; turn < 20; turn++) boards[turn % 2].run(16 * MS);
    expect(boards.map((board) => board.mcu.console)).toEqual([
      ["a 1", "a 2"],
      ["b 1", "b 2"],
    ]);
  });

  it("takes three cycles for SUBS and BNE at best, and more from RAM at the other corners", async () => {
    // subs r0, #1; bne .-2; bx lr
    const code = `var f=E.nativeCall(1,"void(int)",E.toFlatString([1,0x38,0xfd,0xd1,0x70,0x47]));
      [1,1,96001].forEach(function(n){A0.set();f(n);A0.reset()})`;
    const cycles = [];
    for (const corner of ["best", "typical", "worst"]) {
      const board = await boot(code, { corner });
      board.watch(["A0"]);
      board.run(BOOTED);
      const [, , short, , long] = gaps(board.edges);
      cycles.push(Math.round((4 * (long - short)) / MS) / 4);
    }
    expect(cycles).toEqual([3, 4.25, 5]);
  });

  it("has no short pulse on GSCLK or WDT as load() starts the refresh again", async () => {
    const board = await loadBoard("bench-espruino-wifi");
    const source = `import { PINS } from "pinlight:board";
      import { createPwmRefresh, startScanSignal } from "pinlight/drivers/pwm-refresh";
      for (const pin of [PINS.DCLK, PINS.ENABLE, PINS.RSEL, PINS.BC_ENA, PINS.TS_ENA]) digitalWrite(pin, 0);
      createPwmRefresh(PINS);
      startScanSignal(PINS.WDT);
      console.log("started");
      setTimeout(() => load(), 1);`;
    const { code } = await build({ entry: "main.ts", source, board });
    for (const engine of [undefined, await realEngine(mcu)]) {
      const simulation = new Simulation({ board, engine, flash: flashWithProgram(board.mcu, code), usb: false });
      simulation.run(700 * MS);
      expect(simulation.mcu.console.length).toBeGreaterThan(8);
      expect([...simulation.mcu.errors, ...simulation.circuit.violations()]).toEqual([]);
    }
  });

  it("starts a slave timer two clocks after its master, with no early edge, and ends a single pulse", async () => {
    const board = await boot(`function set(base,o){for(var r in o)poke32(base+ +r,o[r])}
      poke32(0x40023840,peek32(0x40023840)|3);
      set(0x40000000,{8:0x26,24:0x6000,32:0x10,36:48,44:95,56:48});
      set(0x40000400,{4:0x10,24:0x7000,32:0x10,44:959,56:96});
      poke32(0x40020420,0x201000);poke32(0x40020400,0x880);poke32(0x40000400,9)`);
    board.run(60 * MS);
    board.watch(["B3", "B5"]);
    board.runUntil(() => board.edges.length > 30);
    const [rise, fall, ...later] = board.edges.filter(({ pin }) => pin === "B5");
    const clock = board.edges.filter(({ pin }) => pin === "B3");
    expect([fall.at - rise.at, later]).toEqual([9 * US, []]);
    expect(new Set(gaps(clock))).toEqual(new Set([500]));
    // The master's pulse begins 96 clocks in, and the slave first rises after 2 + 48.
    expect(Math.abs(rise.at - clock[0].at - (46 * US) / 96)).toBeLessThan(1);
  });

  it("receives into a ring by DMA, also while the flash is being erased", async () => {
    const board = await boot(`Serial2.setup(115200,{rx:A3});poke32(0x4000440c,0x2004);poke32(0x40004414,0x40);
      poke32(0x40023830,peek32(0x40023830)|1<<21);var ring=E.toFlatString({data:0,count:32});
      poke32(0x4002608c,32);poke32(0x40026090,0x40004404);poke32(0x40026094,E.getAddressOf(ring,true));
      poke32(0x40026088,4<<25|0x501);A0.set();require("Flash").erasePage(0x08004000);A0.reset();
      print(ring,peek32(0x4002608c),peek32(0x40026004)>>6)`);
    const line = new UartTransmitter(board.circuit.clock, board.circuit.net("A3").driver(), format8N1(115200));
    board.watch(["A0"]);
    board.run(BOOTED);
    line.send(Buffer.from("....efghijklmnopqrstuvwxyz012345abcd"));
    board.run(300 * MS);
    expect(board.mcu.console).toEqual(["abcdefghijklmnopqrstuvwxyz012345 28 48"]);
    expect(Math.round(gaps(board.edges)[0] / (10 * MS))).toBe(25);
  });

  it("writes and reads an EEPROM over I2C", async () => {
    const board = await boot(`I2C1.setup({scl:B8,sda:B9,bitrate:100000});I2C1.writeTo(0x51,8,1,2,3);
      setTimeout(function(){I2C1.writeTo({address:0x51,stop:false},7);print(I2C1.readFrom(0x51,4).join())},20)`);
    const { circuit } = board;
    circuit.nets.set("SCL", circuit.net("B8").pull(1));
    circuit.nets.set("SDA", circuit.net("B9").pull(1));
    wireEeprom(circuit, { pageBytes: 8, writeMilliseconds: 5, image: new Uint8Array(256).fill(9) });
    board.run(2 * BOOTED);
    expect([board.mcu.console, circuit.violations()]).toEqual([["9,1,2,3"], []]);
  });

  it("keeps RAM over the watchdog's reset but not over a power cut, and leaves a cut erase half done", async () => {
    const board =
      await boot(`var at=process.memory().stackEndAddress,F=require("Flash");print(peek32(at)==7);poke32(at,7);
      if(peek32(0x40023874)>>29&1){F.write({data:0,count:64},0x08004000);F.erasePage(0x08004000)}else E.enableWatchdog(.05,false)`);
    board.runUntil(() => board.mcu.console.length === 2, SECOND);
    board.run(125 * MS);
    board.setPower(false);
    const cut = board.flash.bytes.subarray(board.flash.offsetOf(0x08004000)).slice(0, 64);
    board.setPower(true);
    board.run(BOOTED);
    expect(board.mcu.console).toEqual(["false", "true", "false"]);
    expect(new Set(cut).size).toBeGreaterThan(20);
  });
});
