// The worker thread that runs the board. Once started, it never returns to its event loop.
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { InputError, messageOf } from "../../emulator/core/errors.ts";
import type { SimulationOptions } from "../../emulator/simulation.ts";
import { prepareBoot } from "../run/boot.ts";
import { type Link, LiveBoard } from "./live-board.ts";

const server = parentPort as MessagePort;
const link: Link = {
  post: (message) => server.postMessage(message),
  receive: () => receiveMessageOnPort(server)?.message,
  viewers: 0,
  fieldBytes: 0,
};

try {
  for (let options: SimulationOptions = await prepareBoot(workerData); ; ) options = new LiveBoard(options, link).run();
} catch (error) {
  link.post({ type: "failed", message: messageOf(error), input: error instanceof InputError });
  if (process.env.PINLIGHT_DEBUG) console.error(error);
}
