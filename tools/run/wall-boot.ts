// From one board's start to a wall's.
import type { Wall } from "../../emulator/board/wall.ts";
import type { BusMember } from "../../emulator/bus-simulation.ts";
import { Failure, messageOf } from "../../emulator/core/errors.ts";
import { SECOND } from "../../emulator/core/time.ts";
import type { Flash } from "../../emulator/mcu/flash.ts";
import { Simulation, type SimulationOptions } from "../../emulator/simulation.ts";
import { COMMAND } from "../../firmware/link/protocol.ts";
import { FIRST_ADDRESS, SETTING } from "../../firmware/link/settings-layout.ts";
import { settingsWrite } from "../device/link/settings.ts";
import { FieldCommands } from "./field-commands.ts";

const LONGEST_SAVE = 10 * SECOND;

type Boot = SimulationOptions & { readonly flash: Flash };

/** The flash of a module that has saved each address. The firmware itself writes it, on a board aside. */
function flashesByAddress(boot: Boot, addresses: readonly number[]): Map<number, Flash> {
  const { board, flash, eeprom, programs, interpreterFile, cache } = boot;
  const flashes = new Map([[FIRST_ADDRESS, flash]]);
  const aside = new Simulation({ board, flash: flash.copy(), eeprom, programs, interpreterFile, cache });
  const commands = new FieldCommands(aside, (span) => aside.run(span));
  for (const address of addresses) {
    if (flashes.has(address)) continue;
    try {
      commands.ask(COMMAND.writeSettings, settingsWrite([address], { offset: SETTING.address }), LONGEST_SAVE);
    } catch (error) {
      const cause = aside.mcu.errors[0]?.message ?? messageOf(error);
      throw new Failure(`The firmware does not take an address, so it cannot be a tile. ${cause}`);
    }
    flashes.set(address, aside.flash.copy());
  }
  return flashes;
}

/** Each tile starts as `boot` would, with its address in its settings. */
export function wallMembers(wall: Wall, boot: Boot): BusMember[] {
  const flashes = flashesByAddress(
    boot,
    wall.tiles.map(({ address }) => address),
  );
  return wall.tiles.map(({ address, bus }) => ({ ...boot, bus, flash: flashes.get(address)?.copy() }));
}
