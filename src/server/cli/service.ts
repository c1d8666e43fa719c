// What the long-running commands share: their output, and stopping in good order.

import { printable } from "../text/terminal.js";

/** Ctrl+C under npm arrives twice, from the terminal and from npm. A later signal means "stop now". */
const ECHO_MS = 1000;

export const print = (line = ""): void => console.log(printable(line));

export const warn = (line: string): void => console.error(printable(line));

/** From this call on, SIGINT and SIGTERM resolve the promise instead of ending the process. */
function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    let firstAt: number | undefined;
    const onSignal = (): void => {
      firstAt ??= performance.now();
      if (performance.now() - firstAt > ECHO_MS) process.exit(1);
      resolve();
    };
    process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
  });
}

/** Holds Ctrl+C back until `action` is over, so that it can clean up after itself. */
export async function uninterrupted<T>(action: () => Promise<T>): Promise<T> {
  let held: NodeJS.Signals | undefined;
  const hold = (signal: NodeJS.Signals): void => void (held = signal);
  process.on("SIGINT", hold).on("SIGTERM", hold);
  try {
    return await action();
  } finally {
    process.off("SIGINT", hold).off("SIGTERM", hold);
    if (held) process.kill(process.pid, held);
  }
}

export type OnStop = (cleanUp: () => Promise<void>) => void;

/** Runs `start` and waits for a signal. Then, or if `start` fails, undoes what was started, last first. */
export async function runService(start: (onStop: OnStop) => Promise<void>): Promise<void> {
  const cleanUps: (() => Promise<void>)[] = [];
  const stop = stopRequested();
  try {
    // A start may wait for long on a router that is down.
    await Promise.race([start((cleanUp) => cleanUps.unshift(cleanUp)).then(() => stop), stop]);
  } finally {
    for (const cleanUp of [...cleanUps]) await cleanUp();
  }
}
