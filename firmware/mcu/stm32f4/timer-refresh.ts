// GSCLK, BLANK and LATCH, from two of TIM2, TIM3 and TIM4 in lock step (13.3.15), and WDT.
import type { RefreshPins, ScanRefresh } from "pinlight:mcu";
import { selectFunction, setFunctionNumber } from "./gpio.ts";
import { RCC_APB1RSTR, restartBlock, setBits, systemHertz } from "./rcc.ts";
import {
  CR1_CEN,
  EGR_UG,
  SR_UIF,
  TIM_ARR,
  TIM_CCER,
  TIM_CCMR1,
  TIM_CCR1,
  TIM_CNT,
  TIM_CR1,
  TIM_CR2,
  TIM_EGR,
  TIM_SR,
} from "./timers.ts";

/** TIM3 and TIM4 follow it, here and in RCC's bits. */
const TIM2 = 0x40000000;
const BYTES_PER_TIMER = 0x400;
const AF_TIM2 = 1;
const AF_TIM3_TIM4 = 2;
/** By pin, from A0 to B10: the timer's number in the first digit, and the channel's in the second. */
// biome-ignore format: a row for each port
const OUTPUTS: readonly number[] = [
  0x21, 0x22, 0x23, 0x24, 0, 0x21, 0x31, 0x32, 0, 0, 0, 0, 0, 0, 0, 0,
  0x33, 0x34, 0, 0x22, 0x31, 0x32, 0x41, 0x42, 0x43, 0x44, 0x23,
];

/** For two channels: high while the counter is below the compare value, and a new value counts from the next cycle. */
const CCMR_PRELOADED_PWM = 0x6868;
const CCER_ALL_OUTPUTS = 0x1111;
/** The master's start is its trigger output, which starts the slave. TIMn is the others' trigger input n - 1. */
const CR2_MMS_ENABLE = 0x10;
const TIM_SMCR = 0x08;
const SMCR_TRIGGER_MODE = 0b110;
const SMCR_TS_LSB = 4;
/** A compare value that the counter never reaches. */
const ALWAYS_HIGH = 0xffff;

/** The fastest rate within the TLC5903's 8 MHz that both MCUs can make exactly. */
const GSCLK_HERTZ = 4e6;
/** The cycles by which the slave starts late. ST gives no figure, but at this rate anything from 0 to 10 does no harm. */
const SLAVE_DELAY = 2;
/** Enough for gray value 255 at the largest divider. The outputs are off 7 periods before BLANK rises. */
const LIT_PERIODS = 2048;
/** In cycles of the timer: about one period of GSCLK. */
const LATCH_WIDTH = 20;
/** About 2 kHz. Espruino makes a period one cycle too long, and at this rate it comes to exactly 500 us. */
const WDT_HERTZ = 2000.02;
/** A round takes 4 cycles. */
const ROUNDS_IN_A_PAUSE = 500;

/** Pulses LATCH in the next blanking, and returns as that begins. */
export function pulseLatch(latchPin: number): void {
  "native";
  const output = OUTPUTS[latchPin];
  const timer = TIM2 + BYTES_PER_TIMER * ((output >> 4) - 2);
  const compareRegister = timer + TIM_CCR1 + 4 * ((output & 0xf) - 1);
  poke32(compareRegister, LATCH_WIDTH);
  poke32(timer + TIM_SR, 0);
  while ((peek32(timer + TIM_SR) & SR_UIF) === 0) {
    for (let rounds = ROUNDS_IN_A_PAUSE; rounds > 0; rounds--);
  }
  poke32(compareRegister, 0);
}

/** While it runs, Espruino also stays out of deep sleep, which would stop the timers. */
export function startScanSignal(pin: number): void {
  // After `load()` the pin still has its timer's number, and that timer runs. Espruino would connect the pin, and then
  // clear the number and write it again, which cuts a notch of a few cycles into the signal.
  setFunctionNumber(pin, 0);
  analogWrite(pin, 0.5, { freq: WDT_HERTZ });
}

/** 0 for TIM2. */
const unitOf = (pin: number): number => (OUTPUTS[pin] >> 4) - 2;
const timerOf = (pin: number): number => TIM2 + BYTES_PER_TIMER * unitOf(pin);
const compareRegisterOf = (pin: number): number => timerOf(pin) + TIM_CCR1 + 4 * ((OUTPUTS[pin] & 0xf) - 1);
const connect = (pin: number): void => selectFunction(pin, unitOf(pin) ? AF_TIM3_TIM4 : AF_TIM2);

/** Sets up the timer of `pin`, stopped, and returns its address. */
function setUpTimer(pin: number, period: number, compare: number): number {
  const timer = timerOf(pin);
  restartBlock(RCC_APB1RSTR, 1 << unitOf(pin));
  poke32(timer + TIM_ARR, period - 1);
  poke32(compareRegisterOf(pin), compare);
  poke32(timer + TIM_CCMR1, [CCMR_PRELOADED_PWM, CCMR_PRELOADED_PWM]);
  poke32(timer + TIM_EGR, EGR_UG);
  poke32(timer + TIM_CCER, CCER_ALL_OUTPUTS);
  return timer;
}

/**
 * A refresh of 1.9 kHz that runs in hardware. BLANK and LATCH must be two channels of one timer: its compare values
 * change only as a cycle starts, so the latch pulse always lies in the blanking. GSCLK needs another timer.
 */
export function startRefresh(pins: RefreshPins, blankPeriods: number): ScanRefresh {
  const { GSCLK, BLANK, LATCH } = pins;
  if (!OUTPUTS[GSCLK] || !OUTPUTS[BLANK] || unitOf(LATCH) !== unitOf(BLANK) || unitOf(GSCLK) === unitOf(BLANK)) {
    throw new Error("BLANK and LATCH need one of TIM2 to TIM4, and GSCLK another");
  }
  const period = systemHertz() / GSCLK_HERTZ;
  const latchRegister = compareRegisterOf(LATCH);
  const master = setUpTimer(BLANK, (LIT_PERIODS + blankPeriods) * period, ALWAYS_HIGH);
  const slave = setUpTimer(GSCLK, period, period >> 1);
  // Starting half a period in makes BLANK change on GSCLK's falling edge, far from the rising one.
  poke32(slave + TIM_CNT, (period >> 1) + SLAVE_DELAY);
  poke32(master + TIM_CR2, CR2_MMS_ENABLE);
  // The trigger input may change only while it is not in use.
  poke32(slave + TIM_SMCR, (unitOf(BLANK) + 1) << SMCR_TS_LSB);
  setBits(slave + TIM_SMCR, 0, SMCR_TRIGGER_MODE);
  connect(BLANK);
  connect(LATCH);
  connect(GSCLK);
  poke32(master + TIM_CR1, CR1_CEN);
  // `reset()` takes the pins away at any instant, so GSCLK ends with a whole pulse first.
  E.on("kill", () => poke32(compareRegisterOf(GSCLK), 0));

  /** Returns once a cycle has begun with this compare value. */
  function apply(register: number, compare: number): void {
    poke32(register, compare);
    poke32(master + TIM_SR, 0);
    while (!(peek32(master + TIM_SR) & SR_UIF));
  }
  return {
    latch() {
      apply(latchRegister, LATCH_WIDTH);
      poke32(latchRegister, 0);
    },
    latchEveryCycle: (on) => apply(latchRegister, on ? LATCH_WIDTH : 0),
    light: () => apply(compareRegisterOf(BLANK), blankPeriods * period),
    dark: () => apply(compareRegisterOf(BLANK), ALWAYS_HIGH),
  };
}
