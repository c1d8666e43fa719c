import { unwatchFile, watchFile } from "node:fs";
import { errorMessage } from "../../smp/errors.js";

const POLL_MS = 1000;

export interface Reloader {
  reload(): Promise<void>;
  stop(): void;
}

/**
 * Calls `load` whenever one of the files changes. If it fails, what was loaded before stays in force. The
 * files are polled, because a watch on a file is lost when an editor or certbot replaces it.
 */
export function reloadOnChange(
  what: string,
  paths: readonly string[],
  load: () => Promise<void>,
  log: (line: string) => void,
): Reloader {
  let last = Promise.resolve();
  const reload = (): Promise<void> =>
    (last = last.then(load).then(
      () => log(`Reloaded ${what}.`),
      (error: unknown) => log(`Kept the previous ${what}: ${errorMessage(error)}`),
    ));
  const onChange = (): void => void reload();
  for (const path of paths) watchFile(path, { interval: POLL_MS, persistent: false }, onChange);
  return { reload, stop: () => paths.forEach((path) => unwatchFile(path, onChange)) };
}
