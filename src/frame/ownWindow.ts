// Where the browser lets a frame keep nothing, the frame offers its own document as a window of its own. That
// works on every gateway, whether or not it serves /chat.

import type { Config } from "../link/config.js";
import { startChatPage } from "./chatPage.js";

export function ownWindowUrl({ address = "", router = "" }: Partial<Config>): string {
  return `${location.origin}${location.pathname}#${new URLSearchParams({ address, router }).toString()}`;
}

/** The opener's origin proves nothing, since any site can open a window and then go to the gateway itself. */
function openedByOwnFrame(): boolean {
  try {
    const frame = window.opener as Window;
    const offer = frame.document.querySelector<HTMLAnchorElement>("a[rel=opener]");
    return frame.parent !== frame && offer?.href === location.href;
  } catch {
    return false;
  }
}

/** Anybody can make such a link, so without a frame behind it, it is for /chat to decide what is served. */
export function startOwnWindow(): void {
  const { address = "", router } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (history.state !== "vouched" && !openedByOwnFrame()) {
    location.replace(`chat#${encodeURIComponent(address)}`);
    return;
  }
  // For a reload after the frame has gone.
  history.replaceState("vouched", "");
  void startChatPage({ address, router: router === "" ? undefined : router }, false);
}
