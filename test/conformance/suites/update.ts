// Updates on the real interpreters: the loader, its native code and its flash writes.
import type { McuName } from "../../../boards/mcu/mcus.ts";
import type { SuiteLog } from "../suite.ts";
import { updateOneSlot } from "../update-one-slot.ts";
import { updateTwoSlots } from "../update-two-slots.ts";

export async function run(log: SuiteLog, mcus: readonly McuName[]): Promise<void> {
  if (mcus.includes("rp2040")) await updateTwoSlots(log);
  if (mcus.includes("stm32f401")) await updateOneSlot(log, "sign-espruino-pico");
  if (mcus.includes("stm32f411")) await updateOneSlot(log, "sign-espruino-wifi");
}
