import { SingleBar } from "cli-progress";

export interface Progress {
  update(done: number, total: number): void;
  stop(): void;
}

/** A bar on stderr that shows only on a terminal. It needs no event loop, so synchronous work can use it. */
export function startProgress(label: string): Progress {
  if (!process.stderr.isTTY) return { update() {}, stop() {} };
  const format = `${label} {bar} {percentage}%`;
  const bar = new SingleBar({ format, barCompleteChar: "█", barIncompleteChar: "░", clearOnComplete: true });
  bar.start(1, 0);
  return { update: (done, total) => bar.update(total > 0 ? done / total : 1), stop: () => bar.stop() };
}
