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
  let focusedAt = -Infinity;
  let timesTakenBack = 0;
  const noteFocused = (): void => void (focusedAt = performance.now());

  function onFocusIn(event: FocusEvent): void {
    if (event.target === host) {
      // Most traps act on nothing but this event.
      event.stopPropagation();
      noteFocused();
    } else if (event.timeStamp - focusedAt < TRAP_MS) {
      focusedAt = -Infinity;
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
        focusedAt = -Infinity;
        if (target !== host) timesTakenBack = 0;
      },
      signal,
    );
  }
  return noteFocused;
}
