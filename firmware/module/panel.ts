// Decides from the TFP74x3's EEPROM whether the LEDs may light, and when.
import { HAS_PANEL } from "pinlight:board";
import { uptime } from "pinlight:mcu";
import {
  imageProblem,
  imageTiming,
  type PanelTiming,
  romTiming,
  TFP_BUS_BUSY_MS,
  TFP_IMAGE_BYTES,
  TFP_SLOWEST_FACTOR,
} from "../drivers/tfp74x3.ts";
import type { LedChain } from "../leds/chain.ts";
import { type Alarm, setAlarm } from "./alarm.ts";
import { BUS_FREE, eeprom, HAS_BUS } from "./eeprom.ts";
import type { Feature } from "./feature.ts";

const RETRY_MS = 1000;

let chain: LedChain;
let mode: string | null = null;
let fault: "eeprom-invalid" | "i2c-stuck" | undefined;
let lit = false;
let lastLine = "";
export const panelAlarm: Alarm = {};

function printOnce(line: string): void {
  if (line !== lastLine) console.log(line);
  lastLine = line;
}

/** There is only ever one next step. Its time is in milliseconds since power-up. */
function schedule(milliseconds: number, step: () => void): void {
  setAlarm(panelAlarm, getTime() - uptime() + milliseconds / 1000, step);
}

function switchLeds(on: boolean): void {
  lit = on;
  chain.setLit(on);
}

function lightWithPanel(timing: PanelTiming, note: string): void {
  mode = timing.mode;
  printOnce(`Panel mode ${mode}${note}`);
  schedule(TFP_BUS_BUSY_MS + (HAS_PANEL ? timing.startMs * TFP_SLOWEST_FACTOR : timing.startMs), () => {
    switchLeds(true);
    if (HAS_BUS && fault) schedule(uptime() * 1000 + RETRY_MS, checkPanel);
  });
}

/** A line that stays low is what straps the controller to one of its other ROMs. */
function lightWithRom(lines: number): void {
  lightWithPanel(romTiming(lines), ` (${fault ? "the I2C bus is stuck low" : "no EEPROM"}: ROM${lines})`);
}

function stayDark(problem: string): void {
  mode = null;
  fault = "eeprom-invalid";
  printOnce(`EEPROM refused: ${problem}. The LEDs stay dark`);
  schedule(0, () => switchLeds(false));
}

/** Reads the EEPROM as the controller did. */
function checkPanel(): void {
  const lines = eeprom.claimBus();
  const image = lines === BUS_FREE ? eeprom.read(0, TFP_IMAGE_BYTES) : undefined;
  fault = lines === BUS_FREE ? undefined : "i2c-stuck";
  if (!image) {
    lightWithRom(lines);
    return;
  }
  const problem = imageProblem(image);
  if (problem) stayDark(problem);
  else lightWithPanel(imageTiming(image), "");
}

/** A controller keeps the image that it read at power-up, so only a sign can follow a new one at once. */
export function followEeprom(): void {
  if (HAS_BUS && !HAS_PANEL) checkPanel();
}

export function panelFeature(leds: LedChain): Feature {
  chain = leds;
  schedule(TFP_BUS_BUSY_MS, HAS_BUS ? checkPanel : () => lightWithRom(BUS_FREE));
  return { status: () => ({ panel: mode, lit }), fault: () => fault };
}
