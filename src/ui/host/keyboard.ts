/**
 * Outside a shadow root a key press seems to come from the host and not from a text field, so a site's
 * shortcuts would fire while the visitor types. The event is stopped as it enters the window, ahead of
 * capturing listeners too, and the widget gets a copy that cannot leave the shadow root.
 */
export function keepKeysInside(host: Element, isOpen: () => boolean, signal: AbortSignal): void {
  const intercept = (event: KeyboardEvent): void => {
    if (event.target !== host || !isOpen()) return;
    event.stopImmediatePropagation();
    const init = new Proxy(event, {
      get: (_, field): unknown => field !== "composed" && Reflect.get(event, field),
    });
    const allowed = event.composedPath()[0]?.dispatchEvent(new KeyboardEvent(event.type, init));
    if (!allowed) event.preventDefault();
  };
  for (const type of ["keydown", "keypress", "keyup"] as const) {
    addEventListener(type, intercept, { capture: true, signal });
  }
}
