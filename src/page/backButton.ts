// While the chat fills the screen it has a history entry of its own, so that Back closes it.

import { listen } from "./dom.js";

const MARK = "simplexWidget";

const onOwnEntry = (): boolean => MARK in Object(history.state);

/** Shared, because a widget may take the place of one whose step back is still under way. */
let goingBack = false;

function goBack(): void {
  goingBack = true;
  addEventListener("popstate", () => setTimeout(() => (goingBack = false)), { once: true });
  history.back();
}

/** Returns the function to call whenever the chat has been opened or closed. */
export function followBackButton(
  isOpen: () => boolean,
  isFullScreen: () => boolean,
  setOpen: (open: boolean) => void,
  signal: AbortSignal,
): () => void {
  /** The page's URL, while the chat's entry is the current one. */
  let enteredAt: string | undefined;

  function follow(): void {
    if (goingBack) return;
    if (!isOpen()) {
      if (enteredAt && onOwnEntry()) goBack();
      else enteredAt = undefined;
    } else if (isFullScreen()) {
      enteredAt = location.href;
      // The site's router finds its own state and URL in the entry.
      if (!onOwnEntry()) history.pushState({ ...history.state, [MARK]: true }, "");
    }
  }

  function onPopState(event: Event): void {
    const [left, closedByVisitor] = [enteredAt, goingBack];
    enteredAt = undefined;
    goingBack = false;
    // The site's router has no business with a step that leaves its page as it was. In Chromium, a listener
    // that was added before this one has heard of it already.
    if (left === location.href) event.stopImmediatePropagation();
    if (closedByVisitor) follow();
    else if (left || onOwnEntry()) setOpen(onOwnEntry());
  }

  listen("popstate", onPopState, signal);
  return follow;
}
