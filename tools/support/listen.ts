// What all ports that pinlight listens on have in common.
import { type AddressInfo, isIPv6 } from "node:net";
import { Failure, InputError, messageOf } from "../../emulator/core/errors.ts";

export const LOOPBACK = "127.0.0.1";

export interface ListenAddress {
  readonly host: string;
  /** 0 is any that is free. */
  readonly port: number;
  /** The option that names the port. */
  readonly option: string;
}

export function listenFailure({ host, port, option }: ListenAddress, error: unknown): Error {
  const { code } = error as NodeJS.ErrnoException;
  if (code === "EADDRINUSE") {
    return new InputError(`Port ${port} is in use. Give another ${option}, or 0 for any that is free.`);
  }
  if (code === "EACCES") return new InputError(`No permission to listen on port ${port}. Give a ${option} above 1023.`);
  if (host !== LOOPBACK) return new InputError(`Cannot listen on ${host}. Give --host an address of this computer.`);
  return new Failure(`Cannot listen on ${host}:${port}: ${messageOf(error)}.`);
}

export const urlOf = (scheme: string, { address, port }: AddressInfo): string =>
  `${scheme}://${isIPv6(address) ? `[${address}]` : address}:${port}`;
