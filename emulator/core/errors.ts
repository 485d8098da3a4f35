/** Bad arguments or input. The message names the cause and the cure; a command exits with status 2. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}

/** The thing that was tried did not work. A command prints the message and exits with status 1. */
export class Failure extends Error {
  override readonly name: string = "Failure";
}

/** Firmware used a call or register that the emulator lacks. It ends the run, and firmware cannot catch it. */
export class NotModelled extends Error {
  override readonly name: string = "NotModelled";

  constructor(what: string) {
    super(`${what} is not modelled by the emulator`);
  }
}

/** Firmware did what would crash or corrupt the device. It ends the run, and firmware cannot catch it. */
export class DeviceFault extends Error {
  override readonly name: string = "DeviceFault";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
