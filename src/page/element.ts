// The <simplex-widget> element, and what keeps it whole on a page that was not written with it in mind.

import { addStyles } from "../link/addStyles.js";
import styles from "./page.css";

/** Any of these on an ancestor makes `position: fixed` scroll with it. */
const TRAPS = ["transform", "translate", "rotate", "scale", "perspective", "contain", "will-change"];
/** These do harm only below <html>. */
const BODY_TRAPS = [...TRAPS, "filter", "backdrop-filter", "container-type", "zoom"];

function hasAny(ancestor: Element, properties: readonly string[]): boolean {
  const style = getComputedStyle(ancestor);
  return properties.some((name) => !/^(none|auto|normal|1)?$/.test(style.getPropertyValue(name)));
}

/**
 * The element begins at the end of <body>, the one place where a framework that hydrates the whole document
 * puts up with a stranger. If the page replaces or transforms its body, it becomes the body's sibling.
 */
export function createHost(layer: HTMLElement, onPlaced: () => void, signal: AbortSignal): HTMLElement {
  const host = document.createElement("simplex-widget");
  const shadow = host.attachShadow({ mode: "open" });
  addStyles(shadow, styles);
  shadow.append(layer);
  let placedBefore = false;

  // Through a timer, so that a page that keeps removing the element cannot hang itself.
  const observer = new MutationObserver(() => setTimeout(place));

  function place(): void {
    // Either may be missing between two steps of a framework.
    const { documentElement: root, body } = document as Partial<Document>;
    if (signal.aborted || document.readyState === "loading") return;
    for (const node of [document, root, body]) {
      if (node) observer.observe(node, { childList: true, attributeFilter: ["class", "style"] });
    }
    if (!root || !body) return;
    // Turbo and htmx bring back a copy of an earlier body, and a copy of the element has no shadow root.
    for (const child of body.children)
      if (child.tagName === host.tagName && !child.shadowRoot) child.remove();
    if (!host.isConnected || (host.parentNode === body && hasAny(body, BODY_TRAPS))) {
      // Appending calls this again, so the page's styles are computed in a later task.
      (placedBefore ? root : body).append(host);
      placedBefore = true;
      queueMicrotask(onPlaced);
    } else if ("popover" in layer && hasAny(root, TRAPS)) {
      // The top layer escapes even <html>. It is the last resort, because it ignores the site's z-index.
      layer.popover = "manual";
      layer.togglePopover(true);
    }
  }

  place();
  // Once when the body is whole, and again when its style sheets have arrived.
  document.addEventListener("readystatechange", place, { signal });
  signal.addEventListener("abort", () => {
    observer.disconnect();
    host.remove();
  });
  return host;
}
