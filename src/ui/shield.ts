// Where the window shares a document with the page, these keep the page's scripts from interfering with it.

import { isInModal } from "../link/modal.js";

/** Those that a site's shortcuts, focus traps, modals and scrolling libraries act on. */
const SHIELDED = [
  "keydown keypress keyup beforeinput input change paste",
  "dragenter dragover dragleave drop",
  "focus focusin focusout",
  "pointerdown mousedown click",
  "wheel touchstart touchmove touchend",
].flatMap((types) => types.split(" "));

/**
 * Outside a shadow root an event seems to come from the host and not from a text field or a list, so a site's
 * shortcuts would fire while the visitor types, its modal would take the focus back, and its smooth scrolling
 * would take the wheel. The event is stopped as it enters the window, ahead of capturing listeners too, and the
 * widget gets a copy that cannot leave the shadow root.
 */
export function keepEventsInside(panel: Element, signal: AbortSignal): void {
  const intercept = (event: Event): void => {
    const { host } = panel.getRootNode() as ShadowRoot;
    const path = event.composedPath();
    const leavesModal = event.type === "focusout" && isInModal(event.target);
    if (leavesModal && (event as FocusEvent).relatedTarget === host) event.stopImmediatePropagation();
    // The browser's own controls need the real event.
    if (!path.includes(panel) || (path[0] as Element).matches("audio,[type=file]")) return;
    event.stopImmediatePropagation();
    // Not a KeyboardEvent: in Firefox those leave a shadow root even when made with `composed: false`.
    // Nor an Event, a name that MooTools has taken.
    const copy = new CustomEvent(event.type, { bubbles: event.bubbles, cancelable: true });
    for (const field in event) if (!(field in copy)) Reflect.set(copy, field, Reflect.get(event, field));
    if (!path[0]?.dispatchEvent(copy)) event.preventDefault();
  };
  for (const type of SHIELDED) addEventListener(type, intercept, { capture: true, signal });
}

/** rrweb and what is built on it (PostHog, Sentry, Highlight, Mixpanel, Amplitude), FullStory, Mouseflow. */
const UNRECORDED_CLASSES =
  "rr-block ph-no-capture sentry-block highlight-block mp-block amp-block nr-block fs-exclude mf-excluded";

/** Hotjar, Clarity, LogRocket, Datadog, Contentsquare, Smartlook, OpenReplay. */
const UNRECORDED_DATA = {
  hjSuppress: "",
  clarityMask: "true",
  private: "",
  ddPrivacy: "hidden",
  csMask: "",
  sl: "exclude",
  openreplayHidden: "",
};

/** Asks session recorders to leave the chat out. It binds only those that mean well. */
export function hideFromRecorders(container: HTMLElement): void {
  container.className = UNRECORDED_CLASSES;
  Object.assign(container.dataset, UNRECORDED_DATA);
}
