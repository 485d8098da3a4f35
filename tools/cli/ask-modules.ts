// What `status` and `settings` share: they ask one module, or a list of them.
import type { Command } from "commander";
import { Failure, InputError, messageOf } from "../../emulator/core/errors.ts";
import { MS, parseTime } from "../../emulator/core/time.ts";
import { ModuleClient } from "../device/link/client.ts";
import { type ModuleTarget, parseTargets } from "../device/link/targets.ts";
import { fieldRows, formatFields } from "../support/print-fields.ts";
import { formatTable } from "../support/print-table.ts";
import { addBaudOption, noPortGiven, PORT_HELP, withPort } from "./port-options.ts";

/** In a list, a module that is not there must not hold the others up for long. */
const LIST_PATIENCE_MS = 2000;

export interface ModuleListFlags {
  readonly port?: string[];
  readonly address?: string[];
  readonly baud?: number;
  /** Nanoseconds. */
  readonly timeout?: number;
  readonly json?: boolean;
}

export interface Question<Answer extends object> {
  ask(client: ModuleClient): Promise<Answer>;
  /** The fields as a person reads them. */
  describe(answer: Answer): object;
  /** Those that a table has room for. */
  readonly columns: readonly string[];
}

interface Outcome<Answer> extends ModuleTarget {
  readonly answer?: Answer;
  readonly error?: string;
}

export function addModuleListOptions(command: Command): Command {
  command
    .option("--port <ports...>", `${PORT_HELP}; add @1-8,12 for the addresses on a bus`)
    .option("--address <lists...>", "which modules on a bus, as in 7 or 1-8,12 (default: any)")
    .option("--timeout <time>", "how long to keep asking a silent module (default: 20s, or 2s in a list)", parseTime);
  return addBaudOption(command);
}

export function targetsOf({ port, address = [] }: ModuleListFlags): ModuleTarget[] {
  if (!port) throw noPortGiven();
  const inDecimal = address.map((list) => (/^0x[\da-f]+$/i.test(list) ? String(Number(list)) : list));
  return parseTargets(port, inDecimal);
}

async function askBus<Answer extends object>(
  targets: readonly ModuleTarget[],
  flags: ModuleListFlags,
  question: Question<Answer>,
): Promise<Outcome<Answer>[]> {
  const { baud, timeout } = flags;
  const patience = timeout === undefined ? LIST_PATIENCE_MS : timeout / MS;
  function failed(target: ModuleTarget, error: unknown): Outcome<Answer> {
    if (error instanceof Failure || error instanceof InputError) return { ...target, error: messageOf(error) };
    throw error;
  }
  return withPort({ port: targets[0].port, baud }, async (port) => {
    const outcomes: Outcome<Answer>[] = [];
    for (const target of targets) {
      const client = new ModuleClient(port, { baud, patience, address: target.address ?? undefined });
      outcomes.push(
        await question.ask(client).then(
          (answer) => ({ ...target, answer }),
          (error) => failed(target, error),
        ),
      );
    }
    return outcomes;
  }).catch((error) => targets.map((target) => failed(target, error)));
}

function tableOf<Answer extends object>(outcomes: readonly Outcome<Answer>[], question: Question<Answer>): string {
  const rows = outcomes.map(({ port, address, answer, error }) => {
    const fields = new Map(answer ? fieldRows(question.describe(answer)) : []);
    const cells = question.columns.map((name) => fields.get(name) ?? "-");
    return [port, String(address ?? fields.get("address") ?? "-"), ...cells, error ? "failed" : ""];
  });
  return formatTable([["port", "address", ...question.columns, ""], ...rows]);
}

/** One module's answer is printed field by field, and a list's as a table. */
export async function askModules<Answer extends object>(
  flags: ModuleListFlags,
  question: Question<Answer>,
): Promise<void> {
  const { baud, timeout, json } = flags;
  const targets = targetsOf(flags);
  if (targets.length === 1) {
    const [{ port: name, address }] = targets;
    const options = { baud, address: address ?? undefined, patience: timeout === undefined ? undefined : timeout / MS };
    const answer = await withPort({ port: name, baud }, (port) => question.ask(new ModuleClient(port, options)));
    console.log(json ? JSON.stringify(answer) : formatFields(question.describe(answer)));
    return;
  }
  const buses = [...new Set(targets.map(({ port }) => port))].map((name) =>
    targets.filter(({ port }) => port === name),
  );
  const outcomes = (await Promise.all(buses.map((bus) => askBus(bus, flags, question)))).flat();
  const errors = new Set(outcomes.flatMap(({ error }) => error ?? []));
  const modules = outcomes.map(({ answer, port, ...rest }) => ({ ...rest, ...answer, port }));
  console.log(json ? JSON.stringify({ ok: errors.size === 0, modules }) : tableOf(outcomes, question));
  if (errors.size > 0) throw new Failure([...errors].join("\n"));
}
