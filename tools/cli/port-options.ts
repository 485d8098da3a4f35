import type { Command } from "commander";
import { DEFAULT_BAUD } from "../../boards/defaults.ts";
import { InputError } from "../../emulator/core/errors.ts";
import { PICO_ON_WINDOWS } from "../device/ports/failures.ts";
import { listPorts } from "../device/ports/list.ts";
import { openPort } from "../device/ports/open.ts";
import type { Port } from "../device/ports/port.ts";
import { integerFrom, moduleAddress } from "./arguments.ts";

export interface PortOptions {
  readonly port?: string;
  readonly baud?: number;
}

export interface FieldOptions extends PortOptions {
  readonly address?: number;
}

export const PORT_HELP = "a serial device, as in /dev/ttyUSB0 or COM3, or tcp://HOST:PORT";

export function addBaudOption(command: Command): Command {
  return command.option(
    "--baud <rate>",
    `the serial device's speed (default: ${DEFAULT_BAUD})`,
    integerFrom(300, 12e6),
  );
}

function addAddressOption(command: Command): Command {
  return command.option("--address <n>", "which module of several on one bus (default: any)", moduleAddress);
}

/** `--port` and `--baud`, for Espruino's console. */
export function addPortOptions(command: Command): Command {
  return addBaudOption(command.option("--port <port>", `${PORT_HELP}; leave it out to list the devices`));
}

/** `--port`, `--baud` and `--address`, for a module's field port. */
export function addFieldOptions(command: Command): Command {
  return addAddressOption(addPortOptions(command));
}

/** The error for a command that got no `--port`. It lists those that there are. */
export function noPortGiven(): InputError {
  const lines = listPorts().map(({ path, description }) => `\n  ${path}  ${description}`.trimEnd());
  const found = lines.length > 0 ? `The serial ports here are:${lines.join("")}` : "No serial ports were found here.";
  const note = process.platform === "win32" ? `\n${PICO_ON_WINDOWS}` : "";
  return new InputError(`Say where the board is with --port DEVICE or --port tcp://HOST:PORT. ${found}${note}`);
}

/** Opens the port of the options for as long as `work` takes. */
export async function withPort<T>({ port: name, baud }: PortOptions, work: (port: Port) => Promise<T>): Promise<T> {
  if (!name) throw noPortGiven();
  const port = await openPort(name, { baud });
  try {
    return await work(port);
  } finally {
    await port.close();
  }
}
