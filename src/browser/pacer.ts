/** More than a message, its receipt and its answer bring about. */
const BURST = 8;
const PAUSE_MS = 200;

export interface Pacer {
  /** Runs the action at once, except in a burst, when it runs once for each pause. */
  request(): void;
  /** Runs it now if it is owed, and ends the burst. */
  flush(): void;
}

/** Keeps a backlog of messages from being copied to every tab, and painted there, one at a time. */
export function pace(action: () => void): Pacer {
  let streak = 0;
  let last = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function run(): void {
    clearTimeout(timer);
    timer = undefined;
    action();
  }

  return {
    request() {
      const now = performance.now();
      streak = now - last < PAUSE_MS ? streak + 1 : 0;
      last = now;
      if (streak < BURST) run();
      else timer ??= setTimeout(run, PAUSE_MS);
    },
    flush() {
      streak = 0;
      if (timer !== undefined) run();
    },
  };
}
