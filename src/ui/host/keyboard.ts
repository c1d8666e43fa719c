/**
 * Outside a shadow root a key press seems to come from the host and not from a text field, so a site's
 * shortcuts would fire while the visitor types. The event is stopped as it enters the window, ahead of
 * capturing listeners too, and the widget gets a copy that cannot leave the shadow root.
 */
export function keepKeysInside(host: Element, isOpen: () => boolean, signal: AbortSignal): void {
  const intercept = (event: KeyboardEvent): void => {
    if (event.target !== host || !isOpen()) return;
    event.stopImmediatePropagation();
    // Not a KeyboardEvent: in Firefox those leave a shadow root even when made with `composed: false`.
    const copy = new Event(event.type, { bubbles: true, cancelable: true });
    for (const field in event) if (!(field in copy)) Reflect.set(copy, field, Reflect.get(event, field));
    const allowed = event.composedPath()[0]?.dispatchEvent(copy);
    if (!allowed) event.preventDefault();
  };
  for (const type of ["keydown", "keypress", "keyup"] as const) {
    addEventListener(type, intercept, { capture: true, signal });
  }
}
