// A page's focus trap shows itself by taking the focus back from the chat, with no help from the visitor.

import { isInModal } from "../link/modal.js";
import { listen } from "./dom.js";

const TRAP_MS = 200;

/** Returns the function to call when the chat has tried to take the focus. */
export function watchForTraps(
  host: Element,
  onTakenBack: (byTrap: boolean) => void,
  signal: AbortSignal,
): () => void {
  /** A timer and not a time, so that on a busy page it runs out no sooner than the trap's own. */
  let watching = 0;
  let timesTakenBack = 0;

  function stopWatching(): void {
    clearTimeout(watching);
    watching = 0;
  }

  function noteFocused(): void {
    stopWatching();
    watching = window.setTimeout(stopWatching, TRAP_MS);
  }

  function onFocusIn(event: FocusEvent): void {
    if (event.target === host) {
      // Most traps act on nothing but this event.
      event.stopPropagation();
      noteFocused();
    } else if (watching) {
      stopWatching();
      // Outside a modal, once may be a page that wants its own field focused.
      const byTrap = ++timesTakenBack > 1 || isInModal(event.target);
      queueMicrotask(() => onTakenBack(byTrap));
    }
  }

  listen("focusin", onFocusIn, signal);
  // The focus goes into a frame, or is somewhere else for a reason.
  listen("blur", ({ target }) => target === window && noteFocused(), signal);
  for (const type of ["pointerdown", "keydown", "input"] as const) {
    listen(
      type,
      ({ target }) => {
        stopWatching();
        if (target !== host) timesTakenBack = 0;
      },
      signal,
    );
  }
  return noteFocused;
}
