import type { McuFacts, PinRole } from "./mcu-facts.ts";

const KIB = 1024;

const pinsOf = (port: string, numbers: number[]): string[] => numbers.map((number) => `${port}${number}`);
const SIXTEEN = Array.from({ length: 16 }, (_, number) => number);
/** The 48-pin package, which both boards have, lacks B11 and most of port C. */
const PINS = [
  ...pinsOf("A", SIXTEEN),
  ...pinsOf("B", SIXTEEN).filter((pin) => pin !== "B11"),
  ...pinsOf("C", [13, 14, 15]),
  ...pinsOf("H", [0, 1]),
];

/** `number` is ST's, as in USART1. `signals` gives the pins of each signal. */
function rolesOf(number: number, alternateFunction: number, signals: Record<string, string[]>): PinRole[] {
  return Object.entries(signals).flatMap(([signal, pins]) =>
    pins.map((pin) => ({ unit: number - 1, signal, pin, alternateFunction })),
  );
}

/**
 * The alternate functions that Espruino knows, which are the STM32F401's on both boards. It keeps TIM5 for itself.
 * `analogWrite` and `SPI.find` take the first unit here that has the pin.
 */
const ROLES: McuFacts["roles"] = {
  uart: [
    ...rolesOf(1, 7, { tx: ["A9", "B6"], rx: ["A10", "B7"], ck: ["A8"] }),
    ...rolesOf(2, 7, { tx: ["A2"], rx: ["A3"], ck: ["A4"] }),
    ...rolesOf(6, 8, { tx: ["A11"], rx: ["A12"] }),
  ],
  i2c: [
    ...rolesOf(1, 4, { scl: ["B6", "B8"], sda: ["B7", "B9"] }),
    ...rolesOf(2, 4, { scl: ["B10"] }),
    ...rolesOf(2, 9, { sda: ["B3"] }),
    ...rolesOf(3, 4, { scl: ["A8"] }),
    ...rolesOf(3, 9, { sda: ["B4"] }),
  ],
  spi: [
    ...rolesOf(3, 6, { sck: ["B3"], miso: ["B4"], mosi: ["B5"] }),
    ...rolesOf(1, 5, { sck: ["A5", "B3"], miso: ["A6", "B4"], mosi: ["A7", "B5"] }),
    ...rolesOf(2, 5, { sck: ["B10", "B13"], miso: ["B14"], mosi: ["B15"] }),
  ],
  pwm: [
    ...rolesOf(9, 3, { CH1: ["A2"] }),
    ...rolesOf(2, 1, { CH1: ["A0", "A5", "A15"], CH2: ["A1", "B3"], CH3: ["A2", "B10"], CH4: ["A3"] }),
    ...rolesOf(3, 2, { CH1: ["A6", "B4"], CH2: ["A7", "B5"], CH3: ["B0"], CH4: ["B1"] }),
    ...rolesOf(4, 2, { CH1: ["B6"], CH2: ["B7"], CH3: ["B8"], CH4: ["B9"] }),
    ...rolesOf(1, 1, { CH1: ["A8"], CH2: ["A9"], CH3: ["A10"], CH4: ["A11"] }),
    ...rolesOf(1, 1, { CH1N: ["A7", "B13"], CH2N: ["B0", "B14"], CH3N: ["B1", "B15"] }),
    ...rolesOf(9, 3, { CH2: ["A3"] }),
    ...rolesOf(10, 3, { CH1: ["B8"] }),
    ...rolesOf(11, 3, { CH1: ["B9"] }),
  ],
};

/** USB and its 5 V, the debugger's pins, and the two crystals. */
const RESERVED_ON_BOTH = ["A9", "A11", "A12", "A13", "A14", "A15", "C14", "C15", "H0", "H1"];
const MODULES = ["timer", "Flash", "Storage", "heatshrink", "fs", "net", "dgram", "tls", "http", "NetworkJS"];

const GLOBALS = `I2C3 SPI3 Serial3 Serial4 Serial5 Serial6 setDeepSleep
  AES File Server Socket dgramSocket httpCRq httpCRs httpSRq httpSRs httpSrv url
  E.connectSDCard E.getRTCPrescaler E.openFile E.rebootToDFU E.sendUSBHID E.setRTCPrescaler E.setUSBHID
  E.unmountSD`.split(/\s+/);

const SHARED = {
  family: "stm32f4",
  espruinoVersion: "2v29",
  espruinoCommit: "6106910b8",
  espruinoFonts: ["4x6", "Vector"],
  hasJit: true,
  hasStandardFloats: true,
  // It is the main crystal's.
  wakeUpPin: "H1",
  pins: PINS,
  // These three are not on the headers, but they can have nets.
  pinAliases: { LED: "B2", LED1: "B2", LED2: "B12", BTN: "C13", BTN1: "C13" },
  serial1Pins: { tx: "B6", rx: "B7" },
  pinPrefixes: { PA: "A", PB: "B", PC: "C" },
  // At the typical 32 kHz of its oscillator.
  longestWatchdogSeconds: 32.8,
  roles: ROLES,
} satisfies Partial<McuFacts>;

/** The Espruino Pico, revisions 1.3 and 1.4. */
export const STM32F401: McuFacts = {
  ...SHARED,
  name: "stm32f401",
  title: "Espruino Pico",
  shortTitle: "Espruino Pico",
  espruinoBoard: "PICO_R1_3",
  espruinoModules: [...MODULES, "crypto", "neopixel"],
  espruinoGlobals: [...GLOBALS, "Stepper"],
  hasRoughTrigonometry: true,
  // B0 is on no header. It can switch the battery's transistor.
  reservedPins: [...RESERVED_ON_BOTH, "B0"],
  clockHertz: 84_000_000,
  variableBlocks: 5100,
  ramBytes: 96 * KIB,
  flash: { address: 0x08000000, bytes: 384 * KIB },
  // Sectors 1 to 3.
  storage: { address: 0x08004000, bytes: 48 * KIB, eraseBytes: 16 * KIB, programBytes: 4 },
  // Sector 7. ST does not promise it on this part, an STM32F401CD, but Espruino offers it as free.
  freeFlash: [{ address: 0x08060000, bytes: 128 * KIB, eraseBytes: 128 * KIB }],
  flashLayout: "large-sector",
};

/** The Espruino WiFi. */
export const STM32F411: McuFacts = {
  ...SHARED,
  name: "stm32f411",
  title: "Espruino WiFi",
  shortTitle: "Espruino WiFi",
  espruinoBoard: "ESPRUINOWIFI",
  espruinoModules: [...MODULES, "WIZnet", "tv", "crypto", "neopixel", "AT", "Wifi"],
  espruinoGlobals: [...GLOBALS, "Ethernet"],
  hasRoughTrigonometry: false,
  // A2 and A3 go to the ESP8266, as do A13 to A15.
  reservedPins: [...RESERVED_ON_BOTH, "A2", "A3"],
  // Not the 100 MHz that the board is sold with: USB needs 48 MHz from the same PLL.
  clockHertz: 96_000_000,
  variableBlocks: 8190,
  ramBytes: 128 * KIB,
  flash: { address: 0x08000000, bytes: 512 * KIB },
  // Sector 4.
  storage: { address: 0x08010000, bytes: 64 * KIB, eraseBytes: 64 * KIB, programBytes: 4 },
  // Sectors 1 to 3.
  freeFlash: [{ address: 0x08004000, bytes: 48 * KIB, eraseBytes: 16 * KIB }],
  flashLayout: "small-sectors",
};
