import type { CommandHandler } from "../link/link.ts";

/** What the loader offers the firmware that it has started. */
export interface LoaderApi {
  /** Takes the link's commands from FIRST_LOADER_COMMAND on. */
  readonly handle: CommandHandler;
  /** Becomes the `update` field of the status. */
  status(): object;
  /** Says that this firmware is healthy, so that an update on trial is kept. */
  confirm(): void;
}

/** Undefined on a module that was flashed without a key. */
export const loader = global.pinlightLoader as LoaderApi | undefined;
