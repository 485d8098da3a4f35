// Espruino's STM32 port. Texts and orders of events come from its source, or from the 2v29 images under Unicorn.
// Times and rates come from ST's datasheets and RM0368.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CycleCounter } from "../../../../emulator/core/cycle-counter.ts";
import { MS, SECOND, US } from "../../../../emulator/core/time.ts";
import { format8N1, UartReceiver, UartTransmitter } from "../../../../emulator/core/uart.ts";
import { FLOATING } from "../../../../emulator/core/waveform.ts";
import { loadBoard } from "../../../../tools/board/load.ts";
import { ESPRUINO_PICO, ESPRUINO_WIFI, errorOf, powerUp, printed } from "../../espruino/espruino-board.ts";

const WIFI = { board: ESPRUINO_WIFI };
const BENCH = await loadBoard("bench-espruino-wifi");
const gapsOf = (times) => times.slice(1).map((time, index) => time - times[index]);
const senderOn = ({ circuit }, net, baud) =>
  new UartTransmitter(circuit.clock, circuit.net(net).driver(), format8N1(baud));
const freeFlashOf = ({ flash }, bytes) => flash.bytes.subarray(flash.storage.bytes).slice(0, bytes);

function heardOn({ circuit }, net, baud) {
  const heard = { text: "" };
  const receiver = new UartReceiver(circuit.clock, circuit.net(net), (bytes) => {
    heard.text += Buffer.from(bytes).toString("latin1");
  });
  receiver.listen(format8N1(baud));
  return heard;
}

test("cycles that are no whole nanoseconds add up without drift", () => {
  const spans = fc.array(fc.integer({ min: 1, max: 1000 }), { minLength: 200 });
  const check = (cycles) => {
    const counter = new CycleCounter(84e6);
    const time = cycles.reduce((sum, count) => sum + counter.timeOf(count), 0);
    const exact = (cycles.reduce((sum, count) => sum + count) * 1000) / 84;
    expect(Math.abs(time - exact)).toBeLessThan(0.501);
  };
  fc.assert(fc.property(spans, check), { seed: 1, numRuns: 20 });
});

describe("pins", () => {
  test("start as the port leaves them", () => {
    expect(printed("print([A0,A9,A11,A13,B0,B2,B4,B6,B7,C13].map(function(p){return getPinMode(p)}).join())")).toEqual([
      "analog,input,af_output,af_output,input,output,analog,af_output,af_opendrain,input_pulldown",
    ]);
  });

  test("B4 is pulled up in reset, and let go once Espruino runs", () => {
    const board = powerUp("1");
    expect(board.circuit.net("B4").level).toBe(1);
    board.run(200);
    expect(board.circuit.net("B4").level).toBe(FLOATING);
  });

  test("BSRR takes words and halves, and the bit band single bits", () => {
    const code = `pinMode(A0,"output");pinMode(A5,"output");function show(){print(peek32(0x40020010)&0x21)}
      poke32(0x40020018,0x10021);show();poke16(0x4002001a,1);show();poke32(0x42400294,0);show()`;
    expect(printed(code)).toEqual(["33", "32", "0"]);
  });

  test("setting up RX fails the run if one of the next seven pins is an output", () => {
    // On the images, OTYPER of port B has been 0x5280 and 0x7f80 after that.
    expect(errorOf("B8.set();B14.set();B15.set();Serial1.setup(9600,{rx:B7})")).toContain("can turn B8, B14 into");
    expect(errorOf("analogWrite(A6,0.5);Serial2.setup(9600,{rx:A3})")).toContain("can turn A6 into");
    expect(errorOf("B5.set();B15.set();B9.read();Serial1.setup(9600,{rx:B7});B8.set()")).toBeUndefined();
  });

  test("load() lets go of them 6.5 ms after the last code, and the next code runs 2.5 ms later", () => {
    const board = powerUp('A0.set();E.on("kill",function(){A0.reset()});setTimeout(load,50)');
    const [rises, falls, releases] = [1, 0, FLOATING].map((level) => board.timesOf("A0", level));
    board.run(200);
    expect((releases.at(-1) - falls.at(-1)) / MS).toBeCloseTo(6.5, 0);
    expect((rises.at(-1) - releases.at(-1)) / MS).toBeCloseTo(2.5, 0);
  });

  test("a pin that cannot serve is named with those that can, and nothing is thrown", () => {
    const board = powerUp('SPI1.setup({sck:B13,mosi:A7});print("on")');
    expect(board.run(2000)).toEqual([
      "ERROR: Pin B13 is not capable of SPI1 SCK",
      "Suitable pins are:",
      "A5 B3 ",
      "on",
    ]);
    expect(board.errors()).toEqual(["Pin B13 is not capable of SPI1 SCK"]);
  });

  test("pins of one number share an interrupt", () => {
    const lines = printed("var a=setWatch(print,A0);print(setWatch(print,B0));clearWatch(a);print(setWatch(print,B0))");
    expect(lines[0]).toMatch(/^WARNING: Unable to set watch/);
    expect(lines.slice(2)).toEqual(["undefined", "1"]);
  });

  test("a watch on the button waits for a press of 25 ms", () => {
    const board = powerUp("setWatch(function(e){print(e.state)},BTN,{repeat:true})");
    const button = board.circuit.net("C13").driver();
    for (const pressedFor of [10, 40]) {
      board.run(200);
      button.set(1);
      board.run(pressedFor);
      button.set(0);
    }
    expect(board.run(200)).toEqual(["true"]);
  });

  test.each([
    [ESPRUINO_PICO, true],
    [ESPRUINO_WIFI, false],
  ])("a long train of pulses is whole only on a build with Stepper (%#)", (board, isWhole) => {
    const pulsing = powerUp("digitalPulse(A6,1,new Uint8Array(25).fill(1))", { board });
    const times = pulsing.timesOf("A6", 1);
    pulsing.run(500);
    expect(times).toHaveLength(isWhole ? 13 : 9);
  });

  test("reset() takes the pins back", () => {
    const board = powerUp("analogWrite(A5,0.5);B3.set();setTimeout(reset,10)");
    board.run(300);
    expect(["A5", "B3"].map((net) => board.circuit.net(net).level)).toEqual([FLOATING, FLOATING]);
  });
});

describe("the button at a reset", () => {
  function heldFor(milliseconds) {
    const board = powerUp('print("ran")');
    const button = board.circuit.net("C13").driver();
    button.set(1);
    board.circuit.clock.at(milliseconds * MS, () => button.set(0));
    board.run(4000);
    return board;
  }

  test("skips the boot code if it is held through the bootloader's wait", () => {
    const board = heldFor(3500);
    expect([board.mcu.console, board.errors()]).toEqual([[], []]);
  });

  test("leaves the board in its bootloader if it is let go sooner", () => {
    expect(heldFor(1000).errors()).toEqual([expect.stringContaining("stays in its bootloader")]);
  });
});

describe("buses", () => {
  test.each([
    [ESPRUINO_PICO, 16 / 21],
    [ESPRUINO_WIFI, 32 / 24],
  ])("SPI1 takes the divider of APB2 that comes nearest (%#)", (board, microseconds) => {
    const sending = powerUp("SPI1.setup({sck:A5,mosi:A7,baud:1e6});SPI1.write(0x81)", { board });
    const rises = sending.timesOf("A5", 1);
    sending.run(300);
    expect(rises).toHaveLength(8);
    expect((rises[7] - rises[0]) / 7).toBeCloseTo(microseconds * US, 0);
  });

  test("SPI with no pins named gets no clock pin", () => {
    expect(printed("SPI3.setup();print(getPinMode(B3),getPinMode(B5))")).toEqual(["analog af_output"]);
  });

  test("I2C reads an EEPROM, at the rate that CCR gives", async () => {
    const eeprom = { image: new Array(256).fill(7) };
    const board = await loadBoard({ version: 1, name: "b", mcu: "stm32f401", pins: { SCL: "B8", SDA: "B9" }, eeprom });
    const code = "I2C1.setup({scl:B8,sda:B9,bitrate:400000});print(I2C1.readReg(0x51,0,2).join())";
    const reading = powerUp(code, { board });
    const rises = reading.timesOf("SCL", 1);
    expect(reading.run(300)).toEqual(["7,7"]);
    // 3 * 35 cycles of 42 MHz.
    expect(Math.abs(gapsOf(rises)[2] - 2500)).toBeLessThanOrEqual(1);
  });

  test("I2C waits out a timeout for the address and for each byte of a device that is absent", () => {
    const code = `I2C1.setup({scl:B8,sda:B9});var t=getTime();
      try{I2C1.writeTo(0x50,1,2)}catch(e){print(""+e)}print(getTime()-t)`;
    const [error, seconds] = printed(code, {}, 4000);
    expect(error).toBe("InternalError: Timeout on I2C Write Transmit Mode 2");
    expect(Number(seconds)).toBeCloseTo(2.77, 1);
  });
});

describe("serial ports", () => {
  const LISTEN =
    'USB.setConsole(1);Serial1.setup(115200,{tx:B6,rx:B7});var n=0;Serial1.on("data",function(d){n+=d.length});';

  /** The bytes come while the callback runs. */
  function countAfter(callback, bytes) {
    const board = powerUp(
      `${LISTEN}setTimeout(function(){B3.set();${callback}},100);setTimeout(function(){print(n)},1500)`,
    );
    const sender = senderOn(board, "B7", 115_200);
    const send = () => sender.send(new Uint8Array(bytes).fill(65));
    board.circuit.net("B3").onEdge((level) => level === 1 && board.circuit.clock.after(10 * MS, send));
    return { lines: board.run(2000), board };
  }

  test("keep what comes while a callback runs, up to the input buffer", () => {
    const busy = "for(var end=getTime()+0.3;getTime()<end;);";
    expect(countAfter(busy, 900).lines).toEqual(["900"]);
    const { lines } = countAfter(busy, 2000);
    expect(lines[0]).toContain("FIFO_FULL");
    expect(Number(lines[1])).toBeLessThan(1024);
  });

  test("keep only one byte while a sector is erased, and say so", () => {
    const { lines, board } = countAfter('require("Flash").erasePage(0x8060000)', 100);
    expect(lines).toEqual(["1"]);
    expect(board.mcu.statistics().uartBytesLost).toBe(99);
    expect(board.mcu.warnings().map(({ kind }) => kind)).toContain("lost-input");
  });

  test("lose nothing at 115200 baud while words are programmed", () => {
    expect(countAfter('require("Flash").write(new Uint8Array(12000),0x8060000)', 300).lines).toEqual(["300"]);
  });

  test("stop the emulator while two pins are one port's input", () => {
    const board = powerUp("USB.setConsole(1);Serial1.setup(9600,{rx:A10})");
    const sender = senderOn(board, "A10", 9600);
    board.run(200);
    sender.send(Uint8Array.of(1));
    board.run(10);
    expect(board.errors()).toEqual([expect.stringContaining("RX on both A10 and B7")]);
  });
});

describe("the console", () => {
  test("is nowhere until the sixth SysTick, and then on Serial1 if there is no USB", () => {
    const board = powerUp("print(E.getConsole())", { usb: false });
    const heard = heardOn(board, "B6", 9600);
    const sender = senderOn(board, "B7", 9600);
    board.run(1200);
    expect(heard.text).toBe("");
    board.run(100);
    expect(heard.text).toMatch(/Limbo\r\n\r\n>$/);
    sender.send(Buffer.from("print(6*7)\n"));
    expect(board.run(500)).toEqual(["Limbo", "42"]);
  });

  test("holds up code that prints more than its buffer until then", () => {
    const timeAfter = (length) => `print("x".repeat(${length}));print(getTime()-946684800>1)`;
    expect(printed(timeAfter(50)).at(-1)).toBe("false");
    expect(printed(timeAfter(200)).at(-1)).toBe("true");
  });

  test.each([
    ["", "Serial1"],
    ["USB.setConsole(true);", "USB"],
  ])("after %j and the loss of the host, is on %s", (forcing, port) => {
    const board = powerUp(`${forcing}setTimeout(function(){print(E.getConsole())},2000)`);
    board.run(1500);
    board.mcu.usb.connect(false);
    expect(board.run(1500)).toEqual([port]);
  });
});

describe("flash", () => {
  test("has the sectors of RM0368, and the free areas that the port lists", () => {
    const code =
      'var F=require("Flash");print(JSON.stringify([F.getFree(),F.getPage(0x8010001),F.getPage(0x8080000)]))';
    const sector4 = { addr: 0x8010000, length: 65_536 };
    expect(JSON.parse(printed(code)[0])).toEqual([[{ addr: 0x8060000, length: 131_072 }], sector4, null]);
    expect(JSON.parse(printed(code, WIFI)[0])).toEqual([[{ addr: 0x8004000, length: 49_152 }], sector4, null]);
  });

  test.each([
    [ESPRUINO_PICO, "typical", "1.00"],
    [ESPRUINO_PICO, "worst", "2.00"],
    [ESPRUINO_WIFI, "typical", "0.25"],
  ])("stalls the processor for an erase (%#)", (board, corner, seconds) => {
    const code =
      'var F=require("Flash"),a=F.getFree()[0].addr,t=getTime();F.erasePage(a);print((getTime()-t).toFixed(2))';
    expect(printed(code, { board, corner }, 3000)).toEqual([seconds]);
  });

  test("only clears bits, and the port does not check", () => {
    const code =
      'var F=require("Flash");F.write([3],0x8060001);F.write([6],0x8060001);print(F.read(3,0x8060000).join())';
    expect(printed(code)).toEqual(["255,2,255"]);
  });

  test("cannot be changed where Espruino is", () => {
    expect(errorOf('require("Flash").erasePage(0x8020000)')).toContain("would destroy Espruino");
  });

  test("keeps the words before a power cut, and none after it", () => {
    const board = powerUp('require("Flash").write(new Uint8Array(400),0x8060000)');
    board.flash.onOperation(() => board.circuit.clock.after(50.5 * 16 * US, () => board.simulation.setPower(false)));
    board.run(300);
    const written = freeFlashOf(board, 400);
    expect(written.slice(0, 200)).toEqual(new Uint8Array(200));
    expect(written.slice(204)).toEqual(new Uint8Array(196).fill(0xff));
  });

  test("is left half erased by the watchdog", () => {
    const code = `var F=require("Flash");if(!(peek32(0x40023874)&1<<29)){F.write(new Uint8Array(400),0x8060000);
      E.enableWatchdog(0.4,false);F.erasePage(0x8060000)}`;
    const board = powerUp(code);
    board.run(1000);
    expect(board.mcu.statistics().reboots).toBe(1);
    expect(new Set(freeFlashOf(board, 400)).size).toBeGreaterThan(10);
  });

  test("compacts the WiFi's one sector only if the RAM can hold all its files", () => {
    const code = `var S=require("Storage");S.write("a","x",0,30000);S.write("b","y");S.erase("b");
      var big=[new Uint8Array(40000),new Uint8Array(40000)];
      function compact(){S.compact();print(S.getStats().trashCount)}compact();big=0;compact()`;
    expect(printed(code, WIFI, 4000)).toEqual(["1", "Compacting... ", "0"]);
  });
});

describe("resets", () => {
  test.each([
    ["typical", 32_000],
    ["worst", 47_000],
  ])("at the %s corner, the watchdog counts %i Hz where the port reckons with 40 kHz", (corner, hertz) => {
    const board = powerUp("B3.set();E.enableWatchdog(1,false)", { corner });
    const rises = board.timesOf("B3", 1);
    const releases = board.timesOf("B3", FLOATING);
    board.run(1500);
    expect((releases[0] - rises[0]) / SECOND).toBeCloseTo(40_000 / hertz, 1);
  });

  test("RCC_CSR gathers their causes, and the end of the stack outlives all but a power cut", () => {
    const code = `var end=process.memory().stackEndAddress;print(peek32(0x40023874)>>>25,peek32(end)==1234);
      poke32(end,1234);setTimeout(E.reboot,250)`;
    const board = powerUp(code);
    board.run(650);
    board.simulation.setPower(false);
    board.simulation.setPower(true);
    expect(board.run(250)).toEqual(["7 false", "15 true", "7 false"]);
  });
});

// On the WiFi's image, of 1200 reads, one or two threw with each setting that warns, and none with the other.
test.each([
  [100_000, "software PWM", ["i2c-interrupted"]],
  [400_000, "USB", ["i2c-interrupted"]],
  [100_000, "USB", []],
])("an I2C read at %i bit/s beside %s has the warnings %j", (bitrate, rival, kinds) => {
  const pwm = rival === "USB" ? "" : "analogWrite(B3,0.5,{freq:250,forceSoft:true});";
  const code = `${pwm}I2C1.setup({sda:B9,scl:B8,bitrate:${bitrate}});I2C1.readFrom(0x51,1)`;
  const board = powerUp(code, { board: BENCH, usb: rival === "USB" });
  board.run(300);
  expect([board.errors(), board.mcu.warnings().map(({ kind }) => kind)]).toEqual([[], kinds]);
});

describe("time", () => {
  test("starts in the year 2000, and is set in whole seconds", () => {
    const code = "function show(){print(Math.floor(getTime()))}show();setTime(1.7e9+0.99);show();setTime(5);show()";
    expect(printed(code)).toEqual(["946684800", "1700000000", "946684805"]);
  });

  test("only the WiFi's crystal keeps it over a reboot", () => {
    const code = "print(Math.floor(getTime())-946684800);setTimeout(E.reboot,2500)";
    expect(printed(code, {}, 3000)).toEqual(["0", "0"]);
    expect(printed(code, WIFI, 4000)).toEqual(["0", "2"]);
  });

  /** Between two rises of a pin that a timer toggles every 7 ms. */
  function longestGap(code, milliseconds, options) {
    const board = powerUp(`setInterval(function(){B3.toggle()},7);${code}`, options);
    const rises = board.timesOf("B3", 1);
    board.run(milliseconds);
    const isWarned = board.mcu.warnings().some(({ message }) => message.includes("misses its wake-up"));
    return { gap: Math.max(...gapsOf(rises)) / MS, isWarned };
  }

  test("the WiFi's timers wait three quarters of a second as it moves to the crystal", () => {
    expect(Math.abs(longestGap("", 3000, WIFI).gap - 762)).toBeLessThan(5);
  });

  test("with no USB a timer can be a SysTick late, unless the board is kept awake", () => {
    const sleeping = longestGap("", 3000, { usb: false });
    expect(sleeping.gap).toBeGreaterThan(190);
    expect(sleeping.isWarned).toBe(true);
    const onTime = { gap: expect.closeTo(14, -0.5), isWarned: false };
    expect(longestGap("setInterval(function(){},0.1)", 1200, { usb: false })).toEqual(onTime);
    expect(longestGap("", 3000, { usb: true })).toEqual(onTime);
  });
});

describe("native code", () => {
  const native = (signature, ...instructions) =>
    `E.nativeCall(1,"${signature}",atob("${Buffer.from(Uint16Array.from(instructions).buffer).toString("base64")}"))`;
  const LDR_R0_FROM_R0 = 0x6800;
  const SDIV_R0_BY_R1 = [0xfb90, 0xf0f1];
  /** SUBS, CMP and a branch that is taken: four cycles a round. */
  const COUNT_R0_DOWN = [0x3801, 0x2800, 0xdcfc];
  const BX_LR = 0x4770;

  test("may read a word that is not aligned", () => {
    const read = native("int(int)", LDR_R0_FROM_R0, BX_LR);
    const code = `var a=new Uint8Array(32);a.set([9,1,2,3,4]);print(${read}(E.getAddressOf(a,true)+1))`;
    expect(printed(code)).toEqual([String(0x04030201)]);
  });

  test.each([
    [ESPRUINO_PICO, 84e6],
    [ESPRUINO_WIFI, 96e6],
  ])("runs at the board's clock (%#)", (board, hertz) => {
    const code = `var f=${native("void(int)", ...COUNT_R0_DOWN, BX_LR)},t=getTime();f(1e7);print(getTime()-t)`;
    expect(Number(printed(code, { board, corner: "best" })[0])).toBeCloseTo(4e7 / hertz, 2);
  });

  test("stops the emulator at an instruction that only the Cortex-M4 has", () => {
    expect(errorOf(`${native("int(int,int)", ...SDIV_R0_BY_R1, BX_LR)}(6,3)`)).toMatch(/Cortex-M4.*not modelled/);
  });

  test("may be left at an odd address by E.defrag()", () => {
    expect(errorOf(`var f=${native("void()", BX_LR)};f();E.defrag();f()`)).toContain("odd address");
  });
});
