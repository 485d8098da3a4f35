// With no USB, Espruino 2v29 loses its wake-up after a sleep that an interrupt has cut short. It then sleeps until the
// next SysTick, for up to 200 ms, since DMA raises no interrupt that would wake it.

/** One of the main crystal's pins. While the crystal runs, nothing that is written to it has any effect (8.3.14). */
const PIN_H1 = 35;
const WAKE_UPS_PER_SECOND = 500;

/** Espruino's software PWM has an interrupt for each edge, which ends any sleep. */
export function limitSleep(): void {
  analogWrite(PIN_H1, 0.5, { freq: WAKE_UPS_PER_SECOND / 2, forceSoft: true });
}

/** Until the running callback has ended. */
export function pauseWakeUps(): void {
  digitalWrite(PIN_H1, 0);
  setTimeout(limitSleep, 0);
}
